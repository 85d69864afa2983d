//! The library's façade. Everything that is public here is promised for good, so it is kept small.

mod compiled;
mod error;
mod integer;
mod options;
mod program;

pub use compiled::{Compiled, Outcome};
pub use error::{Error, ErrorKind};
pub use integer::Integer;
pub use options::Options;
pub use program::{Liveness, Program};
