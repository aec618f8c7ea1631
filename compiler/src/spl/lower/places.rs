//! Where variables are kept, and the places that persistent expressions name.

use ssm_bytecode::{BinaryOp, Word};

use super::Lowering;
use super::concrete::{Concrete, Ty};
use crate::ir::{CELL_FIRST, CELL_SECOND, Expr, Kind, Local, NULL, Rule, Slot, Var};
use crate::limits::deeper;
use crate::spl::check::{Field, Selection};
use crate::spl::load::Origin;
use crate::spl::resolve::Binding;
use crate::spl::syntax::ast::{ExprId, ExprKind, Infix, Item, Prefix, VarId};

/// A variable of the IR, and how it leads to a variable of the source.
#[derive(Clone, Copy)]
pub(super) struct Storage {
    pub(super) var: Var,
    pub(super) route: Route,
}

#[derive(Clone, Copy)]
pub(super) enum Route {
    /// It is the variable.
    Direct,
    /// It holds the address: of an object that the caller made, or of a word in a cell that lambdas share.
    Pointer,
    /// It holds a cell, which keeps alive an object that lambdas share.
    Owner,
}

pub(super) enum Place {
    Var(Var),
    Memory(Expr, Word),
}

impl Storage {
    pub(super) fn new(local: Local, route: Route) -> Self {
        Storage { var: local.into(), route }
    }

    pub(super) fn place(self) -> Place {
        match self.route {
            Route::Direct => Place::Var(self.var),
            Route::Pointer => Place::Memory(Expr::get(self.var), 0),
            Route::Owner => Place::Memory(Expr::get(self.var).load(CELL_SECOND), 0),
        }
    }
}

impl Place {
    pub(super) fn read(self) -> Expr {
        match self {
            Place::Var(var) => Expr::get(var),
            Place::Memory(address, offset) => address.load(offset),
        }
    }

    pub(super) fn write(self, value: Expr) -> Expr {
        match self {
            Place::Var(var) => Expr::set(var, value),
            Place::Memory(address, offset) => address.store(offset, value),
        }
    }

    pub(super) fn address(self) -> Expr {
        match self {
            Place::Var(var) => Kind::AddressOf(var).into(),
            Place::Memory(address, 0) => address,
            Place::Memory(address, offset) => address.binary(BinaryOp::Add, Expr::constant(offset)),
        }
    }

    /// The place `words` further on.
    pub(super) fn plus(self, words: Word) -> Place {
        match self {
            Place::Memory(address, offset) => Place::Memory(address, offset + words),
            Place::Var(_) => Place::Memory(self.address(), words),
        }
    }
}

impl Lowering<'_> {
    /// The place that `expr` names. An object that has none, such as a call's result, is put in a temporary.
    pub(super) fn place(&mut self, expr: ExprId) -> Place {
        deeper(|| match (&self.ast.exprs[expr].kind, self.names.bindings[expr]) {
            (_, Binding::Local(variable)) => self.frame.storage[&variable].place(),
            (_, Binding::TopLevel(Item::Variable(global))) => Place::Var(self.global(global)),
            (&ExprKind::Prefix(Prefix::Dereference, pointer), _) => Place::Memory(self.valid_pointer(pointer), 0),
            (&ExprKind::Index(pointer, index), _) => {
                let base = self.valid_pointer(pointer);
                let element = self.type_of(expr);
                Place::Memory(base.binary(BinaryOp::Add, self.scaled(index, element)), 0)
            }
            (&(ExprKind::Dot(owner, _) | ExprKind::Arrow(owner, _)), _) => match self.typed.selections[&expr] {
                Selection::Field(field) => self.field(owner, field),
                Selection::Member(member) => {
                    let (object, ty) = self.receiver(expr);
                    object.plus(self.layout(ty).offset(member))
                }
                Selection::Method(_) => unreachable!("a method is not persistent"),
            },
            _ => Place::Memory(self.temporary(expr), 0),
        })
    }

    /// The object before the `.` or `->` of `selection`, and its type.
    pub(super) fn receiver(&mut self, selection: ExprId) -> (Place, Ty) {
        match self.ast.exprs[selection].kind {
            ExprKind::Arrow(pointer, _) => (Place::Memory(self.valid_pointer(pointer), 0), self.target_of(pointer)),
            ExprKind::Dot(object, _) => (self.place(object), self.type_of(object)),
            _ => unreachable!("only `.` and `->` select"),
        }
    }

    fn field(&mut self, cell: ExprId, field: Field) -> Place {
        let (offset, message) = match field {
            Field::Head => (CELL_FIRST, "`.hd` of an empty list"),
            Field::Tail => (CELL_SECOND, "`.tl` of an empty list"),
            Field::First => (CELL_FIRST, "null dereference: the tuple has no value yet"),
            Field::Second => (CELL_SECOND, "null dereference: the tuple has no value yet"),
        };
        Place::Memory(self.checked(cell, Rule::NotZero(message)), offset)
    }

    /// A pointer that is about to be followed. As in `a[i]`, it is the `a` that is checked in `*(a &+ i)`.
    fn valid_pointer(&mut self, pointer: ExprId) -> Expr {
        match self.ast.exprs[pointer].kind {
            ExprKind::Infix(operator @ (Infix::PointerAdd | Infix::PointerSub), left, right) => {
                let base = deeper(|| self.valid_pointer(left));
                self.pointer_arithmetic(base, operator, left, right)
            }
            _ => self.checked(pointer, Rule::Pointer),
        }
    }

    /// The value of `expr`, with a run-time check of `rule` unless the code is trusted.
    pub(super) fn checked(&mut self, expr: ExprId, rule: Rule) -> Expr {
        let value = self.value(expr);
        if self.context.is_trusted { value } else { value.checked(rule).at(self.site(self.ast.exprs[expr].span)) }
    }

    /// The type that the expression `pointer` points to.
    pub(super) fn target_of(&mut self, pointer: ExprId) -> Ty {
        let ty = self.type_of(pointer);
        if let Concrete::Pointer(target) = self.concretes[ty] { target } else { ty }
    }

    /// The number of words in `count` elements.
    pub(super) fn scaled(&mut self, count: ExprId, element: Ty) -> Expr {
        let count = self.value(count);
        match self.words(element) {
            1 => count,
            words => count.binary(BinaryOp::Mul, Expr::constant(words)),
        }
    }

    pub(super) fn global(&mut self, variable: VarId) -> Var {
        if let Some(&global) = self.globals.get(&variable) {
            return global.into();
        }
        let slot = self.slot(variable);
        let global = self.program.globals.add(slot);
        self.globals.insert(variable, global);
        if self.loaded.origin(Item::Variable(variable)) == Origin::Program {
            let named = self.named(variable, Storage { var: global.into(), route: Route::Direct }, None);
            self.program.named.extend(named);
        }
        global.into()
    }

    pub(super) fn slot(&mut self, variable: VarId) -> Slot {
        let ty = self.variable_type(variable);
        Slot { name: Some(self.ast.variables[variable].name.text.clone()), words: self.words(ty) }
    }

    /// What a variable of one word holds without an initialiser.
    pub(super) fn default_word(&self, ty: Ty) -> Expr {
        Expr::constant(if matches!(self.concretes[ty], Concrete::Pointer(_)) { NULL } else { 0 })
    }

    /// Evaluates `value` now, as one of `steps`, and returns an expression that gives the same word later.
    pub(super) fn evaluate_once(&mut self, value: Expr, steps: &mut Vec<Expr>) -> Expr {
        if matches!(value.kind, Kind::Const(_) | Kind::AddressOf(_)) {
            return value;
        }
        let local = self.frame.function.local(None);
        steps.push(Expr::set(local, value));
        Expr::get(local)
    }
}
