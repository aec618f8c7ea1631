//! The names of a program's variables, and their start values.

use rustc_hash::FxHashMap;
use ssm_bytecode::Word;
use ssm_source::{Diagnostic, abridged};

use super::lexer::is_name;
use crate::arena::{Arena, ids};
use crate::{Language, Options};

ids!(Name);

pub(super) struct Store<'a> {
    pub(super) names: Arena<Name, &'a str>,
    pub(super) start_values: Vec<(Name, Word)>,
    ids: FxHashMap<&'a str, Name>,
    /// In BML, a name is the digits of a cell's number.
    pub(super) is_numbered: bool,
}

impl<'a> Store<'a> {
    pub(super) fn new(options: &'a Options) -> Result<Self, Vec<Diagnostic>> {
        let mut store = Store {
            names: Arena::default(),
            start_values: Vec::new(),
            ids: FxHashMap::default(),
            is_numbered: options.language == Language::Bml,
        };
        for (text, value) in &options.start_values {
            let (is_valid, wanted) = match options.language {
                Language::Bipl => (is_name(text), "a name"),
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
        // `007` and `7` are the same cell.
        while self.is_numbered && text.len() > 1 && text.starts_with('0') {
            text = &text[1..];
        }
        *self.ids.entry(text).or_insert_with(|| self.names.add(text))
    }
}
