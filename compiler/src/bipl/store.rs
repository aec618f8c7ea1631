//! The variables of a program, which it prints at its end.

use rustc_hash::FxHashMap;
use ssm_bytecode::Word;
use ssm_source::{Diagnostic, abridged};

use crate::arena::{Arena, ids};
use crate::ir::{Expr, FuncId};
use crate::{Language, Options};

ids!(Name);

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

pub(super) struct Store<'a> {
    pub(super) names: Arena<Name, &'a str>,
    pub(super) start_values: Vec<(Name, Word)>,
    ids: FxHashMap<&'a str, Name>,
    /// In BML, a name is the digits of a cell's number.
    is_numbered: bool,
}

impl<'a> Store<'a> {
    pub(super) fn new(options: &'a Options) -> Result<Self, Vec<Diagnostic>> {
        let (names, start_values, ids) = Default::default();
        let mut store = Store { names, start_values, ids, is_numbered: options.language == Language::Bml };
        for (text, value) in &options.start_values {
            let (is_valid, wanted) = match options.language {
                Language::Bipl => (super::parser::is_name(text), "a name"),
                Language::Bml => {
                    (!text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()), "a cell's number")
                }
                _ => (!text.contains(['"', '\n']), "a name without its quotes"),
            };
            if !is_valid {
                return Err(vec![Diagnostic::error(format!("`--set` needs {wanted}, not `{}`", abridged(text)))]);
            }
            let name = store.name(text);
            store.start_values.push((name, *value));
        }
        Ok(store)
    }

    pub(super) fn name(&mut self, mut text: &'a str) -> Name {
        while self.is_numbered && text.len() > 1 && text.starts_with('0') {
            text = &text[1..];
        }
        *self.ids.entry(text).or_insert_with(|| self.names.add(text))
    }

    /// Code that fails because the variable is read too early.
    pub(super) fn unset(&self, name: Name) -> Expr {
        let what = if self.is_numbered { "cell " } else { "" };
        Expr::fail(&format!("{what}`{}` has no value", abridged(self.names[name])))
    }

    /// Code that prints the variables that are set. `read` gives the code for the [`Sort`] and the value of one.
    pub(super) fn print(&self, show: FuncId, mut read: impl FnMut(Name) -> [Expr; 2]) -> Expr {
        let mut sorted: Vec<_> = self.names.iter().collect();
        sorted.sort_unstable_by_key(|&(_, text)| (if self.is_numbered { text.len() } else { 0 }, text));
        let line = |(name, text)| {
            let [sort, value] = read(name);
            let line = [Expr::print(text), Expr::call(show, vec![sort.clone(), value])];
            sort.choose(Expr::seq(line), Expr::nothing())
        };
        Expr::seq(sorted.into_iter().map(|(name, &text)| (name, text)).map(line).collect::<Vec<_>>())
    }
}
