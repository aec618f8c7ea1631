//! Generates the operators that give a Bool.

use super::Generator;
use super::expressions::Context;
use super::shape::Shape;
use crate::features::Feature;
use crate::syntax::*;

impl Generator<'_> {
    pub(super) fn condition(&mut self, context: Context) -> Option<Expr> {
        if self.wants(Feature::Not, 20) {
            return Some(self.prefix(Prefix::Not, &Shape::Bool, context));
        }
        if self.wants(Feature::IsEmpty, 15) {
            return Some(self.test_for_emptiness(context));
        }
        use Binary::*;
        let operator =
            self.operator(&[Equal, Equal, NotEqual, NotEqual, Less, Greater, AtMost, AtLeast, And, And, Or, Or, Xor])?;
        let shape = match operator.family() {
            Family::Equality => self.compared_shape(),
            Family::Order if self.wants(Feature::Char, 15) => Shape::Char,
            Family::Order => Shape::Int,
            _ => Shape::Bool,
        };
        let mut operands = self.operands(&shape, context.operand());
        self.rng.shuffle(&mut operands);
        let [left, right] = operands;
        Some(self.binary(operator, left, right))
    }

    fn test_for_emptiness(&mut self, context: Context) -> Expr {
        let element = self.shape_within(0);
        let list = match self.choose_part(|_, _, _, shape| u32::from(matches!(shape, Shape::List { .. }))) {
            Some(list) if self.chance(70) => Expr::read(list.place),
            _ => self.expression(&Shape::list(element, 0), context.inside()),
        };
        Expr::call(IS_EMPTY.into(), vec![list])
    }

    /// A shape that `==` may be used on.
    fn compared_shape(&mut self) -> Shape {
        if self.wants(Feature::BoolEquality, 15) {
            return Shape::Bool;
        }
        let weight = |this: &Self, shape: &Shape| match shape {
            _ if shape.ty().is_polymorphic() && !this.allows(Feature::PolymorphicComparison) => 0,
            Shape::Variable(_) => this.weight(Feature::PolymorphicComparison, 3),
            Shape::List { .. } => this.weight(Feature::ListEquality, 5),
            Shape::Tuple(..) => this.weight(Feature::TupleEquality, 5),
            Shape::Bool => 0,
            Shape::Int | Shape::Char => 1,
        };
        let shapes = [self.shape(), self.shape(), self.shape(), Shape::Int];
        let choices = [0, 1, 2, 3].map(|index| (index, weight(self, &shapes[index])));
        shapes[self.choose(&choices).unwrap_or(3)].clone()
    }

    /// Often two that are equal or nearly so, since comparisons go wrong on such pairs.
    fn operands(&mut self, shape: &Shape, context: Context) -> [Expr; 2] {
        let percent_alike = match shape {
            Shape::Bool => 0,
            _ if shape.is_data() => 70,
            _ => 40,
        };
        if !self.chance(percent_alike) {
            return [self.expression(shape, context), self.expression(shape, context)];
        }
        let literal = if shape.is_data() && self.chance(70) { self.literal(shape, context) } else { None };
        let original = literal.unwrap_or_else(|| self.expression(shape, context));
        let mut copy = original.clone();
        // Lists and tuples with equal contents would show how a compiler compares them.
        if shape.is_data() && !self.wants(Feature::EqualContents, 50) || self.chance(30) {
            self.change_a_little(&mut copy, shape);
        }
        [original, copy]
    }

    /// Changes one literal in `expr`, or makes one list in it longer.
    fn change_a_little(&mut self, expr: &mut Expr, shape: &Shape) {
        let goes_left = self.chance(40);
        match (&mut expr.kind, shape) {
            (ExprKind::Int(number), _) => *number ^= 1,
            (ExprKind::Bool(truth), _) => *truth = !*truth,
            (ExprKind::Char(_), _) => *expr = self.character(),
            (ExprKind::Nil, Shape::List { element, .. }) => {
                *expr = self.expression(&Shape::List { element: element.clone(), length: 1 }, Context::with_depth(0));
            }
            (ExprKind::Binary(_, parts), Shape::List { element: first, .. })
            | (ExprKind::Tuple(parts), Shape::Tuple(first, _))
                if goes_left =>
            {
                self.change_a_little(&mut parts[0], first);
            }
            (ExprKind::Tuple(parts), Shape::Tuple(_, second)) => self.change_a_little(&mut parts[1], second),
            (ExprKind::Binary(_, parts), Shape::List { .. } | Shape::Int) => self.change_a_little(&mut parts[1], shape),
            (_, Shape::Int | Shape::Bool | Shape::Char) => *expr = self.expression(shape, Context::with_depth(0)),
            _ => {}
        }
    }
}
