//! Carries out an exit's table, which makes the machine exact again.
//!
//! Native code only saves the frame and the temporaries that the table reads. Machine code for all the rest would be
//! most of a region, and take most of the time to compile, although hardly any of it ever runs.

use rustc_hash::FxHashMap;
use ssm_bytecode::{Address, Register, TRUE, Word};
use ssm_vm::Vm;

use crate::ir::{Exit, Expr, Place, Temp, Test, Value};

/// Native code has left the frame in `SP`, and the exit's [inputs](Exit::inputs) in the saved words.
pub(crate) fn restore(vm: &mut Vm, exit: &Exit) {
    let temps = exit.inputs().into_iter().zip(vm.saved_words().iter().copied()).collect();
    let mut values = Values { frame: vm.register(Register::SP), temps };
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
    frame: Word,
    temps: FxHashMap<Temp, Word>,
}

impl Values {
    fn word(&self, value: Value) -> Word {
        match value {
            Value::Const(word) => word,
            Value::Frame(distance) => self.frame.wrapping_add(distance),
            Value::Temp(temp) => self.temps[&temp],
        }
    }

    fn compute(&self, expr: Expr) -> Word {
        match expr {
            Expr::Binary(op, a, b) | Expr::Unsigned(op, a, b) => {
                op.apply(self.word(a), self.word(b)).expect("a guard has checked the divisor")
            }
            Expr::Select(Test(op, x, y), a, b) => {
                self.word(if self.compute(Expr::Binary(op, x, y)) == TRUE { a } else { b })
            }
        }
    }
}
