//! Chooses how the threaded interpreter gets from one handler to the next.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    let is = |name: &str, values: &[&str]| env::var(name).is_ok_and(|value| values.contains(&value.as_str()));
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    // Stable Rust promises no tail calls. LLVM usually makes them when it optimises plain code for these processors,
    // and any other build is better off with the loop. A wrong guess only costs time: see `threaded/budget.rs`.
    let plain = !["opt-level", "instrument", "sanitize", "profile-generate"].iter().any(|flag| flags.contains(flag))
        && env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_none();
    if plain && is("OPT_LEVEL", &["2", "3"]) && is("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"]) {
        println!("cargo::rustc-cfg=tail_calls");
    }
}
