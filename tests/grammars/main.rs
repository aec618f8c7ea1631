//! Tests of grammars as compilers, through the libraries' interfaces.
//!
//! In the `.txt` files a case starts with a line `=== title`. Its parts follow: a grammar, a further one after each
//! line `--- then`, the input after `--- input`, and what the last stage makes after `--- output`. The line feed that
//! ends the input does not count. A case whose messages have a hint goes on with `--- mended` and a case that takes
//! the advice.

#[path = "../common/mod.rs"]
mod common;
mod examples;
mod limits;
mod model;
mod properties;

use ssm_bytecode::{Image, Machine};
use ssm_peg::{Grammar, Limits, Options, Output, transform};
use ssm_source::{Diagnostic, FileId, Sources};

#[derive(Clone, Default)]
struct Case {
    grammars: Vec<String>,
    input: String,
    limits: Option<Limits>,
    is_traced: bool,
}

/// The error is the rendered messages.
type Outcome<T> = Result<T, String>;

fn rendered(sources: &Sources, messages: &[Diagnostic]) -> String {
    messages.iter().map(|message| message.render(sources, false) + "\n").collect()
}

impl Case {
    fn new(grammars: &[&str], input: &str) -> Case {
        Case {
            grammars: grammars.iter().map(|&text| text.to_owned()).collect(),
            input: input.to_owned(),
            ..Case::default()
        }
    }

    fn parse(text: &str) -> Case {
        let (grammars, input) = text.split_once("--- input\n").unwrap_or((text, ""));
        Case::new(&grammars.split("--- then\n").collect::<Vec<_>>(), input.trim_end_matches('\n'))
    }

    /// A warning counts as an error here.
    fn transform(&self) -> Outcome<(Output, Sources)> {
        let mut sources = Sources::default();
        let mut add = |(index, text): (usize, &String)| sources.add(format!("stage{}.peg", index + 1), text);
        let files: Vec<FileId> = self.grammars.iter().enumerate().map(&mut add).collect();
        let input = sources.add("input", &self.input);
        let read = |&file| match Grammar::read(&sources, file) {
            Ok(grammar) if grammar.warnings().is_empty() => Ok(grammar),
            Ok(grammar) => Err(rendered(&sources, grammar.warnings())),
            Err(errors) => Err(rendered(&sources, &errors)),
        };
        let stages = files.iter().map(read).collect::<Outcome<Vec<_>>>()?;
        let mut check_line = |line: &str| assert_eq!(ssm_source::printable(line), line);
        let mut options = Options::default();
        options.limits = self.limits;
        if self.is_traced {
            options.trace = Some(&mut check_line);
        }
        let output = transform(&sources, &stages, input, options).map_err(|error| rendered(&sources, &[*error]))?;
        Ok((output, sources))
    }

    fn printed(&self) -> Outcome<String> {
        let (output, sources) = self.transform()?;
        output.print().map_err(|error| rendered(&sources, &[*error]))
    }

    /// The output as assembly text or as Lisp.
    fn image(&self) -> Outcome<Image> {
        let (output, mut sources) = self.transform()?;
        match output {
            Output::Text(text) => {
                let assembled = text.assemble(Machine::Large, &mut sources);
                assembled
                    .image
                    .filter(|_| assembled.diagnostics.is_empty())
                    .ok_or_else(|| rendered(&sources, &assembled.diagnostics))
            }
            Output::Objects(objects) => {
                let options = ssm_compiler::Options::default();
                let assembly =
                    ssm_compiler::objects_to_ir(&mut sources, &objects, &options).and_then(|ir| ir.generate(&options));
                assembly.map(|assembly| assembly.image(Some(&sources))).map_err(|errors| rendered(&sources, &errors))
            }
        }
    }
}

/// The titles and the texts.
fn cases(file: &str) -> impl Iterator<Item = (&str, &str)> {
    file.split("=== ").skip(1).map(|case| case.split_once('\n').unwrap())
}

const NOTATION_CASES: &str = include_str!("notation.txt");

#[test]
fn the_notation_means_what_the_manual_says_with_and_without_a_trace() {
    for (title, text) in cases(NOTATION_CASES) {
        let (case, expected) = text.split_once("--- output\n").unwrap();
        for is_traced in [false, true] {
            let printed =
                Case { is_traced, ..Case::parse(case) }.printed().unwrap_or_else(|errors| panic!("{title}\n{errors}"));
            assert_eq!(printed.trim_end(), expected.trim_end(), "{title}");
        }
    }
}

fn messages_of(file: &str, run: fn(&Case) -> Outcome<()>) -> String {
    let report = |(title, text)| {
        let (refused, mended) = common::refused_and_mended(text);
        let errors = run(&Case::parse(refused)).err().unwrap_or_else(|| panic!("`{title}` was accepted"));
        let traced = run(&Case { is_traced: true, ..Case::parse(refused) });
        assert_eq!(traced.as_ref(), Err(&errors), "`{title}` ends otherwise with a trace");
        common::assert_hints_are_followed(title, text, &errors);
        if let Some(Err(errors)) = mended.map(|mended| run(&Case::parse(mended))) {
            panic!("`{title}` is still wrong:\n{errors}");
        }
        format!("=== {title}\n\n{errors}")
    };
    cases(file).map(report).collect()
}

#[test]
fn messages_about_grammars() {
    insta::assert_snapshot!(messages_of(include_str!("wrong_grammars.txt"), |case| case.printed().map(drop)));
}

#[test]
fn messages_about_input() {
    insta::assert_snapshot!(messages_of(include_str!("wrong_input.txt"), |case| case.printed().map(drop)));
}

#[test]
fn messages_about_generated_programs() {
    insta::assert_snapshot!(messages_of(include_str!("wrong_programs.txt"), |case| case.image().map(drop)));
}
