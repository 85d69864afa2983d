//! Text as users supply it: bytes to characters, positions in them, and messages about them.

mod decode;
mod diagnostic;
mod excerpt;
mod input;
mod lines;
mod words;

pub use decode::decode;
pub use diagnostic::Diagnostic;
pub use excerpt::{MAX_MESSAGES, render};
pub use input::Streams;
pub use lines::{Lines, Span};
pub use words::{clip, count, integer, is_blank, is_minus, nearest, normalize, quote};
