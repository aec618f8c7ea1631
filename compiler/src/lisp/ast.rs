//! A Lisp program with its special forms recognised and its names bound.

use ssm_bytecode::BinaryOp;
use ssm_source::Span;

use super::reader::DatumId;
use crate::arena::{Arena, ids};

ids! {
    FormId,
    /// A parameter, or a name that a `let` introduces.
    Binder,
}

#[derive(Default)]
pub(super) struct Ast<'a> {
    pub(super) forms: Arena<FormId, Form<'a>>,
    pub(super) spans: Arena<FormId, Span>,
    pub(super) names: Arena<Binder, &'a str>,
    pub(super) top_level: Vec<FormId>,
}

pub(super) enum Form<'a> {
    Quote(DatumId),
    Local(Binder),
    Global(&'a str),
    /// A built-in as a value.
    Builtin(Builtin),
    /// A built-in in operator position.
    Primitive(Builtin, Vec<FormId>),
    Call(FormId, Vec<FormId>),
    /// Conditions with their results, and the result if none holds, which is nil by default. `if` is one too.
    Cond(Vec<(FormId, FormId)>, Option<FormId>),
    Lambda(Lambda),
    Define(&'a str, FormId),
    Let(Vec<Bindings>, Vec<FormId>),
}

pub(super) struct Lambda {
    pub(super) parameters: Vec<Binder>,
    pub(super) body: Vec<FormId>,
}

pub(super) enum Bindings {
    Value(Binder, FormId),
    /// Adjacent lambdas, which see each other.
    Functions(Vec<(Binder, FormId)>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Builtin {
    Cons,
    Car,
    Cdr,
    IsNil,
    IsAtom,
    Is,
    Arithmetic(BinaryOp),
    Set,
    Print,
}

/// Each with its name and the number of its parameters.
const BUILTINS: [(&str, Builtin, usize); 13] = [
    ("cons", Builtin::Cons, 2),
    ("car", Builtin::Car, 1),
    ("cdr", Builtin::Cdr, 1),
    ("nil?", Builtin::IsNil, 1),
    ("atom?", Builtin::IsAtom, 1),
    ("is?", Builtin::Is, 2),
    ("+", Builtin::Arithmetic(BinaryOp::Add), 2),
    ("-", Builtin::Arithmetic(BinaryOp::Sub), 2),
    ("*", Builtin::Arithmetic(BinaryOp::Mul), 2),
    ("/", Builtin::Arithmetic(BinaryOp::Div), 2),
    ("<", Builtin::Arithmetic(BinaryOp::Lt), 2),
    ("set", Builtin::Set, 2),
    ("print", Builtin::Print, 1),
];

/// Each with how it is written.
const SPECIAL_FORMS: [(&str, &str); 8] = [
    ("quote", "(quote datum)"),
    ("if", "(if condition then else)"),
    ("cond", "(cond condition result condition result ...)"),
    ("lambda", "(lambda (parameter ...) body ...)"),
    ("\\", "(\\ (parameter ...) body ...)"),
    ("define", "(define name value)"),
    ("def", "(def name (parameter ...) body ...)"),
    ("let", "(let ((name value) ...) body ...)"),
];

pub(super) const TRUE: &str = "true";

impl Builtin {
    pub(super) fn named(name: &str) -> Option<Builtin> {
        let &(_, builtin, _) = BUILTINS.iter().find(|&&(own_name, ..)| own_name == name)?;
        Some(builtin)
    }

    pub(super) fn name_and_arity(self) -> (&'static str, usize) {
        let row = BUILTINS.iter().find(|&&(_, builtin, _)| builtin == self);
        let &(name, _, arity) = row.expect("every built-in has a row");
        (name, arity)
    }
}

/// How the special form with this name is written, if there is one.
pub(super) fn special_form(name: &str) -> Option<&'static str> {
    let &(_, shape) = SPECIAL_FORMS.iter().find(|&&(own_name, _)| own_name == name)?;
    Some(shape)
}

pub(super) fn is_reserved(name: &str) -> bool {
    name == TRUE || special_form(name).is_some() || Builtin::named(name).is_some()
}

impl Ast<'_> {
    pub(super) fn lambda(&self, id: FormId) -> Option<&Lambda> {
        if let Form::Lambda(lambda) = &self.forms[id] { Some(lambda) } else { None }
    }
}
