//! Names and source lines of a program, made fit to show.

use ssm_bytecode::{Address, DebugInfo, Position, Word};
use ssm_source::{file_name, printable};

/// No line of a screen or a report has room for more.
const LONGEST_TEXT: usize = 300;

/// A damaged or odd file may hold a chain of any length.
const DEEPEST_INLINING: usize = 64;

/// The start of an untrusted text, safe to print on one line.
pub fn shown(text: &str) -> String {
    let end = text.floor_char_boundary(LONGEST_TEXT);
    let more = if end < text.len() { "…" } else { "" };
    printable(&text[..end].replace('\t', "    ")).into_owned() + more
}

/// An address as `main+4`, or as a number where no label helps.
pub(crate) fn address_name(debug: &DebugInfo, code_size: u32, address: Address) -> String {
    match debug.symbolic(address) {
        Some(name) if address < code_size => shown(&name),
        _ => (address as Word).to_string(),
    }
}

/// A position as `list.spl:7`, without directories.
pub(crate) fn brief_place(debug: &DebugInfo, position: &Position) -> String {
    let path = debug.file_of(position).map_or("", |file| &file.name);
    format!("{}:{}", shown(file_name(path)), position.line)
}

/// The source of the code at `address`, followed by the calls that it was inlined at.
pub(crate) fn positions(debug: &DebugInfo, address: Address) -> impl Iterator<Item = &Position> {
    debug.positions_at(address).take(DEEPEST_INLINING)
}

/// The function that a compiler says the code at `address` belongs to, not counting inlined ones.
pub(crate) fn function_at(debug: &DebugInfo, address: Address) -> Option<&str> {
    Position::outermost_function(positions(debug, address))
}

/// Finds lines of the source files without reading from their start each time.
pub(crate) struct LineIndex(Vec<Vec<u32>>);

impl LineIndex {
    pub(crate) fn new(debug: &DebugInfo) -> LineIndex {
        let starts = |text: &str| {
            let later = text.match_indices('\n').map(|(at, _)| at + 1);
            [0].into_iter().chain(later).filter(|&at| at < text.len()).map(|at| at as u32).collect()
        };
        LineIndex(debug.files.iter().map(|file| starts(&file.text)).collect())
    }

    #[cfg(feature = "terminal")]
    pub(crate) fn count(&self, file: u32) -> u32 {
        self.0.get(file as usize).map_or(0, |starts| starts.len() as u32)
    }

    /// The text of a line, counted from 1.
    pub(crate) fn line<'a>(&self, debug: &'a DebugInfo, file: u32, line: u32) -> Option<&'a str> {
        let start = *self.0.get(file as usize)?.get((line as usize).checked_sub(1)?)?;
        debug.files.get(file as usize)?.text.get(start as usize..)?.lines().next()
    }
}
