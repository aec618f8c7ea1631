//! The texts of one run, and positions in them.

use std::ops::Range;
use std::sync::OnceLock;

/// Names one file of a [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

/// A range of bytes in one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The offset of the first byte.
    pub start: u32,
    /// The offset just past the last byte.
    pub end: u32,
}

impl Span {
    /// The span of `bytes` in `file`.
    pub fn new(file: FileId, bytes: Range<usize>) -> Span {
        Span { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The byte offsets, for slicing the file's text.
    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A place as people count it: from 1, and in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

/// The files that one run has read.
#[derive(Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

#[derive(Debug)]
struct File {
    name: String,
    text: String,
    line_starts: OnceLock<Vec<u32>>,
}

impl Sources {
    /// Adds a text, as [`decode`](crate::decode) gives it, under the name that messages will show.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        self.files.push(File { name: name.into(), text: text.into(), line_starts: OnceLock::new() });
        FileId(self.files.len() as u32 - 1)
    }

    /// The name of a file.
    pub fn name(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].name
    }

    /// The text of a file.
    pub fn text(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].text
    }

    /// The line on which `span` starts. Unlike [`locate`](Self::locate), it is quick however long that line is.
    pub fn line(&self, span: Span) -> u32 {
        self.line_starts(span.file).partition_point(|&start| start <= span.start) as u32
    }

    /// The line and column at which `span` starts.
    pub fn locate(&self, span: Span) -> Location {
        let (text, line) = (self.text(span.file), self.line(span));
        let before = &text[self.line_bytes(span.file, line).start..text.floor_char_boundary(span.start as usize)];
        Location { line, column: before.chars().count() as u32 + 1 }
    }

    /// The bytes of a line, without its line feed.
    pub(crate) fn line_bytes(&self, file: FileId, line: u32) -> Range<usize> {
        let starts = self.line_starts(file);
        let end = starts.get(line as usize).map_or(self.text(file).len(), |&next| next as usize - 1);
        starts[line as usize - 1] as usize..end
    }

    fn line_starts(&self, file: FileId) -> &[u32] {
        let File { text, line_starts, .. } = &self.files[file.0 as usize];
        line_starts
            .get_or_init(|| [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect())
    }
}
