//! `--target`: the machine that code is listed for.

use clap::Args;
use target_lexicon::{Architecture, Triple};
use whilec_backend::codegen::{Target, Unsupported};

use super::{args::Stage, stop::Stop};

#[derive(Args)]
pub struct Choice {
    /// List clif or asm for x86_64 or aarch64, in place of this machine
    #[arg(long, value_name = "TRIPLE", value_parser = triple)]
    target: Option<Triple>,
}

fn triple(text: &str) -> Result<Triple, String> {
    let triple = text.parse::<Triple>().ok().filter(|triple| {
        matches!(triple.architecture, Architecture::X86_64 | Architecture::Aarch64(_))
            && triple.pointer_width().is_ok_and(|width| width.bits() == 64)
            && triple.endianness() == Ok(target_lexicon::Endianness::Little)
    });
    triple.ok_or_else(|| {
        "expected `x86_64` or `aarch64`, or a triple such as `aarch64-unknown-linux-gnu`".into()
    })
}

impl Choice {
    /// Refuses a target where it would have no effect.
    pub fn check(&self, emit: Option<Stage>) -> Result<(), Stop> {
        match (&self.target, emit) {
            (None, _) | (_, Some(Stage::Clif | Stage::Asm)) => Ok(()),
            _ => Err(Stop::usage(
                "--target needs --emit=clif or --emit=asm: code runs only on this machine",
            )),
        }
    }

    pub fn get(&self) -> Result<Target, Unsupported> {
        self.target.clone().map_or_else(Target::host, Target::baseline)
    }
}
