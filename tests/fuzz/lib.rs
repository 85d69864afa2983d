//! What must hold of any bytes. The fuzz targets in `.targets/` and the ordinary tests share it.

mod program;
mod table;

pub use program::{assert_round_trip, program};
pub use table::{PROGRAM as TABLE_PROGRAM, table};
