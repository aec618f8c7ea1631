//! The host's globals. A `set` makes a new version of the mutable ones, so undoing any number of them, or doing them
//! again, is going to another version.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use crate::grammar::ast::Ast;
use crate::limits::{Exceeded, Steps};
use crate::objects::{Lists, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Version(u32);

pub(super) struct Globals {
    pub current: Version,
    /// For each global that a `set` names, its place within a version.
    columns: Vec<Option<usize>>,
    /// The first values of the globals that have one so far.
    defined: Vec<Value>,
    /// The versions, one after another, each `width` values long.
    versions: Vec<Value>,
    width: usize,
    /// The hash of each version.
    hashes: Vec<u32>,
}

impl Globals {
    pub(super) fn new(ast: &Ast) -> Globals {
        let mut columns = Vec::new();
        let mut width = 0;
        for global in ast.globals.values() {
            if global.is_mutable {
                columns.push(Some(width));
                width += 1;
            } else {
                columns.push(None);
            }
        }
        Globals {
            current: Version(0),
            columns,
            defined: Vec::new(),
            versions: vec![Value::UNSET; width],
            width,
            hashes: vec![0],
        }
    }

    pub(super) fn define_next(&mut self, value: Value, lists: &Lists, steps: &mut Steps) {
        self.defined.push(value);
        self.set(self.defined.len() as u32 - 1, value, lists, steps);
    }

    /// `None` until it is defined.
    #[inline]
    pub(super) fn get(&self, global: u32) -> Option<Value> {
        let first = *self.defined.get(global as usize)?;
        Some(self.columns[global as usize].map_or(first, |column| self.values(self.current)[column]))
    }

    pub(super) fn set(&mut self, global: u32, value: Value, lists: &Lists, steps: &mut Steps) {
        let Some(column) = self.columns[global as usize] else { return };
        let old = self.current.0 as usize * self.width;
        let new = self.versions.len();
        self.versions.extend_from_within(old..old + self.width);
        self.versions[new + column] = value;
        let mut hasher = FxHasher::default();
        for value in &self.versions[new..] {
            hasher.write_u32(lists.hash(value.object));
        }
        self.current = Version(self.hashes.len() as u32);
        self.hashes.push(hasher.finish() as u32);
        steps.taken += self.width as u64;
    }

    /// Versions with equal contents have equal hashes.
    #[inline]
    pub(super) fn hash(&self, version: Version) -> u32 {
        self.hashes[version.0 as usize]
    }

    /// Whether the globals now have the contents that they had in `version`.
    pub(super) fn are_as_in(&self, version: Version, lists: &mut Lists, steps: &mut Steps) -> Result<bool, Exceeded> {
        if version != self.current {
            for (then, now) in self.values(version).iter().zip(self.values(self.current)) {
                if !lists.equal(then.object, now.object, steps)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.versions.as_slice()) + size_of_val(self.hashes.as_slice())
    }

    fn values(&self, Version(version): Version) -> &[Value] {
        &self.versions[version as usize * self.width..][..self.width]
    }
}
