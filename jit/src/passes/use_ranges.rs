//! Value range propagation: works out between which bounds each value lies, from its arithmetic and from the tests on
//! the way to it.
//!
//! That decides some tests, which `drop_checks` then removes. It shows that a mask or a tag changes nothing. And a
//! division of numbers that are not negative needs no correction for the sign.

use std::mem;

use cranelift_entity::SecondaryMap;
use ssm_bytecode::BinaryOp::{self, *};
use ssm_bytecode::Word;

use super::Target;
use crate::analysis::{Available, Flow, Range};
use crate::ir::Value::{self, Const};
use crate::ir::{BlockId, Condition, End, Expr, Op, Region, Substitution, Temp, Test, is_power_of_two};
use crate::policy::RANGE_LOOKBACK;

/// For each parameter, the range of its arguments along the edges that a walk has passed.
type Arguments = SecondaryMap<Temp, Option<Range>>;

pub(super) fn run(region: &mut Region, flow: &Flow, _: Target) {
    // A walk knows nothing of a loop's parameters, unless an earlier one has seen the back edges.
    let arguments = Walk::through(region, flow, Arguments::new());
    if flow.loops().next().is_some() {
        Walk::through(region, flow, arguments);
    }
}

struct Walk<'a> {
    definitions: SecondaryMap<Temp, Option<Expr>>,
    /// What the definition of each temporary shows.
    defined: SecondaryMap<Temp, Option<Range>>,
    /// What the tests on the way have shown about a temporary, plus a constant.
    tested: Available<'a, Temp, (Word, Range)>,
    substitution: Substitution,
}

impl Walk<'_> {
    fn through(region: &mut Region, flow: &Flow, earlier: Arguments) -> Arguments {
        let mut walk = Walk {
            definitions: SecondaryMap::new(),
            defined: SecondaryMap::new(),
            tested: Available::across_calls(flow),
            substitution: Substitution::default(),
        };
        let mut arguments = Arguments::new();
        for &id in &flow.order {
            walk.tested.enter(id);
            let known = if flow.loop_at(id).is_some() { &earlier } else { &arguments };
            region[id].parameters.iter().for_each(|&parameter| walk.defined[parameter] = known[parameter]);
            if let Some(test) = flow.test_before(region, id) {
                walk.assume(test);
            }
            region[id].ops = mem::take(&mut region[id].ops).into_iter().filter_map(|op| walk.rewrite(op)).collect();
            walk.leave(region, id, &mut arguments);
        }
        walk.substitution.apply(region);
        arguments
    }

    fn rewrite(&mut self, op: Op) -> Option<Op> {
        match self.substitution.applied_to(op) {
            Op::Compute(temp, expr) => {
                if let Some(value) = self.unchanged_operand(expr) {
                    self.substitution.replace(temp, value);
                    return None;
                }
                let expr = self.without_signs(expr).unwrap_or(expr);
                self.definitions[temp] = Some(expr);
                self.defined[temp] = Some(self.range_of(expr, RANGE_LOOKBACK));
                Some(Op::Compute(temp, expr))
            }
            Op::Guard(Condition::Holds(test), exit) => {
                let test = self.decided(test);
                self.assume(test);
                Some(Op::Guard(Condition::Holds(test), exit))
            }
            op => Some(op),
        }
    }

    fn leave(&mut self, region: &mut Region, id: BlockId, arguments: &mut Arguments) {
        region[id].end.operands_mut(|value| *value = self.substitution.resolve(*value));
        if let End::Branch { test, .. } = &mut region[id].end {
            *test = self.decided(*test);
        }
        for edge in region[id].end.edges() {
            for (&parameter, &argument) in region[edge.target].parameters.iter().zip(&edge.arguments) {
                let range = self.range(argument);
                arguments[parameter] = Some(arguments[parameter].map_or(range, |others| others.union(range)));
            }
        }
    }

    /// The test, or one of constants with the same outcome.
    fn decided(&self, test @ Test(op, a, b): Test) -> Test {
        match Range::decide(op, self.range(a), self.range(b)) {
            Some(holds) => Test(if holds { Eq } else { Ne }, Const(0), Const(0)),
            None => test,
        }
    }

    /// The operand, if the expression masks off or shifts out only bits that it does not use.
    fn unchanged_operand(&self, expr: Expr) -> Option<Value> {
        match expr {
            Expr::Binary(And, a, Const(mask)) if mask >= 0 && (mask as u32 + 1).is_power_of_two() => {
                self.range(a).lies_in(0, mask.into()).then_some(a)
            }
            _ => {
                let (a, bits) = self.shifted_back(expr)?;
                self.range(a).lies_in((Word::MIN >> bits).into(), (Word::MAX >> bits).into()).then_some(a)
            }
        }
    }

    /// The word and the distance, if the expression undoes a shift of that word to the left.
    fn shifted_back(&self, expr: Expr) -> Option<(Value, Word)> {
        let Expr::Binary(Lsr, Value::Temp(product), Const(bits @ 1..31)) = expr else { return None };
        let Expr::Binary(Mul, a, Const(factor)) = self.definitions[product]? else { return None };
        (factor == 1 << bits).then_some((a, bits))
    }

    fn without_signs(&self, expr: Expr) -> Option<Expr> {
        let Expr::Binary(op @ (Div | Mod), a, b) = expr else { return None };
        if !self.range(a).is_natural() || self.range(b).low < 1 {
            return None;
        }
        Some(match (op, b) {
            (Div, Const(divisor)) if is_power_of_two(divisor) => Expr::Binary(Lsr, a, Const(divisor.ilog2() as Word)),
            (Mod, Const(divisor)) if is_power_of_two(divisor) => Expr::Binary(And, a, Const(divisor - 1)),
            _ => Expr::Unsigned(op, a, b),
        })
    }

    /// From here on the test holds.
    fn assume(&mut self, Test(op, a, b): Test) {
        for (value, op, other) in [(a, op, b), (b, mirrored(op), a)] {
            if let Value::Temp(temp) = value
                && let Some(range) = self.range(value).satisfying(op, self.range(other))
            {
                let (base, constant) = self.split(temp);
                self.tested.insert(base, (constant, range));
            }
        }
    }

    fn range(&self, value: Value) -> Range {
        self.range_looking_back(value, RANGE_LOOKBACK)
    }

    /// The operands of a definition may have been tested since. Those up to `steps` away are looked at again.
    fn range_looking_back(&self, value: Value, steps: u32) -> Range {
        let temp = match value {
            Const(word) => return Range::only(word),
            Value::Frame(_) => return Range::ANY,
            Value::Temp(temp) => temp,
        };
        let mut range = self.defined[temp].unwrap_or(Range::ANY);
        if let Some(expr) = self.definitions[temp].filter(|_| steps > 0) {
            range = range.intersection(self.range_of(expr, steps - 1));
        }
        let (base, constant) = self.split(temp);
        for (tested_constant, tested) in self.tested.all(&base) {
            range = range.intersection(Range::of(Add, tested, Range::only(constant.wrapping_sub(tested_constant))));
        }
        range
    }

    fn range_of(&self, expr: Expr, steps: u32) -> Range {
        let range = |value| self.range_looking_back(value, steps);
        match expr {
            // Such a shift loses only zeros, so what was positive stays positive.
            Expr::Binary(Lsr, a, b) if self.shifted_back(expr).is_some() && range(a).low > 0 => {
                Range::of(Lsr, range(a), range(b)).intersection(Range { low: 1, ..Range::ANY })
            }
            Expr::Binary(op, a, b) | Expr::Unsigned(op, a, b) | Expr::Floating(op, a, b) => {
                Range::of(op, range(a), range(b))
            }
            Expr::Select(_, a, b) => range(a).union(range(b)),
        }
    }

    /// A temporary as the sum of another and a constant.
    fn split(&self, temp: Temp) -> (Temp, Word) {
        match self.definitions[temp] {
            Some(Expr::Binary(Add, Value::Temp(base), Const(constant))) => (base, constant),
            _ => (temp, 0),
        }
    }
}

/// The comparison that holds when the operands change places.
fn mirrored(comparison: BinaryOp) -> BinaryOp {
    match comparison {
        Lt => Gt,
        Gt => Lt,
        Le => Ge,
        Ge => Le,
        symmetric => symmetric,
    }
}
