//! Words one bug, note or refusal.

use std::path::Path;

use ssm_bytecode::{Image, Layout, SourceFile};
use ssm_driver::{Contents, End, EngineChoice, Supervisor, load_compiled_test};
use ssm_source::{abridged, printable};
use ssm_vm::{BufferHost, Stop};

use super::layout::{paragraph, quotation};
use super::{Report, code_extension};
use crate::features::Feature;
use crate::findings::{Bug, Cause, Example, Note};
use crate::harness::{Code, Failure, Symptom, execute, load, max_instructions, on_one_line, source_file_name};
use crate::syntax::starter_text;

/// The most lines that are shown of a program, of a message, and of the reason for a refusal.
const PROGRAM_LINES: usize = 60;
const MESSAGE_LINES: usize = 30;
const REFUSAL_LINES: usize = 4;

/// The most characters that are shown of an output.
const OUTPUT_CHARACTERS: usize = 70;

/// A twin is shown if it differs in no more lines than this.
const TWIN_LINES: usize = 3;

pub(super) struct Writer<'a> {
    report: &'a Report,
    /// Where the files of this test are, without an extension.
    saved: Option<&'a Path>,
    pub text: String,
}

pub(super) fn title(failure: &Failure) -> String {
    match failure {
        Failure::Refusal(_) => "the compiler refuses it".to_owned(),
        Failure::Crash(crash) => abridged(&crash.reason).into_owned(),
        Failure::BadAssembly(_) => "the code does not assemble".to_owned(),
        Failure::Wrong(_, Symptom::Output) => "the output is wrong".to_owned(),
        Failure::Wrong(_, Symptom::Fault) => "the code faults".to_owned(),
        Failure::Wrong(_, Symptom::Endless) => "the code does not stop".to_owned(),
    }
}

impl<'a> Writer<'a> {
    pub(super) fn new(report: &'a Report, saved: Option<&'a Path>) -> Writer<'a> {
        Writer { report, saved, text: String::new() }
    }

    pub(super) fn bug(mut self, number: usize, bug: &Bug) -> String {
        self.text += &format!("BUG {number}: {}\n", title(&bug.failure));
        self.program_and_failure(&bug.example, &bug.failure);
        self.cause(bug);
        match &bug.failure {
            Failure::Wrong(code, _) => {
                self.warning(code);
                self.checker(code, &bug.example);
                self.files(Some(&code.bytes), Some(code.image.layout));
            }
            Failure::BadAssembly(bytes) => self.files(Some(bytes), None),
            Failure::Refusal(_) | Failure::Crash(_) => self.files(None, None),
        }
        self.text
    }

    pub(super) fn note(mut self, note: &Note) -> String {
        self.text += "NOTE: the output is right, but `--check` objects to the code\n";
        self.text += &quotation(self.shown(&note.example), PROGRAM_LINES);
        self.checker(&note.code, &note.example);
        self.files(Some(&note.code.bytes), Some(note.code.image.layout));
        self.text
    }

    pub(super) fn refusal(mut self, refusal: &Bug) -> String {
        let combination = refusal.example.features.outermost().names().join(", ");
        let what = match (refusal.feature_to_avoid(), &self.report.coverage) {
            (Some(feature), Some(coverage)) if !coverage.doubtful.contains(feature) => named(feature),
            (_, Some(_)) => format!("some programs with [{combination}]"),
            (_, None) => format!("a program with [{combination}]"),
        };
        self.text += &format!("REFUSED: {what}\n");
        // These are many, and no bugs, so they are kept short.
        let program = self.shown(&refusal.example);
        self.text += &match refusal.example.features.contains(Feature::LineComments) {
            true => quotation(program, PROGRAM_LINES),
            false => paragraph("    ", &on_one_line(program)),
        };
        if let Failure::Refusal(messages) = &refusal.failure {
            let lines: Vec<_> =
                messages.lines().filter(|line| !line.trim().is_empty()).map(|line| format!("| {line}")).collect();
            self.text += &quotation(&lines.join("\n"), REFUSAL_LINES);
        }
        self.text
    }

    pub(super) fn program_and_failure(&mut self, example: &Example, failure: &Failure) {
        self.text += &quotation(self.shown(example), PROGRAM_LINES);
        match failure {
            Failure::Refusal(messages) => self.quote("the compiler says:", messages),
            Failure::Crash(crash) => self.quote("the compiler says:", &crash.messages),
            Failure::BadAssembly(bytes) => {
                let errors = load(&self.code_name(bytes), bytes, &self.report.build).err().unwrap_or_default();
                self.quote("the assembler says:", &errors);
            }
            Failure::Wrong(code, _) => self.outputs(code, example),
        }
    }

    /// Without the lines that only call `main`, which are the same in every program.
    fn shown<'text>(&self, example: &'text Example) -> &'text str {
        let starter = starter_text(self.report.language, self.report.entry);
        example.text.strip_suffix(&starter).unwrap_or(&example.text)
    }

    fn say(&mut self, sentences: &str) {
        self.text += &paragraph("  ", sentences);
    }

    fn quote(&mut self, heading: &str, message: &str) {
        if !message.trim().is_empty() {
            self.say(heading);
            self.text += &quotation(message, MESSAGE_LINES);
        }
    }

    fn path(&self, extension: &str) -> Option<String> {
        Some(printable(&self.saved?.with_added_extension(extension).to_string_lossy()).into_owned())
    }

    fn code_name(&self, bytes: &[u8]) -> String {
        self.path(code_extension(bytes)).unwrap_or_else(|| "program.ssm".to_owned())
    }

    /// Loaded again, so that messages have the names under which it and its source are saved.
    fn image(&self, code: &Code, example: &Example) -> Option<Image> {
        let file_name = source_file_name(self.report.language);
        let name = self.path(self.report.language.extension()).unwrap_or_else(|| file_name.clone());
        let source = || Some(SourceFile { name: name.clone(), text: example.text.clone() });
        let contents = Contents::Bytes(code.bytes.clone());
        let built = load_compiled_test(&self.code_name(&code.bytes), contents, &self.report.build, &file_name, source);
        Some(Image { layout: code.image.layout, ..built.result.ok()? })
    }

    fn outputs(&mut self, code: &Code, example: &Example) {
        let Some(image) = self.image(code, example) else { return };
        let execution = match execute(&image, example.cost, &EngineChoice::Interpreter) {
            Ok(execution) => execution,
            Err(error) => return self.quote("it cannot be loaded:", &error.to_string()),
        };
        for (index, output) in example.outputs.iter().enumerate() {
            let label = if index == 0 { "right output:" } else { "or, as right:" };
            self.text += &format!("  {label} {}\n", shortened(&self.report.spacing.write(output)));
        }
        self.text += &format!("  your output:  {}\n", shortened(&execution.printed));
        match &execution.end {
            End::Stopped(stop @ Stop::Fault(_)) => {
                let supervisor = Supervisor::new(&image, BufferHost::default());
                let explanation = supervisor.explain(stop, execution.runner.vm(), None, &|| false);
                // The advice of an explanation is about the run, and the trouble here is in the compiler.
                let account = explanation.map(|it| format!("{}\n{}", it.title(), it.render_places(&image.debug)));
                self.quote("then it faults:", &account.unwrap_or_default());
            }
            End::Stopped(Stop::OutOfSteps) => {
                self.say(&format!("It is still running after {} instructions.", max_instructions(example.cost)));
            }
            _ => {}
        }
    }

    fn cause(&mut self, bug: &Bug) {
        match &bug.cause {
            Cause::Feature { blamed, twin: None } => self.say(&format!("It has {}.", named(*blamed))),
            Cause::Feature { blamed, twin: Some(twin) } => {
                let verdict = format!("It passes without this feature: {}.", named(*blamed));
                match respelled_lines(&bug.example, twin) {
                    Some(lines) => self.quote(&format!("{verdict} For example with:"), &lines),
                    None => self.say(&verdict),
                }
            }
            Cause::Basics => {}
            Cause::Unknown => {
                self.say("Shrinking it was cut short, so much of it may have nothing to do with the bug.")
            }
            Cause::Layout => self.say(
                "It passes once its comments and spare parentheses are gone and its white space is changed. So it \
                 cannot be shrunk; look at the lexer and the parser.",
            ),
            Cause::Printing => self.say(
                "It passes once it only prints Ints and is laid out anew. So it cannot be shrunk; look first at how \
                 `print` treats other values.",
            ),
        }
        if bug.example.outputs.len() > 1 {
            self.say("Its right output depends on a reading, so it gets no `.out`. `--assume` settles that.");
        }
        if !bug.also.is_empty() {
            let names = bug.also.names();
            self.say(&format!(
                "Other programs fail too, perhaps for the same reason. They need: {}.",
                names.join(", ")
            ));
        }
    }

    fn warning(&mut self, code: &Code) {
        let Ok((_, warnings)) = load(&self.code_name(&code.bytes), &code.bytes, &self.report.build) else { return };
        if let Some(warning) = warnings.iter().find(|warning| Some(&warning.kind) == code.warning.as_ref()) {
            self.quote("the assembler says:", &warning.text);
        }
    }

    fn checker(&mut self, code: &Code, example: &Example) {
        let Some(image) = self.image(code, example) else { return };
        let Ok(execution) = execute(&image, example.cost, &EngineChoice::Checker(Vec::new())) else { return };
        match execution.findings.first() {
            Some(finding) => self.quote("`--check` says:", &finding.render(&image.debug, false)),
            None => self.say("`--check` finds nothing wrong with the form of the code."),
        }
    }

    fn files(&mut self, code: Option<&[u8]>, layout: Option<Layout>) {
        let Some(source) = self.path(self.report.language.extension()) else { return };
        self.text += &format!("  program: {source}\n");
        if let Some(bytes) = code {
            let options = layout.and_then(options_for).map(|it| format!(" (run it with `{it}`)")).unwrap_or_default();
            self.text += &format!("  code:    {}{options}\n", self.code_name(bytes));
        }
    }
}

/// Its description, and the name that options know it by.
fn named(feature: Feature) -> String {
    format!("{} [{}]", feature.description(), feature.name())
}

fn shortened(output: &str) -> String {
    let line = on_one_line(output);
    match line.char_indices().nth(OUTPUT_CHARACTERS) {
        _ if line.is_empty() => "(nothing)".to_owned(),
        Some((end, _)) => format!("{} ...", printable(&line[..end])),
        None => printable(&line).into_owned(),
    }
}

/// The lines in which `twin` differs, if it is the same program in another spelling.
fn respelled_lines(example: &Example, twin: &Example) -> Option<String> {
    let is_same_program = twin.size == example.size && twin.outputs == example.outputs;
    let pairs = example.text.lines().zip(twin.text.lines());
    let changed: Vec<_> = pairs.filter(|(old, new)| old != new).map(|(_, new)| new.trim_start()).collect();
    let is_aligned = example.text.lines().count() == twin.text.lines().count();
    if is_same_program && is_aligned && changed.len() <= TWIN_LINES { Some(changed.join("\n")) } else { None }
}

/// None for the layout that `ssm run` takes by default.
fn options_for(layout: Layout) -> Option<String> {
    let machine = layout.machine();
    match layout {
        _ if layout == Layout::default() => None,
        _ if layout == machine.layout() => Some(format!("--machine {machine}")),
        _ => Some(format!("--machine {machine} --memory {} --heap-start {}", layout.words(), layout.heap_start())),
    }
}
