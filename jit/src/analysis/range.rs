//! Interval arithmetic: the lowest and the highest word that a value can be.

use ssm_bytecode::BinaryOp::{self, *};
use ssm_bytecode::{FALSE, TRUE, Word};

/// The bounds are words. They have 64 bits so that a result that would wrap around can be noticed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub(crate) const ANY: Range = Range { low: Word::MIN as i64, high: Word::MAX as i64 };
    const TRUTH: Range = Range { low: TRUE as i64, high: FALSE as i64 };

    pub(crate) fn only(word: Word) -> Range {
        Range { low: word.into(), high: word.into() }
    }

    /// Any word at all, if a bound is none.
    fn between(low: i64, high: i64) -> Range {
        if Range::ANY.low <= low && high <= Range::ANY.high { Range { low, high } } else { Range::ANY }
    }

    pub(crate) fn lies_in(self, low: i64, high: i64) -> bool {
        low <= self.low && self.high <= high
    }

    pub(crate) fn is_natural(self) -> bool {
        self.low >= 0
    }

    pub(crate) fn union(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// If they have nothing in common, the code cannot be reached, and either will do.
    pub(crate) fn intersection(self, other: Range) -> Range {
        let both = Range { low: self.low.max(other.low), high: self.high.min(other.high) };
        if both.low <= both.high { both } else { self }
    }

    /// That of `a op b`.
    pub(crate) fn of(op: BinaryOp, a: Range, b: Range) -> Range {
        match op {
            Add => Range::between(a.low + b.low, a.high + b.high),
            Sub => Range::between(a.low - b.high, a.high - b.low),
            Mul => Range::spanning(a, b, |x, y| x * y),
            Div if b.low > 0 => Range::spanning(a, b, |x, y| x / y),
            Lsr if b.lies_in(0, i64::from(Word::BITS) - 1) => Range::spanning(a, b, |x, y| x >> y),
            Mod => {
                let largest = (b.low.abs().max(b.high.abs()) - 1).max(0);
                Range { low: a.low.clamp(-largest, 0), high: a.high.clamp(0, largest) }
            }
            And if a.is_natural() && b.is_natural() => Range { low: 0, high: a.high.min(b.high) },
            And if a.is_natural() => Range { low: 0, ..a },
            And if b.is_natural() => Range { low: 0, ..b },
            Xor if b == Range::only(TRUE) => Range { low: !a.high, high: !a.low },
            And | Or | Xor => {
                // The result has no more bits than the wider operand.
                let both = a.union(b);
                let high = (both.high.max(!both.low) as u64 + 1).next_power_of_two() as i64 - 1;
                Range { low: if both.is_natural() { 0 } else { !high }, high }
            }
            Eq | Ne | Lt | Gt | Le | Ge => match Range::decide(op, a, b) {
                Some(holds) => Range::only(if holds { TRUE } else { FALSE }),
                None => Range::TRUTH,
            },
            Div | Lsl | Lsr | Rol | Ror => Range::ANY,
        }
    }

    /// For an operation that has its extremes where its operands have theirs.
    fn spanning(a: Range, b: Range, apply: fn(i64, i64) -> i64) -> Range {
        let corners = [apply(a.low, b.low), apply(a.low, b.high), apply(a.high, b.low), apply(a.high, b.high)];
        Range::between(corners.into_iter().fold(i64::MAX, i64::min), corners.into_iter().fold(i64::MIN, i64::max))
    }

    /// The outcome of a comparison, if it is always the same.
    pub(crate) fn decide(comparison: BinaryOp, a: Range, b: Range) -> Option<bool> {
        if a.satisfying(comparison, b).is_none() {
            Some(false)
        } else if a.satisfying(comparison.negated()?, b).is_none() {
            Some(true)
        } else {
            None
        }
    }

    /// The part for which the comparison with some word of `other` holds, if there is any.
    pub(crate) fn satisfying(self, comparison: BinaryOp, other: Range) -> Option<Range> {
        let Range { mut low, mut high } = self;
        match comparison {
            Lt => high = high.min(other.high - 1),
            Le => high = high.min(other.high),
            Gt => low = low.max(other.low + 1),
            Ge => low = low.max(other.low),
            Eq => (low, high) = (low.max(other.low), high.min(other.high)),
            Ne if other.low == other.high && other.low == low => low += 1,
            Ne if other.low == other.high && other.low == high => high -= 1,
            _ => {}
        }
        (low <= high).then_some(Range { low, high })
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn word(rng: &mut Rng) -> Word {
        let near = [0, 0, 31, Word::MIN, 1 << 30, 1 << 16, rng.i32(..)];
        near[rng.usize(..near.len())].wrapping_add(rng.i32(-3..4))
    }

    /// A word, and a range that holds it.
    fn member(rng: &mut Rng) -> (Word, Range) {
        let member = word(rng);
        let others = (0..rng.u8(..3)).map(|_| Range::only(word(rng)));
        (member, others.fold(Range::only(member), Range::union))
    }

    #[test]
    fn every_result_lies_in_its_range() {
        let mut rng = Rng::with_seed(1);
        for _ in 0..20_000 {
            let (x, a) = member(&mut rng);
            let (y, b) = member(&mut rng);
            for &op in BinaryOp::ALL {
                let Some(result) = op.apply(x, y) else { continue };
                let range = Range::of(op, a, b);
                assert!(Range::only(result).lies_in(range.low, range.high), "{x} {op:?} {y} with {a:?} and {b:?}");
                if op.is_comparison() && result == TRUE {
                    let part = a.satisfying(op, b).unwrap();
                    assert!(Range::only(x).lies_in(part.low, part.high), "{x} {op:?} {y} with {a:?} and {b:?}");
                }
            }
        }
    }
}
