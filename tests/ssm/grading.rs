//! What a transcript cannot show of `ssm test`: signals, and the children of a compiler.

use std::io::Read;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use tempfile::TempDir;

use crate::SSM;
use crate::process::{let_children_notice_hang_ups, send};

/// The sources are shell scripts that print the program, so `sh` is their compiler. Each expects no output.
fn suite(sources: &[(&str, &str)]) -> TempDir {
    let suite = tempfile::tempdir().unwrap();
    for (name, text) in sources {
        fs::write(suite.path().join(format!("{name}.sh")), text).unwrap();
        fs::write(suite.path().join(format!("{name}.out")), "").unwrap();
    }
    assert!(Command::new("mkfifo").arg(suite.path().join("pipe")).status().unwrap().success());
    suite
}

fn start(suite: &TempDir, options: &[&str]) -> Child {
    let_children_notice_hang_ups();
    start_through(Command::new(SSM), suite, options)
}

fn start_through(mut command: Command, suite: &TempDir, options: &[&str]) -> Child {
    command
        .args(["test", ".", "--compile", "sh {in} {dir}/pipe", "--jobs", "1", "--junit", "report.xml"])
        .args(options);
    command.current_dir(suite).env("NO_COLOR", "1").stdout(Stdio::piped()).spawn().unwrap()
}

/// Returns when a compiler has opened the pipe.
pub(crate) fn open_pipe(suite: &TempDir) -> fs::File {
    fs::File::open(suite.path().join("pipe")).unwrap()
}

/// Returns when every process that holds the pipe has ended. One that ends by itself prints to it first.
pub(crate) fn assert_all_killed(mut pipe: fs::File) {
    let mut last_words = String::new();
    pipe.read_to_string(&mut last_words).unwrap();
    assert_eq!(last_words, "");
}

/// The first element in each test case.
fn results(report: &Path) -> Vec<String> {
    let xml = fs::read_to_string(report).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let cases = document.descendants().filter(|node| node.has_tag_name("testcase"));
    cases.map(|case| case.first_element_child().unwrap().tag_name().name().to_owned()).collect()
}

#[test]
fn a_signal_ends_the_compiler_and_leaves_the_results_so_far() {
    let stuck_compiler = "exec > \"$1\"; (sleep 50; echo survived) & wait";
    let endless_program = ": > \"$1\"; echo 'spin: bra spin'";
    for stuck in [stuck_compiler, endless_program] {
        for (signal, status) in [("INT", 130), ("TERM", 143), ("HUP", 143)] {
            let suite = suite(&[("a", "echo halt"), ("b", "exit 1"), ("c", stuck), ("d", "echo halt")]);
            let child = start(&suite, &["--max-steps", "999999999999999"]);
            let pipe = open_pipe(&suite);
            send(signal, &child);
            let output = child.wait_with_output().unwrap();
            assert_eq!(output.status.code(), Some(status));
            assert!(output.stdout.ends_with(b"1 passed, 1 failed, 2 not run\n"));
            assert_eq!(results(&suite.path().join("report.xml")), ["properties", "failure", "error", "error"]);
            assert_all_killed(pipe);
        }
    }
}

#[test]
fn a_hang_up_that_was_ignored_stays_ignored() {
    // The shell's parent is `ssm`, which would notice the signal during the pause.
    let suite = suite(&[("a", "kill -HUP $PPID; sleep 0.2; echo halt"), ("b", "echo halt")]);
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"trap '' HUP; exec "$@""#, "sh", SSM]);
    let output = start_through(shell, &suite, &[]).wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "2 passed, 0 failed\n");
}

#[test]
fn a_suspension_does_not_count_for_the_time_of_a_compiler() {
    let suite = suite(&[("a", "kill -STOP $PPID; sleep 4; kill -CONT $PPID; sleep 0.2; echo halt")]);
    let output = start(&suite, &["--timeout", "3"]).wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "1 passed, 0 failed\n");
}

#[test]
fn a_program_gets_the_rest_of_its_time_after_a_suspension() {
    let suite = suite(&[("a", ": > \"$1\"; echo 'spin: bra spin'")]);
    let child = start(&suite, &["--timeout", "3", "--max-steps", "999999999999999"]);
    open_pipe(&suite);
    thread::sleep(Duration::from_millis(300));
    send("STOP", &child);
    thread::sleep(Duration::from_secs(3));
    send("CONT", &child);
    thread::sleep(Duration::from_millis(300));
    send("INT", &child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "0 passed, 0 failed, 1 not run\n");
}

#[test]
fn a_run_that_is_killed_leaves_no_earlier_report() {
    let suite = suite(&[("a", "echo halt")]);
    assert!(start(&suite, &[]).wait().unwrap().success());
    // The shell's parent is `ssm`.
    fs::write(suite.path().join("a.sh"), "rmdir \"$PWD\"; kill -KILL $PPID").unwrap();
    assert_eq!(start(&suite, &[]).wait().unwrap().code(), None);
    assert_eq!(results(&suite.path().join("report.xml")), ["error"]);
}

#[test]
fn no_child_outlives_its_compiler() {
    let child = "sh -c 'sleep 50; echo survived >&3'";
    let mut compilers = vec![(format!("{child} & wait"), false), (format!("{child} & echo halt"), true)];
    if cfg!(target_os = "linux") {
        compilers.push((format!("setsid {child} & wait"), false));
    }
    for (compiler, ends_by_itself) in compilers {
        let suite = suite(&[("a", &format!("exec 3> \"$1\"; {compiler}"))]);
        let mut child = start(&suite, &["--compile-timeout", if ends_by_itself { "60" } else { "2" }]);
        assert_all_killed(open_pipe(&suite));
        assert_eq!(child.wait().unwrap().success(), ends_by_itself, "{compiler}");
    }
}
