//! Explains why two types do not match.

use ssm_source::{Diagnostic, Span};

use super::{Checker, Selection, TypeWriter};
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
    /// An operand of this prefix or infix expression.
    Operand(ExprId),
    Deleted,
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
        if self.errors.gave_up() {
            return;
        }
        match self.typed.types.unify(wanted, found) {
            Ok(()) => {}
            Err(Clash::TooLarge) => self.too_large(span),
            Err(clash) => {
                let mut error = self.mismatch(wanted, found, span, reason, clash);
                if matches!(clash, Clash::Infinite)
                    && let Some(member) = self.find_recursive_member(wanted, found)
                {
                    if self.found_recursive.is_none() {
                        self.found_recursive = Some(member);
                    }
                    error = error.hint("give a member that leads back to its class a type, as in `Node* next;`");
                }
                self.report(error);
            }
        }
    }

    fn mismatch(&mut self, wanted: Type, found: Type, span: Span, reason: Reason, clash: Clash) -> Diagnostic {
        let meant = match clash {
            Clash::Rigid(variable) | Clash::Escapes(variable) => self.misspelt_type(variable),
            _ => None,
        };
        let hint = match clash {
            Clash::Rigid(_) => Some("make the annotation more specific, or leave it out".to_owned()),
            Clash::Escapes(_) => None,
            Clash::Infinite => Some(self.infinite_type_hint(wanted, found, reason).to_owned()),
            Clash::Different | Clash::NoEquality(_) | Clash::TooLarge => self.conversion_hint(wanted, found, reason),
        };
        let callee = if let Reason::Argument(callee, _) = reason { self.callee_name(callee) } else { String::new() };
        let mut writer = TypeWriter::for_messages(self.ast, &mut self.typed.types);
        writer.reserve_names(wanted);
        writer.reserve_names(found);
        let wanted = writer.quoted(wanted);
        let found = writer.quoted(found);
        let titled = |title: &str| Diagnostic::error(title).at(span, format!("expected {wanted}, found {found}"));
        let error = match reason {
            Reason::Plain => titled("the types do not match"),
            Reason::Condition => titled("a condition must be a Bool"),
            Reason::Operand(operation) => titled(&format!("wrong type for `{}`", operator_of(self.ast, operation))),
            Reason::Deleted => titled("wrong type for `delete`"),
            Reason::OtherSide(operator, left) => {
                titled(&format!("the two sides of `{operator}` differ in type")).also(left, format!("this is {wanted}"))
            }
            Reason::Variable(Variable { name, annotation, .. }) => {
                let error = titled(&format!("wrong type for `{}`", name.text));
                match annotation {
                    Some(written) => error.also(written.span, "declared here"),
                    None => error,
                }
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
            Reason::Arrow => titled("`->` needs a pointer to an object"),
            Reason::Subscripted => titled("a subscript needs a pointer"),
            Reason::Subscript => titled("a subscript must be an Int"),
            Reason::SpecialMethod(name) => titled(&format!("`{name}` has the wrong type")),
            Reason::HiddenParameters => Diagnostic::error("this class cannot be generic")
                .at(span, "its methods use a global that refers to the class"),
        };
        if meant.is_some() {
            return error.did_you_mean(meant.as_deref());
        }
        let error = match clash {
            Clash::Rigid(variable) => error.note(format!(
                "{} comes from an annotation, which promises that any type will do",
                writer.quoted(variable)
            )),
            Clash::Escapes(variable) => error.note(format!(
                "{} may differ from use to use, but a global has one type for the whole program",
                writer.quoted(variable)
            )),
            Clash::Infinite => error.note("one of the two is a part of the other, and a type cannot contain itself"),
            Clash::Different | Clash::NoEquality(_) | Clash::TooLarge => error,
        };
        match hint {
            Some(hint) => error.hint(hint),
            None => error,
        }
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
        if let Some(item) = declaration
            && self.loaded.origin(item) == Origin::Program
        {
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
        self.errors.give_up();
    }

    pub(super) fn report_with_near_miss<'n>(
        &mut self,
        error: Diagnostic,
        name: &str,
        known: impl Iterator<Item = &'n str>,
    ) {
        if !self.errors.gave_up() {
            self.report(error.did_you_mean(ssm_source::closest(name, known)));
        }
    }

    pub(super) fn describe(&mut self, ty: Type) -> String {
        let mut writer = TypeWriter::for_messages(self.ast, &mut self.typed.types);
        writer.reserve_names(ty);
        writer.quoted(ty)
    }
}

fn operator_of(ast: &Ast, operation: ExprId) -> &'static str {
    match ast.exprs[operation].kind {
        ExprKind::Prefix(operator, _) => operator.symbol(),
        ExprKind::Infix(operator, ..) => operator.symbol(),
        _ => unreachable!("only these have operands"),
    }
}
