//! The commands on every operating system and processor. These tests need no shell.
//!
//! Where the commands only start through an emulator, `SSM_TEST_RUNNER` names it, with its options.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use send_ctrlc::{Interruptible, InterruptibleCommand};
use tempfile::TempDir;

const SSM: &str = env!("CARGO_BIN_EXE_ssm");
const SPLC: &str = env!("CARGO_BIN_EXE_splc");

const ENGINES: [&str; 3] = ["", "--jit", "--jit-threshold 1"];

const ANSWER: &str = "ldc 42\ntrap 0\n";

/// A working directory.
struct Scratch(TempDir);

#[derive(Debug)]
struct Ran {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Scratch {
    fn with(files: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, contents)).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The file `stdin` is the input, if there is one.
    fn command(&self, program: &str, arguments: &str) -> Command {
        let words = shell_words::split(&format!("{} {arguments}", launcher(program))).unwrap();
        let input = fs::File::open(self.0.path().join("stdin")).map_or(Stdio::null(), Stdio::from);
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).current_dir(&self.0).env("NO_COLOR", "1").env_remove("SSM_MACHINE").stdin(input);
        command
    }

    fn run(&self, program: &str, arguments: &str) -> Ran {
        let output = self.command(program, arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The output of a command that must succeed without a message.
    #[track_caller]
    fn output(&self, program: &str, arguments: &str) -> String {
        let ran = self.run(program, arguments);
        assert_eq!((ran.status, &*ran.stderr), (Some(0), ""), "{arguments}: {ran:?}");
        ran.stdout
    }
}

/// The words that start `program`.
fn launcher(program: &str) -> String {
    format!("{} {}", env::var("SSM_TEST_RUNNER").unwrap_or_default(), shell_words::quote(program))
}

/// The option that makes one of our own commands a student's compiler.
fn compiler_option(program: &str, arguments: &str) -> String {
    format!("--compile {}", shell_words::quote(&format!("{} {arguments}", launcher(program))))
}

#[test]
fn the_first_command_of_the_readme_works_directly_and_through_bytecode() {
    let scratch = Scratch::with(&[("mijn café/π.spl", include_str!("../examples/pi.spl"))]);
    let digits = scratch.output(SPLC, "run --jit 'mijn café/π.spl'");
    assert!(digits.starts_with("3.\n1415926535 ") && digits.ends_with(" 5493038196\n"), "{digits}");
    scratch.output(SPLC, "compile 'mijn café/π.spl'");
    for engine in ENGINES {
        assert_eq!(scratch.output(SSM, &format!("run 'mijn café/π.ssmb' {engine}")), digits);
    }
}

#[test]
fn input_may_have_either_line_end() {
    let program = "trap 10\ntrap 10\nmul\ntrap 0\ntrap 11\ntrap 1";
    let scratch = Scratch::with(&[("p.ssm", program), ("stdin", "6\r\n7\né\r\n")]);
    assert_eq!(scratch.output(SSM, "p.ssm"), "42é");
}

#[test]
fn a_fault_is_reported_and_the_checker_names_its_cause() {
    let scratch = Scratch::with(&[("p.ssm", include_str!("../examples/stack_bug.ssm"))]);
    for engine in ENGINES {
        assert_eq!(scratch.run(SSM, &format!("run p.ssm {engine}")).status, Some(3));
    }
    let checked = scratch.run(SSM, "run --check p.ssm");
    assert!(checked.stderr.starts_with("error[return-address-overwritten]"), "{checked:?}");
}

/// The main thread has 1 MiB of stack on Windows, and 8 MiB elsewhere.
#[test]
fn deep_recursion_fits_the_stack_of_the_main_thread() {
    let nested = format!("{}1{}", "(1 + ".repeat(900), ")".repeat(900));
    let text = format!(
        "depth(n) {{ if (n == 0) {{ return {nested}; }} return 1 + depth(n - 1); }} main() {{ print(depth(999099)); }}"
    );
    let scratch = Scratch::with(&[("p.spl", &text)]);
    for engine in ENGINES {
        assert_eq!(scratch.output(SPLC, &format!("run -O0 p.spl {engine}")).trim_end(), "1000000");
    }
}

#[test]
fn a_program_writes_regular_files_below_its_directory_only() {
    let scratch = Scratch::with(&[("p.ssm", "trap 12\ntrap 21\nldc 10\ntrap 23"), ("below/f", "old")]);
    let create = |name: &str| {
        scratch.write("stdin", name);
        scratch.run(SSM, "p.ssm").stderr
    };
    assert_eq!((&*create("below/f"), &*scratch.read("below/f")), ("", "\n"));
    assert!(create("../f").contains("lies outside the working directory"));
    if cfg!(windows) {
        assert!(create("NUL").contains("it is not a regular file"));
    }
}

/// That request is Ctrl-Break on Windows, and `SIGTERM` elsewhere.
#[test]
fn a_request_to_end_flushes_the_files() {
    let scratch = Scratch::with(&[("p.ssm", "ldc 0\nldc 102\ntrap 21\nldc 65\ntrap 23\ntrap 0\nspin: bra spin")]);
    let mut command = scratch.command(SSM, "run --jit p.ssm");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn_interruptible().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    child.terminate().inspect_err(|_| drop(child.kill())).unwrap();
    let report = io::read_to_string(child.stderr.take().unwrap()).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(if cfg!(windows) { 130 } else { 143 }));
    assert!(report.starts_with("error: interrupted"), "{report}");
    assert_eq!(scratch.read("f"), "A");
}

#[test]
fn an_output_replaces_a_file_but_not_a_device() {
    let scratch = Scratch::with(&[("p.ssm", ANSWER), ("p.ssmb", "old")]);
    scratch.output(SSM, "asm p.ssm");
    for device in if cfg!(windows) { &["NUL", "nul", "./NUL", r"'\\.\NUL'"][..] } else { &["/dev/null"] } {
        scratch.output(SSM, &format!("asm p.ssm -o {device}"));
        assert_eq!(scratch.output(SSM, &format!("run p.ssmb --dump-state {device}")), "42");
    }
    assert_eq!(fs::read_dir(&scratch.0).unwrap().count(), 2);
}

/// The expected texts are those of the jars under `java -Dline.separator=...`.
#[test]
fn only_the_lines_of_the_reference_end_as_on_this_system() {
    let program = format!("{ANSWER}ldc 10\ntrap 1\nldc 9\ntrap 22\nldr 9");
    let scratch = Scratch::with(&[("p.ssm", &program)]);
    let ended = |text: &str| text.replace('$', if cfg!(windows) { "\r\n" } else { "\n" });
    for engine in ENGINES {
        let radboud = scratch.run(SSM, &format!("--cli --file p.ssm {engine}"));
        assert_eq!(radboud.stdout, ended("42\n$Error: invalid file pointer.$$machine halted$"));
        assert_eq!(radboud.stderr, ended("attempt to access nonexisting register 9$"));
        assert_eq!(
            scratch.output(SSM, &format!("--cli --file p.ssm --machine utrecht {engine}")),
            ended("42$\nError: invalid file pointer.$attempt to access nonexisting register 9$machine halted$")
        );
    }
    assert_eq!(scratch.run(SSM, "run p.ssm --machine utrecht").stdout, "42\n\n");
}

#[test]
fn many_large_machines_are_tested_side_by_side() {
    let scratch = Scratch::with(&[]);
    for number in 0..12 {
        scratch.write(&format!("{number}.ssm"), format!("ldc {number}\ntrap 0\nldc 10\ntrap 1"));
        scratch.write(&format!("{number}.out"), format!("{number}\r\n"));
    }
    for options in ["", "--jobs 3 --jit-threshold 1", "--memory 300000000"] {
        assert_eq!(scratch.output(SSM, &format!("test . --machine large {options}")), "12 passed, 0 failed\n");
    }
}

#[test]
fn a_compiler_is_graded_and_ended_when_it_takes_too_long() {
    let scratch = Scratch::with(&[
        ("suite/good.lisp", "(print 42)"),
        ("suite/good.out", "42\n"),
        ("suite/bad.lisp", "(print"),
        ("suite/bad.reject", ""),
        ("spin.ssm", "spin: bra spin"),
    ]);
    let sound = compiler_option(SPLC, "compile {in} --emit ssmb -o {out}");
    assert_eq!(scratch.output(SSM, &format!("test suite {sound}")), "2 passed, 0 failed\n");
    let stuck = scratch.run(SSM, &format!("test suite --compile-timeout 0.5 {}", compiler_option(SSM, "./spin.ssm")));
    assert_eq!(stuck.stdout.matches("the compiler is still running after 0.5 s").count(), 2, "{stuck:?}");
}

#[cfg(windows)]
#[test]
fn a_batch_file_is_found_without_its_extension() {
    let scratch = Scratch::with(&[
        ("suite/a.src", ""),
        ("suite/a.out", "42"),
        ("class/ada/compile", "#!/bin/sh\nexit 1"),
        ("class/ada/compile.bat", "@echo ldc 42\r\n@echo trap 0\r\n"),
    ]);
    for options in ["--class class --compile {dir}/compile", "--compile class/ada/compile"] {
        assert!(scratch.output(SSM, &format!("test suite {options}")).ends_with("1 passed, 0 failed\n"), "{options}");
    }
}

#[cfg(windows)]
#[test]
fn wildcards_are_expanded_but_brackets_are_part_of_a_name() {
    let scratch = Scratch::with(&[
        ("a1.ssm", ANSWER),
        ("a1.out", "42"),
        ("a[1].SSM", "ldc 7\ntrap 0"),
        ("a[1].out", "7"),
        ("b.spl", "main(){}"),
    ]);
    assert_eq!(scratch.output(SSM, "test *.ssm"), "2 passed, 0 failed\n");
    assert_eq!(scratch.output(SSM, "a?.ssm"), "42");
    assert!(scratch.output(SSM, "--cli --file a?.ssm").starts_with("42\r\n"));
    assert_eq!(scratch.output(SSM, "run a[1].ssm"), "7");
    assert_eq!(scratch.run(SPLC, "fmt --check *.spl").stderr, "b.spl is not formatted\n");
    assert!(scratch.run(SSM, "run z*.ssm").stderr.starts_with("error: there is no file `z*.ssm`"));
}

#[test]
fn completions_and_man_pages_are_made() {
    let scratch = Scratch::with(&[]);
    for program in [SSM, SPLC] {
        let name = Path::new(program).file_stem().unwrap().display();
        assert!(scratch.output(program, "completions powershell").contains(&format!("-CommandName '{name}'")));
        scratch.output(program, "man pages");
        assert!(scratch.read(&format!("pages/{name}-run.1")).contains(r"\-\-jit"));
    }
}
