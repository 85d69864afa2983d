//! The back end: from an optimised tree to running code.
//!
//! ```text
//! tree ─ build ─▶ IR ─┬───────────▶ bytecode, for the exact tier
//!                     └─ passes ──▶ Cranelift IR ─▶ native code
//! ```
//!
//! This crate is a part of `whilec`, which depends on one exact version of it. It makes no
//! promise of stability of its own: use the `whilec` crate.

// Each module uses only those above it. `docs/architecture.md` is the map.
pub mod thresholds;

mod ir;
mod liveness;
mod regions;
mod specialisation;

mod frame;

pub mod passes;

mod bytecode;
pub mod codegen;

pub mod engine;
