//! The command of `--compile`, as the fuzzer's compiler.

use ssm_fuzzer::{Answer, Crash, CrashKind};
use ssm_grader::compile::{Breakdown, Compilation, Compiler, Product};

pub(super) struct Command<'a>(pub Compiler<'a>);

impl ssm_fuzzer::Compiler for Command<'_> {
    fn compile(&self, file_name: &str, text: &str) -> Answer {
        let Compilation { product, said, stack_trace, hint, .. } = self.0.compile_text(file_name, text);
        let has_said_something = !said.is_empty();
        let messages = said + &hint.map(|hint| format!("help: {hint}\n")).unwrap_or_default();
        match (product, stack_trace) {
            (Product::Program(_, code), _) => Answer::Code(code),
            (Product::Failed(Breakdown::Cancelled, _), _) => Answer::Cancelled,
            (Product::Refusal(_) | Product::Failed(Breakdown::NoProgram, _), Some(trace)) => Answer::Crash(Crash {
                kind: if trace.is_accident { CrashKind::Accident } else { CrashKind::Thrown },
                reason: format!("the compiler crashes: {}", trace.headline),
                origin: Some(trace.origin),
                messages,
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
