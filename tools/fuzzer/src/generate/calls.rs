//! Generates calls, recursive ones included.

use super::Generator;
use super::expressions::Context;
use super::scope::Signature;
use super::shape::{Instance, Shape};
use crate::features::Feature;
use crate::syntax::*;

const MAX_RECURSION_DEPTH: i32 = 3;

impl Generator<'_> {
    /// A call that gives a `wanted`, if there is a function for that.
    pub(super) fn call_expression(&mut self, wanted: &Shape, context: Context) -> Option<Expr> {
        let mut candidates = Vec::new();
        for (index, signature) in self.functions.iter().enumerate() {
            let mut instance = Instance::default();
            let fits = signature.result.as_ref().is_some_and(|result| result.fits(wanted, Some(&mut instance)));
            if fits && (!signature.has_effects || self.frame.effects_left > 0) {
                candidates.push((index, instance));
            }
        }
        let (index, mut instance) = self.rng.choice(candidates)?;
        let signature = self.functions[index].clone();
        if signature.has_effects {
            self.frame.effects_left -= 1;
        }
        Some(self.call(&signature, &mut instance, context))
    }

    pub(super) fn any_call_statement(&mut self) -> Option<Vec<Stmt>> {
        let signature = self.rng.choice(&self.functions)?.clone();
        if signature.has_effects && !self.frame.has_effects {
            return None;
        }
        Some(self.call_statement(&signature))
    }

    /// Calls the function, and lets its result be seen if there is a way.
    pub(super) fn call_statement(&mut self, signature: &Signature) -> Vec<Stmt> {
        let context = self.start_statement();
        let mut instance = Instance::default();
        let call = self.call(signature, &mut instance, context);
        let result = signature.result.as_ref().map(|result| result.instantiate(&instance));
        self.use_result(call, result)
    }

    fn use_result(&mut self, call: Expr, result: Option<Shape>) -> Vec<Stmt> {
        let Some(result) = result else { return vec![Stmt::Expr(call)] };
        if !self.wants(Feature::IgnoredResults, 20) {
            let statements = self.keep_or_show(call.clone(), &result);
            if !statements.is_empty() {
                return statements;
            }
        }
        if self.allows(Feature::IgnoredResults) { vec![Stmt::Expr(call)] } else { Vec::new() }
    }

    /// Fills in the type variables that `instance` leaves open.
    fn call(&mut self, signature: &Signature, instance: &mut Instance, context: Context) -> Expr {
        for open in instance.iter_mut().take(signature.type_variables).filter(|shape| shape.is_none()) {
            *open = Some(self.shape_within(u32::from(self.allows(Feature::NestedData))));
        }
        let mut arguments = self.arguments(signature, instance, context);
        if signature.is_recursive {
            arguments[0] = Expr::int(self.rng.i32(1..=MAX_RECURSION_DEPTH));
        }
        Expr::call(signature.name.clone(), arguments)
    }

    fn arguments(&mut self, signature: &Signature, instance: &Instance, context: Context) -> Vec<Expr> {
        let context = if signature.parameters.len() > 1 { context.inside().among_others() } else { context.inside() };
        signature.parameters.iter().map(|shape| self.expression(&shape.instantiate(instance), context)).collect()
    }

    /// `if (n > 0) { ... partner(n - 1, ...) ... }`, where `n` is the first parameter.
    pub(super) fn recursion(&mut self, partner: &Signature) -> Stmt {
        let depth = Expr::read(Place::of(&self.frame.variables[0].name));
        self.frame.open_ifs += 1;
        let context = self.start_statement();
        let own_types = [0, 1].map(|index| Some(Shape::Variable(index)));
        let mut arguments = self.arguments(partner, &own_types, context);
        // Each level then has values of its own.
        for (argument, shape) in arguments.iter_mut().zip(&partner.parameters) {
            if *shape == Shape::Int && self.chance(50) {
                *argument = self.combine_with(depth.clone());
            }
        }
        arguments[0] = Expr::binary(Binary::Subtract, depth.clone(), Expr::int(1));
        let mut call = Expr::call(partner.name.clone(), arguments);
        let can_return_it = partner.result.is_some() && partner.result == self.frame.result;
        let is_tail_call = can_return_it && self.wants(Feature::TailCalls, 40);
        let is_combined =
            !is_tail_call && partner.result == Some(Shape::Int) && self.wants(Feature::CallsInExpressions, 70);
        if is_combined {
            call = self.combine_with(call);
        }
        let statements = match is_tail_call || (is_combined && can_return_it && self.wants(Feature::EarlyReturn, 70)) {
            true => vec![Stmt::Return(Some(call))],
            false => self.use_result(call, partner.result.clone()),
        };
        self.frame.open_ifs -= 1;
        Stmt::If(Expr::binary(Binary::Greater, depth, Expr::int(0)), self.body(statements), None)
    }

    /// Adds something to `value`. If that is a call, the other operand has to survive it.
    fn combine_with(&mut self, value: Expr) -> Expr {
        let other = self.expression(&Shape::Int, Context::with_depth(0));
        let operator = if self.allows(Feature::Add) { Binary::Add } else { Binary::Subtract };
        if self.chance(50) { Expr::binary(operator, other, value) } else { Expr::binary(operator, value, other) }
    }
}
