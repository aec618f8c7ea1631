//! The `.ssmb` file format. `docs/ssmb.md` gives it byte by byte.

mod read;
mod variables;
mod write;

use crate::{Image, LayoutError};

/// The first byte is no character in any encoding of assembly text.
const MAGIC: [u8; 4] = *b"\x8fSSM";
const VERSION: u8 = 1;

/// Set in the machine byte when the size of memory and the heap start follow.
const RESIZED: u8 = 0x80;

const LABELS_SECTION: u8 = 1;
const LINES_SECTION: u8 = 2;
const ANNOTATIONS_SECTION: u8 = 3;
const VARIABLES_SECTION: u8 = 4;
const ASSEMBLY_SECTION: u8 = 5;

/// Why bytes are not a loadable `.ssmb`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The magic number is wrong.
    #[error("this is not a .ssmb file, or its start is damaged")]
    NotSsmb,
    /// A later release wrote the file.
    #[error("the file has format version {0}, newer than the version {VERSION} that this ssm reads; update ssm")]
    NewerVersion(u8),
    /// The checksum is wrong.
    #[error("the file is damaged or cut short: its checksum does not match")]
    Checksum,
    /// The checksum is right, but the contents make no sense.
    #[error("the file is malformed: {0}")]
    Malformed(&'static str),
    /// The layout is impossible.
    #[error("the file is malformed: {0}")]
    Layout(#[from] LayoutError),
}

impl Image {
    /// Whether `bytes` are meant as a `.ssmb`, even if cut short or with a bit of the magic number flipped.
    pub fn is_ssmb(bytes: &[u8]) -> bool {
        let flipped: u32 = bytes.iter().zip(MAGIC).map(|(byte, magic)| (byte ^ magic).count_ones()).sum();
        if bytes.len() < MAGIC.len() { !bytes.is_empty() && flipped == 0 } else { flipped <= 1 }
    }
}
