//! From Lisp forms to the IR.

mod builtins;
mod calls;
mod constants;
mod globals;
mod results;
mod words;

use rustc_hash::FxHashMap;
use ssm_bytecode::{BinaryOp, TypeId};
use ssm_source::{Diagnostic, Span};

use self::calls::Calls;
use self::globals::Globals;
use super::ast::{Ast, Binder, Bindings, Builtin, Form, FormId, Lambda, TRUE};
use super::reader::{Data, Datum};
use crate::arena::Arena;
use crate::ir::{Expr, FuncId, Program};
use crate::kit::{Builder, KnownFunction, Proven, Variable};
use crate::limits::deeper;

/// The functions in `stdlib/spl/support/lisp.spl`.
pub(super) struct Support {
    show_line: FuncId,
    set: FuncId,
    check_call: FuncId,
    earlier_arguments: FuncId,
    target: FuncId,
    wait_for_more: FuncId,
}

impl Support {
    pub(super) const NAMES: [&str; 6] = ["showLine", "set", "checkCall", "earlierArguments", "target", "waitForMore"];

    pub(super) fn new([show_line, set, check_call, earlier_arguments, target, wait_for_more]: [FuncId; 6]) -> Self {
        Support { show_line, set, check_call, earlier_arguments, target, wait_for_more }
    }
}

/// The code for a form. What is known about its value saves tags and checks.
enum Value {
    Any(Expr),
    /// An integer, which may lack its tag.
    Integer(Expr),
    /// A condition that stands for `true` or nil.
    Truth(Expr),
}

#[derive(Clone, Copy)]
struct Binding {
    value: Variable,
    function: Option<Function>,
}

/// A `lambda` that a name is sure to stand for.
#[derive(Clone, Copy)]
struct Function {
    known: KnownFunction,
    arity: usize,
    /// See [`results`].
    returns_integer: bool,
}

/// How the value of a body is wanted: [`Lowering::word`] or [`Lowering::integer_result`].
type LowerForm<'a> = fn(&mut Lowering<'a>, FormId) -> Expr;

struct Lowering<'a> {
    ast: &'a Ast<'a>,
    data: &'a Data<'a>,
    support: Support,
    builder: Builder,
    bindings: Arena<Binder, Option<Binding>>,
    /// The locals that must be integers at this point, because a check has let them pass.
    integers: Proven<Binder>,
    globals: Globals<'a>,
    calls: Calls,
    symbols: FxHashMap<&'a str, Expr>,
    builtins: FxHashMap<Builtin, Expr>,
    value_type: TypeId,
}

pub(super) fn lower(
    ast: &Ast,
    data: &Data,
    program: Program,
    support: Support,
    start: Span,
) -> Result<Program, Vec<Diagnostic>> {
    let mut builder = Builder::new(program, start);
    builder.program.functions[support.show_line].never_inline = true;
    builder.program.functions[support.check_call].never_inline = true;
    let globals = Globals::new(ast, data, &mut builder);
    let calls = Calls::new(&mut builder);
    let value_type = words::value_type(&mut builder.program.types);
    let mut lowering = Lowering {
        ast,
        data,
        support,
        builder,
        bindings: ast.names.table(None),
        integers: Proven::default(),
        globals,
        calls,
        symbols: FxHashMap::default(),
        builtins: FxHashMap::default(),
        value_type,
    };
    let mut steps = Vec::new();
    for &form in &ast.top_level {
        steps.push(lowering.word(form));
        lowering.globals.finish_form(ast, form);
    }
    lowering.write_spread();
    lowering.builder.finish(Expr::seq(steps))
}

impl Value {
    fn map(self, change: impl FnOnce(Expr) -> Expr) -> Value {
        match self {
            Value::Any(expr) => Value::Any(change(expr)),
            Value::Integer(expr) => Value::Integer(change(expr)),
            Value::Truth(expr) => Value::Truth(change(expr)),
        }
    }

    /// This value, after some other code.
    fn after(self, mut steps: Vec<Expr>) -> Value {
        self.map(|last| {
            steps.push(last);
            Expr::seq(steps)
        })
    }
}

impl<'a> Lowering<'a> {
    /// The value of a form, as a word with its tag.
    fn word(&mut self, id: FormId) -> Expr {
        let value = self.value(id);
        self.tagged(value)
    }

    /// A form in tail position in a function that returns an integer without its tag.
    fn integer_result(&mut self, id: FormId) -> Expr {
        deeper(|| match &self.ast.forms[id] {
            Form::Cond(clauses, otherwise) => self.cond(clauses, *otherwise, Self::integer_result),
            Form::Let(groups, body) => self.let_form(groups, body, Self::integer_result),
            _ => match self.value(id) {
                Value::Any(number) | Value::Integer(number) | Value::Truth(number) => number,
            },
        })
    }

    fn tagged(&mut self, value: Value) -> Expr {
        match value {
            Value::Any(word) => word,
            Value::Integer(number) => words::integer(number),
            Value::Truth(condition) => condition.if_else(self.symbol(TRUE), Expr::constant(words::NIL)),
        }
    }

    fn condition(&mut self, id: FormId) -> Expr {
        match self.value(id) {
            Value::Truth(condition) => condition,
            Value::Any(word) | Value::Integer(word) => words::untagged(word).binary(BinaryOp::Ne, Expr::constant(0)),
        }
    }

    fn value(&mut self, id: FormId) -> Value {
        deeper(|| self.value_here(id)).map(|expr| expr.at(self.builder.site(self.ast.spans[id])))
    }

    fn value_here(&mut self, id: FormId) -> Value {
        Value::Any(match &self.ast.forms[id] {
            &Form::Quote(datum) => match self.data.items[datum] {
                Datum::Integer(number) => return Value::Integer(Expr::constant(number)),
                Datum::Symbol(TRUE) => return Value::Truth(Expr::truth(true)),
                _ => self.constant(datum),
            },
            &Form::Local(binder) => {
                let Binding { value, function } = self.binding(binder);
                if let Some(function) = function {
                    self.calls.note_arity(function.arity);
                }
                self.builder.get(value)
            }
            Form::Global(name) => self.global(name),
            &Form::Builtin(builtin) => self.builtin_function(builtin),
            Form::Primitive(builtin, operands) => return self.primitive(*builtin, operands),
            Form::Call(function, arguments) => return self.call(*function, arguments),
            Form::Cond(clauses, otherwise) => self.cond(clauses, *otherwise, Self::word),
            Form::Lambda(lambda) => self.lambda("lambda", id, lambda),
            &Form::Define(name, value) => self.define(name, value),
            Form::Let(groups, body) => self.let_form(groups, body, Self::word),
        })
    }

    fn binding(&self, binder: Binder) -> Binding {
        self.bindings[binder].expect("a name is bound before it is used")
    }

    fn let_form(&mut self, groups: &[Bindings], body: &[FormId], result: LowerForm<'a>) -> Expr {
        let (&last, effects) = body.split_last().expect("a body is not empty");
        let mut steps = Vec::new();
        for group in groups {
            self.bind(group, last, &mut steps);
        }
        steps.extend(effects.iter().map(|&effect| self.word(effect)));
        steps.push(result(self, last));
        Expr::seq(steps)
    }

    fn cond(&mut self, clauses: &[(FormId, FormId)], otherwise: Option<FormId>, result: LowerForm<'a>) -> Expr {
        let mut branches = Vec::new();
        // Only the first condition is sure to be evaluated, so only what that proves holds after the `cond`.
        let mut after_first_condition = None;
        for &(condition, then) in clauses {
            let condition = self.condition(condition);
            let before = self.integers.mark();
            if after_first_condition.is_none() {
                after_first_condition = Some(before);
            }
            branches.push((condition, result(self, then)));
            self.integers.forget_since(before);
        }
        let last = otherwise.map_or(Expr::constant(words::NIL), |otherwise| result(self, otherwise));
        if let Some(mark) = after_first_condition {
            self.integers.forget_since(mark);
        }
        branches.into_iter().rfold(last, |rest, (condition, then)| condition.if_else(then, rest))
    }

    fn bind(&mut self, group: &Bindings, last: FormId, steps: &mut Vec<Expr>) {
        match *group {
            Bindings::Value(binder, form) => {
                let value = self.value(form);
                if matches!(value, Value::Integer(_)) {
                    self.integers.add(binder);
                }
                let word = self.tagged(value);
                let value = self.builder.bind(Some(self.ast.names[binder]), word, steps);
                let scope = self.ast.spans[form].to(self.ast.spans[last]);
                self.builder.describe(value, self.ast.names[binder], self.value_type, Some(scope));
                self.bindings[binder] = Some(Binding { value, function: None });
            }
            Bindings::Functions(ref functions) => self.bind_functions(functions, steps),
        }
    }

    fn bind_functions(&mut self, functions: &[(Binder, FormId)], steps: &mut Vec<Expr>) {
        let mut declared = Vec::new();
        for &(binder, form) in functions {
            let name = self.ast.names[binder];
            let lambda = self.ast.lambda(form).expect("the group holds lambdas");
            let known = self.builder.declare(name, self.ast.spans[form], false);
            let value = self.builder.variable(Some(name));
            let function = Some(Function { known, arity: lambda.parameters.len(), returns_integer: false });
            self.bindings[binder] = Some(Binding { value, function });
            declared.push((known, value, lambda));
        }
        let mut fills = Vec::new();
        for (known, value, lambda) in declared {
            self.builder.open_declared(known);
            let body = self.function_body(lambda, Self::word);
            fills.extend(self.builder.define(known, body, steps));
            let function = words::function(lambda.parameters.len(), self.builder.get(known.closure));
            steps.push(self.builder.set(value, function));
        }
        steps.extend(fills);
    }

    /// Each evaluation makes a new function, as `is?` can tell.
    fn lambda(&mut self, name: &str, id: FormId, lambda: &Lambda) -> Expr {
        let code = self.builder.reserve(name, Some(self.ast.spans[id]));
        self.builder.open(code);
        let body = self.function_body(lambda, Self::word);
        self.calls.note_arity(lambda.parameters.len());
        words::function(lambda.parameters.len(), self.builder.close(body))
    }

    /// The IR evaluates arguments last to first, so parameters and arguments are both written in reverse.
    fn function_body(&mut self, lambda: &Lambda, result: LowerForm<'a>) -> Expr {
        for &binder in lambda.parameters.iter().rev() {
            let value = self.builder.parameter(Some(self.ast.names[binder]));
            self.builder.describe(value, self.ast.names[binder], self.value_type, None);
            self.bindings[binder] = Some(Binding { value, function: None });
        }
        let before = self.integers.mark();
        let body = self.let_form(&[], &lambda.body, result);
        self.integers.forget_since(before);
        body
    }
}
