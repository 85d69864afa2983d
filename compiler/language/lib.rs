//! The WHILE language: its text, its meaning, its analyses and the passes over its tree.
//! Nothing here generates code or touches a file, so it also builds for WebAssembly.
//!
//! This crate is a part of `whilec`, which depends on one exact version of it. It makes no
//! promise of stability of its own: use the `whilec` crate.

// Each module uses only those above it. `docs/architecture.md` is the map.
mod counted;
pub mod source;
pub mod stack;
mod thresholds;

pub mod syntax;

pub mod analysis;
pub mod semantics;

pub mod passes;
pub mod request;
