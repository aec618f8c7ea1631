//! A grammar as a tree. Outputs and the host language share one kind of expression.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use ssm_bytecode::Word;
use ssm_source::Span;

use super::builtins::Builtin;
use crate::keys::KeySet;

/// The definitions in the order of the file. Each is known by its index too.
#[derive(Debug, Default)]
pub(crate) struct Ast {
    pub rules: IndexMap<String, Rule>,
    pub functions: IndexMap<String, Function>,
    pub globals: IndexMap<String, Global>,
    /// Whether a rule has a `` `"..." `` item, which makes the output text.
    pub writes_text: bool,
}

/// The rule that a stage matches again and again.
pub(crate) const START: &str = "start";
/// The rule for white space and comments.
pub(crate) const LAYOUT: &str = "_";

#[derive(Debug)]
pub(crate) struct Rule {
    pub span: Span,
    pub body: Pattern,
    /// The room for its variables and for the names of each `let`.
    pub slots: u32,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub span: Span,
    pub parameters: Vec<Name>,
    pub body: Expr,
    /// The room for its parameters, which come first, and for the names of each `let`.
    pub slots: u32,
}

#[derive(Debug)]
pub(crate) struct Global {
    pub span: Span,
    pub value: Expr,
    pub slots: u32,
    /// Whether a `set` names it.
    pub is_mutable: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub name: Name,
    pub storage: Storage,
}

/// Where the value of a variable is kept.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Storage {
    /// `resolve` has not run yet.
    Unknown,
    /// A slot in the frame of the rule or function.
    Slot(u32),
    Global(u32),
}

/// A parsing expression.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum PatternKind {
    /// `a | b`
    Choice(Vec<Pattern>),
    /// `a b`
    Sequence(Vec<Pattern>),
    /// `&e`
    And(Box<Pattern>),
    /// `!e`
    Not(Box<Pattern>),
    /// ``&`name``
    NextIs(Name),
    /// ``&`(host)``
    Holds(Expr),
    /// `e?`, `e*` and `e+`
    Repeat(Box<Pattern>, Repetition),
    /// `e:name`
    Bind(Box<Pattern>, Variable),
    /// `e $$`, `e $#10` and `e $`
    Capture(Box<Pattern>, Conversion),
    Rule(Name),
    /// `.`
    Any,
    /// `[a-z]`
    Class(Class),
    /// `"abc"`
    Literal(String),
    /// `'name`
    Symbol(String),
    /// `'( e )`
    List(Box<Pattern>),
    /// `` `"text" ``
    Write(Vec<Expr>),
    /// `` `(host) `` and `-> output`
    Value(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repetition {
    AtMostOnce,
    AnyNumber,
    AtLeastOnce,
}

/// What consumed text becomes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Conversion {
    Symbol,
    String,
    Integer { base: u8 },
}

#[derive(Debug)]
pub(crate) struct Class {
    pub ranges: Vec<RangeInclusive<char>>,
    pub is_negated: bool,
    pub keys: KeySet,
}

impl Class {
    pub(crate) fn new(ranges: Vec<RangeInclusive<char>>, is_negated: bool) -> Class {
        Class { keys: KeySet::of_class(&ranges, is_negated), ranges, is_negated }
    }

    pub(crate) fn contains(&self, character: char) -> bool {
        self.ranges.iter().any(|range| range.contains(&character)) != self.is_negated
    }
}

/// An output, or an expression of the host language.
#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Integer(Word),
    Symbol(String),
    String(String),
    /// A string made of the text of these pieces.
    Text(Vec<Expr>),
    /// The piece `\#x`.
    OnlyInteger(Variable),
    List(Vec<(Splice, Expr)>),
    Variable(Variable),
    Set(Variable, Box<Expr>),
    If(Box<[Expr; 3]>),
    Let(Vec<(Variable, Expr)>, Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Begin(Vec<Expr>),
    Call(Name, Vec<Expr>),
}

/// What a part of an output list adds to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Splice {
    /// `:x`, and any other output.
    Itself,
    /// `::x`
    Elements,
    /// `:::x`
    ElementsOfElements,
}

impl Variable {
    pub(crate) fn new(name: Name) -> Variable {
        Variable { name, storage: Storage::Unknown }
    }
}

impl Pattern {
    /// The patterns directly inside this one.
    pub(crate) fn parts(&self) -> &[Pattern] {
        use PatternKind::{And, Bind, Capture, Choice, List, Not, Repeat, Sequence};
        match &self.kind {
            Choice(parts) | Sequence(parts) => parts,
            And(part) | Not(part) | Repeat(part, _) | Bind(part, _) | Capture(part, _) | List(part) => {
                std::slice::from_ref(part)
            }
            _ => &[],
        }
    }
}

impl Ast {
    /// For a grammar whose names are resolved.
    pub(crate) fn rule_index(&self, name: &Name) -> usize {
        self.rules.get_index_of(&name.text).expect("a call of an unknown rule has been refused")
    }

    /// The built-in that this name calls, unless a function of the grammar hides it.
    pub(crate) fn builtin(&self, name: &Name) -> Option<Builtin> {
        if self.functions.contains_key(&name.text) { None } else { Builtin::named(&name.text) }
    }

    pub(crate) fn rule_name(&self, index: usize) -> &str {
        self.rules.get_index(index).map_or("", |(name, _)| name)
    }
}
