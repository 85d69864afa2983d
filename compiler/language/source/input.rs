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

    /// Takes the next word if it is a few ASCII digits, perhaps after a minus, and has arrived with
    /// the blank that ends it. Nearly every word is so, and needs no copy.
    fn plain_integer(&mut self) -> Option<Int> {
        let word = self.text[self.position..].trim_ascii_start();
        let unsigned = word.strip_prefix('-').unwrap_or(word);
        let (size, rest) = Int::from_leading_digits(unsigned)?;
        let rest = rest.strip_prefix([' ', '\n', '\r', '\t'])?;
        self.position = self.text.len() - rest.len();
        Some(if word.len() == unsigned.len() { size } else { -size })
    }

    /// Takes the next word, however it is written.
    fn any_integer(&mut self) -> Result<Int, Fault> {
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
            Some(value) => Ok(value),
            None if word.is_empty() => Err(Fault::MissingInput),
            None => {
                Err(Fault::MalformedInput(clip(&word, 40).replace(char::is_control, "\u{fffd}")))
            }
        }
    }
}

impl<R: BufRead, P: FnMut(&Int) -> Result<(), Fault>> Io for Streams<R, P> {
    fn print(&mut self, value: &Int) -> Result<(), Fault> {
        (self.print)(value)
    }

    fn read(&mut self) -> Result<Int, Fault> {
        let value = self.plain_integer().map_or_else(|| self.any_integer(), Ok)?;
        if value.exceeds(self.max_bits) {
            Err(Fault::TooManyBits(self.max_bits))
        } else {
            Ok(value)
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::BufReader;

    use super::*;

    #[test]
    fn what_is_read_does_not_depend_on_how_the_input_arrives() {
        let long = "9".repeat(30);
        let text = format!("12 -7\r\n\t007;-0 1_000 5, -{long} {long}0 - 3x --4 8");
        let malformed = |word: &str| Err(Fault::MalformedInput(word.into()));
        let mut expected = Vec::from([12, -7, 7, 0, 1000, 5].map(|word| Ok(Int::Word(word))));
        expected.extend([Ok(Int::from(1 - 10_i128.pow(30))), Err(Fault::TooManyBits(100))]);
        expected.extend(["-", "3x", "--4"].map(malformed));
        expected.extend([Ok(Int::Word(8)), Err(Fault::MissingInput)]);
        for capacity in 1..=text.len() {
            let input = BufReader::with_capacity(capacity, text.as_bytes());
            let mut streams = Streams::new(input, |_: &Int| Ok(()), 100);
            assert_eq!(Vec::from_iter(expected.iter().map(|_| streams.read())), expected);
        }
    }
}
