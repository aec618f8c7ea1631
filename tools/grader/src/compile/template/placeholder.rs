//! The names in braces that a command can have, and what they stand for.

use std::ffi::OsString;
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Placeholder {
    /// The source.
    In,
    /// The program to be written.
    Out,
    /// A copy of the source, beside `Out`.
    Copy,
    /// The student's directory.
    Dir,
    /// The name of the source, without directory and extension.
    Name,
    /// `In` without its extension.
    InStem,
    /// `Out` without its extension.
    OutStem,
    /// `Copy` without its extension.
    CopyStem,
}

/// What the placeholders stand for in one call.
pub(in crate::compile) struct Places<'a> {
    pub source: &'a Path,
    pub program: &'a Path,
    pub copy: &'a Path,
    pub directory: &'a Path,
}

impl Placeholder {
    pub(super) const ALL: [(&str, Placeholder); 8] = [
        ("{in}", Placeholder::In),
        ("{out}", Placeholder::Out),
        ("{copy}", Placeholder::Copy),
        ("{dir}", Placeholder::Dir),
        ("{name}", Placeholder::Name),
        ("{in-stem}", Placeholder::InStem),
        ("{out-stem}", Placeholder::OutStem),
        ("{copy-stem}", Placeholder::CopyStem),
    ];

    pub(super) fn list() -> String {
        Placeholder::ALL.map(|(name, _)| name).join(", ")
    }

    pub(super) fn value(self, places: &Places<'_>) -> OsString {
        match self {
            Placeholder::In => places.source.into(),
            Placeholder::Out => places.program.into(),
            Placeholder::Copy => places.copy.into(),
            Placeholder::Dir => places.directory.into(),
            Placeholder::Name => places.source.file_stem().unwrap_or_default().into(),
            Placeholder::InStem => places.source.with_extension("").into(),
            Placeholder::OutStem => places.program.with_extension("").into(),
            Placeholder::CopyStem => places.copy.with_extension("").into(),
        }
    }
}
