//! Division by a constant, as both accelerators do it.

use ssm_bytecode::Word;

/// A constant divisor of at least 2, with its reciprocal: a multiplication is several times quicker than a division.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Divisor {
    pub(crate) value: Word,
    /// The reciprocal, times 2 to the power `shift`.
    pub multiplier: u32,
    /// From 32 to 62.
    pub shift: u32,
}

impl Divisor {
    /// The reciprocal is rounded up at a precision where the error cannot reach the next integer for any word.
    pub fn new(value: Word) -> Option<Divisor> {
        let shift = 32 + (value.checked_sub(1).filter(|&less| less > 0)?).ilog2();
        Some(Divisor { value, multiplier: ((1u64 << shift) / value as u64 + 1) as u32, shift })
    }

    pub(crate) fn cells(self) -> [Word; 3] {
        [self.value, self.multiplier as Word, self.shift as Word]
    }

    #[inline(always)]
    pub(crate) fn quotient(self, a: Word) -> Word {
        ((i64::from(a) * i64::from(self.multiplier)) >> self.shift) as Word - (a >> 31)
    }

    #[inline(always)]
    pub(crate) fn remainder(self, a: Word) -> Word {
        a - self.quotient(a) * self.value
    }
}

#[cfg(test)]
mod tests {
    use ssm_bytecode::{BinaryOp, Word};

    use super::Divisor;

    #[test]
    fn reciprocals_divide_like_the_machine() {
        let near_powers = || (0..32).flat_map(|bit| (-2..=2).map(move |by| (1i32 << bit).wrapping_add(by)));
        for b in near_powers().chain(0..200).chain([1_000_003, 715_827_883]) {
            let Some(divisor) = Divisor::new(b) else {
                assert!(b < 2);
                continue;
            };
            let last_multiple = Word::MAX / b * b;
            for a in
                near_powers().chain([b, b - 1, last_multiple, last_multiple - 1]).flat_map(|a| [a, a.wrapping_neg()])
            {
                assert_eq!(Some(divisor.quotient(a)), BinaryOp::Div.apply(a, b), "{a} / {b}");
                assert_eq!(Some(divisor.remainder(a)), BinaryOp::Mod.apply(a, b), "{a} % {b}");
            }
        }
    }
}
