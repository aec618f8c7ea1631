//! Hindley-Milner inference for SimPL, with the value restriction and equality types.

use rustc_hash::FxHashMap;
use ssm_source::{Diagnostic, abridged};

use super::ast::{Ast, Binder, Builtin, Infix, Prefix, Suggestion, Term, TermId};
use super::types::{Con, TypeWriter, equality};
use crate::arena::Arena;
use crate::limits::{self, deeper};
use crate::unify::{Clash, Level, Scheme, TooLarge, Type, Types};

/// What lowering has to know about types: only printing and `=` depend on them.
pub(super) struct Typed {
    pub(super) types: Types<Con>,
    pub(super) result: Type,
    pub(super) binders: Arena<Binder, Type>,
    /// For each `=` and `<>`, the type of its operands.
    pub(super) operands: FxHashMap<TermId, Type>,
    /// For each `let`, those of its generics that are equality types.
    pub(super) generics: Arena<Binder, Vec<Type>>,
    /// For each use of a variable that has such generics, what they stand for there.
    pub(super) instances: FxHashMap<TermId, Vec<Type>>,
}

struct Checker<'a> {
    ast: &'a Ast<'a>,
    typed: Typed,
    schemes: Arena<Binder, Scheme>,
    level: Level,
    int: Type,
    bool: Type,
    unit: Type,
    errors: Vec<Diagnostic>,
    gave_up: bool,
}

pub(super) fn check(ast: &Ast, root: TermId) -> Result<Typed, Vec<Diagnostic>> {
    let mut types = Types::with_equality(equality);
    let int = types.apply(Con::Int, &[]);
    let bool = types.apply(Con::Bool, &[]);
    let unit = types.apply(Con::Unit, &[]);
    let typed = Typed {
        types,
        result: unit,
        binders: ast.names.table(unit),
        operands: FxHashMap::default(),
        generics: ast.names.table(Vec::new()),
        instances: FxHashMap::default(),
    };
    let schemes = ast.names.table(Scheme::monomorphic(unit));
    let mut checker = Checker { ast, typed, schemes, level: 0, int, bool, unit, errors: Vec::new(), gave_up: false };
    checker.typed.result = checker.infer(root);
    for (binder, scheme) in checker.schemes.iter() {
        checker.typed.binders[binder] = scheme.body;
    }
    if checker.errors.is_empty() { Ok(checker.typed) } else { Err(checker.errors) }
}

impl Checker<'_> {
    fn infer(&mut self, id: TermId) -> Type {
        if self.gave_up { self.fresh() } else { deeper(|| self.infer_here(id)) }
    }

    fn infer_here(&mut self, id: TermId) -> Type {
        match self.ast.terms[id] {
            Term::Integer(_) => self.int,
            Term::Bool(_) => self.bool,
            Term::Unit => self.unit,
            Term::Nil => self.fresh_instance(Con::List).0,
            Term::Variable(binder) => self.instantiate(id, binder),
            Term::Builtin(builtin) => self.builtin(builtin),
            Term::Unbound(name, suggestion) => {
                let error = Diagnostic::error(format!("there is no `{}` here", abridged(name)))
                    .at(self.ast.spans[id], "not bound by a `let`, `fn` or `rec`");
                self.report(match suggestion {
                    Suggestion::Recursion => error.hint(format!(
                        "`let` is not recursive; a function that calls itself is `rec {} => fn ...`",
                        abridged(name)
                    )),
                    Suggestion::NearMiss(other) => error.did_you_mean(other),
                });
                self.fresh()
            }
            Term::Pair(first, second) => {
                let parts = [self.infer(first), self.infer(second)];
                self.typed.types.apply(Con::Pair, &parts)
            }
            Term::Prefix(Prefix::Negate, operand) => self.expect(operand, self.int, "`~` negates an integer"),
            Term::Prefix(Prefix::Not, operand) => self.expect(operand, self.bool, "`not` needs a boolean"),
            Term::Prefix(Prefix::Read, cell) => self.take_apart(cell, Con::Ref, "`!` reads a cell")[0],
            Term::Prefix(Prefix::Ref, value) => {
                let content = self.infer(value);
                self.typed.types.apply(Con::Ref, &[content])
            }
            Term::Infix(operator, left, right) => self.infix(id, operator, left, right),
            Term::Sequence(ref effects, last) => {
                for &effect in effects {
                    self.expect(effect, self.unit, "the value before `;` is lost");
                }
                self.infer(last)
            }
            Term::Apply(function, argument) => {
                let parts = self.take_apart(function, Con::Function, "only a function can take an argument");
                self.expect(argument, parts[0], "this argument does not fit the function");
                parts[1]
            }
            Term::Let(binder, value, body) => {
                self.schemes[binder] = self.generalise(binder, value);
                self.infer(body)
            }
            Term::Fn(binder, body) => {
                let parts = [self.bind_fresh(binder), self.infer(body)];
                self.typed.types.apply(Con::Function, &parts)
            }
            Term::Rec(binder, body) => {
                let own = self.bind_fresh(binder);
                self.expect(body, own, "this does not fit the way in which it uses itself")
            }
            Term::If(condition, then, otherwise) => {
                self.expect(condition, self.bool, "a condition must be a boolean");
                let first = self.infer(then);
                self.expect(otherwise, first, "the branches of this `if` have different types")
            }
            Term::While(condition, body) => {
                self.expect(condition, self.bool, "a condition must be a boolean");
                self.expect(body, self.unit, "the value of a loop's body is lost")
            }
        }
    }

    fn infix(&mut self, id: TermId, operator: Infix, left: TermId, right: TermId) -> Type {
        let (operands, result, problem) = match operator {
            Infix::Arithmetic(_) => (self.int, self.int, "arithmetic needs integers"),
            Infix::Order(_) => (self.int, self.bool, "only integers have an order"),
            Infix::AndAlso | Infix::OrElse => (self.bool, self.bool, "`andalso` and `orelse` need booleans"),
            Infix::Equal | Infix::NotEqual => {
                let ty = self.infer(left);
                self.expect(right, ty, "the two sides of this comparison have different types");
                if let Err(clash) = self.typed.types.require_equality(ty) {
                    self.mismatch(id, None, ty, clash, "these values cannot be compared");
                }
                self.typed.operands.insert(id, ty);
                return self.bool;
            }
            Infix::Cons => {
                let element = self.infer(left);
                let list = self.typed.types.apply(Con::List, &[element]);
                return self.expect(right, list, "the right side of `::` must be a list of what is on the left");
            }
            Infix::Assign => {
                let content = self.take_apart(left, Con::Ref, "`:=` stores into a cell")[0];
                self.expect(right, content, "this value does not fit the cell");
                return self.unit;
            }
        };
        self.expect(left, operands, problem);
        self.expect(right, operands, problem);
        result
    }

    fn builtin(&mut self, builtin: Builtin) -> Type {
        let (pair, parts) = self.fresh_instance(Con::Pair);
        let (list, element) = self.fresh_instance(Con::List);
        let from_to = match builtin {
            Builtin::Fst => [pair, parts[0]],
            Builtin::Snd => [pair, parts[1]],
            Builtin::Hd => [list, element[0]],
            Builtin::Tl => [list, list],
            Builtin::Succ | Builtin::Pred => [self.int, self.int],
            Builtin::IsZero => [self.int, self.bool],
        };
        self.typed.types.apply(Con::Function, &from_to)
    }

    fn generalise(&mut self, binder: Binder, value: TermId) -> Scheme {
        // This is the value restriction: only a value form can be polymorphic.
        if self.ast.value_parts(value).is_none() {
            return Scheme::monomorphic(self.infer(value));
        }
        self.level += 1;
        let body = self.infer(value);
        self.level -= 1;
        let scheme = self.typed.types.generalise(body, self.level + 1);
        let scheme = scheme.unwrap_or_else(|TooLarge| Scheme::monomorphic(self.too_large(value)));
        let compared = scheme.generics.iter().copied().filter(|&generic| self.typed.types.is_compared(generic));
        self.typed.generics[binder] = compared.collect();
        scheme
    }

    fn instantiate(&mut self, id: TermId, binder: Binder) -> Type {
        let Ok((ty, mut copies)) = self.typed.types.instantiate(&self.schemes[binder], self.level) else {
            return self.too_large(id);
        };
        copies.retain(|&copy| self.typed.types.is_compared(copy));
        if !copies.is_empty() {
            self.typed.instances.insert(id, copies);
        }
        ty
    }

    fn fresh(&mut self) -> Type {
        self.typed.types.variable(self.level)
    }

    fn bind_fresh(&mut self, binder: Binder) -> Type {
        self.schemes[binder] = Scheme::monomorphic(self.fresh());
        self.schemes[binder].body
    }

    /// A type with this constructor, and its arguments, which are new variables.
    fn fresh_instance(&mut self, constructor: Con) -> (Type, Vec<Type>) {
        let count = if matches!(constructor, Con::Pair | Con::Function) { 2 } else { 1 };
        let parts: Vec<_> = (0..count).map(|_| self.fresh()).collect();
        (self.typed.types.apply(constructor, &parts), parts)
    }

    /// The arguments of a term's type, which must have this constructor.
    fn take_apart(&mut self, id: TermId, constructor: Con, problem: &str) -> Vec<Type> {
        let found = self.infer(id);
        if let Some((own, parts)) = self.typed.types.split(found)
            && own == constructor
        {
            return parts;
        }
        let (wanted, parts) = self.fresh_instance(constructor);
        self.unify(id, wanted, found, problem);
        parts
    }

    /// Checks that a term has the type `wanted`, and gives that.
    fn expect(&mut self, id: TermId, wanted: Type, problem: &str) -> Type {
        let found = self.infer(id);
        self.unify(id, wanted, found, problem);
        wanted
    }

    fn unify(&mut self, id: TermId, wanted: Type, found: Type, problem: &str) {
        if let Err(clash) = self.typed.types.unify(wanted, found) {
            self.mismatch(id, Some(wanted), found, clash, problem);
        }
    }

    fn mismatch(&mut self, id: TermId, wanted: Option<Type>, found: Type, clash: Clash, problem: &str) {
        let is_unread_cell = wanted.is_some_and(|wanted| self.is_unread_cell(wanted, found));
        let mut writer = TypeWriter::new(&mut self.typed.types);
        let label = match wanted {
            Some(wanted) => format!("expected {}, found {}", writer.quoted(wanted), writer.quoted(found)),
            None => format!("both sides are {}", writer.quoted(found)),
        };
        let error = Diagnostic::error(problem).at(self.ast.spans[id], label);
        let error = match clash {
            Clash::TooLarge => {
                self.too_large(id);
                return;
            }
            Clash::Infinite => error.note("for these to be the same, a type would have to contain itself"),
            Clash::NoEquality(part) => error
                .note(format!("{} is not an equality type", writer.quoted(part)))
                .note("`=` and `<>` compare integers, booleans, cells, and lists and pairs of those"),
            _ if is_unread_cell => error.hint("this is a cell; `!` reads what it holds"),
            _ => error,
        };
        self.report(error);
    }

    /// Whether a cell was found where something else is wanted, which suggests a missing `!`.
    fn is_unread_cell(&mut self, wanted: Type, found: Type) -> bool {
        matches!(self.typed.types.split(found), Some((Con::Ref, _)))
            && self.typed.types.split(wanted).is_some_and(|(constructor, _)| constructor != Con::Ref)
    }

    fn too_large(&mut self, id: TermId) -> Type {
        self.report(crate::messages::type_too_large(self.ast.spans[id]));
        self.gave_up = true;
        self.fresh()
    }

    fn report(&mut self, error: Diagnostic) {
        if !self.gave_up {
            self.errors.push(error);
        }
        self.gave_up |= self.errors.len() >= limits::ERRORS;
    }
}
