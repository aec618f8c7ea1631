//! `ssm fuzz` and the processes that it starts.

use std::fs;
use std::process::{Command, Stdio};

use crate::SSM;
use crate::grading::{assert_all_killed, open_pipe};
use crate::process::send;

/// `splc`, but it takes `%` for `/`. At the first loop over a variable it opens the pipe, and hangs with a child.
const COMPILER: &str = r#"
if grep -q 'while ([a-z]' "$1"; then exec > "$3"; (sleep 50; echo survived) & wait; fi
tr % / < "$1" > changed.spl
exec "$4" compile changed.spl -o "$2"
"#;

#[test]
fn a_signal_ends_the_compiler_and_keeps_what_was_found() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("cc.sh"), COMPILER).unwrap();
    assert!(Command::new("mkfifo").arg(directory.path().join("pipe")).status().unwrap().success());
    let compile = format!("sh cc.sh {{in}} {{out}} {{dir}}/pipe {}", shell_words::quote(env!("CARGO_BIN_EXE_splc")));
    let mut command = Command::new(SSM);
    command.args(["fuzz", "--compile", &compile, "--programs", "40", "--jobs", "1", "--compile-timeout", "100"]);
    let child = command.current_dir(&directory).stdout(Stdio::piped()).spawn().unwrap();

    let pipe = open_pipe(&directory);
    send("INT", &child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    let report = String::from_utf8(output.stdout).unwrap();
    assert!(report.starts_with("BUG 1: ") && report.ends_with("  found/remainder.spl\n"), "{report}");
    assert!(directory.path().join("found/remainder.out").is_file());
    assert_all_killed(pipe);
}
