//! Types at run time. A word does not tell what it is, so printing and `=` are given its *shape*, as
//! `stdlib/spl/support/simpl.spl` describes it. A polymorphic function that compares gets shapes as hidden arguments.

use rustc_hash::FxHashMap;
use ssm_bytecode::{BinaryOp, Word};
use ssm_source::Diagnostic;

use super::Lowering;
use crate::ir::Expr;
use crate::kit::Variable;
use crate::limits::{self, deeper};
use crate::simpl::ast::{Term, TermId};
use crate::simpl::types::Con;
use crate::unify::Type;

const INT: Word = 0;
const BOOL: Word = -1;
const UNIT: Word = -2;
const FUNCTION: Word = -3;
const REF: Word = -4;
const LIST: Word = -5;

#[derive(Default)]
pub(super) struct Shapes {
    /// The hidden parameter for each generic.
    passed: FxHashMap<Type, Variable>,
    constants: FxHashMap<Type, Expr>,
    /// How many parts of shapes have to be built at run time.
    built: usize,
}

impl Shapes {
    pub(super) fn pass(&mut self, generic: Type, parameter: Variable) {
        self.passed.insert(generic, parameter);
    }

    fn is_too_large(&self) -> bool {
        self.built > limits::SPECIALISED_EXPRESSIONS
    }

    pub(super) fn check_size(&self) -> Result<(), Vec<Diagnostic>> {
        let error = Diagnostic::error("the polymorphic types that this program compares are too large")
            .note(format!("the limit is {} parts in all comparisons", limits::SPECIALISED_EXPRESSIONS));
        if self.is_too_large() { Err(vec![error]) } else { Ok(()) }
    }
}

impl Lowering<'_> {
    pub(super) fn equality(&mut self, id: TermId, left: TermId, right: TermId) -> Expr {
        let ty = self.typed.operands[&id];
        let first = self.term(left);
        let second = self.term(right);
        let is_one_word = matches!(self.typed.types.split(ty), Some((Con::Int | Con::Bool | Con::Ref, _)));
        if is_one_word || [left, right].iter().any(|&side| matches!(self.ast.terms[side], Term::Nil)) {
            return first.binary(BinaryOp::Eq, second);
        }
        // Arguments run last to first.
        Expr::call(self.support.equal, vec![self.shape(ty), second, first])
    }

    pub(super) fn shape(&mut self, ty: Type) -> Expr {
        let mut steps = Vec::new();
        let shape = self.shape_of_part(ty, &mut FxHashMap::default(), &mut steps);
        steps.push(shape);
        Expr::seq(steps)
    }

    /// A type can hold the same part many times, so those that `steps` has built already are in `built`.
    fn shape_of_part(&mut self, ty: Type, built: &mut FxHashMap<Type, Expr>, steps: &mut Vec<Expr>) -> Expr {
        let ty = self.typed.types.resolve(ty);
        if let Some(shape) = self.shapes.constants.get(&ty).or(built.get(&ty)) {
            return shape.clone();
        }
        let (constructor, parts) = match self.typed.types.split(ty) {
            Some(split) if !self.shapes.is_too_large() => split,
            _ => return self.shape_of_variable(ty),
        };
        let mut part = |index: usize| deeper(|| self.shape_of_part(parts[index], built, steps));
        let (first, second) = match constructor {
            Con::Int => return Expr::constant(INT),
            Con::Bool => return Expr::constant(BOOL),
            Con::Unit => return Expr::constant(UNIT),
            Con::Function => return Expr::constant(FUNCTION),
            Con::Ref => (part(0), Expr::constant(REF)),
            Con::List => (part(0), Expr::constant(LIST)),
            Con::Pair => (part(0), part(1)),
        };
        if first.is_static() && second.is_static() {
            let table = self.builder.program.statics.add(vec![first, second]);
            // The table stands in for a cell, whose address is that of its second word.
            let shape = Expr::inside(table, 1);
            self.shapes.constants.insert(ty, shape.clone());
            return shape;
        }
        self.shapes.built += 1;
        let shape = self.builder.keep(Expr::cell(first, second), steps);
        built.insert(ty, shape.clone());
        shape
    }

    /// If no shape is passed for a type variable, no value of that type is ever looked at, so any shape will do.
    fn shape_of_variable(&mut self, ty: Type) -> Expr {
        match self.shapes.passed.get(&ty) {
            Some(&passed) => self.builder.get(passed),
            None => Expr::constant(INT),
        }
    }
}
