//! Calling a compiler without the rest of the grader. The transcripts of `ssm test` have the many ways in which that fails.
#![cfg(unix)]

use std::path::Path;
use std::time::Duration;

use ssm_grader::compile::{Compilation, Compiler, Product, Template};

fn compile(command: &str, file_name: &str, is_cancelled: bool) -> Compilation {
    let command = Template::parse(command).unwrap();
    let timeout = Duration::from_secs(600);
    let compiler = Compiler { command: &command, directory: Path::new("."), timeout, is_cancelled: &|| is_cancelled };
    compiler.compile_text(file_name, "ldc 7")
}

#[test]
fn a_text_reaches_the_compiler_in_each_way() {
    for command in ["cat", "cat {in}", "cp {in} {out}", "cp {copy} {out}"] {
        assert_eq!(compile(command, "p.spl", false).product, Product::Program("p.ssm".into(), b"ldc 7".into()));
    }
}

#[test]
fn the_messages_name_no_temporary_directory() {
    let refused = compile(r#"sh -c 'echo "$1: no" >&2; exit 21' sh {in}"#, "p.spl", false);
    assert_eq!(refused.product, Product::Refusal(21));
    assert_eq!(refused.said, "p.spl: no\n");
}

#[test]
fn a_cancelled_call_ends_the_compiler() {
    let Product::Failed(_, failure) = compile("sleep 1000", "p.spl", true).product else { panic!() };
    assert_eq!(failure.reason, "interrupted");
}

#[test]
fn a_name_cannot_lead_out_of_the_temporary_directory() {
    for name in ["../p.spl", "sub/p.spl", "..", ""] {
        let Product::Failed(_, failure) = compile("cat", name, false).product else { panic!("{name}") };
        assert!(failure.reason.contains("is not the name of a file"), "{}", failure.reason);
    }
}
