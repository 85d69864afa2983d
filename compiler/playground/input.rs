//! What `read` takes, from a field of the page.
//!
//! The field is text already. `source::Streams` decodes bytes, with tables that would be an eighth
//! of the download.

use whilec_language::{
    semantics::{Fault, Io},
    source::{clip, integer},
    syntax::Int,
};

pub struct Typed<'a> {
    pub unread: &'a str,
    pub print: &'a dyn Fn(&Int),
}

impl Io for Typed<'_> {
    fn print(&mut self, value: &Int) -> Result<(), Fault> {
        (self.print)(value);
        Ok(())
    }

    fn read(&mut self) -> Result<Int, Fault> {
        let separates = |c: char| c.is_whitespace() || c == ';';
        let rest = self.unread.trim_start_matches(separates);
        let (word, unread) = rest.split_once(separates).unwrap_or((rest, ""));
        self.unread = unread;
        integer(word.strip_suffix(',').unwrap_or(word)).ok_or_else(|| match word {
            "" => Fault::MissingInput,
            _ => Fault::MalformedInput(clip(word, 40).into()),
        })
    }
}
