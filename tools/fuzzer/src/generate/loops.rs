//! Generates loops. Each has a variable of its own that makes it end.

use super::Generator;
use super::scope::Known;
use super::shape::Shape;
use crate::features::{Feature, of_operator};
use crate::names::Role;
use crate::syntax::*;

const MAX_ROUNDS: i32 = 3;

/// What makes a loop go round, and end.
struct Control {
    variable: Known,
    first_value: Expr,
    condition: Expr,
    next_value: Expr,
}

impl Generator<'_> {
    pub(super) fn repetition(&mut self) -> Option<Vec<Stmt>> {
        if !self.can_declare() {
            return None;
        }
        let kinds = [Feature::While, Feature::For].map(|kind| (kind, self.weight(kind, 1)));
        let is_for = self.choose(&kinds)? == Feature::For;
        let name = self.new_name(Role::Local);
        let walk = if self.chance(40) { self.walk(&name) } else { None };
        let Control { variable, first_value, condition, next_value } = walk.or_else(|| self.counter(&name))?;
        self.frame.locals += 1;

        let ty = variable.shape().ty();
        let value = if self.language.is_spl() { Expr::plainest(&ty) } else { None };
        let declaration = Stmt::Declare(Variable::new(name.clone(), ty, value));
        let mut start = vec![Stmt::assign(Place::of(&name), first_value)];
        let step = Stmt::assign(Place::of(&name), next_value);
        let mut statements = self.loop_body(variable);
        let returns = self.can_return() && !self.frame.is_main && self.wants(Feature::ReturnInLoop, 20);
        if returns {
            statements.push(self.return_statement());
        }
        if is_for && self.chance(70) {
            start.insert(0, declaration);
        } else {
            self.frame.declarations.push(declaration);
        }
        if is_for {
            return Some(vec![Stmt::For { start, condition, step: vec![step], body: self.body(statements) }]);
        }
        if !returns {
            statements.push(step);
        }
        start.push(Stmt::While(condition, self.body(statements)));
        Some(start)
    }

    fn loop_body(&mut self, variable: Known) -> Vec<Stmt> {
        let name = variable.name.clone();
        self.frame.variables.push(Known { is_counter: true, ..variable });
        self.frame.open_loops += 1;
        let mut statements = Vec::new();
        if !self.wants(Feature::EmptyBlocks, 5) {
            let count = self.rng.usize(1..=2);
            statements = self.block(count);
            if self.chance(50) {
                statements.extend(self.show_variable(&name));
            }
        }
        self.frame.open_loops -= 1;
        self.frame.variables.pop();
        statements
    }

    /// Counts up or down.
    fn counter(&mut self, name: &Name) -> Option<Control> {
        let ways = [
            (Binary::Add, Binary::Less),
            (Binary::Add, Binary::AtMost),
            (Binary::Add, Binary::NotEqual),
            (Binary::Subtract, Binary::Greater),
            (Binary::Subtract, Binary::NotEqual),
        ];
        let is_allowed = |(step, test)| self.allows(of_operator(step)) && self.allows(of_operator(test));
        let (step, test) = self.choose(&ways.map(|way| (way, u32::from(is_allowed(way)))))?;
        let rounds = if self.chance(20) { 0 } else { self.rng.i32(1..=MAX_ROUNDS) };
        let (first, last) = if step == Binary::Add { (0, rounds) } else { (rounds, 0) };
        let current = || Expr::read(Place::of(name));
        Some(Control {
            variable: self.known(name, Role::Local, &Shape::Int),
            first_value: Expr::int(first),
            condition: Expr::binary(test, current(), Expr::int(last)),
            next_value: Expr::binary(step, current(), Expr::int(1)),
        })
    }

    /// Goes along a list.
    fn walk(&mut self, name: &Name) -> Option<Control> {
        if ![Feature::IsEmpty, Feature::Not, Feature::ListFields].into_iter().all(|feature| self.allows(feature)) {
            return None;
        }
        let is_walkable = |shape: &Shape| matches!(shape, Shape::List { .. }) && !shape.ty().is_polymorphic();
        let list = self.choose_part(|_, _, _, shape| u32::from(is_walkable(shape)))?;
        let Shape::List { element, .. } = list.shape else { return None };
        Some(Control {
            variable: self.known(name, Role::Local, &Shape::List { element, length: 1 }),
            first_value: Expr::read(list.place),
            condition: Expr::prefix(Prefix::Not, Expr::call(IS_EMPTY.into(), vec![Expr::read(Place::of(name))])),
            next_value: Expr::read(Place::of(name).with(Field::Tail)),
        })
    }
}
