//! What it takes to install the commands straight from the repository.
// Under an emulator for another system, a test cannot start cargo.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use walkdir::{DirEntry, WalkDir};

/// `cargo install --git URL` searches the repository for packages with binaries, and refuses to choose among several.
#[test]
fn only_one_package_has_binaries() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let files = WalkDir::new(root).into_iter().filter_entry(is_searched).map(Result::unwrap);
    let manifests: Vec<_> = files.filter(|file| file.file_name() == "Cargo.toml").map(DirEntry::into_path).collect();
    assert!(manifests.contains(&root.join("playground/bindgen/Cargo.toml")), "{manifests:?}");

    let with_binaries: Vec<_> = manifests.into_iter().filter(|manifest| has_binaries(manifest)).collect();
    assert_eq!(with_binaries, [root.join("Cargo.toml")], "make a helper an example, or hide its directory");
}

/// Cargo skips hidden directories. The other two are not in the repository.
fn is_searched(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    entry.depth() == 0 || !(name.starts_with('.') || name == "target" || name == "node_modules")
}

fn has_binaries(manifest: &Path) -> bool {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo.args(["metadata", "--no-deps", "--format-version=1", "--manifest-path"]).arg(manifest).output();
    let metadata: Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let is_wanted = |package: &&Value| Path::new(package["manifest_path"].as_str().unwrap()) == manifest;
    let package = metadata["packages"].as_array().unwrap().iter().find(is_wanted).unwrap();
    package["targets"].as_array().unwrap().iter().any(|target| target["kind"][0] == "bin")
}
