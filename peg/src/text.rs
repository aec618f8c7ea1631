//! The text that a last stage has written, and its assembly into a program whose lines are those of the source file.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use ssm_bytecode::{Assembled, DebugInfo, Image, Machine, Position, PositionId, SourceFile, assemble_for};
use ssm_source::{Diagnostic, FileId, Sources, Span, abridged};

use crate::limits::MAX_MESSAGES;
use crate::origin::{Origin, Places, describe_place};
use crate::stream::{Line, Lines};

/// Text whose lines remember their places in the source file, and what wrote them.
#[derive(Debug)]
pub struct Text {
    pub(crate) lines: Lines,
    pub(crate) places: Places,
    pub(crate) grammar: FileId,
    /// The rules of that grammar in the order of its text, each with the offset at which it starts.
    pub(crate) rules: Vec<(u32, String)>,
}

impl Text {
    /// The text.
    pub fn into_string(self) -> String {
        self.lines.text
    }

    /// Assembles the text for the machine that it names, or else for `default`. The messages and the source lines of
    /// the image point into the source file. The text is added to `sources`, for the messages to quote.
    pub fn assemble(&self, default: Machine, sources: &mut Sources) -> Assembled {
        let name = format!("<output of {}>", sources.name(self.grammar));
        let file = sources.add(name, self.lines.text.as_str());
        let mut assembled = assemble_for(default, sources, file);
        if let Some(image) = &mut assembled.image {
            self.point_into_source(image, sources);
        }
        assembled.diagnostics = self.select_messages(assembled.diagnostics, sources);
        assembled
    }

    /// The messages of the assembler that are worth showing, errors first, each pointing into the source file.
    fn select_messages(&self, mut messages: Vec<Diagnostic>, sources: &Sources) -> Vec<Diagnostic> {
        // One slip in the grammar gives the same message for every line that it has written, so repeats are dropped.
        let mut seen = FxHashSet::default();
        messages.retain(|message| {
            let writer = self.line_of(message).map(|line| line.writer);
            seen.insert((message.title.clone(), writer))
        });
        messages.sort_by_key(|message| !message.is_error());
        messages.into_iter().take(MAX_MESSAGES).map(|message| self.with_origin(message, sources)).collect()
    }

    fn line_of(&self, message: &Diagnostic) -> Option<&Line> {
        self.lines.line_at(message.span()?.start)
    }

    /// Adds to a message which part of the source file its line is for, and which rule has written the line.
    fn with_origin(&self, message: Diagnostic, sources: &Sources) -> Diagnostic {
        let Some(&Line { origin, writer, .. }) = self.line_of(&message) else { return message };
        let rule = self.rules[..self.rules.partition_point(|&(start, _)| start <= writer)].last();
        let rule = abridged(rule.map_or("", |(_, name)| name));
        let place = describe_place(sources, Span { file: self.grammar, start: writer, end: writer });
        message
            .at(self.places.span(origin), "in the code for this")
            .note(format!("written by the rule `{rule}`, at {place}"))
    }

    /// Replaces each line of the written text in `image` by the line of the source file that it was written for.
    /// That also takes the place of what `; ssm:` comments in the text say about a source.
    fn point_into_source(&self, image: &mut Image, sources: &Sources) {
        let ends = self.lines.text.match_indices('\n').map(|(end, _)| end as u32 + 1);
        let line_starts: Vec<u32> = [0].into_iter().chain(ends).collect();
        let source_line = |written_line: u32| {
            let line = self.lines.line_at(line_starts[written_line as usize - 1]);
            sources.line(self.places.span(line.map_or(Origin::NOWHERE, |line| line.origin)))
        };
        let written = std::mem::take(&mut image.debug);
        let mut positions = IndexSet::new();
        let mut debug = DebugInfo::default();
        for address in image.instruction_starts() {
            let line = written.assembly_line(address).map(source_line);
            debug.lines.push((address, line.map(|line| PositionId(positions.insert_full(line).0 as u32))));
        }
        debug.lines.dedup_by_key(|&mut (_, position)| position);
        let position = |line| Position { file: 0, line, function: String::new(), inlined_at: None };
        debug.positions = positions.into_iter().map(position).collect();
        let file = self.places.file;
        debug.files = vec![SourceFile { name: sources.name(file).to_owned(), text: sources.text(file).to_owned() }];
        debug.labels = written.labels;
        debug.annotations = written.annotations;
        image.debug = debug;
    }
}
