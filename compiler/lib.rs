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

// Each module uses only those above it. `docs/architecture.md` is the map.
mod counted;
mod source;
mod stack;

mod syntax;

mod analysis;
mod semantics;

mod passes;

mod codegen;

mod engine;

mod lint;
mod request;

mod explain;
mod verify;

mod lsp;
mod report;

mod api;
mod cli;

#[cfg(any(test, fuzzing))]
#[path = "../tests/generated/any_bytes.rs"]
pub mod fuzzing;
#[cfg(test)]
#[path = "../tests/generated/mod.rs"]
mod generated;

pub use api::{Compiled, Error, ErrorKind, Integer, Liveness, Options, Outcome, Program};
#[doc(hidden)]
pub use cli::main as command_line;
pub use passes::Level;
