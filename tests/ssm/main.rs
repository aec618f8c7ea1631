//! Tests of the machine's instructions, of the `ssm` command, and of the manual.

#[cfg(unix)]
mod fuzzing;
#[cfg(unix)]
mod grading;
mod inputs;
mod instructions;
mod manual;
#[cfg(unix)]
mod process;
#[cfg(target_os = "linux")]
mod terminal;
#[cfg(unix)]
mod transcript;

use std::path::{Path, PathBuf};
use std::{env, fs};

const SSM: &str = env!("CARGO_BIN_EXE_ssm");

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files with this extension in a directory of the repository, in order.
fn files_in(directory: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(in_repository(directory)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    assert!(!files.is_empty(), "no .{extension} files in {directory}");
    files.sort();
    files
}

/// Says where the file differs from `actual`, if it does. With `BLESS=1` it rewrites the file instead.
fn compare_or_bless(path: &Path, actual: &str) -> Result<(), String> {
    let expected = fs::read_to_string(path).unwrap_or_default();
    if expected == actual {
        return Ok(());
    }
    if env::var_os("BLESS").is_some() {
        return fs::write(path, actual).map_err(|error| error.to_string());
    }
    let same = expected.lines().zip(actual.lines()).take_while(|(old, new)| old == new).count();
    let excerpt = |text: &str| text.lines().skip(same.saturating_sub(2)).take(10).collect::<Vec<_>>().join("\n");
    Err(format!(
        "{}:{}: the file has\n{}\n-- but we got\n{}\n-- if that is right, run the test with BLESS=1",
        path.display(),
        same + 1,
        excerpt(&expected),
        excerpt(actual),
    ))
}

/// Whether this host can run native code. Where it cannot, `--jit` adds a warning to every run.
fn has_jit() -> bool {
    let vm = ssm_vm::Vm::new(&ssm_bytecode::Image::default(), ssm_vm::Options::default()).unwrap();
    ssm_jit::Jit::new(vm, ssm_jit::Threshold::Automatic).unavailable().is_none()
}
