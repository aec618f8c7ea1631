//! Carries out an exit's table, which makes the machine exact again.
//!
//! Native code only saves the frame and the temporaries that the table reads. Machine code for all the rest would be
//! most of a region, and take most of the time to compile, although hardly any of it ever runs.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use ssm_bytecode::{Address, Register, TRUE, Word};
use ssm_vm::Vm;

use crate::ir::{Exit, Expr, Gaps, Place, Temp, Test, Value};
use crate::policy::MAX_GAPS;

/// Native code has left the frame of each segment in the saved words, and then the exit's [inputs](Exit::inputs).
pub(crate) fn restore(vm: &mut Vm, exit: &Exit) {
    let (frames, inputs) = vm.saved_words().split_at(1 + exit.gaps.floors().len());
    let temps = exit.inputs().into_iter().zip(inputs.iter().copied()).collect();
    let mut values = Values { gaps: exit.gaps, frames: frames.into(), temps };
    for &(temp, expr) in &exit.arithmetic {
        values.temps.insert(temp, values.compute(expr));
    }
    for &(place, value) in &exit.stores {
        let word = values.word(value);
        match place {
            Place::Slot(distance) => _ = vm.set_word(values.word(Value::Frame(distance)) as Address, word),
            Place::Global(address) => _ = vm.set_word(address, word),
            Place::Register(register) => vm.set_register(register, word),
            Place::Depth => unreachable!("no exit stores the depth"),
        }
    }
    vm.set_register(Register::SP, values.word(exit.sp));
    vm.set_register(Register::PC, exit.pc as Word);
}

struct Values {
    gaps: Gaps,
    frames: SmallVec<[Word; MAX_GAPS + 1]>,
    temps: FxHashMap<Temp, Word>,
}

impl Values {
    fn word(&self, value: Value) -> Word {
        match value {
            Value::Const(word) => word,
            Value::Frame(distance) => self.frames[self.gaps.segment(distance)].wrapping_add(distance),
            Value::Temp(temp) => self.temps[&temp],
        }
    }

    fn compute(&self, expr: Expr) -> Word {
        match expr {
            Expr::Binary(op, a, b) | Expr::Unsigned(op, a, b) | Expr::Floating(op, a, b) => {
                op.apply(self.word(a), self.word(b)).expect("a guard has checked the divisor")
            }
            Expr::Select(Test(op, x, y), a, b) => {
                self.word(if self.compute(Expr::Binary(op, x, y)) == TRUE { a } else { b })
            }
        }
    }
}
