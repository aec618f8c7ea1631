//! Walks over expression trees.

use super::{Callee, Expr, Kind};
use crate::limits::deeper;

/// The most nodes that [`Expr::is_small_and_all`] looks at.
const SMALL_TREE: usize = 48;

/// Calls `$visit(child, is_tail)` on the children of `$kind` in the order of evaluation. It is a macro so that the same
/// code serves for shared and for mutable references.
macro_rules! children {
    ($kind:expr, $is_tail:ident, $visit:ident) => {
        match $kind {
            Kind::Const(_) | Kind::Landmark(_) | Kind::Static(_) | Kind::Get(_) | Kind::AddressOf(_) => {}
            Kind::Continue(_) | Kind::Fail(_) | Kind::Print(_) | Kind::Register(_) | Kind::Pop => {}
            Kind::Closure(_, None) | Kind::Trap { operand: None, .. } => {}
            Kind::Set(_, child)
            | Kind::Load(child, _)
            | Kind::Check(child, _)
            | Kind::Closure(_, Some(child))
            | Kind::Loop(_, child)
            | Kind::Break(_, child)
            | Kind::Trap { operand: Some(child), .. }
            | Kind::SetRegister(_, child)
            | Kind::Push(child) => $visit(child, false),
            Kind::Store { value: first, address: second, .. }
            | Kind::Binary(_, first, second)
            | Kind::Cell(first, second) => {
                $visit(first, false);
                $visit(second, false);
            }
            Kind::Call(callee, args) => {
                for arg in args.into_iter().rev() {
                    $visit(arg, false);
                }
                if let Callee::Closure(value, _) = callee {
                    $visit(value, false);
                }
            }
            Kind::Seq(steps) => {
                let count = steps.len();
                for (number, step) in (1..).zip(steps) {
                    $visit(step, $is_tail && number == count);
                }
            }
            Kind::If(condition, then, otherwise) => {
                $visit(condition, false);
                $visit(then, $is_tail);
                $visit(otherwise, $is_tail);
            }
            Kind::Block(_, body) => $visit(body, $is_tail),
            Kind::Return(value) => $visit(value, true),
        }
    };
}

impl Expr {
    /// Visits the children in the order of evaluation. An expression is a *tail* if its value is the function's
    /// result; given whether this one is, the visitor is told whether the child is.
    pub(crate) fn children<'a>(&'a self, is_tail: bool, mut visit: impl FnMut(&'a Expr, bool)) {
        deeper(|| children!(&self.kind, is_tail, visit))
    }

    pub(crate) fn children_mut(&mut self, is_tail: bool, mut visit: impl FnMut(&mut Expr, bool)) {
        deeper(|| children!(&mut self.kind, is_tail, visit))
    }

    /// Visits this expression and all inside it, parents first.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.children(false, |child, _| child.walk(visit));
    }

    pub(crate) fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Expr)) {
        visit(self);
        self.children_mut(false, |child, _| child.walk_mut(visit));
    }

    /// Visits the tails of a function's body that compute the result themselves, instead of passing it on.
    pub(crate) fn results<'a>(&'a self, is_tail: bool, visit: &mut impl FnMut(&'a Expr)) {
        self.children(is_tail, |child, is_tail| child.results(is_tail, visit));
        if is_tail && !self.is_control_flow() {
            visit(self);
        }
    }

    pub(crate) fn results_mut(&mut self, is_tail: bool, visit: &mut impl FnMut(&mut Expr)) {
        self.children_mut(is_tail, |child, is_tail| child.results_mut(is_tail, visit));
        if is_tail && !self.is_control_flow() {
            visit(self);
        }
    }

    /// Whether the node computes no value itself: it takes that of a child, or jumps away.
    fn is_control_flow(&self) -> bool {
        match &self.kind {
            Kind::Seq(steps) => !steps.is_empty(),
            Kind::If(..) | Kind::Block(..) | Kind::Break(..) | Kind::Continue(_) | Kind::Return(_) | Kind::Fail(_) => {
                true
            }
            _ => false,
        }
    }

    pub(crate) fn count(&self, mut test: impl FnMut(&Kind) -> bool) -> usize {
        let mut count = 0;
        self.walk(&mut |expr| {
            if test(&expr.kind) {
                count += 1;
            }
        });
        count
    }

    pub(crate) fn contains(&self, test: impl FnMut(&Kind) -> bool) -> bool {
        self.count(test) > 0
    }

    pub(crate) fn size(&self) -> usize {
        self.count(|_| true)
    }

    /// Whether the tree is small and all its nodes pass the test. The cost does not depend on its size.
    pub(crate) fn is_small_and_all(&self, test: impl Fn(&Kind) -> bool) -> bool {
        fn passes(expr: &Expr, nodes_left: &mut usize, test: &impl Fn(&Kind) -> bool) -> bool {
            // The loop over the children cannot stop early, so a node with too many is refused at once.
            let is_wide = matches!(&expr.kind, Kind::Seq(parts) | Kind::Call(_, parts) if parts.len() > SMALL_TREE);
            if *nodes_left == 0 || is_wide || !test(&expr.kind) {
                return false;
            }
            *nodes_left -= 1;
            let mut all_pass = true;
            expr.children(false, |child, _| all_pass = all_pass && passes(child, nodes_left, test));
            all_pass
        }
        let mut nodes_left = SMALL_TREE;
        passes(self, &mut nodes_left, &test)
    }
}
