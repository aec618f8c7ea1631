//! The assembler. One pass lays the instructions out; a second fills in the operands that name labels.

mod comment;
mod directive;
pub(crate) mod line;
mod source_files;
mod source_map;
pub(crate) mod variables;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use ssm_source::{Diagnostic, FileId, Sources, Span, closest};

use crate::{Address, Image, Instruction, Label, Machine, Opcode, OperandKind, Register, SourceFile, Word};
use line::{Line, Token, number};
use source_map::SourceMap;

/// A file that is not assembly text at all has an error on every line; more than this many help nobody.
const MAX_DIAGNOSTICS: usize = 1000;

/// Looking for a near miss compares each letter of a name with each letter of every label. After about this many
/// comparisons no further search starts, which keeps the time linear.
const MAX_COMPARISONS: usize = 100_000_000;

/// The result of [`assemble`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Assembled {
    /// The program, unless there were errors.
    pub image: Option<Image>,
    /// The errors and warnings, in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

/// Gives the file that `; ssm:file PATH` names, or None to leave it unread. The error is the reason for a warning.
pub type ReadSource<'a> = &'a mut dyn FnMut(&str) -> Result<Option<SourceFile>, String>;

/// The address of each label, and where it is defined.
type Labels<'a> = HashMap<&'a str, (Address, Span)>;

/// Assembles one file. The image's layout is the one that the text asks for, or else `radboud`.
pub fn assemble(sources: &Sources, file: FileId) -> Assembled {
    assemble_for(Machine::default(), sources, file)
}

/// Like [`assemble`], with another machine for text that names none.
pub fn assemble_for(default: Machine, sources: &Sources, file: FileId) -> Assembled {
    assemble_with_sources(default, sources, file, &mut |_| Ok(None))
}

/// Like [`assemble_for`], and puts the texts of the files that `; ssm:file` names into the image.
pub fn assemble_with_sources(default: Machine, sources: &Sources, file: FileId, read: ReadSource<'_>) -> Assembled {
    let text = sources.text(file);
    let mut assembler = Assembler::new(SourceMap::new(read));
    let (mut line, mut offset) = (Line::default(), 0);
    for (line_number, line_text) in (1..).zip(text.split('\n')) {
        let outcome = line.read(line_text, file, offset);
        offset += line_text.len() + 1;
        line.labels.iter().for_each(|&label| assembler.define(label));
        let outcome = outcome.and_then(|()| assembler.statement(&line, line_number));
        if let Err(problem) = outcome {
            assembler.report(problem);
        }
    }
    assembler.resolve_names();
    assembler.finish(default, SourceFile { name: sources.name(file).to_owned(), text: text.to_owned() })
}

/// Assembles a string, ignoring warnings. The error is the rendered messages.
pub fn assemble_text(text: &str) -> Result<Image, String> {
    let mut sources = Sources::default();
    let file = sources.add("<text>", ssm_source::decode(text.as_bytes()));
    let Assembled { image, diagnostics } = assemble(&sources, file);
    image.ok_or_else(|| diagnostics.iter().map(|diagnostic| diagnostic.render(&sources, false)).collect())
}

struct Assembler<'a> {
    image: Image,
    address: Address,
    labels: Labels<'a>,
    names: Vec<NamedOperand<'a>>,
    layout: directive::LayoutComments,
    source_map: SourceMap<'a>,
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

/// An operand that waits for all labels to be known.
struct NamedOperand<'a> {
    name: Token<'a>,
    instruction: usize,
    operand: usize,
    next_address: Address,
}

impl<'a> Assembler<'a> {
    fn new(source_map: SourceMap<'a>) -> Assembler<'a> {
        Assembler {
            image: Image::default(),
            address: 0,
            labels: Labels::new(),
            names: Vec::new(),
            layout: directive::LayoutComments::default(),
            source_map,
            diagnostics: Vec::new(),
            errors: 0,
            warnings: 0,
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        let count = if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        if *count <= MAX_DIAGNOSTICS {
            self.diagnostics.push(diagnostic);
        }
    }

    fn define(&mut self, label: Token<'a>) {
        match self.labels.entry(label.text) {
            Entry::Vacant(entry) => {
                entry.insert((self.address, label.span));
                self.image.debug.labels.push(Label { address: self.address, name: label.text.to_owned() });
                shadowed_label(label).into_iter().for_each(|warning| self.report(warning));
            }
            Entry::Occupied(first) => {
                let first = first.get().1;
                let warning = Diagnostic::warning(format!("label `{}` is defined twice", label.text));
                self.report(warning.at(label.span, "this one is ignored").also(first, "this one counts"));
            }
        }
    }

    fn statement(&mut self, line: &Line<'a>, line_number: u32) -> Result<(), Diagnostic> {
        if let Some(comment) = line.comment {
            self.source_map.comment(comment, self.address);
        }
        match line.words.split_first() {
            None => {}
            Some((first, arguments)) if first.text.eq_ignore_ascii_case("annote") => {
                if arguments.len() < 5 {
                    let warning = Diagnostic::warning("`annote` lacks an operand").at(first.span, "ignored");
                    self.report(warning.hint("the form is `annote REG LOW HIGH COLOUR TEXT`"));
                }
                self.image.debug.annotations.extend(directive::annotation(self.address, arguments));
            }
            Some((&mnemonic, operands)) => self.instruction(mnemonic, operands, line_number)?,
        }
        line.comment.map_or(Ok(()), |comment| self.layout.read(comment))
    }

    fn instruction(&mut self, mnemonic: Token<'a>, operands: &[Token<'a>], line: u32) -> Result<(), Diagnostic> {
        let opcode = Opcode::from_mnemonic(mnemonic.text).ok_or_else(|| unknown_instruction(mnemonic, operands))?;
        let usage = || format!("the form is `{}`: {}", opcode.syntax(), opcode.summary().to_lowercase());
        let Some((operands, surplus)) = operands.split_at_checked(opcode.operands().len()) else {
            let error = Diagnostic::error(format!("`{}` lacks an operand", opcode.mnemonic()));
            return Err(error.at(mnemonic.span, "").hint(usage()));
        };
        if let (Some(first), Some(last)) = (surplus.first(), surplus.last()) {
            let warning = Diagnostic::warning(format!("too many operands for `{}`", opcode.mnemonic()));
            self.report(warning.at(first.span.to(last.span), "ignored").hint(usage()));
        }

        self.source_map.instruction(self.address, line);
        self.address += opcode.size();

        let mut instruction = Instruction::new(opcode, &[]);
        for (operand, &name) in operands.iter().enumerate() {
            if matches!(name.text, "-" | "0x" | "-0x") {
                self.report(Diagnostic::warning("this number has no digits").at(name.span, "it counts as 0"));
            }
            match number(name.text).or_else(|| Register::from_name(name.text).map(|register| register as Word)) {
                Some(value) => instruction.operands[operand] = value,
                None => {
                    let instruction = self.image.code.len();
                    self.names.push(NamedOperand { name, instruction, operand, next_address: self.address });
                }
            }
        }
        self.image.code.push(instruction);
        Ok(())
    }

    fn resolve_names(&mut self) {
        let mut comparisons = 0usize;
        for NamedOperand { name, instruction, operand, next_address } in std::mem::take(&mut self.names) {
            let kind = self.image.code[instruction].opcode.operands()[operand];
            let origin = if kind == OperandKind::Branch { next_address } else { 0 };
            let label = self.labels.get(name.text).map(|(address, _)| address.wrapping_sub(origin) as Word);
            match label.or_else(|| Register::from_name(&name.text.to_uppercase()).map(|register| register as Word)) {
                Some(value) => self.image.code[instruction].operands[operand] = value,
                None if kind == OperandKind::Register => self.report(unknown_register(name)),
                None => {
                    let candidates = (comparisons < MAX_COMPARISONS).then(|| self.labels.keys().copied());
                    let letters = name.text.len().clamp(8, 64);
                    comparisons = comparisons.saturating_add(self.labels.len().saturating_mul(letters * letters));
                    let near = candidates.and_then(|candidates| closest(name.text, candidates));
                    self.report(unknown_label(name).did_you_mean(near));
                }
            }
        }
    }

    fn finish(mut self, default: Machine, source: SourceFile) -> Assembled {
        match self.layout.layout(default) {
            Ok(layout) => self.image.layout = layout,
            Err(error) => self.report(error),
        }
        self.diagnostics.extend(self.source_map.finish(&mut self.image.debug, source, self.address, &self.labels));
        self.diagnostics.sort_by_key(Diagnostic::span);
        if self.errors > MAX_DIAGNOSTICS {
            self.diagnostics.push(Diagnostic::error(format!("and {} more errors", self.errors - MAX_DIAGNOSTICS)));
        }
        Assembled { image: (self.errors == 0).then_some(self.image), diagnostics: self.diagnostics }
    }
}

/// As on the reference, an operand is a number or a register before it is a label.
fn shadowed_label(Token { text, span }: Token<'_>) -> Option<Diagnostic> {
    let (title, value) = match (number(text), Register::from_name(text)) {
        (Some(number), _) => (format!("label `{text}` reads as a number"), number),
        (_, Some(register)) => (format!("label `{text}` loses to the register of that name"), register as Word),
        _ => return None,
    };
    let warning = Diagnostic::warning(title).at(span, format!("the operand `{text}` means {value}, not this place"));
    Some(warning.hint(format!("rename the label, for example to `_{text}`")))
}

fn unknown_instruction(mnemonic: Token<'_>, operands: &[Token<'_>]) -> Diagnostic {
    let error = Diagnostic::error(format!("unknown instruction `{}`", mnemonic.text)).at(mnemonic.span, "");
    let near = closest(mnemonic.text, Opcode::ALL.iter().map(|opcode| opcode.mnemonic()).chain(["annote"]));
    match operands.first() {
        Some(next) if Opcode::from_mnemonic(next.text).is_some() => error.hint("a label ends in a colon"),
        None if near.is_none() => error.hint("if this is a label, end it in a colon"),
        _ => error.hint("`ssm explain` lists the instructions").did_you_mean(near),
    }
}

fn unknown_label(name: Token<'_>) -> Diagnostic {
    let error = Diagnostic::error(format!("unknown label `{}`", name.text));
    let error = error.at(name.span, "not a number, a register or a label");
    match name.text.chars().next() {
        Some('\'') => error.hint("a character is written as its code: 97 for `a`"),
        Some('0'..='9' | '-' | '\u{2010}'..='\u{2015}' | '\u{2212}') => {
            error.hint("a number looks like 12, -12 or 0xFF, with a plain `-` and a small `x`")
        }
        _ => error,
    }
}

fn unknown_register(name: Token<'_>) -> Diagnostic {
    let is_numbered = name.text.ends_with(|last: char| last.is_ascii_digit());
    Diagnostic::error(format!("unknown register `{}`", name.text))
        .at(name.span, "")
        .note("the registers are R0 to R7; the first five are also called PC, SP, MP, HP and RR")
        .did_you_mean(closest(name.text, Register::ALL.map(Register::name)).filter(|_| !is_numbered))
}
