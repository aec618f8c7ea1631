//! Advice for two types that do not match.

use ssm_source::abridged;

use super::messages::Reason;
use super::recursive_members::first_difference;
use super::{Checker, Con, Selection};
use crate::spl::load::Origin;
use crate::spl::resolve::Binding;
use crate::spl::syntax::ast::*;
use crate::unify::{Type, View};

/// What other languages call the types of &SPL.
const TYPE_NAMES: [(&str, &str); 7] = [
    ("int", "Int"),
    ("integer", "Int"),
    ("bool", "Bool"),
    ("boolean", "Bool"),
    ("char", "Char"),
    ("void", "Void"),
    ("string", "[Char]"),
];

impl Checker<'_> {
    /// For types that differ in a constructor.
    pub(super) fn conversion_hint(&mut self, wanted: Type, found: Type, reason: Reason) -> Option<String> {
        let (wanted, _) = self.typed.types.split(wanted)?;
        let (found, _) = self.typed.types.split(found)?;
        if matches!((wanted, found), (Con::Int, Con::Pointer) | (Con::Pointer, Con::Int))
            && let Some(hint) = self.mask_hint(reason)
        {
            return Some(hint);
        }
        if let Reason::Operand(operation) = reason
            && let Some(hint) = self.operator_hint(operation, wanted, found)
        {
            return Some(hint);
        }
        let hint = match (wanted, found, reason) {
            (Con::Pointer, Con::Class(_), Reason::Arrow) => "on an object itself, write `.`",
            (_, Con::List, Reason::Subscripted) => "walk a list with `.hd` and `.tl`",
            (_, _, Reason::Called | Reason::Arrow | Reason::Subscripted | Reason::SpecialMethod(_)) => return None,
            (Con::Void, _, Reason::Result { .. }) => "a Void function ends with a bare `return;`",
            (_, Con::Void, Reason::Result { .. }) => "every `return` in this function needs a value",
            (_, Con::Void, _) => "this call gives no result",
            (_, Con::Function, _) if wanted != found => "to call a function, put `(...)` after it",
            (Con::List, _, Reason::Tail(_)) if wanted != found => "a list ends in `[]`, as in `1 : 2 : []`",
            (Con::Bool, Con::Int, _) => "compare it, as in `n != 0`",
            (Con::Bool, Con::Pointer, _) => "compare it, as in `p != null`",
            (Con::Int, Con::Char | Con::Bool, _) => "`(Int) x` converts",
            (Con::Char, Con::Int, _) => "`(Char) n` converts",
            (Con::Pointer, Con::Class(_), _) => "`&x` points to a variable, and `new` makes an object behind a pointer",
            (_, _, Reason::Assignment(_) | Reason::Tail(_)) => {
                "a variable keeps one type, and so do the elements of a list"
            }
            _ => return None,
        };
        Some(hint.to_owned())
    }

    /// The hint for `x&-y` that was meant as `x & -y`. If `x` has no type yet, `&-` makes it a pointer without an
    /// error. The mismatch then comes later in the function, or in a call of it.
    fn mask_hint(&self, reason: Reason) -> Option<String> {
        let in_callee = match reason {
            Reason::Argument(callee, _) if let Binding::TopLevel(function) = self.names.bindings[callee] => {
                self.suspected_masks.get(&function)
            }
            _ => None,
        };
        let &mask = in_callee.or(self.suspected_masks.get(&self.owner))?;
        let ExprKind::Infix(_, left, right) = self.ast.exprs[mask].kind else { return None };
        let span = self.span(mask);
        let [left, right] = [left, right].map(|operand| self.written(operand));
        // With a space after it the operator was meant, except in the well-known `x & -x`.
        let is_mask = left == right || !self.sources.text(span.file)[span.bytes()].contains("&- ");
        if !is_mask {
            return None;
        }
        Some(format!("`&-` is one operator, for pointers; for a bitwise and, write `{left} & -{right}`"))
    }

    fn operator_hint(&mut self, operation: ExprId, wanted: Con, found: Con) -> Option<String> {
        use Infix::*;
        let ExprKind::Infix(operator, left, right) = self.ast.exprs[operation].kind else { return None };
        let hint = match (operator, wanted, found) {
            (BitAnd | BitOr | BitXor, Con::Int, Con::Bool)
                if let Some(meant) = self.regrouped(operator, left, right) =>
            {
                return Some(format!("a comparison binds tighter than `{}`; write `{meant}`", operator.symbol()));
            }
            (BitAnd, Con::Int, Con::Bool) => "for Booleans, write `&&`",
            (BitOr, Con::Int, Con::Bool) => "for Booleans, write `||`",
            (BitXor, Con::Int, Con::Bool) => "for Booleans, write `!=`",
            (PointerSub, Con::Int, Con::Pointer) => {
                return Some(format!(
                    "between two pointers, write `{} &-& {}`",
                    self.written(left),
                    self.written(right)
                ));
            }
            (PointerAdd, Con::Pointer, Con::Int) => "`&+` is for pointers; add numbers with `+`",
            (PointerSub, Con::Pointer, Con::Int) => "`&-` is for pointers; subtract numbers with `-`",
            (Add, Con::Int, Con::Pointer) => "add to a pointer with `&+`",
            (Sub, Con::Int, Con::Pointer) => "subtract a number from a pointer with `&-`, and a pointer with `&-&`",
            (Add, Con::Int, Con::List) => "join two lists with `append(xs, ys)`, from `#include \"stdlib/std.spl\"`",
            (Add | Sub, Con::Char, Con::Int) => {
                "both sides are Char, or both are Int: `(Char) n` and `(Int) c` convert"
            }
            _ => return None,
        };
        Some(hint.to_owned())
    }

    /// `x & 1 == 0` as it was probably meant, if one operand is a comparison without parentheses.
    fn regrouped(&mut self, operator: Infix, left: ExprId, right: ExprId) -> Option<String> {
        if [left, right].iter().all(|&operand| self.is_known_as(self.typed.exprs[operand], Con::Bool)) {
            return None;
        }
        let comparison = |operand: ExprId| match self.ast.exprs[operand].kind {
            ExprKind::Infix(inner, a, b) if inner.is_comparison() && !self.ast.parenthesised.contains(&operand) => {
                Some((self.written(a), inner.symbol(), self.written(b)))
            }
            _ => None,
        };
        let symbol = operator.symbol();
        match (comparison(left), comparison(right)) {
            (None, Some((a, compared, b))) => Some(format!("({} {symbol} {a}) {compared} {b}", self.written(left))),
            (Some((a, compared, b)), None) => Some(format!("{a} {compared} ({b} {symbol} {})", self.written(right))),
            _ => None,
        }
    }

    /// The source of `expr`, on one line.
    fn written(&self, expr: ExprId) -> String {
        let span = self.span(expr);
        let text =
            abridged(&self.sources.text(span.file)[span.bytes()]).split_whitespace().collect::<Vec<_>>().join(" ");
        if self.ast.parenthesised.contains(&expr) { format!("({text})") } else { text }
    }

    /// The type that a type variable such as `int` was probably meant to be.
    pub(super) fn misspelt_type(&mut self, variable: Type) -> Option<String> {
        let View::Variable(Some(rigid)) = self.typed.types.view(variable) else { return None };
        let name = rigid.name.clone();
        if let Some(&(_, own)) = TYPE_NAMES.iter().find(|(foreign, _)| *foreign == &*name) {
            return Some(own.to_owned());
        }
        // A single letter is a type variable, also beside a class `A`.
        if name.len() <= 1 {
            return None;
        }
        let (_, class) = self.ast.classes.iter().find(|&(id, class)| {
            self.loaded.origin(Item::Class(id)) == Origin::Program
                && class.name.text.to_lowercase() == name.to_lowercase()
        })?;
        Some(class.name.text.to_string())
    }

    /// For a type that would contain itself.
    pub(super) fn infinite_type_hint(&mut self, wanted: Type, found: Type, reason: Reason) -> &'static str {
        // A signature helps only where the argument has the parameter's type with something filled in.
        if let Reason::Argument(callee, _) = reason
            && self.is_being_inferred(callee)
            && let Some((in_parameter, _)) = first_difference(&mut self.typed.types, wanted, found)
            && self.typed.types.is_variable(in_parameter)
        {
            "a function that calls itself at another type needs a full signature"
        } else {
            "for data of any depth, use a class that points to itself, as in `Node { Int value; Node* next; }`"
        }
    }

    /// Whether `callee` is a function that has not been generalised yet.
    fn is_being_inferred(&self, callee: ExprId) -> bool {
        match (self.names.bindings[callee], self.typed.selections.get(&callee)) {
            (Binding::TopLevel(Item::Function(id)), _) | (_, Some(&Selection::Method(id))) => {
                self.typed.functions[id].generics.is_empty()
            }
            _ => false,
        }
    }
}
