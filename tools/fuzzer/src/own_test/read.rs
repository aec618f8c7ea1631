//! Reads a user's file into a checked tree. For SPL, the types that the text leaves out come from `splc`.

use ssm_source::{Diagnostic, FileId, Sources};

use super::MAX_STEPS;
use crate::Language;
use crate::check::check;
use crate::evaluate::MAX_STACK;
use crate::invalid::{Invalid, Reason};
use crate::syntax::*;

/// The reducer copies the program for each edit, so its time grows with the square of this.
const MAX_BYTES: usize = 50_000;

pub(super) fn guess_language(sources: &Sources, file: FileId) -> Language {
    if sources.name(file).to_lowercase().ends_with(".cs") {
        return Language::CSharp;
    }
    // `read` refuses it in any language.
    if sources.text(file).len() > MAX_BYTES {
        return Language::default();
    }
    let parsed = stacker::grow(crate::parallel::STACK_BYTES, || parse(sources.text(file), file, Language::Spl));
    parsed.ok().and_then(|parsed| parsed.signatures).unwrap_or_default()
}

pub(super) fn read(sources: &mut Sources, file: FileId, language: Language) -> Result<Program, Vec<Diagnostic>> {
    if sources.text(file).len() > MAX_BYTES {
        return Err(vec![Diagnostic::error(format!("a test may have at most {MAX_BYTES} bytes"))]);
    }
    let mut program = match parse(sources.text(file), file, language) {
        Ok(parsed) => parsed.program,
        Err(invalid @ Invalid { reason: Reason::Expected(_), span }) if language.is_spl() => {
            // If `splc` takes the text, then what went wrong here is part of &SPL.
            let is_extension = with_types(sources, file).is_ok();
            return Err(match is_extension {
                true => vec![diagnostic(Reason::Extension("this way of writing").at(span))],
                false => vec![diagnostic(invalid)],
            });
        }
        Err(invalid) => return Err(vec![diagnostic(invalid)]),
    };
    if language.is_spl() {
        let annotated = with_types(sources, file)?;
        if let Ok(typed) = parse(&annotated, file, language) {
            copy_types(&typed.program, &mut program);
        }
    }
    check(&mut program, language).map_err(|invalid| vec![diagnostic(invalid)])?;
    Ok(program)
}

/// The text of `file` with its inferred types written in.
fn with_types(sources: &mut Sources, file: FileId) -> Result<String, Vec<Diagnostic>> {
    ssm_compiler::format_with_types(sources, file, &mut ssm_compiler::NoIncludes)
}

/// Both are the same program.
fn copy_types(typed: &Program, program: &mut Program) {
    for (source, item) in typed.items.iter().zip(&mut program.items) {
        let mut types = source.variables().into_iter().map(|variable| variable.ty.clone());
        item.rewrite_variables(&mut |variable| variable.ty = types.next().unwrap_or_default());
        if let (Item::Function(source), Item::Function(function)) = (source, item) {
            function.result = source.result.clone();
        }
    }
}

pub(super) fn diagnostic(invalid: Invalid) -> Diagnostic {
    let diagnostic = match invalid.reason {
        Reason::Expected(what) => Diagnostic::error(format!("expected {what}")),
        Reason::Error(sentence) => Diagnostic::error(sentence),
        Reason::Extension(what) => Diagnostic::error(format!("the test uses an extension of &SPL: {what}"))
            .note("a correct compiler for the course's SPL may refuse it"),
        Reason::Unspecified(what) => {
            Diagnostic::error(format!("the test has {what}")).note("correct compilers may do different things with it")
        }
        Reason::TooLong => Diagnostic::error("the test runs too long or recurses too deeply to work out its output")
            .note(format!(
                "the limits are {MAX_STEPS} statements and expressions, and {MAX_STACK} calls and variables at once"
            )),
        Reason::Ambiguous => Diagnostic::error("correct compilers may print different things for the test"),
    };
    match invalid.span {
        Some(span) => diagnostic.at(span, ""),
        None => diagnostic,
    }
}
