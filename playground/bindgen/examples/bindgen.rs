//! Does what `wasm-bindgen --target web MODULE --out-dir DIRECTORY` does.
//!
//! That command has to be of the same version as the library in the module. Here `Cargo.lock` sees to that.
#![forbid(unsafe_code)]

use anyhow::{Context, Result};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let mut arguments = std::env::args_os().skip(1);
    let (module, directory) = arguments.next().zip(arguments.next()).context("name a module and a directory")?;
    Bindgen::new()
        .input_path(module)
        .out_name("ssm")
        .web(true)?
        .typescript(true)
        .omit_default_module_path(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(directory)
}
