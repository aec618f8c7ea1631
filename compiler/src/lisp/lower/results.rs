//! Finds the global functions that can only return integers.
//!
//! Such a function returns its result without a tag, and its callers need not check it. It makes tail calls only to
//! others of its kind, so a cycle of tail calls never has to stop and add the tag.

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::BinaryOp;

use crate::kit::Proven;
use crate::limits::deeper;
use crate::lisp::ast::{Ast, Binder, Builtin, Form, FormId, Lambda};
use crate::lisp::reader::{Data, Datum};

/// Those of the `functions` that only return integers. They must be functions whose names are never redefined.
pub(super) fn integer_functions<'a>(
    ast: &Ast<'a>,
    data: &Data,
    functions: &FxHashMap<&'a str, &Lambda>,
) -> FxHashSet<&'a str> {
    let mut search = Search { ast, data, functions, integers: Proven::default(), tail_callers: FxHashMap::default() };
    let mut chosen = FxHashSet::default();
    let mut refused = Vec::new();
    for (&name, lambda) in functions {
        if search.ends_in_integer(&lambda.body, name) {
            chosen.insert(name);
        } else {
            refused.push(name);
        }
    }
    // A function that makes a tail call to a refused one has to be refused as well.
    while let Some(name) = refused.pop() {
        for caller in search.tail_callers.remove(name).unwrap_or_default() {
            let was_chosen = chosen.remove(caller);
            if was_chosen {
                refused.push(caller);
            }
        }
    }
    chosen
}

struct Search<'s, 'a> {
    ast: &'s Ast<'a>,
    data: &'s Data<'s>,
    functions: &'s FxHashMap<&'a str, &'s Lambda>,
    /// The locals that a condition has done arithmetic on.
    integers: Proven<Binder>,
    /// For each function, those that make a tail call to it.
    tail_callers: FxHashMap<&'a str, Vec<&'a str>>,
}

impl<'a> Search<'_, 'a> {
    fn ends_in_integer(&mut self, body: &[FormId], function: &'a str) -> bool {
        body.last().is_some_and(|&last| self.is_integer(last, function))
    }

    /// Whether a form in tail position gives an integer, provided that the functions that it calls there do.
    fn is_integer(&mut self, id: FormId, function: &'a str) -> bool {
        let before = self.integers.mark();
        let is_integer = deeper(|| match &self.ast.forms[id] {
            &Form::Quote(datum) => matches!(self.data.items[datum], Datum::Integer(_)),
            &Form::Local(binder) => self.integers.contains(binder),
            &Form::Primitive(Builtin::Arithmetic(op), _) => op != BinaryOp::Lt,
            Form::Let(_, body) => self.ends_in_integer(body, function),
            Form::Cond(clauses, Some(otherwise)) => {
                for &(condition, result) in clauses {
                    self.learn_from(condition);
                    if !self.is_integer(result, function) {
                        return false;
                    }
                }
                self.is_integer(*otherwise, function)
            }
            Form::Call(callee, arguments) => {
                let Form::Global(name) = self.ast.forms[*callee] else { return false };
                self.tail_callers.entry(name).or_default().push(function);
                self.functions.get(name).is_some_and(|lambda| lambda.parameters.len() == arguments.len())
            }
            _ => false,
        });
        self.integers.forget_since(before);
        is_integer
    }

    fn learn_from(&mut self, condition: FormId) {
        let Form::Primitive(Builtin::Arithmetic(_), operands) = &self.ast.forms[condition] else { return };
        for &operand in operands {
            if let Form::Local(binder) = self.ast.forms[operand] {
                self.integers.add(binder);
            }
        }
    }
}
