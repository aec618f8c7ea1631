//! The FIRST set of each rule: what it can start with.
//!
//! That finds left recursion, and lets the code skip alternatives that cannot match.

use ssm_source::{Diagnostic, Span, abridged};

use super::ast::{Ast, Expr, ExprKind, Name, Pattern, PatternKind, Repetition};
use super::builtins::Builtin;
use crate::keys::{Key, KeySet};
use crate::limits::with_stack_room;

/// A message about left recursion shows this many of the calls.
const CALLS_SHOWN: usize = 5;

/// How an expression starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct First {
    /// The objects that it can start with. If any other comes next, it consumes nothing and raises no error.
    pub keys: KeySet,
    /// Whether it may still match if the next object is not in `keys`. Otherwise it is sure to fail then.
    pub matches_elsewhere: bool,
    /// Whether it may match without consuming anything.
    is_nullable: bool,
    /// Whether it may consume something.
    pub consumes: bool,
}

/// The start of every rule, by its index.
#[derive(Debug)]
pub(crate) struct FirstSets {
    first: Vec<First>,
    is_left_recursive: Vec<bool>,
}

impl FirstSets {
    /// Refuses left recursion through other rules.
    pub(super) fn find(ast: &Ast) -> Result<FirstSets, Box<Diagnostic>> {
        let rules = ast.rules.len();
        let first_sets = FirstSets { first: vec![First::FAILS; rules], is_left_recursive: vec![false; rules] };
        let mut search =
            Search { ast, first_sets, progress: vec![Progress::New; rules], path: Vec::new(), cycle: None };
        for (index, rule) in ast.rules.values().enumerate() {
            search.visit(index, rule.span);
        }
        match search.cycle {
            Some(error) => Err(error),
            None => Ok(search.first_sets),
        }
    }

    pub(crate) fn is_left_recursive(&self, rule: usize) -> bool {
        self.is_left_recursive[rule]
    }

    pub(crate) fn of_rule(&self, rule: usize) -> First {
        self.first[rule]
    }

    pub(crate) fn of(&self, ast: &Ast, pattern: &Pattern) -> First {
        first(ast, pattern, &mut |name| self.first[ast.rule_index(name)])
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    New,
    OnPath,
    Done,
}

/// A depth-first search along the calls that a rule can make before it has consumed anything.
struct Search<'a> {
    ast: &'a Ast,
    first_sets: FirstSets,
    progress: Vec<Progress>,
    /// The rules that are being searched, each with the call that led to it.
    path: Vec<(usize, Span)>,
    /// The error about the first cycle that was found.
    cycle: Option<Box<Diagnostic>>,
}

impl Search<'_> {
    fn visit(&mut self, rule: usize, call: Span) {
        match self.progress[rule] {
            Progress::Done => {}
            Progress::OnPath if self.path.last().is_some_and(|&(caller, _)| caller == rule) => {
                self.first_sets.is_left_recursive[rule] = true;
            }
            Progress::OnPath if self.cycle.is_none() => self.cycle = Some(self.left_recursion(rule, call).into()),
            Progress::OnPath => {}
            Progress::New => {
                self.progress[rule] = Progress::OnPath;
                self.path.push((rule, call));
                with_stack_room(|| self.search_body(rule));
                // What follows a rule's call of itself only counts if the rule has turned out to be nullable.
                if self.first_sets.is_left_recursive[rule] && self.first_sets.first[rule].is_nullable {
                    with_stack_room(|| self.search_body(rule));
                }
                self.path.pop();
                self.progress[rule] = Progress::Done;
            }
        }
    }

    fn search_body(&mut self, rule: usize) {
        let ast = self.ast;
        self.first_sets.first[rule] = first(ast, &ast.rules[rule].body, &mut |name| {
            let callee = ast.rule_index(name);
            self.visit(callee, name.span);
            self.first_sets.first[callee]
        });
    }

    fn left_recursion(&self, rule: usize, last_call: Span) -> Diagnostic {
        let name = |rule: usize| abridged(self.ast.rule_name(rule));
        let mut cycle: Vec<_> = self.path.iter().copied().skip_while(|&(caller, _)| caller != rule).collect();
        cycle.push((rule, last_call));
        let mut error = Diagnostic::error(format!("`{}` is left-recursive through other rules", name(rule)));
        for pair in cycle.windows(2).take(CALLS_SHOWN) {
            let (caller, _) = pair[0];
            let (callee, call) = pair[1];
            error = error.also(call, format!("`{}` can start with `{}`", name(caller), name(callee)));
        }
        error
            .note("a rule may start with itself, but only directly")
            .hint(format!("write the other rules out inside `{}`", name(rule)))
    }
}

/// How `pattern` starts. `of_rule` is only asked about the calls that can be reached without consuming anything.
fn first(ast: &Ast, pattern: &Pattern, of_rule: &mut dyn FnMut(&Name) -> First) -> First {
    let consuming = |keys| First { keys, consumes: true, ..First::FAILS };
    // Host code can raise an error whatever object comes next, so it has all keys and is never skipped. The same goes
    // for a conversion or a loop of something that may be empty.
    let unpredictable = |is_nullable| First { keys: KeySet::ALL, is_nullable, ..First::FAILS };
    match &pattern.kind {
        PatternKind::Choice(alternatives) => {
            alternatives.iter().fold(First::FAILS, |others, alternative| others.or(first(ast, alternative, of_rule)))
        }
        PatternKind::Sequence(items) => items.iter().fold(First::EMPTY, |before, item| {
            if before.is_nullable { before.followed_by(first(ast, item, of_rule)) } else { before }
        }),
        PatternKind::And(inner) => first(ast, inner, of_rule).looking_ahead(),
        PatternKind::Not(inner) => first(ast, inner, of_rule).looking_ahead().or(First::EMPTY),
        PatternKind::Repeat(inner, Repetition::AtMostOnce) => first(ast, inner, of_rule).or(First::EMPTY),
        PatternKind::Repeat(body, repetition) => {
            let body = first(ast, body, of_rule);
            let repeated =
                if body.is_nullable { First { keys: KeySet::ALL, is_nullable: false, ..body } } else { body };
            if *repetition == Repetition::AnyNumber { repeated.or(First::EMPTY) } else { repeated }
        }
        PatternKind::Capture(inner, _) => {
            let inner = first(ast, inner, of_rule);
            if inner.is_nullable { First { keys: KeySet::ALL, ..inner } } else { inner }
        }
        PatternKind::Bind(inner, _) => first(ast, inner, of_rule),
        PatternKind::Rule(name) => of_rule(name),
        PatternKind::Any => consuming(KeySet::ALL.without(Key::END)),
        PatternKind::Class(class) => consuming(class.keys),
        PatternKind::Literal(text) => {
            text.chars().next().map_or(First::EMPTY, |character| consuming(Key::of_character(character).into()))
        }
        PatternKind::Symbol(name) => consuming(Key::of_symbol(name).into()),
        PatternKind::List(_) => consuming(Key::LIST.into()),
        PatternKind::NextIs(function) => consuming(keys_of_predicate(ast, function)).looking_ahead(),
        PatternKind::Value(value) => unpredictable(!is_error(ast, value)),
        PatternKind::Holds(_) | PatternKind::Write(_) => unpredictable(true),
    }
}

fn keys_of_predicate(ast: &Ast, function: &Name) -> KeySet {
    match ast.builtin(function) {
        Some(Builtin::IsInteger) => KeySet::integers(),
        Some(Builtin::IsSymbol) => KeySet::symbols(),
        Some(Builtin::IsString) => Key::STRING.into(),
        Some(Builtin::IsList) => Key::LIST.into(),
        _ => KeySet::ALL,
    }
}

/// Whether this is `(error ...)`, after which nothing runs.
fn is_error(ast: &Ast, value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Call(name, _) => ast.builtin(name) == Some(Builtin::Error),
        ExprKind::Begin(parts) => parts.iter().any(|part| is_error(ast, part)),
        _ => false,
    }
}

impl First {
    const FAILS: First = First { keys: KeySet::NONE, matches_elsewhere: false, is_nullable: false, consumes: false };
    const EMPTY: First = First { matches_elsewhere: true, is_nullable: true, ..First::FAILS };

    fn looking_ahead(self) -> First {
        First { is_nullable: true, consumes: false, ..self }
    }

    fn or(self, other: First) -> First {
        First {
            keys: self.keys | other.keys,
            matches_elsewhere: self.matches_elsewhere || other.matches_elsewhere,
            is_nullable: self.is_nullable || other.is_nullable,
            consumes: self.consumes || other.consumes,
        }
    }

    /// The start of the sequence of `self`, which has to be nullable, and `next`.
    fn followed_by(self, next: First) -> First {
        First {
            keys: if self.matches_elsewhere { self.keys | next.keys } else { self.keys },
            matches_elsewhere: self.matches_elsewhere && next.matches_elsewhere,
            is_nullable: next.is_nullable,
            consumes: self.consumes || next.consumes,
        }
    }
}
