//! Compilers that refuse, crash, start or print in unusual ways.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use ssm_fuzzer::{Answer, Compiler, Crash, CrashKind, Language, Observer, Options, Progress, Report, fuzz};

use crate::compilers::{CSharp, Function, spl};
use crate::{options, text};

const PROGRAMS: usize = 40;

fn csharp(text: &str) -> Answer {
    CSharp::correct().compile("program.cs", text)
}

fn crash(kind: CrashKind, origin: &str) -> Answer {
    let messages = format!("Exception: {origin}\n\tat Compiler.main()");
    Answer::Crash(Crash { kind, reason: "the compiler crashes".to_owned(), origin: Some(origin.to_owned()), messages })
}

fn report(compile: impl Fn(&str) -> Answer + Sync, options: &Options) -> Report {
    fuzz(&Function(compile), options, &()).unwrap()
}

/// The compiler's code with a change.
fn changed(answer: Answer, change: impl Fn(&str) -> String) -> Answer {
    match answer {
        Answer::Code(code) => Answer::Code(change(str::from_utf8(&code).unwrap()).into()),
        other => other,
    }
}

#[test]
fn a_refusal_is_only_a_bug_if_the_feature_is_required() {
    let without_for =
        |text: &str| if text.contains("for (") { Answer::Refusal("no `for`".into()) } else { csharp(text) };
    let mut options = options(Language::CSharp, "", PROGRAMS);
    let tolerant = report(without_for, &options);
    assert!(tolerant.is_success() && tolerant.tests().is_empty());
    insta::assert_snapshot!(text(&tolerant));
    options.require("for").unwrap();
    assert_eq!(report(without_for, &options).tests()[0].name, "for");
}

#[test]
fn a_feature_that_is_refused_in_one_setting_is_still_tested() {
    let buggy = CSharp::edited("'% -> mod", "'% -> div");
    let compile = |text: &str| match text.contains("0 %") {
        true => Answer::Refusal("no".into()),
        false => buggy.compile("program.cs", text),
    };
    assert_eq!(report(compile, &options(Language::CSharp, "", PROGRAMS)).bugs(), 1);
}

#[test]
fn an_exception_is_a_refusal_only_from_a_compiler_that_throws_at_wrong_programs_too() {
    let options = options(Language::CSharp, "", PROGRAMS);
    let bugs = |throws_at_errors: bool, kind: CrashKind| {
        let compile = |text: &str| match csharp(text) {
            Answer::Refusal(_) if throws_at_errors => crash(CrashKind::Thrown, "parser"),
            _ if text.contains("while") || text.contains("^") => crash(kind, "generator"),
            answer => answer,
        };
        report(compile, &options).bugs()
    };
    assert_eq!(bugs(true, CrashKind::Thrown), 0);
    // Two features lead to the crash, but it has one origin.
    assert_eq!(bugs(false, CrashKind::Thrown), 1);
    assert_eq!(bugs(true, CrashKind::Accident), 1);
}

#[test]
fn a_compiler_may_leave_main_to_a_global() {
    let compile =
        |text: &str| spl(&(text.replace("Void main(", "Void begin(").replace(" main(", " begin(") + "Void main() { }"));
    let mut options = options(Language::Spl2015, "", 10);
    options.leave_out("function-names").unwrap();
    let report = report(compile, &options);
    assert!(report.is_success() && text(&report).contains("never calls `main`"), "{}", text(&report));
}

#[test]
fn the_right_output_is_saved_in_the_spacing_of_the_compiler() {
    let buggy = CSharp::edited("'>= -> ge", "'>= -> gt");
    let compile =
        |text: &str| changed(buggy.compile("p.cs", text), |code| code.replace("trap 0", "ldc 9\ntrap 1\ntrap 0"));
    let tests = report(compile, &options(Language::CSharp, "", PROGRAMS)).tests();
    assert_eq!(tests[0].files[1], ("out", b"\t1\n\t2\n".to_vec()));
}

#[test]
fn code_that_outgrows_the_machine_is_no_bug() {
    let options = options(Language::CSharp, "", PROGRAMS);
    let padded = |text: &str| changed(csharp(text), |code| code.to_owned() + &"nop\n".repeat(3 * text.len()));
    let report_on_padded = report(padded, &options);
    assert!(report_on_padded.is_success(), "{}", text(&report_on_padded));

    // This one also keeps a word at address 2000, which is in the code of a large program.
    let fixed = |text: &str| {
        let start = format!("; ssm:machine utrecht\nldc 116\nldc 2000\nsta 0\n{}", "nop\n".repeat(2 * text.len()));
        changed(csharp(text), |code| format!("{start}{code}"))
    };
    let report_on_fixed = report(fixed, &options);
    assert!(
        report_on_fixed.is_success() && text(&report_on_fixed).contains("could not be judged"),
        "{}",
        text(&report_on_fixed)
    );
}

#[test]
fn a_compiler_may_refuse_what_is_large() {
    let mut options = options(Language::CSharp, "", PROGRAMS);
    options.require("all").unwrap();
    let report =
        report(|text| if text.len() > 2000 { Answer::Refusal("too big".into()) } else { csharp(text) }, &options);
    assert!(report.is_success() && text(&report).contains("could not be judged"), "{}", text(&report));
}

#[test]
fn a_slip_that_does_no_harm_is_a_note() {
    let report =
        fuzz(&CSharp::edited("(::e (ajs -1))", "(::e)"), &options(Language::CSharp, "", PROGRAMS), &()).unwrap();
    assert!(report.is_success(), "{}", text(&report));
    assert_eq!(report.tests()[0].name, "notes/stack-height");
}

#[test]
fn the_wrong_language_is_named() {
    let Err(unusable) = fuzz(&CSharp::correct(), &options(Language::Spl, "", 1), &()) else { panic!() };
    assert_eq!(unusable.other_language, Some(Language::CSharp));
}

/// Cancels a run as soon as it shrinks something.
struct Impatient(AtomicBool);

impl Observer for Impatient {
    fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    fn show(&self, progress: Progress) {
        self.0.fetch_or(progress.shrinking.is_some(), Relaxed);
    }
}

#[test]
fn a_cancelled_run_keeps_the_program_that_it_was_shrinking() {
    let buggy = CSharp::edited("'% -> mod", "'% -> div");
    let report = fuzz(&buggy, &options(Language::CSharp, "", 1000), &Impatient(false.into())).unwrap();
    assert_eq!((report.bugs(), &*report.tests()[0].name), (1, "not-shrunk"));
}
