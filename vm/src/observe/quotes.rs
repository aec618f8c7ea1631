//! Turns addresses into the source lines that a [`Diagnostic`] quotes.

use std::collections::HashMap;

use ssm_bytecode::{Address, DebugInfo, Home, Instruction, Position, Variable, Word};
use ssm_source::{Diagnostic, FileId, Sources, Span};

use crate::Backtrace;

/// The files of a program that have been quoted so far.
pub struct Quotes<'a> {
    debug: &'a DebugInfo,
    sources: Sources,
    files: HashMap<u32, FileId>,
}

impl Quotes<'_> {
    /// For the program that `debug` describes.
    pub fn new(debug: &DebugInfo) -> Quotes<'_> {
        Quotes { debug, sources: Sources::default(), files: HashMap::default() }
    }

    /// Says `text` of the instruction at `address`: under its source line, or in a note if it has none.
    pub fn remark(
        &mut self,
        to: Diagnostic,
        address: Address,
        instruction: Option<Instruction>,
        text: &str,
    ) -> Diagnostic {
        let debug = self.debug;
        let code = instruction.map(|it| format!("`{}` ", debug.describe(it, address))).unwrap_or_default();
        let position = debug.positions_at(address).next();
        let span = position.and_then(|position| self.span_of(position));
        match (span, position.zip(debug.assembly_position(address))) {
            (Some(span), None) => return to.also(span, text),
            // One line of source has many instructions, and the compiler's author needs to know which is meant.
            (Some(span), Some((_, assembly))) => {
                let line = debug.file_and_line(&assembly).unwrap_or_default();
                return to.also(span, format!("{code}at {line}: {text}"));
            }
            // The text of the source is missing, so the assembly text is quoted.
            (None, Some((source, assembly))) => {
                if let Some(span) = self.span_of(&assembly) {
                    let line = debug.file_and_line(source).unwrap_or_default();
                    return to.also(span, format!("from {line}: {text}"));
                }
            }
            (None, None) => {}
        }
        let label = debug.symbolic(address).map(|name| format!(" ({name})")).unwrap_or_default();
        to.note(format!("{code}at address {}{label}: {text}", address as Word))
    }

    /// Adds a note that names the variable at `MP + offset` in the code at `address`, if there is just one.
    pub fn name_local(&self, to: Diagnostic, address: Address, offset: Word) -> Diagnostic {
        let is_there = |variable: &&Variable| variable.home == Home::Frame(offset) && variable.code.contains(&address);
        let mut variables = self.debug.variables.iter().filter(is_there);
        match (variables.next(), variables.next()) {
            (Some(variable), None) => to.note(format!("the variable at offset {offset} is `{}`", variable.name)),
            _ => to,
        }
    }

    /// Adds a note that lists the callers, if there are any.
    pub fn callers(&self, to: Diagnostic, callers: &Backtrace) -> Diagnostic {
        let lines = callers.callers_in_brief(self.debug);
        if lines.is_empty() { to } else { to.note(lines.join("\n")) }
    }

    /// What the spans point into.
    pub fn into_sources(self) -> Sources {
        self.sources
    }

    fn span_of(&mut self, position: &Position) -> Option<Span> {
        let file = self.debug.file_of(position)?;
        let line = file.line(position.line)?;
        let is_assembly = self.debug.is_assembly(position);
        let code = if is_assembly { line.split(';').next()?.split("//").next()? } else { line }.trim();
        let start = code.as_ptr().addr() - file.text.as_ptr().addr();
        let id = *self.files.entry(position.file).or_insert_with(|| self.sources.add(&file.name, &file.text));
        Some(Span::new(id, start..start + code.len()))
    }
}
