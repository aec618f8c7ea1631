//! Constraints: what code needs of a type, beyond its being equal to another.
//!
//! They work like Haskell's type classes, but are built in. A constraint on a generic of a function is passed on to
//! every use of the function. So `show(x) { print(x); }` is accepted, `show(f)` is refused, and the lowering learns
//! that `show` needs a version for each type.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_source::{Diagnostic, Span};

use super::{Checker, Con};
use crate::spl::load::Origin;
use crate::spl::syntax::ast::{ExprId, FnId, Item};
use crate::unify::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Constraint {
    /// It is not `Void`.
    Value,
    /// It is a value of one word, which fits in a cell.
    Word,
    /// A cast can make a value of it.
    CastTarget,
    /// Its values can be printed.
    Print,
    /// Its values can be compared with `==`.
    Equal,
    /// Its values can be compared with `<`.
    Order,
    /// Any type will do, but the code depends on which.
    Exact,
}

/// What a constraint makes of a type with a known constructor.
enum Verdict {
    Holds,
    HoldsIfArgumentsDo,
    Fails,
}

impl Constraint {
    fn verdict(self, constructor: Con) -> Verdict {
        use Constraint::*;
        match (self, constructor) {
            (Exact, _) | (Print | Equal | Order, Con::List | Con::Tuple) => Verdict::HoldsIfArgumentsDo,
            (_, Con::Int | Con::Bool | Con::Char | Con::Pointer) => Verdict::Holds,
            (Word | CastTarget, Con::List | Con::Tuple | Con::Function) => Verdict::Holds,
            (_, Con::Void) => Verdict::Fails,
            (Value, _) => Verdict::Holds,
            _ => Verdict::Fails,
        }
    }
}

/// A constraint on one type, which the code of `owner` needs at `span`.
#[derive(Clone, Copy)]
struct PendingConstraint {
    owner: Item,
    ty: Type,
    constraint: Constraint,
    span: Span,
    /// The function that passed the constraint on, and the place in it that needs it.
    through: Option<(FnId, Span)>,
}

/// The constraints that are still to be solved.
#[derive(Default)]
pub(super) struct Constraints {
    pending: VecDeque<PendingConstraint>,
    /// For each function, the declarations and expressions that use it.
    uses: FxHashMap<FnId, Vec<(Item, ExprId)>>,
}

impl Constraints {
    pub(super) fn add_use(&mut self, function: FnId, user: Item, at: ExprId) {
        self.uses.entry(function).or_default().push((user, at));
    }
}

impl Checker<'_> {
    /// Notes that the code at `span` needs `ty` to satisfy `constraint`.
    pub(super) fn constrain(&mut self, ty: Type, constraint: Constraint, span: Span) {
        let satisfies_all = [self.int, self.bool, self.char].contains(&ty);
        if !satisfies_all {
            let pending = PendingConstraint { owner: self.owner, ty, constraint, span, through: None };
            self.constraints.pending.push_back(pending);
        }
    }

    pub(super) fn solve_constraints(&mut self) {
        // Types share their parts and functions can be recursive, so the same constraint can come up again.
        let mut seen = FxHashSet::default();
        let mut reported_places = FxHashSet::default();
        while let Some(pending) = self.constraints.pending.pop_front() {
            let PendingConstraint { owner, constraint, span, .. } = pending;
            let ty = self.typed.types.resolve(pending.ty);
            let Some((constructor, arguments)) = self.typed.types.split(ty) else {
                if let Item::Function(function) = owner
                    && seen.insert((owner, ty, constraint))
                {
                    self.pass_to_uses(function, PendingConstraint { ty, ..pending });
                }
                continue;
            };
            match constraint.verdict(constructor) {
                Verdict::Holds => {}
                Verdict::HoldsIfArgumentsDo => {
                    if seen.insert((owner, ty, constraint)) {
                        for ty in arguments {
                            self.constraints.pending.push_back(PendingConstraint { ty, ..pending });
                        }
                    }
                }
                Verdict::Fails => {
                    // A `Void` argument is reported where it stands, and not again for what the callee does with it.
                    let is_repeat = constructor == Con::Void && pending.through.is_some() && !self.errors.is_empty();
                    if !is_repeat && reported_places.insert((span.file, span.start)) {
                        self.report_unsatisfied(pending, constructor);
                    }
                }
            }
        }
    }

    /// If `pending` is about a generic of `function`, each use has to satisfy it for the type that it fills in.
    fn pass_to_uses(&mut self, function: FnId, pending: PendingConstraint) {
        let variable = pending.ty;
        if !self.typed.functions[function].generics.contains(&variable) {
            return;
        }
        if !matches!(pending.constraint, Constraint::Value | Constraint::Word) {
            self.typed.exact.insert((function, variable));
        }
        let Some(uses) = self.constraints.uses.get(&function) else { return };
        for &(owner, at) in uses {
            self.constraints.pending.push_back(PendingConstraint {
                owner,
                ty: self.typed.instance(at, variable),
                constraint: pending.constraint,
                span: self.ast.exprs[at].span,
                through: Some((function, pending.span)),
            });
        }
    }

    fn report_unsatisfied(&mut self, pending: PendingConstraint, constructor: Con) {
        let PendingConstraint { ty, constraint, span, through, .. } = pending;
        let what = match constructor {
            Con::Function => "a function",
            _ => "an object",
        };
        let (title, hint) = match constraint {
            _ if constructor == Con::Void => (
                "`Void` is not a value".to_owned(),
                "a function without a result can only be called as a statement, or returned",
            ),
            Constraint::Print => (
                format!("{what} cannot be printed"),
                "numbers, characters, Booleans, pointers, and lists and tuples of them can",
            ),
            Constraint::Equal => (
                format!("{what} cannot be compared"),
                "`==` works on numbers, characters, Booleans, pointers, and lists and tuples of them",
            ),
            Constraint::Order => (
                format!("{what} has no order"),
                "numbers, characters, Booleans, pointers, and lists and tuples of them have one",
            ),
            Constraint::CastTarget => {
                ("a cast cannot make an object".to_owned(), "cast to a pointer to the class instead")
            }
            _ => (
                "an object does not fit in a list or tuple".to_owned(),
                "a cell holds two words; store a pointer to the object, made with `new`",
            ),
        };
        let found = self.describe(ty);
        let mut error = Diagnostic::error(title).at(span, format!("used here with {found}")).hint(hint);
        if let Some((function, inside)) = through
            && self.loaded.origin(Item::Function(function)) == Origin::Program
        {
            error = error.also(inside, format!("`{}` needs that here", self.ast.functions[function].name.text));
        }
        self.report(error);
    }
}
