//! The code that reads, sets and prints variables.
//!
//! An integer needs a whole word, so each variable has a second one for its [`Sort`]. A boolean is -1 or 0.

use ssm_bytecode::Word;
use ssm_source::abridged;

use super::store::{Name, Store};
use crate::arena::Arena;
use crate::ir::{Expr, FuncId, Kind, Var};
use crate::kit::{Builder, Proven};

/// What a variable holds. `stdlib/spl/support/bipl.spl` has the same numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Unset = 0,
    Integer = 1,
    Boolean = 2,
}

impl Sort {
    pub(super) fn word(self) -> Expr {
        Expr::constant(self as Word)
    }
}

pub(super) struct Variables<'a> {
    store: &'a Store<'a>,
    sorts: Arena<Name, Var>,
    values: Arena<Name, Var>,
    /// Those that are sure to be set at this point.
    pub(super) set: Proven<Name>,
}

impl<'a> Variables<'a> {
    /// Gets the words from `new_word`, and adds the code that gives them their start values to `steps`.
    pub(super) fn new(store: &'a Store, mut new_word: impl FnMut(&str) -> Var, steps: &mut Vec<Expr>) -> Self {
        let mut variables =
            Variables { store, sorts: Arena::default(), values: Arena::default(), set: Proven::default() };
        for (name, text) in store.names.iter() {
            variables.sorts.add(new_word(&format!("sort of {text}")));
            variables.values.add(new_word(text));
            steps.push(Expr::set(variables.sorts[name], Sort::Unset.word()));
        }
        for &(name, value) in &store.start_values {
            steps.push(variables.assign(name, Sort::Integer.word(), Expr::constant(value), false));
        }
        variables
    }

    /// The debugger shows a boolean as its word, since the sort lies elsewhere.
    pub(super) fn describe(&self, builder: &mut Builder) {
        let integer = builder.program.types.integer();
        for (name, text) in self.store.names.iter() {
            builder.describe_word(self.values[name], 0, text, integer);
        }
    }

    pub(super) fn sort(&self, name: Name) -> Expr {
        Expr::get(self.sorts[name])
    }

    /// The value, of any sort. The run fails if the variable has none.
    pub(super) fn read(&mut self, name: Name) -> Expr {
        let value = Expr::get(self.values[name]);
        if self.set.contains(name) {
            return value;
        }
        self.set.add(name);
        let what = if self.store.is_numbered { "cell " } else { "" };
        self.sort(name)
            .if_else(value, Expr::fail(&format!("{what}`{}` has no value", abridged(self.store.names[name]))))
    }

    pub(super) fn assign(&mut self, name: Name, sort: Expr, value: Expr, sort_may_change: bool) -> Expr {
        let value = Expr::set(self.values[name], value);
        if self.set.contains(name) && !sort_may_change {
            return value;
        }
        self.set.add(name);
        Expr::seq([value, Expr::set(self.sorts[name], sort)])
    }

    pub(super) fn print(&self, show: FuncId, builder: &mut Builder) -> Expr {
        let mut sorted: Vec<_> = self.store.names.iter().collect();
        if self.store.is_numbered {
            // Of two numbers, the one with fewer digits is the smaller.
            sorted.sort_unstable_by_key(|&(_, text)| (text.len(), text));
        } else {
            sorted.sort_unstable_by_key(|&(_, text)| text);
        }
        let line = |(name, text): (Name, &&str)| {
            let text = Kind::Static(builder.text(&[], text)).into();
            Expr::call(show, vec![text, self.sort(name), Expr::get(self.values[name])])
        };
        Expr::seq(sorted.into_iter().map(line).collect::<Vec<_>>())
    }
}
