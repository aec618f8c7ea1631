//! The objects that grammars match and make: integers, symbols, strings and lists.

mod lists;
mod names;
mod walk;

use ssm_bytecode::Word;

pub(crate) use self::lists::{List, Lists};
pub(crate) use self::names::{NameId, Names};
pub(crate) use self::walk::{Event, Notation, excerpt};
use crate::keys::Key;
use crate::origin::Origin;

/// `==` compares the content of atoms, but only the identity of lists. [`Lists::equal`] compares their content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Object {
    Integer(Word),
    Symbol(NameId),
    String(NameId),
    List(List),
}

impl Object {
    /// `()`, the only object that is false.
    pub(crate) const NIL: Object = Object::List(List::EMPTY);

    pub(crate) fn kind(self) -> &'static str {
        match self {
            Object::Integer(_) => "integer",
            Object::Symbol(_) => "symbol",
            Object::String(_) => "string",
            Object::List(_) => "list",
        }
    }

    pub(crate) fn character(self) -> Option<char> {
        if let Object::Integer(code) = self { char::from_u32(code as u32) } else { None }
    }
}

/// An object, with the source text that it was made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Value {
    pub object: Object,
    pub origin: Origin,
}

impl Value {
    /// What a variable is before it is set.
    pub(crate) const UNSET: Value = Value { object: Object::NIL, origin: Origin::NOWHERE };

    pub(crate) fn is_true(self) -> bool {
        self.object != Object::NIL
    }
}

/// All objects of one run. They never change and are never freed, so a [`Value`] can simply be copied.
#[derive(Debug, Default)]
pub(crate) struct Heap {
    pub names: Names,
    pub lists: Lists,
}

impl Heap {
    pub(crate) fn key(&self, object: Object) -> Key {
        match object {
            Object::Integer(number) => Key::of_integer(number),
            Object::Symbol(name) => self.names.key(name),
            Object::String(_) => Key::STRING,
            Object::List(_) => Key::LIST,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.names.bytes() + self.lists.bytes()
    }
}
