//! Gives one program to the compiler under test, runs the code, and judges what happens.

mod compiler;
mod machine;
mod probes;
mod spacing;

use ssm_bytecode::Image;
use ssm_checker::Rule;
use ssm_driver::{BuildOptions, Contents, End, EngineChoice};
use ssm_vm::Stop;

pub use self::compiler::{Answer, Compiler, Crash, CrashKind};
pub(crate) use self::machine::{execute, max_instructions};
pub(crate) use self::probes::Unfit;
pub(crate) use self::spacing::{Spacing, on_one_line, uncoloured};
use crate::Language;
use crate::case::Case;
use crate::evaluate::{Cost, Output};
use crate::names::Vocabulary;
use crate::syntax::{Entry, print, starter_text};

/// The compiler, and what [`probes`] have shown about the way it is used. Nothing here says what programs mean.
pub(crate) struct Harness<'a> {
    compiler: &'a dyn Compiler,
    build: &'a BuildOptions,
    pub language: Language,
    pub entry: Entry,
    pub spacing: Spacing,
    pub vocabulary: Vocabulary,
    /// How it has broken down on programs that it had to refuse.
    refusing_crashes: Vec<Crash>,
    /// Whether its code keeps data at a fixed address, which makes more memory useless.
    has_fixed_addresses: bool,
    /// The kinds of warning that its code gets also when it is right.
    usual_warnings: Vec<String>,
}

pub(crate) enum Outcome {
    Passed(Code),
    Failed(Failure),
    /// It fails, but perhaps only for lack of memory.
    TooLarge,
    Cancelled,
}

/// What the compiler has written.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub bytes: Vec<u8>,
    /// With the layout that it was judged on.
    pub image: Box<Image>,
    /// The [kind](Warning::kind) of the first warning about it that the compiler's code does not always get.
    pub warning: Option<String>,
}

/// What the assembler has said about code that it accepts.
pub(crate) struct Warning {
    /// Its title without the names in it.
    pub kind: String,
    pub text: String,
}

#[derive(Clone, Debug)]
pub(crate) enum Failure {
    Refusal(String),
    Crash(Crash),
    BadAssembly(Vec<u8>),
    /// The code runs, but does not do what the program says.
    Wrong(Code, Symptom),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symptom {
    Output,
    Fault,
    Endless,
}

impl Harness<'_> {
    pub(crate) fn text(&self, case: &Case) -> String {
        print(&case.program, self.language, self.entry)
    }

    /// A user's text, with what it takes to start it.
    pub(crate) fn with_entry(&self, text: &str) -> String {
        match self.entry {
            Entry::Main => text.to_owned(),
            Entry::Initialiser => format!("{text}\n{}", starter_text(self.language, self.entry)),
        }
    }

    pub(crate) fn test(&self, case: &Case) -> Outcome {
        self.test_text(&self.text(case), &case.outputs, case.cost)
    }

    pub(crate) fn test_with_short_timeout(&self, case: &Case) -> Outcome {
        let answer = self.compiler.compile_with_short_timeout(&self.file_name(), &self.text(case));
        self.judge_answer(answer, &case.outputs, case.cost)
    }

    /// The code may give any of `outputs`.
    pub(crate) fn test_text(&self, text: &str, outputs: &[Output], cost: Cost) -> Outcome {
        self.judge_answer(self.compiler.compile(&self.file_name(), text), outputs, cost)
    }

    fn file_name(&self) -> String {
        source_file_name(self.language)
    }

    fn judge_answer(&self, answer: Answer, outputs: &[Output], cost: Cost) -> Outcome {
        let bytes = match answer {
            Answer::Code(bytes) => bytes,
            Answer::Refusal(messages) => return Outcome::Failed(Failure::Refusal(messages)),
            Answer::Crash(crash) if self.is_refusal(&crash) => {
                return Outcome::Failed(Failure::Refusal(without_frames(&crash.messages)));
            }
            Answer::Crash(crash) => return Outcome::Failed(Failure::Crash(crash)),
            Answer::Cancelled => return Outcome::Cancelled,
        };
        match load("program.ssm", &bytes, self.build) {
            Ok((image, warnings)) => {
                let warning = warnings.into_iter().map(|it| it.kind).find(|kind| !self.usual_warnings.contains(kind));
                self.judge_code(Code { bytes, image: image.into(), warning }, outputs, cost)
            }
            Err(_) => Outcome::Failed(Failure::BadAssembly(bytes)),
        }
    }

    fn is_refusal(&self, crash: &Crash) -> bool {
        let is_alike = |known: &Crash| {
            let are_both_thrown = known.kind == CrashKind::Thrown && crash.kind == CrashKind::Thrown;
            are_both_thrown || (known.origin.is_some() && known.origin == crash.origin)
        };
        self.refusing_crashes.iter().any(is_alike)
    }

    /// Code need not fit the course's small machine, so what fails there gets a second chance with more memory.
    fn judge_code(&self, mut code: Code, outputs: &[Output], cost: Cost) -> Outcome {
        let Some(on_own) = symptom(&code.image, outputs, cost) else { return Outcome::Passed(code) };
        let own = code.image.layout;
        let Some(roomier) = machine::roomier(own) else { return Outcome::Failed(Failure::Wrong(code, on_own)) };
        let has_room = machine::has_room(&code.image, cost);
        code.image.layout = roomier;
        match symptom(&code.image, outputs, cost) {
            None => Outcome::Passed(code),
            Some(_) if has_room => {
                code.image.layout = own;
                Outcome::Failed(Failure::Wrong(code, on_own))
            }
            Some(_) if self.has_fixed_addresses => Outcome::TooLarge,
            Some(on_roomier) => Outcome::Failed(Failure::Wrong(code, on_roomier)),
        }
    }

    /// The first rule of the checker that `code` breaks. None also if a lack of memory could be the reason.
    pub(crate) fn broken_rule(&self, code: &Code, cost: Cost) -> Option<Rule> {
        let is_on_roomier = machine::roomier(code.image.layout).is_none();
        if !machine::has_room(&code.image, cost) || (is_on_roomier && self.has_fixed_addresses) {
            return None;
        }
        let execution = execute(&code.image, cost, &EngineChoice::Checker(Vec::new())).ok()?;
        execution.findings.first().map(|finding| finding.rule())
    }
}

/// The name under which the compiler gets each program.
pub(crate) fn source_file_name(language: Language) -> String {
    format!("program.{}", language.extension())
}

/// The error is what the assembler says.
pub(crate) fn load(name: &str, bytes: &[u8], build: &BuildOptions) -> Result<(Image, Vec<Warning>), String> {
    let (image, texts) = ssm_driver::load(name, Contents::Bytes(bytes.to_owned()), build).into_plain_text()?;
    let warning =
        |text: String| Warning { kind: text.lines().next().unwrap_or_default().split('`').step_by(2).collect(), text };
    Ok((image, texts.into_iter().map(warning).collect()))
}

/// In all languages, the frames of a stack trace are indented.
fn without_frames(messages: &str) -> String {
    let is_part_of_trace =
        |line: &str| ["Traceback (", "CallStack (", "... and ", " ", "\t"].iter().any(|it| line.starts_with(it));
    messages.lines().filter(|line| !is_part_of_trace(line)).map(|line| format!("{line}\n")).collect()
}

/// None if the run is right.
fn symptom(image: &Image, outputs: &[Output], cost: Cost) -> Option<Symptom> {
    let Ok(execution) = execute(image, cost, &EngineChoice::Interpreter) else { return Some(Symptom::Fault) };
    symptom_of(&execution, outputs)
}

fn symptom_of(execution: &machine::Execution, outputs: &[Output]) -> Option<Symptom> {
    match execution.end {
        End::Stopped(Stop::Halted) if outputs.iter().any(|output| spacing::is_same(&execution.printed, output)) => None,
        End::Stopped(Stop::Halted) => Some(Symptom::Output),
        End::Stopped(Stop::OutOfSteps | Stop::Host) => Some(Symptom::Endless),
        _ => Some(Symptom::Fault),
    }
}

impl Failure {
    pub(crate) fn is_hang(&self) -> bool {
        matches!(self, Failure::Crash(crash) if crash.kind == CrashKind::Timeout)
    }

    /// Whether one bug could well be behind both. A slip in the code can show in any symptom.
    pub(crate) fn is_like(&self, other: &Failure) -> bool {
        match (self, other) {
            (Failure::Refusal(_), Failure::Refusal(_)) => true,
            (Failure::Crash(mine), Failure::Crash(theirs)) => mine.kind == theirs.kind && mine.origin == theirs.origin,
            (Failure::BadAssembly(_) | Failure::Wrong(..), Failure::BadAssembly(_) | Failure::Wrong(..)) => true,
            _ => false,
        }
    }
}
