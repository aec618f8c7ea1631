//! Globals. They lie in one array, so that `set` can reach the one that a symbol names.
//!
//! Most are functions that one top-level form defines and nothing can change. Calls to those are direct.

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::{TRUE, Word};
use ssm_source::abridged;

use super::results::integer_functions;
use super::{Function, Lowering, words};
use crate::ir::{Expr, FuncId, Global, Kind, Slot};
use crate::kit::Builder;
use crate::lisp::ast::{Ast, Builtin, Form, FormId};
use crate::lisp::reader::{Data, Datum};

pub(super) struct Globals<'a> {
    array: Global,
    offsets: FxHashMap<&'a str, Word>,
    /// The functions that never change.
    fixed: FxHashMap<&'a str, Function>,
    /// The values of those among them that are used other than by calling.
    values: FxHashMap<&'a str, Expr>,
    /// How many top-level forms that run code have ended before the current one.
    time: usize,
    /// The time from which a global is sure to be set.
    set_from: FxHashMap<&'a str, usize>,
}

/// Whether a top-level form does more than define a function.
fn runs_code(ast: &Ast, form: FormId) -> bool {
    !matches!(ast.forms[form], Form::Define(_, value) if ast.lambda(value).is_some())
}

/// The names that are defined more than once, or that `set` may be given.
fn changeable<'a>(ast: &Ast<'a>, data: &Data<'a>) -> FxHashSet<&'a str> {
    let mut defined = FxHashSet::default();
    let mut changeable = FxHashSet::default();
    let mut quoted = Vec::new();
    let mut has_set = false;
    for (_, form) in ast.forms.iter() {
        match *form {
            Form::Define(name, _) => {
                let is_first = defined.insert(name);
                if !is_first {
                    changeable.insert(name);
                }
            }
            Form::Builtin(Builtin::Set) | Form::Primitive(Builtin::Set, _) => has_set = true,
            Form::Quote(datum) => quoted.push(datum),
            _ => {}
        }
    }
    if !has_set {
        return changeable;
    }
    // Quoted data are the only source of symbols.
    while let Some(datum) = quoted.pop() {
        match data.items[datum] {
            Datum::Symbol(name) => {
                changeable.insert(name);
            }
            Datum::Pair(first, rest) => quoted.extend([first, rest]),
            _ => {}
        }
    }
    changeable
}

impl<'a> Globals<'a> {
    pub(super) fn new(ast: &Ast<'a>, data: &Data<'a>, builder: &mut Builder) -> Self {
        let array = builder.program.globals.add(Slot { name: Some("globals".into()), words: 0 });
        let mut globals = Globals {
            array,
            offsets: FxHashMap::default(),
            fixed: FxHashMap::default(),
            values: FxHashMap::default(),
            time: 0,
            set_from: FxHashMap::default(),
        };
        let changeable = changeable(ast, data);
        let mut lambdas = FxHashMap::default();
        for &form in &ast.top_level {
            globals.finish_form(ast, form);
            let Form::Define(name, value) = ast.forms[form] else { continue };
            globals.set_from.entry(name).or_insert(globals.time);
            if let Some(lambda) = ast.lambda(value)
                && !changeable.contains(name)
            {
                let known = builder.declare(name, ast.spans[value], true);
                let arity = lambda.parameters.len();
                globals.fixed.insert(name, Function { known, arity, returns_integer: false });
                lambdas.insert(name, lambda);
            }
        }
        let integer_functions = integer_functions(ast, data, &lambdas);
        for (name, function) in &mut globals.fixed {
            function.returns_integer = integer_functions.contains(name);
        }
        // Lowering goes over the top-level forms again, from the first.
        Globals { time: 0, ..globals }
    }

    /// Notes the end of a top-level form.
    pub(super) fn finish_form(&mut self, ast: &Ast, form: FormId) {
        if runs_code(ast, form) {
            self.time += 1;
        }
    }

    pub(super) fn address(&self) -> Expr {
        Kind::AddressOf(self.array.into()).into()
    }

    pub(super) fn offset(&mut self, name: &'a str, builder: &mut Builder) -> Word {
        *self.offsets.entry(name).or_insert_with(|| {
            let array = &mut builder.program.globals[self.array];
            let offset = array.words;
            array.words += 1;
            offset
        })
    }

    pub(super) fn function(&self, name: &str) -> Option<Function> {
        self.fixed.get(name).copied()
    }
}

impl<'a> Lowering<'a> {
    fn load_global(&mut self, name: &'a str) -> Expr {
        self.globals.address().load(self.globals.offset(name, &mut self.builder))
    }

    /// Code that fails unless the global has been set, if that is not certain here.
    pub(super) fn check_global(&mut self, name: &'a str) -> Option<Expr> {
        if self.globals.set_from.get(name).is_some_and(|&time| time <= self.globals.time) {
            return None;
        }
        let failure = Expr::fail(&format!("`{}` has no value", abridged(name)));
        Some(self.load_global(name).if_else(Expr::nothing(), failure))
    }

    pub(super) fn global(&mut self, name: &'a str) -> Expr {
        let value = match (self.globals.function(name), self.globals.values.get(name)) {
            (None, _) => self.load_global(name),
            (_, Some(value)) => value.clone(),
            (Some(Function { known, arity, returns_integer }), None) => {
                let code = if returns_integer { self.with_tag(known.code, arity) } else { known.code };
                let value = self.static_function(arity, code);
                self.globals.values.insert(name, value.clone());
                value
            }
        };
        match self.check_global(name) {
            Some(check) => Expr::seq([check, value]),
            None => value,
        }
    }

    /// A function that calls `code`, and makes a proper integer of its result.
    fn with_tag(&mut self, code: FuncId, arity: usize) -> FuncId {
        let wrapper = self.builder.reserve("__withTag", None);
        let args = self.builder.open_with(wrapper, arity);
        self.builder.close(words::integer(Expr::call(code, args)));
        wrapper
    }

    pub(super) fn define(&mut self, name: &'a str, form: FormId) -> Expr {
        let mut steps = Vec::new();
        let value = match (self.ast.lambda(form), self.globals.function(name)) {
            (Some(lambda), Some(Function { known, returns_integer, .. })) => {
                self.builder.open_declared(known);
                let body = self.function_body(lambda, if returns_integer { Self::integer_result } else { Self::word });
                self.builder.close(body);
                // The global only has to tell that it is set, and a top-level form's value is dropped.
                Expr::constant(TRUE)
            }
            (Some(lambda), None) => self.lambda(name, form, lambda),
            (None, _) => self.word(form),
        };
        let value = self.builder.keep(value, &mut steps);
        let offset = self.globals.offset(name, &mut self.builder);
        if self.globals.function(name).is_none() {
            self.builder.describe_word(self.globals.array.into(), offset, name, self.value_type);
        }
        steps.extend([self.globals.address().store(offset, value.clone()), value]);
        Expr::seq(steps)
    }
}
