//! The variables of the source, for the debugger. The optimiser drops them, since it moves and removes variables.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use ssm_bytecode::{Case, TypeId, ValueType, Word};
use ssm_source::Span;

use super::Var;

/// A variable as the source names it.
#[derive(Clone)]
pub(crate) struct SourceVariable {
    pub(crate) name: Rc<str>,
    pub(crate) ty: TypeId,
    pub(crate) place: ValuePlace,
    /// Where it is visible. `None` means in all of its function, or for a global in all of the program.
    pub(crate) scope: Option<Span>,
}

/// Where the value of a [`SourceVariable`] is.
#[derive(Clone, Copy)]
pub(crate) enum ValuePlace {
    /// It is found by reading a `word` of a variable of the IR, and then following `indirections` pointers.
    In {
        var: Var,
        word: Word,
        indirections: u8,
    },
    Constant(Word),
}

impl From<Var> for ValuePlace {
    fn from(var: Var) -> ValuePlace {
        ValuePlace::In { var, word: 0, indirections: 0 }
    }
}

/// The types of the named variables, each once.
#[derive(Default)]
pub(crate) struct ValueTypes {
    pub(crate) all: Vec<ValueType>,
    ids: FxHashMap<ValueType, TypeId>,
}

impl ValueTypes {
    pub(crate) fn intern(&mut self, ty: ValueType) -> TypeId {
        *self.ids.entry(ty).or_insert_with_key(|ty| {
            self.all.push(ty.clone());
            TypeId(self.all.len() as u32 - 1)
        })
    }

    /// An id for a type that contains itself, to be [defined](Self::define) once its parts are known.
    pub(crate) fn reserve(&mut self) -> TypeId {
        self.all.push(ValueType::Choice(Vec::new()));
        TypeId(self.all.len() as u32 - 1)
    }

    pub(crate) fn define(&mut self, id: TypeId, ty: ValueType) {
        self.all[id.0 as usize] = ty;
    }

    pub(crate) fn integer(&mut self) -> TypeId {
        self.intern(ValueType::Integer(Word::BITS as u8))
    }

    pub(crate) fn literal(&mut self, text: &str) -> TypeId {
        self.intern(ValueType::Literal(text.into()))
    }

    pub(crate) fn function(&mut self) -> TypeId {
        self.literal("<function>")
    }

    /// The type of Booleans, where `no` and `yes` are how the language writes the two values.
    pub(crate) fn boolean(&mut self, no: &str, yes: &str) -> TypeId {
        let zero = Case { mask: -1, bits: 0, ty: self.literal(no) };
        let any_other_word = Case { mask: 0, bits: 0, ty: self.literal(yes) };
        self.intern(ValueType::Choice(vec![zero, any_other_word]))
    }
}
