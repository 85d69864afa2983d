//! Links the command at a fixed address on Linux, as Debian does GCC and Python. The loader then has
//! no pointers to relocate, which is a twentieth of the time of a small program.

use std::env;

fn main() {
    let setting = |name| env::var(format!("CARGO_CFG_TARGET_{name}")).unwrap_or_default();
    let is_dynamic = !setting("FEATURE").contains("crt-static");
    if setting("OS") == "linux" && setting("ENV") == "gnu" && is_dynamic {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    println!("cargo::rerun-if-changed=compiler/build.rs");
}
