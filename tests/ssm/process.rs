//! The ways in which the world ends a run: signals, closed pipes and full disks.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::SSM;

const ENGINES: [&[&str]; 2] = [&[], &["--jit", "--jit-threshold", "1"]];

/// Opens the file `f`, and writes `A` to it without closing it.
const LEAVE_A_FILE_OPEN: &str = "ldc 0\nldc 102\ntrap 21\nldc 65\ntrap 23\n";

/// Prints `1` and asks for a line. That flushes the output, which tells the test that the program is running.
const HANDSHAKE: &str = "ldc 1\ntrap 0\ntrap 10\n";

fn command(program: &str, engine: &[&str]) -> (TempDir, Command) {
    command_with(program, &[&["run", "prog.ssm"], engine].concat())
}

fn command_with(program: &str, arguments: &[&str]) -> (TempDir, Command) {
    let scratch = tempfile::tempdir().unwrap();
    fs::write(scratch.path().join("prog.ssm"), program).unwrap();
    let mut command = Command::new(SSM);
    command.args(arguments).current_dir(scratch.path()).env("NO_COLOR", "1");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    (scratch, command)
}

fn await_output(child: &mut Child) {
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
}

/// Under `nohup`, children would inherit that `SIGHUP` is ignored. A handler is not inherited.
pub(crate) fn let_children_notice_hang_ups() {
    let always = std::sync::Arc::new(true.into());
    signal_hook::flag::register_conditional_default(signal_hook::consts::SIGHUP, always).unwrap();
}

pub(crate) fn send(signal: &str, child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
}

#[test]
fn a_signal_flushes_everything_and_says_where_the_program_was() {
    let spin = "spin: bra spin";
    let calls = "spin: bsr spin_a\nbra spin\nspin_a: ret";
    for (engine, endless) in ENGINES.into_iter().flat_map(|engine| [(engine, spin), (engine, calls)]) {
        for (signal, status) in [("INT", 130), ("TERM", 143), ("XCPU", 143)] {
            // The file `g` appears when the `2` is in the buffer.
            let program = format!("{LEAVE_A_FILE_OPEN}ldc 2\ntrap 0\nldc 0\nldc 103\ntrap 21\n{endless}");
            let (scratch, mut command) = command(&program, engine);
            let mut child = command.spawn().unwrap();
            while !scratch.path().join("g").exists() {
                assert_eq!(child.try_wait().unwrap(), None);
                std::thread::yield_now();
            }
            send(signal, &child);
            let output = child.wait_with_output().unwrap();
            let report = String::from_utf8_lossy(&output.stderr);
            assert_eq!((output.status.code(), &*output.stdout), (Some(status), &b"2"[..]), "{report}");
            assert!(report.starts_with("error: interrupted\n  at address") && report.contains("(spin"), "{report}");
            assert_eq!(fs::read(scratch.path().join("f")).unwrap(), b"A");
        }
    }
}

#[test]
fn ctrl_c_ends_the_wait_for_input() {
    let (_scratch, mut command) = command(HANDSHAKE, &[]);
    let mut child = command.spawn().unwrap();
    let _open = child.stdin.take();
    await_output(&mut child);
    send("INT", &child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert!(String::from_utf8_lossy(&output.stderr).contains("prog.ssm:3: trap 10"));
}

#[test]
fn a_signal_ends_a_run_whose_output_nobody_reads() {
    // One `trap 2` prints more than any pipe holds, so the run is stuck as soon as its first byte arrives.
    let program = "; ssm:machine large\nldc 0\nldc 0x1F95B\n".to_owned()
        + &(0..19).map(|power| format!("ldms {} {}\n", 1 - (1 << power), 1 << power)).collect::<String>()
        + "trap 2";
    let (_scratch, mut command) = command(&program, &[]);
    let mut child = command.spawn().unwrap();
    await_output(&mut child);
    send("TERM", &child);
    assert_eq!(child.wait().unwrap().code(), Some(143));
}

#[test]
fn output_is_flushed_before_input_is_awaited() {
    let (_scratch, mut command) = command(&format!("{HANDSHAKE}trap 0"), &[]);
    let mut child = command.spawn().unwrap();
    await_output(&mut child);
    child.stdin.take().unwrap().write_all(b"7\n").unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"7");
}

#[test]
fn output_arrives_while_the_program_spins() {
    // A number and an unfinished line; after `trap 100` they go to stderr.
    let print_then_spin = "ldc 71\ntrap 0\nldc 10\ntrap 1\nldc 33\ntrap 1\nspin: bra spin";
    let (run, cli) = (["run", "prog.ssm"], ["--cli", "--file", "prog.ssm"]);
    let on_stdout =
        [&run[..], &["run", "prog.ssm", "--jit"], &["run", "prog.ssm", "--check"], &cli].map(|it| (it, "", false));
    let on_stderr = [(&run[..], "trap 100\n", true), (&["profile", "prog.ssm"], "", true)];
    for (arguments, prelude, is_on_stderr) in on_stdout.into_iter().chain(on_stderr) {
        let (_scratch, mut command) = command_with(&format!("{prelude}{print_then_spin}"), arguments);
        let mut child = command.spawn().unwrap();
        let (mut stdout, mut stderr) = (child.stdout.take().unwrap(), child.stderr.take().unwrap());
        let stream: &mut dyn Read = if is_on_stderr { &mut stderr } else { &mut stdout };
        let mut printed = [0; 4];
        stream.read_exact(&mut printed).unwrap();
        assert_eq!((&printed, child.try_wait().unwrap()), (b"71\n!", None), "{arguments:?}");
        child.kill().and_then(|()| child.wait()).unwrap();
    }
}

/// Both threads write output out, and this run is long enough for them to take many turns.
#[test]
fn much_output_arrives_whole_and_in_order() {
    let count =
        "again: ldr R5\ntrap 0\nldc 0xE9\ntrap 1\nldr R5\nldc 1\nadd\nstr R5\nldr R5\nldc 400000\nlt\nbrt again";
    let expected: String = (0..400_000).map(|number| format!("{number}é")).collect();
    for engine in ENGINES {
        let (_scratch, mut command) = command(count, engine);
        assert!(command.output().unwrap().stdout == expected.as_bytes());
    }
}

#[test]
fn a_long_wait_for_a_silent_pipe_is_explained() {
    let (_scratch, mut command) = command("trap 10\ntrap 0", &[]);
    let mut child = command.spawn().unwrap();
    let mut warning = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut warning).unwrap();
    assert!(warning.starts_with("warning: waiting for input on stdin") && warning.contains("</dev/null"), "{warning}");
    child.stdin.take().unwrap().write_all(b"7\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stdout), (Some(0), &b"7"[..]));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for engine in ENGINES.into_iter().take(if crate::has_jit() { 2 } else { 1 }) {
        let (scratch, mut command) = command(&format!("{LEAVE_A_FILE_OPEN}again: ldc 1\ntrap 0\nbra again"), engine);
        let mut child = command.spawn().unwrap();
        await_output(&mut child);
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
        assert_eq!(fs::read(scratch.path().join("f")).unwrap(), b"A");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    for program in ["ldc 1\ntrap 0", "again: ldc 1\ntrap 0\nbra again"] {
        let (_scratch, mut command) = command(program, &[]);
        let output = command.stdout(fs::File::create("/dev/full").unwrap()).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(output.stderr.starts_with(b"error: cannot write the output: No space left on device"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn memory_that_the_host_refuses_gets_a_message() {
    let script = "ulimit -v 1000000; echo halt | \"$0\" run - --memory 1073741824";
    let output = Command::new("sh").args(["-c", script, SSM]).env("NO_COLOR", "1").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stderr.ends_with(b"ask for less with `--memory`\n"));
}
