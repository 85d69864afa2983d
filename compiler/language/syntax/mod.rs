//! WHILE as text and as a tree.

mod ast;
mod contextual;
mod dialect;
mod labels;
mod lexer;
mod notation;
mod parser;
mod printer;
mod procedure_words;
mod procedures;
mod reading;
mod shared;
pub mod token;
mod walk;

pub use ast::*;
pub use notation::commands as latex_commands;
pub use parser::{Layout, MAX_SOURCE_BYTES, Outline, parse};
pub use printer::{Labels, Printer};
pub use procedures::{Call, Effects, Owner, Procedure, Signature};
pub use reading::{Reading, Spelling, Trivia};
pub use walk::{blocks, locate, statements};
