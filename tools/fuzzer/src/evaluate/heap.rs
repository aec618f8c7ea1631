//! Values, and the cells that lists and tuples are made of.

use ssm_bytecode::Word;

use crate::Language;
use crate::syntax::{Binary, Expr, ExprKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    /// What a variable holds before it is assigned, and what a Void function returns.
    Nothing,
    Int(Word),
    Bool(bool),
    Char(char),
    Nil,
    Cons(Cell),
    Pair(Cell),
}

/// The address of two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cell(usize);

#[derive(Default)]
pub(super) struct Heap {
    cells: Vec<[Value; 2]>,
}

impl Value {
    pub(super) fn cell(self) -> Option<Cell> {
        match self {
            Value::Cons(cell) | Value::Pair(cell) => Some(cell),
            _ => None,
        }
    }
}

impl Heap {
    pub(super) fn allocate(&mut self, parts: [Value; 2]) -> Cell {
        self.cells.push(parts);
        Cell(self.cells.len() - 1)
    }

    pub(super) fn parts(&self, cell: Cell) -> [Value; 2] {
        self.cells[cell.0]
    }

    pub(super) fn store(&mut self, cell: Cell, index: usize, value: Value) {
        self.cells[cell.0][index] = value;
    }

    pub(super) fn size(&self) -> usize {
        self.cells.len()
    }

    /// A copy that shares no cell with `value`. A list can be a cycle, so each cell costs fuel: None if that runs out.
    pub(super) fn copy(&mut self, value: Value, fuel: &mut u64) -> Option<Value> {
        let mut unfinished = Vec::new();
        let copy = self.copy_one_cell(value, &mut unfinished);
        while let Some(cell) = unfinished.pop() {
            *fuel = fuel.checked_sub(1)?;
            self.cells[cell.0] = self.parts(cell).map(|part| self.copy_one_cell(part, &mut unfinished));
        }
        Some(copy)
    }

    fn copy_one_cell(&mut self, value: Value, unfinished: &mut Vec<Cell>) -> Value {
        let Some(original) = value.cell() else { return value };
        let cell = self.allocate(self.parts(original));
        unfinished.push(cell);
        if matches!(value, Value::Cons(_)) { Value::Cons(cell) } else { Value::Pair(cell) }
    }

    /// Whether `cell` is among the first `most` cells that can be reached from `value`.
    pub(super) fn leads_to(&self, value: Value, cell: Cell, most: usize) -> bool {
        let mut waiting = Vec::from_iter(value.cell());
        for _ in 0..most {
            match waiting.pop() {
                None => break,
                Some(next) if next == cell => return true,
                Some(next) => waiting.extend(self.parts(next).into_iter().filter_map(Value::cell)),
            }
        }
        false
    }

    /// Whether both have the same content. None if the fuel runs out.
    pub(super) fn are_equal(&self, left: Value, right: Value, fuel: &mut u64) -> Option<bool> {
        // A compiler need not stop at the first difference, so neither may be a cycle.
        self.leaves(left, fuel)?;
        self.leaves(right, fuel)?;
        let mut waiting = vec![(left, right)];
        while let Some((left, right)) = waiting.pop() {
            *fuel = fuel.checked_sub(1)?;
            match (left.cell(), right.cell()) {
                (Some(left), Some(right)) => waiting.extend(self.parts(left).into_iter().zip(self.parts(right)).rev()),
                _ if left == right => {}
                _ => return Some(false),
            }
        }
        Some(true)
    }

    /// An expression that has `value`, unless that takes more than `cells_left` cells.
    pub(super) fn literal(&self, value: Value, language: Language, cells_left: &mut usize) -> Option<Expr> {
        let mut parts = |cell| {
            *cells_left = cells_left.checked_sub(1)?;
            let [first, second] = self.parts(cell);
            Some((self.literal(first, language, cells_left)?, self.literal(second, language, cells_left)?))
        };
        match value {
            Value::Nothing | Value::Int(Word::MIN) => None,
            Value::Int(number) => Some(Expr::signed(number, language)),
            Value::Bool(truth) => Some(Expr::bool(truth)),
            Value::Char(character) => Some(Expr::new(ExprKind::Char(character))),
            Value::Nil => Some(Expr::new(ExprKind::Nil)),
            Value::Cons(cell) => parts(cell).map(|(head, tail)| Expr::binary(Binary::Cons, head, tail)),
            Value::Pair(cell) => parts(cell).map(|(first, second)| Expr::tuple(first, second)),
        }
    }

    /// The Ints, Bools and Chars in `value`, from left to right. None if the fuel runs out.
    pub(super) fn leaves(&self, value: Value, fuel: &mut u64) -> Option<Vec<Value>> {
        let mut leaves = Vec::new();
        let mut waiting = vec![value];
        while let Some(value) = waiting.pop() {
            *fuel = fuel.checked_sub(1)?;
            match value.cell() {
                Some(cell) => waiting.extend(self.parts(cell).into_iter().rev()),
                None if value == Value::Nil => {}
                None => leaves.push(value),
            }
        }
        Some(leaves)
    }
}
