//! Explains why two types do not match.

use ssm_source::{Diagnostic, Span};

use super::{Checker, Con, Selection, TypeWriter};
use crate::messages::count;
use crate::spl::load::Origin;
use crate::spl::resolve::Binding;
use crate::spl::syntax::ast::*;
use crate::unify::{Clash, Type};

/// Why a type is expected.
#[derive(Clone, Copy)]
pub(super) enum Reason<'a> {
    Plain,
    Condition,
    Operand(&'static str),
    /// The right side of this operator has to match the left, which is here.
    OtherSide(&'static str, Span),
    Variable(&'a Variable),
    Assignment(Span),
    /// An argument for this callee, which has this type.
    Argument(ExprId, Type),
    Called,
    Result {
        annotation: Option<Span>,
        first: Option<Span>,
    },
    /// An element of a list whose first element is here.
    Element(Span),
    /// The right side of a `:` whose left side is here.
    Tail(Span),
    Field(&'a str),
    Arrow,
    Subscripted,
    Subscript,
    SpecialMethod(&'a str),
    HiddenParameters,
}

impl Checker<'_> {
    /// Unifies two types, or reports that the code at `span` has the wrong one.
    pub(super) fn require(&mut self, wanted: Type, found: Type, span: Span, reason: Reason) {
        if self.gave_up {
            return;
        }
        match self.typed.types.unify(wanted, found) {
            Ok(()) => {}
            Err(Clash::TooLarge) => self.too_large(span),
            Err(clash) => {
                let mut error = self.mismatch(wanted, found, span, reason, clash);
                if matches!(clash, Clash::Infinite)
                    && let Some(knot) = self.find_knot(wanted, found)
                {
                    self.missing_knot.get_or_insert(knot);
                    error = error.hint("give a member that leads back to its class a type, as in `Node* next;`");
                }
                self.report(error);
            }
        }
    }

    fn mismatch(&mut self, wanted: Type, found: Type, span: Span, reason: Reason, clash: Clash) -> Diagnostic {
        let conversion = self.conversion_hint(wanted, found, reason);
        let callee = if let Reason::Argument(callee, _) = reason { self.callee_name(callee) } else { String::new() };
        let mut writer = TypeWriter::for_messages(self.ast, &mut self.typed.types);
        writer.reserve_names(wanted);
        writer.reserve_names(found);
        let (wanted, found) = (writer.quoted(wanted), writer.quoted(found));
        let titled = |title: &str| Diagnostic::error(title).at(span, format!("expected {wanted}, found {found}"));
        let error = match reason {
            Reason::Plain => titled("the types do not match"),
            Reason::Condition => titled("a condition must be a Bool"),
            Reason::Operand(operator) => titled(&format!("wrong type for `{operator}`")),
            Reason::OtherSide(operator, left) => {
                titled(&format!("the two sides of `{operator}` differ in type")).also(left, format!("this is {wanted}"))
            }
            Reason::Variable(Variable { name, annotation, .. }) => {
                let error = titled(&format!("wrong type for `{}`", name.text));
                annotation.iter().fold(error, |error, written| error.also(written.span, "declared here"))
            }
            Reason::Assignment(target) => {
                titled("wrong type in an assignment").also(target, format!("this holds {wanted}"))
            }
            Reason::Argument(_, function) => titled(&format!("wrong type of argument for {callee}"))
                .note(format!("here, {callee} is {}", writer.quoted(function))),
            Reason::Called => {
                Diagnostic::error("this cannot be called").at(span, format!("expected a function, found {found}"))
            }
            Reason::Result { annotation, first } => match (annotation, first) {
                (Some(annotation), _) => titled("wrong type of result").also(annotation, "declared here"),
                (None, Some(first)) => titled("the results differ in type").also(first, format!("this gives {wanted}")),
                (None, None) => {
                    titled("wrong type of result").note("the expected type follows from how the function is used")
                }
            },
            Reason::Element(first) => {
                titled("the elements of this list differ in type").also(first, format!("this is {wanted}"))
            }
            Reason::Tail(head) => {
                titled("the right side of `:` must be a list of what is on the left").also(head, "the new element")
            }
            Reason::Field(name @ ("hd" | "tl")) => titled(&format!("`.{name}` needs a list")),
            Reason::Field(name) => titled(&format!("`.{name}` needs a tuple")),
            Reason::Arrow => titled("`->` needs a pointer to an object").hint("on an object itself, write `.`"),
            Reason::Subscripted => titled("a subscript needs a pointer").hint("walk a list with `.hd` and `.tl`"),
            Reason::Subscript => titled("a subscript must be an Int"),
            Reason::SpecialMethod(name) => titled(&format!("`{name}` has the wrong type")),
            Reason::HiddenParameters => Diagnostic::error("this class cannot be generic")
                .at(span, "its methods use a global that refers to the class"),
        };
        match clash {
            Clash::Rigid(variable) => error
                .note(format!(
                    "{} comes from an annotation, which promises that any type will do",
                    writer.quoted(variable)
                ))
                .hint("make the annotation more specific, or leave it out"),
            Clash::Escapes(variable) => error.note(format!(
                "{} may differ from use to use, but a global has one type for the whole program",
                writer.quoted(variable)
            )),
            Clash::Infinite => error
                .note("the two could only be equal if the type contained itself")
                .hint("a function that calls itself at another type needs a full signature"),
            Clash::Different | Clash::NoEquality(_) | Clash::TooLarge => {
                conversion.into_iter().fold(error, Diagnostic::hint)
            }
        }
    }

    fn conversion_hint(&mut self, wanted: Type, found: Type, reason: Reason) -> Option<&'static str> {
        let [wanted, found] = [wanted, found].map(|ty| self.typed.types.split(ty).map(|(constructor, _)| constructor));
        Some(match (wanted?, found?, reason) {
            (_, _, Reason::Called | Reason::Arrow | Reason::Subscripted | Reason::SpecialMethod(_)) => return None,
            (Con::Void, _, Reason::Result { .. }) => "a Void function ends with a bare `return;`",
            (_, Con::Void, Reason::Result { .. }) => "every `return` in this function needs a value",
            (_, Con::Void, _) => "this call gives no result",
            (_, Con::Function, _) if wanted != found => "to call a function, put `(...)` after it",
            (Con::Int, Con::Pointer, Reason::Operand(_)) => "pointer arithmetic is written `&+`, `&-` and `&-&`",
            (Con::Int, Con::Bool, Reason::Operand("&" | "|")) => "for Booleans, write `&&` and `||`",
            (Con::Int, Con::List, Reason::Operand("+")) => "join two lists with the library's `append(xs, ys)`",
            (Con::Bool, Con::Int, _) => "compare it, as in `n != 0`",
            (Con::Int, Con::Char | Con::Bool, _) => "`(Int) x` converts",
            (Con::Char, Con::Int, _) => "`(Char) n` converts",
            (Con::Pointer, Con::Class(_), _) => "`&x` is a pointer to `x`",
            (Con::List, _, Reason::Tail(_)) if wanted != found => "a list ends in `[]`, as in `1 : 2 : []`",
            (_, _, Reason::Assignment(_) | Reason::Tail(_)) => {
                "a variable keeps one type, and so do the elements of a list"
            }
            _ => return None,
        })
    }

    /// `wanted` is `None` for a method that has no parameter for the object.
    pub(super) fn wrong_argument_count(&mut self, call: ExprId, callee: ExprId, wanted: Option<usize>, given: usize) {
        let name = self.callee_name(callee);
        let mut error = match wanted {
            Some(wanted) => Diagnostic::error(format!("{name} takes {}", count(wanted, "argument")))
                .at(self.span(call), format!("this call passes {given}")),
            None => Diagnostic::error(format!("{name} has no `self` parameter"))
                .at(self.span(call), "this call passes the object"),
        };
        let declaration = match (self.names.bindings[callee], self.typed.selections.get(&callee)) {
            (Binding::TopLevel(item), _) => Some(item),
            (_, Some(&Selection::Method(method))) => Some(Item::Function(method)),
            _ => None,
        };
        if let Some(item) = declaration.filter(|&item| self.loaded.origin(item) == Origin::Program) {
            error = error.also(self.ast.name(item).span, "declared here");
        }
        self.report(error);
    }

    fn callee_name(&self, callee: ExprId) -> String {
        match &self.ast.exprs[callee].kind {
            ExprKind::Name(text) | ExprKind::Dot(_, Name { text, .. }) | ExprKind::Arrow(_, Name { text, .. }) => {
                format!("`{text}`")
            }
            _ => "the function".to_owned(),
        }
    }

    pub(super) fn too_large(&mut self, span: Span) {
        self.report(crate::messages::type_too_large(span));
        self.gave_up = true;
    }

    pub(super) fn report_with_near_miss<'n>(
        &mut self,
        error: Diagnostic,
        name: &str,
        known: impl Iterator<Item = &'n str>,
    ) {
        if !self.gave_up {
            self.report(error.did_you_mean(ssm_source::closest(name, known)));
        }
    }

    pub(super) fn describe(&mut self, ty: Type) -> String {
        let mut writer = TypeWriter::for_messages(self.ast, &mut self.typed.types);
        writer.reserve_names(ty);
        writer.quoted(ty)
    }
}
