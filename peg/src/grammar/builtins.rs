//! The special forms and the functions that the host language comes with.

use ssm_bytecode::BinaryOp;

/// What a predicate gives if it holds.
pub(crate) const TRUE: &str = "true";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    Arithmetic(BinaryOp),
    Equal,
    Not,
    IsInteger,
    IsSymbol,
    IsString,
    IsList,
    Cons,
    Car,
    Cdr,
    List,
    Append,
    Reverse,
    Length,
    Assoc,
    Error,
}

/// Each with its name and the number of its parameters, unless it takes any number.
const BUILTINS: [(&str, Builtin, Option<usize>); 22] = [
    ("+", Builtin::Arithmetic(BinaryOp::Add), Some(2)),
    ("-", Builtin::Arithmetic(BinaryOp::Sub), Some(2)),
    ("*", Builtin::Arithmetic(BinaryOp::Mul), Some(2)),
    ("/", Builtin::Arithmetic(BinaryOp::Div), Some(2)),
    ("%", Builtin::Arithmetic(BinaryOp::Mod), Some(2)),
    ("<", Builtin::Arithmetic(BinaryOp::Lt), Some(2)),
    ("<=", Builtin::Arithmetic(BinaryOp::Le), Some(2)),
    ("=", Builtin::Equal, Some(2)),
    ("not", Builtin::Not, Some(1)),
    ("long?", Builtin::IsInteger, Some(1)),
    ("symbol?", Builtin::IsSymbol, Some(1)),
    ("string?", Builtin::IsString, Some(1)),
    ("list?", Builtin::IsList, Some(1)),
    ("cons", Builtin::Cons, Some(2)),
    ("car", Builtin::Car, Some(1)),
    ("cdr", Builtin::Cdr, Some(1)),
    ("list", Builtin::List, None),
    ("append", Builtin::Append, Some(2)),
    ("reverse", Builtin::Reverse, Some(1)),
    ("list-length", Builtin::Length, Some(1)),
    ("assoc", Builtin::Assoc, Some(2)),
    ("error", Builtin::Error, None),
];

/// Each with how it is written.
const SPECIAL_FORMS: [(&str, &str); 7] = [
    ("define", "(define (name parameter ...) body ...)"),
    ("set", "(set name value)"),
    ("if", "(if condition then else)"),
    ("let", "(let ((name value) ...) body ...)"),
    ("and", "(and condition ...)"),
    ("or", "(or condition ...)"),
    ("begin", "(begin expression ...)"),
];

impl Builtin {
    pub(crate) fn named(name: &str) -> Option<Builtin> {
        BUILTINS.iter().find(|row| row.0 == name).map(|row| row.1)
    }

    pub(crate) fn name_and_arity(self) -> (&'static str, Option<usize>) {
        BUILTINS.iter().find(|row| row.1 == self).map(|row| (row.0, row.2)).expect("every built-in has a row")
    }
}

/// How the special form with this name is written, if there is one.
pub(super) fn special_form(name: &str) -> Option<&'static str> {
    SPECIAL_FORMS.iter().find(|row| row.0 == name).map(|row| row.1)
}

/// Everything that may stand first in a list without being defined.
pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    BUILTINS.iter().map(|row| row.0).chain(SPECIAL_FORMS.iter().map(|row| row.0))
}
