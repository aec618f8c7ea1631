//! Notes where each instruction comes from: its line of the assembly text, or the line that comments give it.

use ssm_source::{Diagnostic, count};

use super::comment::{Comment, Directive, Mistakes};
use super::line::Token;
use super::source_files::{FileIndex, NamedFile, SourceFiles};
use super::variables::Variables;
use super::{Labels, ReadSource};
use crate::{Address, AssemblyInfo, DebugInfo, Position, PositionId, SourceFile};

/// Each position holds a copy of its function's name, so a longer one is cut.
const LONGEST_FUNCTION_NAME: usize = 200;

pub(super) struct SourceMap<'a> {
    files: SourceFiles<'a>,
    variables: Variables<'a>,
    mistakes: Mistakes,
    /// Whether a comment has said anything about a source.
    has_comments: bool,
    file: Option<FileIndex>,
    function: &'a str,
    line: Option<LineComment>,
    positions: Vec<Position>,
    lines: Vec<(Address, Option<PositionId>)>,
    assembly_lines: Vec<(Address, u32)>,
}

#[derive(Clone, Copy)]
struct LineComment {
    number: u32,
    /// The first instruction that it is about.
    start: Address,
}

impl<'a> SourceMap<'a> {
    pub(super) fn new(read: ReadSource<'a>) -> SourceMap<'a> {
        SourceMap {
            files: SourceFiles::new(read),
            variables: Variables::default(),
            mistakes: Mistakes::default(),
            has_comments: false,
            file: None,
            function: "",
            line: None,
            positions: Vec::new(),
            lines: Vec::new(),
            assembly_lines: Vec::new(),
        }
    }

    /// Takes any comment, which stands before the instruction at `address` or on its line.
    pub(super) fn comment(&mut self, comment: Token<'a>, address: Address) {
        let Some(Comment { directive, arguments }) = Comment::read(comment, &mut self.mistakes) else { return };
        let first = arguments.first().copied();
        match directive {
            Directive::Layout => return,
            Directive::File => {
                self.file = first.map(|path| self.files.named(path, &mut self.mistakes));
                self.end_line(address);
            }
            Directive::Line => {
                let number = first.and_then(|number| self.line_number(number));
                self.line = number.map(|number| LineComment { number, start: address });
            }
            Directive::Function => {
                let name = first.map_or("", |name| name.text);
                self.function = &name[..name.floor_char_boundary(LONGEST_FUNCTION_NAME)];
                self.variables.end_locals(address);
                self.end_line(address);
            }
            Directive::Local => self.variables.local(&arguments, address, &mut self.mistakes),
            Directive::Global => self.variables.global(&arguments, &mut self.mistakes),
        }
        self.has_comments = true;
    }

    /// Takes the next instruction, which stands on `assembly_line`.
    pub(super) fn instruction(&mut self, address: Address, assembly_line: u32) {
        let (file, line) = match self.line {
            None => (AssemblyInfo::FILE, assembly_line),
            Some(LineComment { number, .. }) => {
                self.assembly_lines.push((address, assembly_line));
                (self.file.get_or_insert_with(|| self.files.unnamed()).in_debug_info(), number)
            }
        };
        let is_same = |last: &Position| last.file == file && last.line == line && last.function == self.function;
        if !self.positions.last().is_some_and(is_same) {
            self.lines.push((address, Some(PositionId(self.positions.len() as u32))));
            self.positions.push(Position { file, line, function: self.function.to_owned(), inlined_at: None });
        }
    }

    /// Fills in `debug` for the `assembly` text, whose code ends at `end`, and gives the warnings.
    pub(super) fn finish(
        mut self,
        debug: &mut DebugInfo,
        assembly: SourceFile,
        end: Address,
        labels: &Labels<'_>,
    ) -> impl Iterator<Item = Diagnostic> + use<> {
        self.lines.push((end, None));
        debug.lines = self.lines;
        debug.positions = self.positions;
        debug.files.push(assembly);
        if self.has_comments {
            let mut info = AssemblyInfo { lines: self.assembly_lines, ..AssemblyInfo::default() };
            for NamedFile { path, file, .. } in self.files.into_files() {
                info.paths.push(path);
                debug.files.push(file);
            }
            self.variables.end_locals(end);
            self.variables.finish(debug, &mut info, labels, &mut self.mistakes);
            debug.assembly = Some(info);
        }
        self.mistakes.into_warnings()
    }

    /// A line does not reach into another file or function. One that has no code yet was only written first.
    fn end_line(&mut self, address: Address) {
        if self.line.is_some_and(|line| line.start < address) {
            self.line = None;
        }
    }

    fn line_number(&mut self, Token { text, span }: Token<'_>) -> Option<u32> {
        let Some(number) = text.parse().ok().filter(|&number: &u32| number > 0) else {
            let warning = Diagnostic::warning(format!("`{text}` is no line number"));
            let warning = warning.at(span, "the code from here on has no source line");
            self.mistakes.add(warning.hint(format!("lines count from 1, up to {}", u32::MAX)));
            return None;
        };
        if let Some(NamedFile { file, line_count: Some(lines), .. }) = self.file.map(|file| self.files.get(file))
            && number as usize > *lines
        {
            let warning = Diagnostic::warning(format!("this line is beyond the end of `{}`", file.name));
            let warning = warning.at(span, format!("the file has {}", count(*lines, "line")));
            self.mistakes.add(warning.hint("if the file has changed, compile it again"));
        }
        Some(number)
    }
}
