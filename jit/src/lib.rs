//! A Cranelift JIT compiler for the Simple Stack Machine.

use std::time::Duration;

use ssm_vm::{Engine, Host, Interpreter, Stop, Vm};

/// When code is compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Threshold {
    /// When it has run often enough to be worth it.
    #[default]
    Automatic,
    /// After this many calls or loop turns.
    Fixed(u32),
}

/// What the JIT has done so far.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The regions compiled.
    pub regions: u64,
    /// The time spent compiling.
    pub compile_time: Duration,
    /// How often native code ran and handed back to the interpreter.
    pub exits: u64,
}

/// The engine behind `--jit`. It has no code generator yet, says so, and interprets.
pub struct Jit(Interpreter);

impl Jit {
    /// Takes over a machine.
    pub fn new(vm: Vm, _: Threshold) -> Jit {
        Jit(Interpreter::new(vm))
    }

    /// Why no native code can be made here, if that is so.
    pub fn unavailable(&self) -> Option<&str> {
        Some("this build has no code generator")
    }

    /// What has been done so far.
    pub fn statistics(&self) -> Statistics {
        Statistics::default()
    }
}

impl Engine for Jit {
    fn run(&mut self, host: &mut dyn Host, max_steps: Option<u64>) -> Stop {
        self.0.run(host, max_steps)
    }

    fn vm(&self) -> &Vm {
        self.0.vm()
    }
}
