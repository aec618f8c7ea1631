//! The variables of a compiled program, so that a debugger can show them by name and as values of their type.
//!
//! The types describe words and not a language: a compiler spells out its own Booleans and tags with
//! [`ValueType::Choice`].

use std::ops::{Range, RangeInclusive};

use crate::{Address, Word};

/// A variable of the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Its name. Of two that are in scope with one name, the later hides the earlier.
    pub name: String,
    /// How to show it.
    pub ty: TypeId,
    /// Where its word is.
    pub home: Home,
    /// How many pointers lead from that word to the value.
    pub indirections: u8,
    /// The code of its function; all addresses for a global.
    pub code: Range<Address>,
    /// The source lines on which it is in scope.
    pub lines: RangeInclusive<u32>,
}

impl Variable {
    /// Whether it belongs to no function.
    pub fn is_global(&self) -> bool {
        self.code.end == Address::MAX
    }
}

/// Where a [`Variable`] is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// At this distance from the `MP` of its function, which points just above the return address.
    Frame(Word),
    /// At this address.
    Memory(Word),
    /// Nowhere: it always has this value.
    Constant(Word),
}

/// An index into [`DebugInfo::types`](crate::DebugInfo::types).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(pub u32);

/// How to show a word. A *cell* is two words, known by the address of the second.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// A signed number in this many of the low bits, from 1 to 32.
    Integer(u8),
    /// A code point.
    Character,
    /// This text, whatever the word is.
    Literal(String),
    /// 0, or a cell with an element and the rest: `[1,2]`, or `"hi"` for characters.
    List(TypeId),
    /// A cell: `(1,2)`.
    Tuple(TypeId, TypeId),
    /// A cell with two values of this type, in the notation of Lisp: `(1 2 . 3)`.
    Pair(TypeId),
    /// A cell whose first word can change: `ref 1`.
    Reference(TypeId),
    /// An address, or -1 for null.
    Pointer(TypeId),
    /// The word plus this is the address of code points, up to a negative one.
    Text(Word),
    /// The name of a class, and its members. They lie where the variable is, and not behind a pointer.
    Object(String, Vec<Member>),
    /// The type of the first case that fits.
    Choice(Vec<Case>),
}

/// A member of a [`ValueType::Object`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    /// Its name.
    pub name: String,
    /// Its distance from the start of the object.
    pub offset: Word,
    /// Its type.
    pub ty: TypeId,
}

/// A case of a [`ValueType::Choice`]. It fits a word if `word & mask == bits`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    /// The bits that are looked at.
    pub mask: Word,
    /// What they must be.
    pub bits: Word,
    /// The type of such a word.
    pub ty: TypeId,
}

impl ValueType {
    /// The types that this one refers to.
    pub(crate) fn parts(&self) -> Vec<TypeId> {
        match self {
            Self::Integer(_) | Self::Character | Self::Literal(_) | Self::Text(_) => Vec::new(),
            Self::List(part) | Self::Pair(part) | Self::Reference(part) | Self::Pointer(part) => vec![*part],
            Self::Tuple(first, second) => vec![*first, *second],
            Self::Object(_, members) => members.iter().map(|member| member.ty).collect(),
            Self::Choice(cases) => cases.iter().map(|case| case.ty).collect(),
        }
    }
}
