//! What a course needs: warnings, the book's tables and traces, checks of its theorems, the judge
//! of a student's table, and the report. It needs no back end, so it also builds for WebAssembly.
//!
//! This crate is a part of `whilec`, which depends on one exact version of it. It makes no
//! promise of stability of its own: use the `whilec` crate.

// Each module uses only those above it. `docs/architecture.md` is the map.
mod thresholds;

pub mod format;
pub mod lint;
pub mod remarks;

pub mod values;

pub mod explain;

pub mod exercise;
pub mod verify;

pub mod view;

pub mod report;
