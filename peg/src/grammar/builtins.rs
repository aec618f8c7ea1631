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

/// The name of each built-in, and how many arguments it takes. `None` stands for any number.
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

/// The name of each special form, and how it is written.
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
    pub(crate) fn named(wanted: &str) -> Option<Builtin> {
        BUILTINS.iter().find(|&&(name, _, _)| name == wanted).map(|&(_, builtin, _)| builtin)
    }

    pub(crate) fn name(self) -> &'static str {
        let (name, _, _) = self.row();
        name
    }

    /// How many arguments it takes, unless it takes any number.
    pub(crate) fn arity(self) -> Option<usize> {
        let (_, _, arity) = self.row();
        arity
    }

    fn row(self) -> (&'static str, Builtin, Option<usize>) {
        *BUILTINS.iter().find(|&&(_, builtin, _)| builtin == self).expect("every built-in has a row")
    }
}

/// How the special form with this name is written, if there is one.
pub(super) fn special_form(wanted: &str) -> Option<&'static str> {
    SPECIAL_FORMS.iter().find(|&&(name, _)| name == wanted).map(|&(_, shape)| shape)
}

/// Everything that may stand first in a list without being defined.
pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    BUILTINS.iter().map(|&(name, _, _)| name).chain(SPECIAL_FORMS.iter().map(|&(name, _)| name))
}
