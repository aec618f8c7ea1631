//! Functions and their application.
//!
//! A `fn x => fn y => ...` that a `let` or `rec` names becomes one function of two parameters, which `f a b` calls
//! directly. Only where it gets fewer arguments is a closure made to wait for the others.
//!
//! The IR evaluates arguments last to first, so parameters and arguments are both written in reverse.

use ssm_bytecode::BinaryOp;

use super::Lowering;
use super::bindings::Binding;
use crate::ir::{CELL_FIRST, CELL_SECOND, Expr};
use crate::kit::{KnownFunction, Variable};
use crate::simpl::ast::{Binder, Builtin, Term, TermId};
use crate::unify::Type;

/// The code that waits for missing arguments grows with the square of their number.
const MOST_PARAMETERS: usize = 8;
const ANONYMOUS: &str = "fn";

/// A function of the IR that takes the shapes of its generics, and then `arity` arguments. With none of those, as
/// for a `rec` around something other than a `fn`, each use of its name is a call.
#[derive(Clone, Copy)]
pub(super) struct Function {
    pub(super) known: KnownFunction,
    pub(super) arity: usize,
}

/// What is applied, if that is known.
#[derive(Clone, Copy)]
enum Head {
    Function(KnownFunction),
    Builtin(Builtin),
}

impl Lowering<'_> {
    pub(super) fn is_function(&self, id: TermId) -> bool {
        let inside = if let Term::Rec(_, body) = self.ast.terms[id] { body } else { id };
        matches!(self.ast.terms[inside], Term::Fn(..))
    }

    pub(super) fn lambda(&mut self, id: TermId, parameter: Binder, body: TermId) -> Expr {
        let code = self.builder.reserve(ANONYMOUS, Some(self.ast.spans[id]));
        self.builder.open(code);
        self.parameter(parameter);
        let body = self.term(body);
        self.builder.close(body)
    }

    fn parameter(&mut self, binder: Binder) {
        let binding = Binding::Value(self.builder.parameter(Some(self.ast.names[binder])));
        self.describe(binder, binding, None);
        self.bindings[binder] = Some(binding);
    }

    /// Makes a function of `value`, which may start with a `rec` and then with `fn`s.
    pub(super) fn define(
        &mut self,
        name: &str,
        value: TermId,
        generics: &[Type],
        is_static: bool,
        steps: &mut Vec<Expr>,
    ) -> Function {
        let (own_name, mut body) = match self.ast.terms[value] {
            Term::Rec(binder, body) if generics.is_empty() || self.is_function(value) => (Some(binder), body),
            _ => (None, value),
        };
        let mut parameters = Vec::new();
        while let Term::Fn(parameter, inner) = self.ast.terms[body]
            && parameters.len() < MOST_PARAMETERS
        {
            parameters.push(parameter);
            body = inner;
        }
        let function =
            Function { known: self.builder.declare(name, self.ast.spans[value], is_static), arity: parameters.len() };
        self.builder.open_declared(function.known);
        for parameter in parameters.into_iter().rev() {
            self.parameter(parameter);
        }
        for &generic in generics.iter().rev() {
            let parameter = self.builder.parameter(Some("shape"));
            self.shapes.pass(generic, parameter);
        }
        if let Some(binder) = own_name {
            self.bindings[binder] = Some(Binding::Function(function));
            self.typed.generics[binder] = generics.into();
        }
        let body = self.term(body);
        let fill = self.builder.define(function.known, body, steps);
        steps.extend(fill);
        function
    }

    /// A term applied to any number of arguments, which may be none if it is a name or a `rec`.
    pub(super) fn application(&mut self, id: TermId) -> Expr {
        let mut head = id;
        // The arguments are a stack, with the next one on top.
        let mut arguments = Vec::new();
        while let Term::Apply(function, argument) = self.ast.terms[head] {
            arguments.push(argument);
            head = function;
        }
        let mut steps = Vec::new();
        let mut value = self.head(head, &mut arguments, &mut steps);
        while let Some(argument) = arguments.pop() {
            let function = self.builder.keep(value, &mut steps);
            value = function.call_closure(vec![self.term(argument)]);
        }
        steps.push(value);
        Expr::seq(steps)
    }

    /// The value of `id`, applied to as many of the arguments as it is known to take.
    fn head(&mut self, id: TermId, arguments: &mut Vec<TermId>, steps: &mut Vec<Expr>) -> Expr {
        let (function, generics) = match self.ast.terms[id] {
            Term::Builtin(builtin) => return self.apply(id, Head::Builtin(builtin), Vec::new(), 1, arguments, steps),
            Term::Rec(binder, _) => (self.define(self.ast.names[binder], id, &[], false, steps), Vec::new()),
            Term::Variable(binder) => match self.hoisted.get(&id).copied().or(self.bindings[binder]) {
                Some(Binding::Value(variable)) => return self.builder.get(variable),
                Some(Binding::Delayed(variable)) => return self.force(variable),
                // A function's calls to itself pass its own generics on.
                Some(Binding::Function(function)) => {
                    (function, self.typed.instances.get(&id).unwrap_or(&self.typed.generics[binder]).clone())
                }
                Some(Binding::Unboxed(_)) | None => {
                    unreachable!("a name is bound, and an unboxed one is not used as a value")
                }
            },
            _ => return self.term(id),
        };
        if function.arity == 1 && generics.is_empty() && arguments.is_empty() {
            return self.builder.get(function.known.closure);
        }
        let shapes = generics.into_iter().map(|generic| self.shape(generic)).collect();
        self.apply(id, Head::Function(function.known), shapes, function.arity, arguments, steps)
    }

    /// Adds `arity` more arguments to the `given` ones and calls `head`; or makes a closure if there are too few.
    fn apply(
        &mut self,
        id: TermId,
        head: Head,
        mut given: Vec<Expr>,
        arity: usize,
        arguments: &mut Vec<TermId>,
        steps: &mut Vec<Expr>,
    ) -> Expr {
        let available = arity.min(arguments.len());
        let missing = arity - available;
        for argument in arguments.drain(arguments.len() - available..).rev() {
            given.push(self.term(argument));
        }
        if missing == 0 {
            return self.call(head, given);
        }
        let mut variables: Vec<Variable> =
            given.into_iter().map(|value| self.builder.bind(None, value, steps)).collect();
        // Each missing argument gets a function of its own, nested in the one before. The innermost makes the call.
        for _ in 0..missing {
            let code = self.builder.reserve(ANONYMOUS, Some(self.ast.spans[id]));
            self.builder.open(code);
            variables.push(self.builder.parameter(None));
        }
        let all = variables.into_iter().map(|variable| self.builder.get(variable)).collect();
        let mut value = self.call(head, all);
        for _ in 0..missing {
            value = self.builder.close(value);
        }
        value
    }

    fn call(&mut self, head: Head, mut args: Vec<Expr>) -> Expr {
        args.reverse();
        match head {
            Head::Function(known) => self.builder.call(known, args),
            Head::Builtin(builtin) => apply_builtin(builtin, args.remove(0)),
        }
    }
}

fn apply_builtin(builtin: Builtin, argument: Expr) -> Expr {
    match builtin {
        Builtin::Fst => argument.load(CELL_FIRST),
        Builtin::Snd => argument.load(CELL_SECOND),
        Builtin::Hd => argument.not_zero("`hd` of an empty list").load(CELL_FIRST),
        Builtin::Tl => argument.not_zero("`tl` of an empty list").load(CELL_SECOND),
        Builtin::Succ => argument.binary(BinaryOp::Add, Expr::constant(1)),
        Builtin::Pred => argument.binary(BinaryOp::Sub, Expr::constant(1)),
        Builtin::IsZero => argument.negated(),
    }
}
