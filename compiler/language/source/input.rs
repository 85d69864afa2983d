//! `print` and `read` over byte streams.

use std::io::{BufRead, ErrorKind};

use encoding_rs::Decoder;
use whilec_runtime::{Fault, Int, Io};

use super::{clip, decode::guess, integer, is_blank};

/// Reads integers from a stream as they arrive, and hands each printed value to a function.
pub struct Streams<R, P> {
    input: R,
    print: P,
    max_bits: u64,
    decoder: Option<Decoder>,
    /// Decoded input, of which the part from `position` is still to be read.
    text: String,
    position: usize,
    ended: bool,
}

impl<R: BufRead, P: FnMut(&Int) -> Result<(), Fault>> Streams<R, P> {
    pub fn new(input: R, print: P, max_bits: u64) -> Self {
        let text = String::new();
        Streams { input, print, max_bits, decoder: None, text, position: 0, ended: false }
    }

    fn next_char(&mut self) -> Result<Option<char>, Fault> {
        while self.position == self.text.len() && !self.ended {
            let bytes = match self.input.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                bytes => bytes?,
            };
            let bytes = &bytes[..bytes.len().min(1 << 16)];
            let decoder = self.decoder.get_or_insert_with(|| guess(bytes).new_decoder());
            (self.position, self.ended) = (0, bytes.is_empty());
            self.text.clear();
            self.text.reserve(3 * bytes.len() + 16);
            let (_, used, _) = decoder.decode_to_string(bytes, &mut self.text, self.ended);
            self.input.consume(used);
        }
        let next = self.text[self.position..].chars().next();
        self.position += next.map_or(0, char::len_utf8);
        Ok(next)
    }
}

impl<R: BufRead, P: FnMut(&Int) -> Result<(), Fault>> Io for Streams<R, P> {
    fn print(&mut self, value: &Int) -> Result<(), Fault> {
        (self.print)(value)
    }

    fn read(&mut self) -> Result<Int, Fault> {
        let max_bits = self.max_bits;
        let mut word = String::new();
        while let Some(c) = self.next_char()? {
            match (is_blank(c) || c == ';', word.is_empty()) {
                (true, true) => {}
                (true, false) => break,
                (false, _) => word.push(c),
            }
            // An endless word must not be waited for, whatever it is made of.
            if word.len() > 64 && !(c.is_numeric() || c == '_' || c == ',') {
                break;
            }
            if word.len() as u64 > max_bits.max(256) {
                return Err(Fault::TooManyBits(max_bits));
            }
        }
        match integer(word.strip_suffix(',').unwrap_or(&word)) {
            Some(value) if value.exceeds(max_bits) => Err(Fault::TooManyBits(max_bits)),
            Some(value) => Ok(value),
            None if word.is_empty() => Err(Fault::MissingInput),
            None => {
                Err(Fault::MalformedInput(clip(&word, 40).replace(char::is_control, "\u{fffd}")))
            }
        }
    }
}
