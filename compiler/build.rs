//! Shortens the start of the command on Linux, which is half the time of a small program.
//!
//! It is linked at a fixed address, as Debian links GCC and Python, so the loader has no pointers
//! to relocate. And it carries its own unwinder, as with GCC's `-static-libgcc`, so the loader has
//! one library less to load. Each saves about a tenth of a millisecond.

use std::{env, path::Path, process::Command};

fn main() {
    let setting = |name| env::var(format!("CARGO_CFG_TARGET_{name}")).unwrap_or_default();
    let is_dynamic = !setting("FEATURE").contains("crt-static");
    if setting("OS") == "linux" && setting("ENV") == "gnu" && is_dynamic {
        println!("cargo::rustc-link-arg-bins=-no-pie");
        if let Some(archive) = unwinder() {
            println!("cargo::rustc-link-arg-bins=-Wl,--whole-archive,{archive},--no-whole-archive");
        }
    }
    println!("cargo::rerun-if-changed=compiler/build.rs");
}

/// The path of the unwinder's static library, if the default linker has one for the target.
fn unwinder() -> Option<String> {
    if env::var("HOST") != env::var("TARGET") || env::var_os("RUSTC_LINKER").is_some() {
        return None;
    }
    let output = Command::new("cc").arg("-print-file-name=libgcc_eh.a").output().ok()?;
    let path = String::from_utf8(output.stdout).ok()?.trim().to_owned();
    Path::new(&path).is_file().then_some(path)
}
