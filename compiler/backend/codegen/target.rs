//! The machine to generate code for.

use std::fmt;

use cranelift_codegen::{
    isa::{self, OwnedTargetIsa},
    settings::{self, Configurable},
};
use target_lexicon::{HOST, Triple};

#[derive(Clone)]
pub struct Target(pub(super) OwnedTargetIsa);

/// Native code cannot be had on this machine.
#[derive(Clone, Debug)]
pub struct Unsupported(pub(super) String);

impl Target {
    /// This machine, with every feature of its processor.
    pub fn host() -> Result<Target, Unsupported> {
        let mut builder = Target::lookup(HOST)?;
        cranelift_native::infer_native_flags(&mut builder)
            .map_err(|why| Unsupported(why.into()))?;
        Target::finish(builder, false)
    }

    /// The baseline processor of a target triple, for which code can be listed but not run.
    pub fn baseline(triple: Triple) -> Result<Target, Unsupported> {
        Target::finish(Target::lookup(triple)?, false)
    }

    /// The same machine, with a register set aside in which procedures find the context.
    pub(super) fn with_pinned_register(&self) -> Target {
        Target::finish(isa::Builder::from_target_isa(&*self.0), true)
            .expect("it is a setting of every target")
    }

    fn lookup(triple: Triple) -> Result<isa::Builder, Unsupported> {
        let unsupported = Unsupported(format!("Cranelift does not support {triple}"));
        isa::lookup(triple).or(Err(unsupported))
    }

    fn finish(builder: isa::Builder, pins_register: bool) -> Result<Target, Unsupported> {
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
            ("log2_min_function_alignment", "6"),
            // Nothing unwinds through generated code, and a JIT knows where everything is.
            ("unwind_info", "false"),
            ("is_pic", "false"),
            ("enable_pinned_reg", if pins_register { "true" } else { "false" }),
            // A procedure may have more results than there are registers for them.
            ("enable_multi_ret_implicit_sret", "true"),
        ] {
            flags.set(name, value).expect("these are Cranelift's own settings");
        }
        builder
            .finish(settings::Flags::new(flags))
            .map(Target)
            .map_err(|why| Unsupported(why.to_string()))
    }
}

impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no native code on this machine ({})", self.0)
    }
}
