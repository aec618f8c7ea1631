//! Splits objects and cells that never leave a function into one local for each word.
//!
//! After inlining, many are only read and written at fixed offsets. As locals they need no memory and no allocation,
//! and the simplifier can follow their values.

use rustc_hash::FxHashMap;
use ssm_bytecode::Word;

use crate::arena::Arena;
use crate::ir::{CELL_FIRST, CELL_SECOND, Expr, Function, Kind, Local, Rule, Slot, Var};
use crate::limits::deeper;

/// Tells whether the function has changed.
pub(super) fn split_locals(function: &mut Function) -> bool {
    let mut uses = function.locals.table(Uses::default());
    for local in function.parameters().chain(function.closure) {
        uses[local].holds_other = true;
    }
    record_uses(&function.body, &function.locals, &mut uses);
    if !uses.iter().any(|(_, uses)| uses.is_splittable_object() || uses.is_splittable_cell()) {
        return false;
    }
    let mut splitter = Splitter { uses, words: FxHashMap::default(), locals: &mut function.locals };
    function.body.walk_mut(&mut |expr| splitter.rewrite(expr));
    true
}

/// What a function does with one local.
#[derive(Clone, Copy, Default)]
struct Uses {
    /// Its address is used to read or write one of its words.
    address_accessed: bool,
    /// Its address is used for anything else.
    address_escapes: bool,
    /// Its value is used to read or write the first word of a cell, or the second.
    first_accessed: bool,
    second_accessed: bool,
    /// Its value is used for anything else.
    value_escapes: bool,
    /// What it is set to: a new cell, a new closure, or anything else.
    holds_cell: bool,
    holds_closure: bool,
    holds_other: bool,
}

impl Uses {
    fn is_splittable_object(self) -> bool {
        self.address_accessed && !self.address_escapes
    }

    fn is_splittable_cell(self) -> bool {
        let holds_only_new_cells = (self.holds_cell || self.holds_closure) && !self.holds_other;
        let is_accessed = self.first_accessed || self.second_accessed;
        let is_shared = self.value_escapes || self.address_accessed || self.address_escapes;
        // The second word of a closure is the address of code, which a local cannot be set to.
        let needs_code_address = self.holds_closure && self.second_accessed;
        holds_only_new_cells && is_accessed && !is_shared && !needs_code_address
    }
}

/// What a load or a store goes through.
enum Base {
    AddressOf(Local),
    ValueOf(Local),
}

fn access(expr: &Expr) -> Option<(Base, Word)> {
    let (Kind::Load(address, offset) | Kind::Store { address, offset, .. }) = &expr.kind else { return None };
    let base = match &address.kind {
        &Kind::AddressOf(Var::Local(local)) => Base::AddressOf(local),
        Kind::Check(value, Rule::NotZero(_)) => Base::ValueOf(value.as_local()?),
        _ => Base::ValueOf(address.as_local()?),
    };
    Some((base, *offset))
}

fn record_uses(expr: &Expr, locals: &Arena<Local, Slot>, uses: &mut Arena<Local, Uses>) {
    match (access(expr), &expr.kind) {
        (Some((Base::AddressOf(local), offset)), _) if (0..locals[local].words).contains(&offset) => {
            uses[local].address_accessed = true;
        }
        (Some((Base::ValueOf(local), CELL_FIRST)), _) => uses[local].first_accessed = true,
        (Some((Base::ValueOf(local), CELL_SECOND)), _) => uses[local].second_accessed = true,
        (_, kind) => {
            match *kind {
                Kind::AddressOf(Var::Local(local)) => uses[local].address_escapes = true,
                Kind::Get(Var::Local(local)) => uses[local].value_escapes = true,
                Kind::Set(Var::Local(local), ref value) => note_value(value, &mut uses[local]),
                _ => {}
            }
            expr.children(false, |child, _| record_uses(child, locals, uses));
            return;
        }
    }
    if let Kind::Store { value, .. } = &expr.kind {
        deeper(|| record_uses(value, locals, uses));
    }
}

fn note_value(value: &Expr, uses: &mut Uses) {
    deeper(|| match &value.kind {
        Kind::Seq(steps) if let Some(last) = steps.last() => note_value(last, uses),
        Kind::If(_, then, otherwise) => {
            note_value(then, uses);
            note_value(otherwise, uses);
        }
        Kind::Cell(..) => uses.holds_cell = true,
        Kind::Closure(_, Some(_)) => uses.holds_closure = true,
        _ => uses.holds_other = true,
    })
}

struct Splitter<'a> {
    uses: Arena<Local, Uses>,
    /// The local for each word of each old local.
    words: FxHashMap<(Local, Word), Local>,
    locals: &'a mut Arena<Local, Slot>,
}

impl Splitter<'_> {
    fn rewrite(&mut self, expr: &mut Expr) {
        let word = match (access(expr), &mut expr.kind) {
            (Some((Base::AddressOf(local), offset)), _) if self.uses_of(local).is_splittable_object() => {
                // The first word stays where it is, because it may also be read and set directly.
                self.locals[local].words = 1;
                if offset == 0 { local } else { self.word(local, offset) }
            }
            (Some((Base::ValueOf(local), offset)), _) if self.uses_of(local).is_splittable_cell() => {
                self.word(local, offset)
            }
            (_, &mut Kind::Set(Var::Local(local), ref mut value)) if self.uses_of(local).is_splittable_cell() => {
                self.set_words(local, value);
                expr.kind = Kind::Seq(vec![value.take(), Expr::nothing()]);
                return;
            }
            _ => return,
        };
        expr.kind = match &mut expr.kind {
            Kind::Store { value, .. } => Kind::Set(word.into(), value.take().into()),
            _ => Kind::Get(word.into()),
        };
    }

    /// Replaces the cells that `value` can end in by code that sets the words of `local`.
    fn set_words(&mut self, local: Local, value: &mut Expr) {
        let first_word = self.word(local, CELL_FIRST);
        deeper(|| match &mut value.kind {
            Kind::Seq(steps) => {
                if let Some(last) = steps.last_mut() {
                    self.set_words(local, last);
                }
            }
            Kind::If(_, then, otherwise) => {
                self.set_words(local, then);
                self.set_words(local, otherwise);
            }
            Kind::Closure(_, Some(environment)) => value.kind = Kind::Set(first_word.into(), environment.take().into()),
            Kind::Cell(first, second) => {
                // The second operand may still read the old first word.
                let spare = self.locals.add(Slot { name: None, words: 1 });
                value.kind = Kind::Seq(vec![
                    Expr::set(spare, first.take()),
                    Expr::set(self.word(local, CELL_SECOND), second.take()),
                    Expr::set(first_word, Expr::get(spare)),
                ]);
            }
            _ => {}
        })
    }

    fn word(&mut self, local: Local, offset: Word) -> Local {
        let slot = Slot { name: self.locals[local].name.clone(), words: 1 };
        *self.words.entry((local, offset)).or_insert_with(|| self.locals.add(slot))
    }

    /// New locals are never split in the same round.
    fn uses_of(&self, local: Local) -> Uses {
        if local < self.uses.next_id() { self.uses[local] } else { Uses::default() }
    }
}
