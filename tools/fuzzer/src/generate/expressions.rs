//! Generates expressions of a wanted shape.

use super::Generator;
use super::shape::Shape;
use crate::features::{Feature, of_bare_operand, of_operator};
use crate::syntax::*;

/// Numbers at the edges of a byte, of two and of what fits the machine's memory, where code generators slip.
const LARGE_NUMBERS: [i32; 10] = [100, 127, 128, 255, 256, 1000, 32768, 65536, 1_000_000, 1_000_000_007];

/// Few, so that two of them are often equal.
const CHARACTERS: [char; 4] = ['a', 'b', 'Z', '7'];

/// Each means something in assembly text or to a lexer.
const SPECIAL_CHARACTERS: [char; 4] = [' ', ';', '/', '\n'];

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// How many more levels it may have.
    depth: u32,
    /// Whether it is an operand of an operator.
    is_operand: bool,
    /// Whether other values may be waiting on the stack while it is evaluated.
    has_neighbours: bool,
}

impl Context {
    pub(super) fn with_depth(depth: u32) -> Context {
        Context { depth, is_operand: false, has_neighbours: false }
    }

    pub(super) fn inside(self) -> Context {
        Context { depth: self.depth.saturating_sub(1), is_operand: false, ..self }
    }

    pub(super) fn among_others(self) -> Context {
        Context { has_neighbours: true, ..self }
    }

    pub(super) fn operand(self) -> Context {
        Context { is_operand: true, ..self.inside().among_others() }
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Literal,
    Read,
    Call,
    Operator,
    Assignment,
}

impl Generator<'_> {
    pub(super) fn expression(&mut self, shape: &Shape, context: Context) -> Expr {
        let calls = match context.has_neighbours {
            _ if !self.frame.can_call || context.depth == 0 => 0,
            true => self.weight(Feature::CallsInExpressions, 4),
            false => 3,
        };
        let operators = match context.is_operand {
            _ if context.depth == 0 || !matches!(shape, Shape::Int | Shape::Bool) => 0,
            true if *shape == Shape::Bool => self.weight(Feature::NestedOperators, 10),
            true => self.weight(Feature::NestedOperators, 5),
            false if *shape == Shape::Bool => 30,
            false => 8,
        };
        let mut choices = [
            (Kind::Literal, if shape.is_data() { 4 } else { 2 }),
            (Kind::Read, 5),
            (Kind::Call, calls),
            (Kind::Operator, operators),
            (Kind::Assignment, self.weight(Feature::NestedAssignment, context.depth.min(1))),
        ];
        while let Some(kind) = self.choose(&choices) {
            let expr = match kind {
                Kind::Literal => self.literal(shape, context),
                Kind::Read => self.read(shape),
                Kind::Call => self.call_expression(shape, context),
                Kind::Operator if *shape == Shape::Int => self.arithmetic(context),
                Kind::Operator => self.condition(context),
                Kind::Assignment => self.nested_assignment(shape, context),
            };
            match expr {
                Some(expr) => return expr,
                None => choices[kind as usize].1 = 0,
            }
        }
        unreachable!("every shape has a literal, and every type variable a parameter")
    }

    fn read(&mut self, wanted: &Shape) -> Option<Expr> {
        let part = self.choose_part(|_, _, _, shape| u32::from(shape.fits(wanted, None)))?;
        Some(Expr::read(part.place))
    }

    fn nested_assignment(&mut self, wanted: &Shape, context: Context) -> Option<Expr> {
        let target = self.choose_part(|this, known, fields, shape| match shape == wanted {
            true => this.assignment_weight(known, fields),
            false => 0,
        })?;
        Some(Expr::new(ExprKind::Assign(target.place, self.expression(wanted, context.inside()).into())))
    }

    pub(super) fn literal(&mut self, shape: &Shape, context: Context) -> Option<Expr> {
        Some(match shape {
            Shape::Int => self.number(),
            Shape::Bool => Expr::bool(self.rng.bool()),
            Shape::Char => self.character(),
            Shape::List { length: 0, .. } if context.depth == 0 || self.chance(50) => Expr::new(ExprKind::Nil),
            Shape::List { element, length } => {
                let inner = context.operand();
                let tail = Shape::List { element: element.clone(), length: length.saturating_sub(1) };
                let head = self.expression(element, inner);
                let tail = self.expression(&tail, inner);
                self.binary(Binary::Cons, head, tail)
            }
            Shape::Tuple(first, second) => {
                let inner = context.inside().among_others();
                Expr::tuple(self.expression(first, inner), self.expression(second, inner))
            }
            Shape::Variable(_) => return None,
        })
    }

    pub(super) fn number(&mut self) -> Expr {
        Expr::int(match self.rng.u32(..10) {
            _ if self.wants(Feature::LargeNumbers, 8) => LARGE_NUMBERS[self.rng.usize(..LARGE_NUMBERS.len())],
            0..=1 => self.rng.i32(0..=2),
            2..=7 => self.rng.i32(1..=9),
            _ => self.rng.i32(10..100),
        })
    }

    pub(super) fn character(&mut self) -> Expr {
        let characters = if self.wants(Feature::SpecialChars, 30) { SPECIAL_CHARACTERS } else { CHARACTERS };
        Expr::new(ExprKind::Char(characters[self.rng.usize(..characters.len())]))
    }

    /// One of `operators` that is allowed.
    pub(super) fn operator(&mut self, operators: &[Binary]) -> Option<Binary> {
        let choices: Vec<_> = operators.iter().map(|&it| (it, self.weight(of_operator(it), 1))).collect();
        self.choose(&choices)
    }

    fn arithmetic(&mut self, context: Context) -> Option<Expr> {
        if self.wants(Feature::Negate, 15) {
            return Some(self.prefix(Prefix::Negate, &Shape::Int, context));
        }
        use Binary::*;
        let operator = self.operator(&[Add, Subtract, Multiply, Divide, Remainder, Xor])?;
        let inner = context.operand();
        let is_division = matches!(operator, Divide | Remainder);
        if self.chance(15) {
            return Some(self.with_neutral_operand(operator, inner));
        }
        let left =
            if is_division && self.chance(30) { self.negative_number() } else { self.expression(&Shape::Int, inner) };
        let right = match self.rng.u32(..10) {
            0..=2 if is_division => Expr::int(2),
            3..=6 if is_division => Expr::int(self.rng.i32(1..=9)),
            7 if is_division => self.negative_number(),
            _ => self.expression(&Shape::Int, inner),
        };
        Some(self.binary(operator, left, right))
    }

    /// Such as `f() * 0` or `0 - x`, which optimisers like to simplify.
    fn with_neutral_operand(&mut self, operator: Binary, context: Context) -> Expr {
        let can_call = self.frame.can_call && self.allows(Feature::CallsInExpressions);
        let call = if can_call { self.call_expression(&Shape::Int, context) } else { None };
        let other = call.unwrap_or_else(|| self.expression(&Shape::Int, context));
        match self.rng.i32(0..=1) {
            _ if matches!(operator, Binary::Divide | Binary::Remainder) => self.binary(operator, other, Expr::int(1)),
            number if self.chance(60) => self.binary(operator, other, Expr::int(number)),
            number => self.binary(operator, Expr::int(number), other),
        }
    }

    /// A positive one, if no operator that makes it negative is allowed.
    fn negative_number(&mut self) -> Expr {
        let magnitude = Expr::int(self.rng.i32(1..=20));
        match self.allows(Feature::NestedOperators) {
            true if self.allows(Feature::Negate) => Expr::prefix(Prefix::Negate, magnitude),
            true if self.allows(Feature::Subtract) => Expr::binary(Binary::Subtract, Expr::int(0), magnitude),
            _ => magnitude,
        }
    }

    pub(super) fn prefix(&mut self, operator: Prefix, shape: &Shape, context: Context) -> Expr {
        Expr::prefix(operator, self.expression(shape, Context { is_operand: true, ..context.inside() }))
    }

    /// Decides for both operands whether they go without parentheses.
    pub(super) fn binary(&mut self, operator: Binary, mut left: Expr, mut right: Expr) -> Expr {
        for operand in [&mut left, &mut right] {
            operand.is_bare = of_bare_operand(operator, operand).is_some_and(|feature| self.wants(feature, 70));
        }
        Expr::binary(operator, left, right)
    }
}
