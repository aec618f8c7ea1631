//! Makes values visible in the output. Only Ints are printed, since compilers write other values as they like.

use super::Generator;
use super::shape::Shape;
use crate::features::Feature;
use crate::names::Role;
use crate::syntax::*;

/// The most parts of one variable that are shown at a time.
const MAX_PARTS: usize = 3;

impl Generator<'_> {
    /// Shows each visible variable with a chance of `percent`.
    pub(super) fn show_some_variables(&mut self, percent: u32) -> Vec<Stmt> {
        let names: Vec<_> = self.visible().map(|known| known.name.clone()).collect();
        let mut statements = Vec::new();
        for name in names {
            if self.chance(percent) {
                statements.extend(self.show_variable(&name));
            }
        }
        statements
    }

    pub(super) fn show_variable(&mut self, name: &Name) -> Vec<Stmt> {
        let mut parts = self.visible().find(|known| known.name == *name).map(|it| it.paths.clone()).unwrap_or_default();
        // Of a tuple, or a list that is not empty, the fields say more.
        parts.retain(|(_, shape)| shape.fields().is_empty());
        while parts.len() > MAX_PARTS {
            parts.remove(self.rng.usize(..parts.len()));
        }
        let show = |(fields, shape)| self.show(Expr::read(Place { fields, ..Place::of(name) }), &shape);
        parts.into_iter().filter_map(show).collect()
    }

    /// Puts `value` into a variable, or shows it. Empty if neither is possible.
    pub(super) fn keep_or_show(&mut self, value: Expr, shape: &Shape) -> Vec<Stmt> {
        if self.frame.has_effects && !shape.is_data() && self.chance(70) {
            return self.show(value, shape).into_iter().collect();
        }
        let target = self.choose_part(|this, known, fields, wanted| match shape.fits(wanted, None) {
            true => this.assignment_weight(known, fields),
            false => 0,
        });
        let Some(target) = target.map(|part| part.place).or_else(|| self.temporary(shape)) else {
            return self.show(value, shape).into_iter().collect();
        };
        let name = target.name.clone();
        let mut statements = vec![Stmt::assign(target, value)];
        let visible = self.frame.variables.len();
        if !self.visible().any(|known| known.name == name) {
            self.frame.variables.push(self.known(&name, Role::Local, shape));
        }
        statements.extend(self.show_variable(&name));
        self.frame.variables.truncate(visible);
        statements
    }

    /// A new local for one list or tuple, whose fields can only be read through a variable.
    fn temporary(&mut self, shape: &Shape) -> Option<Place> {
        if !shape.is_data() || !self.can_declare() || !self.allows(Feature::Assignment) {
            return None;
        }
        let ty = shape.ty();
        let value = Expr::plainest(&ty).filter(|_| !ty.is_polymorphic())?;
        let name = self.new_name(Role::Local);
        self.frame.locals += 1;
        self.frame.declarations.push(Stmt::Declare(Variable::new(name.clone(), ty, Some(value))));
        Some(Place::of(&name))
    }

    /// A statement whose output depends on `value`, if one is allowed here.
    fn show(&mut self, value: Expr, shape: &Shape) -> Option<Stmt> {
        let condition = match shape {
            _ if !self.frame.has_effects => return None,
            Shape::Int => return Some(Stmt::print(value)),
            _ if !self.can_branch() => return None,
            Shape::Bool => value,
            Shape::Char if self.allows(Feature::Equal) => Expr::binary(Binary::Equal, value, self.character()),
            Shape::List { .. } if self.allows(Feature::IsEmpty) => Expr::call(IS_EMPTY.into(), vec![value]),
            _ => return None,
        };
        let otherwise = if self.wants(Feature::Else, 50) { Some(vec![Stmt::print(Expr::int(0))].into()) } else { None };
        Some(Stmt::If(condition, vec![Stmt::print(Expr::int(1))].into(), otherwise))
    }
}
