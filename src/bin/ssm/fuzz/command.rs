//! The command of `--compile`, as the fuzzer's compiler.

use std::sync::OnceLock;

use ssm_fuzzer::{Answer, Crash, CrashKind};
use ssm_grader::compile::{Breakdown, Compilation, Compiler, Product};

pub(super) struct Command<'a> {
    compiler: Compiler<'a>,
    /// What it has said about the first program that it compiled. Such lines are no part of an error message.
    chatter: OnceLock<String>,
}

impl<'a> Command<'a> {
    pub(super) fn new(compiler: Compiler<'a>) -> Command<'a> {
        Command { compiler, chatter: OnceLock::new() }
    }

    fn without_chatter(&self, said: &str) -> String {
        let is_chatter = |line: &str| self.chatter.get().is_some_and(|usual| usual.lines().any(|it| it == line));
        said.lines().filter(|line| !is_chatter(line)).map(|line| format!("{line}\n")).collect()
    }
}

impl ssm_fuzzer::Compiler for Command<'_> {
    fn compile(&self, file_name: &str, text: &str) -> Answer {
        let Compilation { product, said, stack_trace, hint, .. } = self.compiler.compile_text(file_name, text);
        let has_said_something = !said.is_empty();
        let messages = self.without_chatter(&said) + &hint.map(|hint| format!("help: {hint}\n")).unwrap_or_default();
        match (product, stack_trace) {
            (Product::Program(_, code), _) => {
                self.chatter.get_or_init(|| said);
                Answer::Code(code)
            }
            (Product::Failed(Breakdown::Cancelled, _), _) => Answer::Cancelled,
            (Product::Refusal(_) | Product::Failed(Breakdown::NoProgram, _), Some(trace)) => Answer::Crash(Crash {
                kind: if trace.is_accident { CrashKind::Accident } else { CrashKind::Thrown },
                reason: "the compiler crashes".to_owned(),
                origin: Some(trace.origin),
                // Of long messages only the start and the end are kept.
                messages: if messages.contains(&trace.headline) { messages } else { trace.headline + "\n" + &messages },
            }),
            (Product::Refusal(_), None) => Answer::Refusal(messages),
            // Many compilers print an error, and forget to set their status.
            (Product::Failed(Breakdown::NoProgram, _), None) if has_said_something => Answer::Refusal(messages),
            (Product::Failed(breakdown, failure), _) => Answer::Crash(Crash {
                kind: if breakdown == Breakdown::TimedOut { CrashKind::Timeout } else { CrashKind::Accident },
                reason: failure.reason,
                origin: None,
                messages: failure.details.iter().map(|line| format!("{line}\n")).collect::<String>() + &messages,
            }),
        }
    }
}
