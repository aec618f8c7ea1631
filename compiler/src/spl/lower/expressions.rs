//! Lowers expressions.

use std::mem;

use ssm_bytecode::{BinaryOp, Word};

use super::Lowering;
use super::concrete::Concrete;
use crate::ir::{Expr, Kind, NULL};
use crate::limits::deeper;
use crate::spl::check::Selection;
use crate::spl::resolve::Binding;
use crate::spl::syntax::ast::{ExprId, ExprKind, Infix, Item, Prefix, StmtId, VarId};

/// A string or a list of this many constants is copied from a table, which takes less code and no stack.
const SHORTEST_TABLE: usize = 12;

impl Lowering<'_> {
    /// The value of an expression that is not part of a larger one.
    pub(super) fn full_value(&mut self, expr: ExprId) -> Expr {
        self.with_temporaries(true, |lowering| lowering.value(expr))
    }

    /// The value of an expression of one word. For an object it is the first word.
    pub(super) fn value(&mut self, expr: ExprId) -> Expr {
        let kind = &self.ast.exprs[expr].kind;
        let code = deeper(|| match *kind {
            ExprKind::Int(word) => Expr::constant(word),
            ExprKind::Bool(truth) => Expr::truth(truth),
            ExprKind::Char(character) => Expr::constant(character as Word),
            ExprKind::Text(ref text) => self.list(text.chars().map(|it| Expr::constant(it as Word)).collect()),
            ExprKind::Name(_) => match self.names.bindings[expr] {
                Binding::TopLevel(Item::Function(function)) => {
                    Expr::closure(self.version_at(function, expr), Vec::new())
                }
                Binding::Null => Expr::constant(NULL),
                _ => self.place(expr).read(),
            },
            ExprKind::List(ref elements) => {
                let elements = elements.iter().map(|&element| self.value(element)).collect();
                self.list(elements)
            }
            ExprKind::Tuple(first, second) => Expr::cell(self.value(first), self.value(second)),
            ExprKind::Prefix(Prefix::Not, operand) => self.value(operand).negated(),
            ExprKind::Prefix(Prefix::Negate, operand) => match self.ast.exprs[operand].kind {
                ExprKind::Int(word) => Expr::constant(word.wrapping_neg()),
                _ => Expr::constant(0).binary(BinaryOp::Sub, self.value(operand)),
            },
            ExprKind::Prefix(Prefix::AddressOf, operand) => match self.ast.exprs[operand].kind {
                ExprKind::Prefix(Prefix::Dereference, pointer) => self.value(pointer),
                _ => self.place(operand).address(),
            },
            ExprKind::Infix(operator, left, right) => self.infix(operator, left, right),
            ExprKind::Cast(_, operand) => {
                let word = self.value(operand);
                let target = self.type_of(expr);
                match self.concretes[target] {
                    Concrete::Bool => word.binary(BinaryOp::Ne, Expr::constant(0)),
                    _ => word,
                }
            }
            ExprKind::Call(..) => match self.type_of(expr) {
                ty if self.is_object(ty) => self.place(expr).read(),
                _ => self.call(expr, None),
            },
            ExprKind::Dot(..) | ExprKind::Arrow(..) if let Selection::Method(method) = self.typed.selections[&expr] => {
                let (receiver, _) = self.receiver(expr);
                Expr::seq([receiver.address(), Expr::closure(self.version_at(method, expr), Vec::new())])
            }
            ExprKind::Prefix(Prefix::Dereference, _)
            | ExprKind::Index(..)
            | ExprKind::Dot(..)
            | ExprKind::Arrow(..) => self.place(expr).read(),
            ExprKind::New(value) => self.new_value(value),
            ExprKind::Lambda(ref params, body) => self.lambda(expr, params, body),
        });
        // What can fail gets a place of its own, in case the statement has several lines.
        match kind {
            ExprKind::Call(..) | ExprKind::New(_) | ExprKind::Infix(Infix::Div | Infix::Mod, ..) => {
                code.at(self.site(self.ast.exprs[expr].span))
            }
            _ => code,
        }
    }

    fn list(&mut self, elements: Vec<Expr>) -> Expr {
        if elements.len() < SHORTEST_TABLE || !elements.iter().all(|element| element.as_constant().is_some()) {
            return elements.into_iter().rfold(Expr::constant(0), |tail, head| Expr::cell(head, tail));
        }
        let count = Expr::constant(elements.len() as Word);
        let table = Kind::Static(self.program.statics.add(elements));
        Expr::call(self.library("__listOf", &[]), vec![table.into(), count])
    }

    fn infix(&mut self, operator: Infix, left: ExprId, right: ExprId) -> Expr {
        let first = self.value(left);
        let op = match operator {
            // The right side may not run, so its temporaries cannot wait for the end of the statement.
            Infix::Or => return first.or_else(self.full_value(right)),
            Infix::And => return first.and_also(self.full_value(right)),
            Infix::Cons => return Expr::cell(first, self.value(right)),
            Infix::Equal | Infix::NotEqual => return self.equality(operator == Infix::Equal, first, left, right),
            Infix::PointerAdd | Infix::PointerSub => return self.pointer_arithmetic(first, operator, left, right),
            Infix::PointerDistance => {
                let words = first.binary(BinaryOp::Sub, self.value(right));
                let element = self.target_of(left);
                return match self.words(element) {
                    1 => words,
                    size => words.binary(BinaryOp::Div, Expr::constant(size)),
                };
            }
            Infix::Less => return self.ordering(BinaryOp::Lt, first, right),
            Infix::Greater => return self.ordering(BinaryOp::Gt, first, right),
            Infix::LessEqual => return self.ordering(BinaryOp::Le, first, right),
            Infix::GreaterEqual => return self.ordering(BinaryOp::Ge, first, right),
            Infix::BitOr => BinaryOp::Or,
            Infix::BitXor => BinaryOp::Xor,
            Infix::BitAnd => BinaryOp::And,
            Infix::ShiftLeft => BinaryOp::Lsl,
            Infix::ShiftRight => BinaryOp::Lsr,
            Infix::Add => BinaryOp::Add,
            Infix::Sub => BinaryOp::Sub,
            Infix::Mul => BinaryOp::Mul,
            Infix::Div => BinaryOp::Div,
            Infix::Mod => BinaryOp::Mod,
        };
        first.binary(op, self.value(right))
    }

    /// `left &+ right` or `left &- right`, where `base` is the lowered `left`.
    pub(super) fn pointer_arithmetic(&mut self, base: Expr, operator: Infix, left: ExprId, right: ExprId) -> Expr {
        let element = self.target_of(left);
        let op = if operator == Infix::PointerAdd { BinaryOp::Add } else { BinaryOp::Sub };
        base.binary(op, self.scaled(right, element))
    }

    fn new_value(&mut self, value: ExprId) -> Expr {
        let ty = self.type_of(value);
        let allocate = Expr::call(self.library("__allocate", &[]), vec![Expr::constant(self.words(ty))]);
        let mut steps = Vec::new();
        let address = self.evaluate_once(allocate, &mut steps);
        if self.is_object(ty) {
            steps.push(self.build(address.clone(), value));
        } else {
            steps.push(address.clone().store(0, self.value(value)));
        }
        steps.push(address);
        Expr::seq(steps)
    }

    fn lambda(&mut self, expr: ExprId, params: &[VarId], body: StmtId) -> Expr {
        let mut routes = Vec::new();
        let mut values = Vec::new();
        for &variable in &self.names.captures[&expr] {
            let storage = self.frame.storage[&variable];
            routes.push((variable, storage.route));
            values.push(Expr::get(storage.var));
        }
        let name = format!("{}.lambda", self.context.name.as_deref().unwrap_or_default());
        let outer = mem::take(&mut self.frame);
        let function =
            self.function(name.into(), self.ast.exprs[expr].span, self.typed.exprs[expr], params, body, &routes);
        self.frame = outer;
        Expr::closure(self.program.functions.add(function), values)
    }
}
