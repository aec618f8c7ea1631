//! Source text and the messages about it, shared by the assembler and every compiler front end.
//!
//! [`decode`] turns a file's bytes into text, [`Sources`] keeps the texts of one run, and a
//! [`Diagnostic`] points into them with [`Span`]s.
#![forbid(unsafe_code)]

mod decode;
mod diagnostic;
mod printable;
mod render;
mod sources;
mod suggest;
mod wording;

pub use decode::decode;
pub use diagnostic::{Diagnostic, Label, Severity};
pub use sources::{FileId, Location, Sources, Span};

// Shared with our other crates, and no promise to other programs.
#[doc(hidden)]
pub use self::{
    decode::{decode_line, is_marked_wide, with_line_feeds},
    printable::{abridged, printable},
    suggest::closest,
    wording::{count, file_name, integer_too_large},
};

/// The largest input file that the tools read. It keeps every offset within a [`Span`]'s 32 bits.
pub const MAX_FILE_BYTES: u64 = 256 << 20;
