//! Calls, with as many arguments as the function takes or with fewer.
//!
//! A call to an unknown function compares the arity, and then calls the function's closure. If that does not match,
//! it calls a *gatherer* instead, which adds the arguments to a list. With too few so far, the list becomes part of a
//! function that waits for more. With enough, `spread` takes the list apart again and makes the real call.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use ssm_bytecode::{BinaryOp, FALSE, Word};

use super::{Lowering, Value, words};
use crate::ir::{CELL_FIRST, CELL_SECOND, Expr, FuncId, Global};
use crate::kit::Builder;
use crate::lisp::ast::{Form, FormId};

pub(super) struct Calls {
    /// The function that a gatherer is called for.
    callee: Global,
    /// For each number of arguments, the function that finds the closure to call.
    finders: FxHashMap<usize, FuncId>,
    spread: FuncId,
    /// The arities of the functions that are used as values, which are those that `spread` may have to call.
    arities: BTreeSet<usize>,
}

impl Calls {
    pub(super) fn new(builder: &mut Builder) -> Self {
        let callee = builder.global("callee");
        let spread = builder.reserve("__spread", None);
        Calls { callee, finders: FxHashMap::default(), spread, arities: BTreeSet::new() }
    }

    pub(super) fn note_arity(&mut self, arity: usize) {
        self.arities.insert(arity);
    }
}

fn has_arity(function: Expr, arity: Word) -> Expr {
    function.load(words::ARITY).binary(BinaryOp::Eq, Expr::constant(arity))
}

impl Lowering<'_> {
    pub(super) fn call(&mut self, function: FormId, arguments: &[FormId]) -> Value {
        let mut args: Vec<_> = arguments.iter().map(|&argument| self.word(argument)).collect();
        let (known, check) = match self.ast.forms[function] {
            Form::Local(binder) => (self.binding(binder).function, None),
            Form::Global(name) => (self.globals.function(name), self.check_global(name)),
            _ => (None, None),
        };
        let callee = match known {
            Some(callee) if callee.arity == args.len() => callee,
            _ => return Value::Any(self.call_unknown(function, args)),
        };
        let mut steps = Vec::new();
        if let Some(check) = check {
            // A global is looked up after the arguments.
            args = args.into_iter().map(|arg| self.builder.keep(arg, &mut steps)).collect();
            steps.push(check);
        }
        args.reverse();
        let call = self.builder.call(callee.known, args);
        let result = if callee.returns_integer { Value::Integer(call) } else { Value::Any(call) };
        result.after(steps)
    }

    fn call_unknown(&mut self, function: FormId, mut args: Vec<Expr>) -> Expr {
        let finder = self.finder(args.len());
        let closure = Expr::call(finder, vec![self.word(function)]);
        args.reverse();
        closure.call_closure(args)
    }

    /// The function that takes a value, and gives the closure to call for it with `count` arguments.
    fn finder(&mut self, count: usize) -> FuncId {
        if let Some(&finder) = self.calls.finders.get(&count) {
            return finder;
        }
        let gatherer = self.gatherer(count);
        let finder = self.builder.reserve("__findClosure", None);
        let function = self.builder.open_with(finder, 1).remove(0);
        let fits = words::is_function(function.clone()).and_also(has_arity(function.clone(), count as Word));
        let check = Expr::call(self.support.check_call, vec![function.clone(), Expr::constant(count as Word)]);
        let gather = Expr::seq([check, Expr::set(self.calls.callee, function.clone()), gatherer]);
        self.builder.close(fits.if_else(function.load(words::CLOSURE), gather));
        self.calls.finders.insert(count, finder);
        finder
    }

    /// The closure that adds `count` arguments to those that [`Calls::callee`] has been given before.
    fn gatherer(&mut self, count: usize) -> Expr {
        let code = self.builder.reserve("__gather", None);
        let arguments = self.builder.open_with(code, count);
        let callee = Expr::get(self.calls.callee);
        let mut steps = Vec::new();
        let earlier = Expr::call(self.support.earlier_arguments, vec![callee.clone()]);
        let list = arguments.into_iter().rfold(earlier, |rest, argument| Expr::cell(argument, rest));
        let list = self.builder.keep(list, &mut steps);
        let target = Expr::call(self.support.target, vec![callee.clone()]);
        let call = Expr::call(self.calls.spread, vec![target, list.clone()]);
        let wait = Expr::call(self.support.wait_for_more, vec![callee.clone(), Expr::constant(count as Word), list]);
        // A function that waits has a negative arity, so that no call matches it.
        let is_complete = if count == 0 { Expr::constant(FALSE) } else { has_arity(callee, -(count as Word)) };
        steps.push(is_complete.if_else(call, wait));
        self.builder.close(Expr::seq(steps))
    }

    /// Writes the function that calls a function with a list of all its arguments, the last one first.
    pub(super) fn write_spread(&mut self) {
        self.builder.open(self.calls.spread);
        let function = self.builder.parameter(Some("function"));
        let list = self.builder.parameter(Some("arguments"));
        let function = self.builder.get(function);
        let mut body = Expr::nothing();
        for &arity in self.calls.arities.range(1..).rev() {
            let mut steps = Vec::new();
            let mut args = Vec::new();
            for _ in 0..arity {
                let node = self.builder.get(list);
                args.push(self.builder.keep(node.clone().load(CELL_FIRST), &mut steps));
                steps.push(self.builder.set(list, node.load(CELL_SECOND)));
            }
            steps.push(function.clone().load(words::CLOSURE).call_closure(args));
            body = has_arity(function.clone(), arity as Word).if_else(Expr::seq(steps), body);
        }
        self.builder.close(body);
    }
}
