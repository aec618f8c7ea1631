//! Names in nested scopes.

use rustc_hash::FxHashMap;

/// How many of the innermost names are tried as what a misspelt one should have been.
const NEAR_MISSES: usize = 1_000;

/// What each name means at the current place.
pub(crate) struct Scope<'a, T> {
    meanings: FxHashMap<&'a str, T>,
    /// The bindings in order, each with the meaning that it hides.
    bindings: Vec<(&'a str, Option<T>)>,
}

impl<'a, T: Copy> Scope<'a, T> {
    pub(crate) fn new() -> Self {
        Scope { meanings: FxHashMap::default(), bindings: Vec::new() }
    }

    pub(crate) fn bind(&mut self, name: &'a str, meaning: T) {
        let hidden = self.meanings.insert(name, meaning);
        self.bindings.push((name, hidden));
    }

    /// How many bindings there are, hidden ones included.
    pub(crate) fn len(&self) -> usize {
        self.bindings.len()
    }

    /// Undoes the last `count` bindings.
    pub(crate) fn unbind(&mut self, count: usize) {
        for (name, hidden) in self.bindings.drain(self.bindings.len() - count..).rev() {
            match hidden {
                Some(meaning) => self.meanings.insert(name, meaning),
                None => self.meanings.remove(name),
            };
        }
    }

    pub(crate) fn get(&self, name: &str) -> Option<T> {
        self.meanings.get(name).copied()
    }

    /// Every visible name, in no order.
    pub(crate) fn names(&self) -> impl Iterator<Item = &'a str> {
        self.meanings.keys().copied()
    }

    /// The name that a misspelt `name` most likely should have been.
    pub(crate) fn near_miss(&self, name: &str) -> Option<&'a str> {
        ssm_source::closest(name, self.bindings.iter().rev().take(NEAR_MISSES).map(|&(name, _)| name))
    }
}
