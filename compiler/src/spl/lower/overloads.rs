//! Picks the code for `print`, `==` and `<` by type. Lists and tuples are handled by functions in the prelude.

use ssm_bytecode::{BinaryOp, Machine, Trap};
use ssm_source::Diagnostic;

use super::Lowering;
use super::concrete::{Concrete, Ty};
use crate::ir::{Expr, Kind};
use crate::spl::syntax::ast::{ExprId, ExprKind};

impl Lowering<'_> {
    /// `print(value)` or `println(value)`. Without a value, both print a newline.
    pub(super) fn print(&mut self, value: Option<ExprId>, newline: bool) -> Expr {
        let line_end = Expr::from(Kind::Print("\n".into()));
        let Some(value) = value else { return line_end };
        let shown = match &self.ast.exprs[value].kind {
            ExprKind::Text(text) => Kind::Print(text.clone()).into(),
            _ => {
                let word = self.value(value);
                let ty = self.type_of(value);
                self.show(word, ty)
            }
        };
        if newline { Expr::seq([shown, line_end]) } else { shown }
    }

    fn show(&mut self, value: Expr, ty: Ty) -> Expr {
        let printer = match self.concretes[ty] {
            // On the Utrecht machine, trap 0 would add a newline.
            Concrete::Int if self.options.layout.machine() == Machine::Utrecht => self.library("__printDigits", &[]),
            Concrete::Int => return value.output(Trap::PrintInteger),
            Concrete::Char => return value.output(Trap::PrintCharacter),
            Concrete::Bool => self.library("__printBool", &[]),
            Concrete::Pointer(_) => self.library("__printHex", &[]),
            Concrete::List(element) if self.concretes[element] == Concrete::Char => self.library("__printText", &[]),
            Concrete::List(element) => self.library("__printList", &[element]),
            Concrete::Tuple(first, second) => self.library("__printTuple", &[first, second]),
            Concrete::Void | Concrete::Function | Concrete::Object(..) => return self.unsupported("printed"),
        };
        Expr::call(printer, vec![value])
    }

    /// `left == right` or `left != right`, where `first` is the lowered `left`.
    pub(super) fn equality(&mut self, is_equal: bool, first: Expr, left: ExprId, right: ExprId) -> Expr {
        let is_empty =
            |side: ExprId| matches!(&self.ast.exprs[side].kind, ExprKind::List(elements) if elements.is_empty());
        let against_empty = is_empty(left) || is_empty(right);
        let second = self.value(right);
        let ty = self.type_of(left);
        let comparer = match self.concretes[ty] {
            Concrete::List(element) if !against_empty => self.library("__equalLists", &[element]),
            Concrete::Tuple(first, second) => self.library("__equalTuples", &[first, second]),
            Concrete::Void | Concrete::Function | Concrete::Object(..) => return self.unsupported("compared"),
            _ => return first.binary(if is_equal { BinaryOp::Eq } else { BinaryOp::Ne }, second),
        };
        // The operands are swapped so that they run first to last, because arguments run last to first.
        let same = Expr::call(comparer, vec![second, first]);
        if is_equal { same } else { same.negated() }
    }

    /// `first op right`, where `op` is one of the four orderings.
    pub(super) fn ordering(&mut self, op: BinaryOp, first: Expr, right: ExprId) -> Expr {
        let ty = self.type_of(right);
        match self.concretes[ty] {
            Concrete::Int | Concrete::Char | Concrete::Pointer(_) => first.binary(op, self.value(right)),
            // True is -1 but comes after False.
            Concrete::Bool => first.binary(mirrored(op), self.value(right)),
            _ => self.comparison(first, right).binary(op, Expr::constant(0)),
        }
    }

    /// A number that is negative if `first` comes before `right`, 0 if they are equal, and else positive. With this
    /// three-way comparison, nested lists are walked only once.
    pub(super) fn comparison(&mut self, first: Expr, right: ExprId) -> Expr {
        let second = self.value(right);
        let ty = self.type_of(right);
        let comparer = match self.concretes[ty] {
            Concrete::List(element) => self.library("__compareLists", &[element]),
            Concrete::Tuple(first, second) => self.library("__compareTuples", &[first, second]),
            Concrete::Void | Concrete::Function | Concrete::Object(..) => return self.unsupported("ordered"),
            _ => self.library("__compareWords", &[ty]),
        };
        Expr::call(comparer, vec![second, first])
    }

    /// Reports a type that cannot be printed or compared. The checker does that too, but misses code that runs without
    /// being called, such as a destructor.
    fn unsupported(&mut self, action: &str) -> Expr {
        let error = Diagnostic::error(format!("a member of this type cannot be {action}"));
        self.report(error.at(self.context.span, "needed here, for one of the objects of this class"));
        Expr::nothing()
    }
}

/// The ordering that gives the same answer with its operands swapped.
fn mirrored(op: BinaryOp) -> BinaryOp {
    match op {
        BinaryOp::Lt => BinaryOp::Gt,
        BinaryOp::Gt => BinaryOp::Lt,
        BinaryOp::Le => BinaryOp::Ge,
        _ => BinaryOp::Le,
    }
}
