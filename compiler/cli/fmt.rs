//! `whilec fmt`

use std::{
    collections::HashMap,
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::{Args, ValueHint};
use whilec_language::{source::decode, syntax::Layout};
use whilec_teaching::format::{Refusal, format};

use super::{
    args::INLINE,
    destination,
    files::Text,
    stop::{Outcome, Status, Stop},
};

#[derive(Args)]
#[command(after_help = "Examples:\n  whilec fmt prog.while\n  whilec fmt --check *.while\n  \
                        whilec fmt prog.while -o -")]
pub struct Fmt {
    /// The programs to rewrite in place; - goes from standard input to standard output
    #[arg(value_name = "FILE", required_unless_present = "inline", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// The program itself, in place of a file. Each -e is one line
    #[arg(
        short = 'e',
        value_name = "PROGRAM",
        allow_hyphen_values = true,
        conflicts_with = "files"
    )]
    inline: Vec<String>,
    /// Write nothing, but list the files that would change, with status 1 if there are any
    #[arg(long, conflicts_with = "output")]
    check: bool,
    /// Let indentation mark the bodies of if and while
    #[arg(long)]
    indented: bool,
    /// Write the result to this file, or with - to standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

pub fn command(args: Fmt) -> Outcome {
    if args.files.is_empty() {
        let file = Text { name: INLINE.into(), text: args.inline.join("\n") + "\n" };
        return args.rewrite(Path::new("-"), &file, file.text.as_bytes());
    }
    if args.output.is_some() && args.files.len() > 1 {
        return Err(Stop::usage("`-o` takes the result of one file; leave it out to rewrite each"));
    }
    let statuses = args.files.iter().map(|path| {
        let read = Text::read_with_bytes(path);
        read.and_then(|(file, bytes)| args.rewrite(path, &file, &bytes))
            .unwrap_or_else(Stop::report)
    });
    Ok(statuses.fold(Status::Done, Status::max))
}

impl Fmt {
    fn rewrite(&self, path: &Path, file: &Text, old: &[u8]) -> Outcome {
        let name = &file.name;
        let refuse =
            |why: &str| Stop::new(Status::Rejected, format!("cannot format {name}: {why}"));
        let layout = if self.indented { Layout::Indented } else { Layout::Free };
        let text = format(&file.text, layout).map_err(|refusal| {
            file.show(refusal.diagnostics());
            let help = match refusal {
                Refusal::Notation => "; `whilec FILE -O0 --emit=while` prints the plain program",
                _ => "",
            };
            refuse(&format!("{}{help}", refusal.reason()))
        })?;
        let new = match text == file.text {
            true => old.to_vec(),
            false => encode_like(old, &file.text, &text)
                .ok_or_else(|| refuse("some of its bytes would be lost; save it as UTF-8"))?,
        };

        if self.check {
            if new == old {
                return Ok(Status::Done);
            }
            // The status is the answer, even if nobody reads the list.
            _ = writeln!(io::stdout(), "{name}");
            return Ok(Status::Rejected);
        }
        match self.output.as_deref().unwrap_or(path) {
            target if target == "-" => {
                io::stdout().write_all(&new).and_then(|()| io::stdout().flush())?
            }
            _ if self.output.is_none() && !path.is_file() => {
                return Err(Stop::usage(format!("{name} is not a regular file; use `-o`")));
            }
            _ if self.output.is_none() && new == old => {}
            target => destination::replace(target, &new)?,
        }
        Ok(Status::Done)
    }
}

type Encoding<'e> = &'e dyn Fn(&str) -> Vec<u8>;

/// Encodes `new` in the way that makes `bytes` of `old`. There is none if decoding lost a byte.
fn encode_like(bytes: &[u8], old: &str, new: &str) -> Option<Vec<u8>> {
    // An encoding of one byte a character shows its table, as far as the new text needs it.
    let single_bytes = |text: &str| {
        let table: HashMap<char, u8> = old.chars().zip(bytes.iter().copied()).collect();
        text.chars()
            .map(|c| if c.is_ascii() { c as u8 } else { table.get(&c).copied().unwrap_or(0) })
            .collect()
    };
    let encodings: [Encoding; 4] = [
        &|text| text.into(),
        &|text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        &|text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        &single_bytes,
    ];
    let mut ways = encodings.iter().flat_map(|encode| ["", "\u{feff}"].map(|mark| (encode, mark)));
    let (encode, mark) = ways.find(|(encode, mark)| encode(&format!("{mark}{old}")) == bytes)?;
    Some(encode(&format!("{mark}{new}"))).filter(|encoded| decode(encoded).as_deref() == Some(new))
}
