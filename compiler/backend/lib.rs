//! The back end: from an optimised tree to running code.
//!
//! This crate is a part of `whilec`, which depends on one exact version of it. It makes no
//! promise of stability of its own: use the `whilec` crate.

pub mod codegen;

pub mod engine;
