//! Lists that share their parts, with `cons`, `append` and the length in constant time.
//!
//! A compiler appends the code of the parts of a tree at every level. Copying would take quadratic time, so `append`
//! only notes its two operands. [`Lists::split`] does the work later, for one element at a time.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::{Object, Value};
use crate::limits::{Exceeded, Steps};

/// The hash of a list is a polynomial in this number, so that it follows from the hashes of two parts.
const HASH_BASE: u32 = 0x9e37_79b3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct List(u32);

impl List {
    pub(crate) const EMPTY: List = List(0);
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Empty,
    Pair(Value, List),
    /// The elements of one list and then those of another. Neither is empty.
    Append(List, List),
}

#[derive(Clone, Copy, Debug)]
struct Cell {
    shape: Shape,
    /// It stops at `u32::MAX`, and the machine refuses a list long before that.
    length: u32,
    /// The hash of the elements. It does not depend on the shape.
    hash: u32,
}

#[derive(Debug)]
pub(crate) struct Lists {
    cells: Vec<Cell>,
}

impl Default for Lists {
    fn default() -> Lists {
        Lists { cells: vec![Cell { shape: Shape::Empty, length: 0, hash: 0 }] }
    }
}

impl Lists {
    pub(crate) fn cons(&mut self, first: Value, rest: List) -> List {
        let Cell { length, hash, .. } = *self.cell(rest);
        let hash = self.hash(first.object).wrapping_add(HASH_BASE.wrapping_mul(hash));
        self.add(Cell { shape: Shape::Pair(first, rest), length: length.saturating_add(1), hash })
    }

    pub(crate) fn append(&mut self, front: List, back: List) -> List {
        let a = *self.cell(front);
        let b = *self.cell(back);
        match (a.shape, b.shape) {
            (Shape::Empty, _) => back,
            (_, Shape::Empty) => front,
            (Shape::Pair(only, List::EMPTY), _) => self.cons(only, back),
            _ => {
                let hash = a.hash.wrapping_add(HASH_BASE.wrapping_pow(a.length).wrapping_mul(b.hash));
                self.add(Cell { shape: Shape::Append(front, back), length: a.length.saturating_add(b.length), hash })
            }
        }
    }

    pub(crate) fn of(&mut self, elements: &[Value]) -> List {
        elements.iter().rfold(List::EMPTY, |rest, &element| self.cons(element, rest))
    }

    pub(crate) fn length(&self, list: List) -> u32 {
        self.cell(list).length
    }

    /// The first element and the rest. The list becomes a pair, so the next call for it finds them at once.
    pub(crate) fn split(&mut self, list: List, steps: &mut Steps) -> Result<Option<(Value, List)>, Exceeded> {
        loop {
            steps.take(1)?;
            let (front, back) = match self.cell(list).shape {
                Shape::Empty => return Ok(None),
                Shape::Pair(first, rest) => return Ok(Some((first, rest))),
                Shape::Append(front, back) => (front, back),
            };
            self.cells[list.0 as usize].shape = match self.cell(front).shape {
                Shape::Empty => self.cell(back).shape,
                Shape::Pair(first, rest) => Shape::Pair(first, self.append(rest, back)),
                Shape::Append(left, middle) => Shape::Append(left, self.append(middle, back)),
            };
        }
    }

    /// Takes the first element off `pending`, which holds lists whose elements are still to come, the first on top.
    /// Unlike [`split`](Self::split) it makes no cells. It leaves the lists below the height `base` alone.
    pub(super) fn next_element(&self, pending: &mut Vec<List>, base: usize, steps: &mut u64) -> Option<Value> {
        while pending.len() > base {
            let mut list = pending.pop()?;
            while let Shape::Append(front, back) = self.cell(list).shape {
                pending.push(back);
                list = front;
                *steps += 1;
            }
            if let Shape::Pair(first, rest) = self.cell(list).shape {
                pending.push(rest);
                return Some(first);
            }
        }
        None
    }

    pub(crate) fn elements(&self, list: List, steps: &mut Steps) -> Result<Vec<Value>, Exceeded> {
        steps.take(self.length(list) as usize)?;
        let mut pending = vec![list];
        let mut elements = Vec::new();
        while let Some(element) = self.next_element(&mut pending, 0, &mut steps.taken) {
            elements.push(element);
        }
        Ok(elements)
    }

    /// Equal contents have equal hashes.
    pub(crate) fn hash(&self, object: Object) -> u32 {
        match object {
            Object::List(list) => FxBuildHasher.hash_one((self.cell(list).hash, self.length(list))) as u32,
            atom => FxBuildHasher.hash_one(atom) as u32,
        }
    }

    /// Whether two objects have the same content. Parts that they share are not looked at.
    pub(crate) fn equal(&mut self, a: Object, b: Object, steps: &mut Steps) -> Result<bool, Exceeded> {
        // Parts are compared from the front. The parts behind them wait in `pending`.
        let mut next = Some((a, b));
        let mut pending = Vec::new();
        while let Some((a, b)) = next {
            steps.take(1)?;
            match (a, b) {
                _ if a == b => next = pending.pop(),
                (Object::List(x), Object::List(y))
                    if self.length(x) == self.length(y) && self.hash(a) == self.hash(b) =>
                {
                    let [fronts, backs] = self.halves(x, y, steps)?;
                    pending.push(backs);
                    next = Some(fronts);
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Cuts two lists of one length at the same place, and gives the two fronts and the two backs.
    fn halves(&mut self, a: List, b: List, steps: &mut Steps) -> Result<[(Object, Object); 2], Exceeded> {
        let lists = |a, b| (Object::List(a), Object::List(b));
        if let (Shape::Append(a_front, a_back), Shape::Append(b_front, b_back)) =
            (self.cell(a).shape, self.cell(b).shape)
            && self.length(a_front) == self.length(b_front)
        {
            return Ok([lists(a_front, b_front), lists(a_back, b_back)]);
        }
        let nothing = (Value::UNSET, List::EMPTY);
        let (a_first, a_rest) = self.split(a, steps)?.unwrap_or(nothing);
        let (b_first, b_rest) = self.split(b, steps)?.unwrap_or(nothing);
        Ok([(a_first.object, b_first.object), lists(a_rest, b_rest)])
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.cells.as_slice())
    }

    fn cell(&self, list: List) -> &Cell {
        &self.cells[list.0 as usize]
    }

    fn add(&mut self, cell: Cell) -> List {
        self.cells.push(cell);
        List(self.cells.len() as u32 - 1)
    }
}
