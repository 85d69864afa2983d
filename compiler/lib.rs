//! An optimising compiler for WHILE, the language of *Principles of Program Analysis*.
//!
//! A [`Program`] is parsed, analysed for live variables, stripped of dead code and compiled to
//! native code with Cranelift. Integers are exact: they never wrap.
//!
//! ```
//! use whilec::{Options, Program};
//!
//! let program = Program::parse(
//!     "r := 1; unused := 12345;
//!      while n > 1 do (r := r * n; n := n - 1)",
//! )?;
//! let options = Options::new().live_out(["r"]);
//! assert!(!program.optimise(&options)?.contains("12345"));
//!
//! let mut factorial = program.compile(&options)?;
//! let outcome = factorial.run(&[("n", 25.into())])?;
//! assert_eq!(outcome.state["r"].to_string(), "15511210043330985984000000");
//! # Ok::<(), whilec::Error>(())
//! ```

#![warn(missing_docs)]

mod api;
mod cli;
mod lsp;

pub use api::{Compiled, Error, ErrorKind, Integer, Liveness, Options, Outcome, Program};
#[doc(hidden)]
pub use cli::{main as command_line, out_of_memory};
pub use whilec_language::passes::Level;
