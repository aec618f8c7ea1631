//! The command of `--compile`, as the fuzzer's compiler.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use ssm_fuzzer::{Answer, Crash, CrashKind};
use ssm_grader::compile::{Breakdown, Compilation, Compiler, Product};

/// The short timeout is this many times the slowest compile that has succeeded, and a little more.
const SHORT_TIMEOUT_FACTOR: u32 = 5;
const SHORT_TIMEOUT_SLACK: Duration = Duration::from_millis(200);

pub(super) struct Command<'a> {
    compiler: Compiler<'a>,
    /// What it has said about the first program that it compiled. Such lines are no part of an error message.
    chatter: OnceLock<String>,
    slowest_success_in_ms: AtomicU64,
}

impl ssm_fuzzer::Compiler for Command<'_> {
    fn compile(&self, file_name: &str, text: &str) -> Answer {
        let start = Instant::now();
        let compilation = self.compiler.compile_text(file_name, text);
        if matches!(compilation.product, Product::Program(..)) {
            self.chatter.get_or_init(|| compilation.said.clone());
            self.slowest_success_in_ms.fetch_max(start.elapsed().as_millis() as u64, Relaxed);
        }
        self.answer(compilation)
    }

    fn compile_with_short_timeout(&self, file_name: &str, text: &str) -> Answer {
        let slowest = Duration::from_millis(self.slowest_success_in_ms.load(Relaxed));
        let timeout = self.compiler.timeout.min(SHORT_TIMEOUT_FACTOR * slowest + SHORT_TIMEOUT_SLACK);
        self.answer(Compiler { timeout, ..self.compiler }.compile_text(file_name, text))
    }
}

impl<'a> Command<'a> {
    pub(super) fn new(compiler: Compiler<'a>) -> Command<'a> {
        Command { compiler, chatter: OnceLock::new(), slowest_success_in_ms: AtomicU64::new(0) }
    }

    fn answer(&self, compilation: Compilation) -> Answer {
        let Compilation { product, said, stack_trace, hint, .. } = compilation;
        let messages = self.without_chatter(&said) + &hint.map(|hint| format!("help: {hint}\n")).unwrap_or_default();
        match (product, stack_trace) {
            (Product::Program(_, code), _) => Answer::Code(code),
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
            (Product::Failed(Breakdown::NoProgram, _), None) if !said.is_empty() => Answer::Refusal(messages),
            (Product::Failed(breakdown, failure), _) => Answer::Crash(Crash {
                kind: if breakdown == Breakdown::TimedOut { CrashKind::Timeout } else { CrashKind::Accident },
                reason: failure.reason,
                origin: None,
                messages: failure.details.iter().map(|line| format!("{line}\n")).collect::<String>() + &messages,
            }),
        }
    }

    fn without_chatter(&self, said: &str) -> String {
        let is_chatter = |line: &str| self.chatter.get().is_some_and(|usual| usual.lines().any(|it| it == line));
        said.lines().filter(|line| !is_chatter(line)).map(|line| format!("{line}\n")).collect()
    }
}
