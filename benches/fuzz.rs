//! Times the fuzzer's own work for each program: `cargo bench --bench fuzz`.
//!
//! That is generating, evaluating and printing it, and then assembling, running and checking its code, on one core.
//! The compiler's answers are recorded in a first run, so they take no time in the second.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::time::Instant;

use ssm_bytecode::Machine;
use ssm_driver::{Build, BuildOptions, Notation, TextFiles};
use ssm_fuzzer::{Answer, Compiler, Language, Options, fuzz};

const PROGRAMS: usize = 1_000;
const ROUNDS: usize = 3;

const CSHARP_GRAMMARS: [(&str, &str); 3] = [
    ("parse.peg", include_str!("../examples/csharp/parse.peg")),
    ("lower.peg", include_str!("../examples/csharp/lower.peg")),
    ("emit.peg", include_str!("../examples/csharp/emit.peg")),
];

#[derive(Default)]
struct Recording(Mutex<HashMap<String, Answer>>);

impl Compiler for Recording {
    fn compile(&self, file_name: &str, text: &str) -> Answer {
        self.0.lock().unwrap().entry(text.to_owned()).or_insert_with(|| assembly_text(file_name, text)).clone()
    }
}

/// Unoptimised, like a student's.
fn assembly_text(file_name: &str, text: &str) -> Answer {
    let [parse, lower, emit] = CSHARP_GRAMMARS;
    let files = TextFiles::from([parse, lower, emit, (file_name, text)]);
    let mut options = BuildOptions::default();
    let built = if file_name.ends_with(".cs") {
        let grammars = Notation::Grammars(CSHARP_GRAMMARS.map(|(name, _)| name.into()).into());
        Build::new(&files, file_name, grammars, options).transform()
    } else {
        options.optimise = false;
        options.layout.machine = Some(Machine::Large);
        Build::new(&files, file_name, Notation::Source(ssm_compiler::Language::Spl), options).assembly_text()
    };
    built.into_plain_text().map_or_else(Answer::Refusal, |(code, _warnings)| Answer::Code(code.into()))
}

fn main() {
    println!("| language | ms for each program |\n| --- | ---: |");
    for &language in Language::ALL {
        let mut options = Options::new(language, &[]).expect("nothing is assumed");
        options.programs = PROGRAMS;
        options.jobs = NonZeroUsize::MIN;
        let compiler = Recording::default();
        let time_a_run = |_| {
            let start = Instant::now();
            assert!(fuzz(&compiler, &options, &()).is_ok_and(|report| report.is_success()));
            start.elapsed()
        };
        let best = (0..=ROUNDS).map(time_a_run).min().unwrap_or_default();
        println!("| {language} | {:.2} |", best.as_secs_f64() * 1000.0 / PROGRAMS as f64);
    }
}
