//! The report of a difference between the JIT and `step`.

use ssm_bytecode::{Address, Image, Register, Word};
use ssm_source::{Diagnostic, abridged};
use ssm_vm::Stop;

use super::replay::{Mismatch, Request};
use crate::watch::Names;

/// Where the JIT and `step` first differ, and how.
#[derive(Clone, Debug)]
pub struct Divergence {
    pub(super) difference: Difference,
    /// Whether native code ran in the leg, rather than the interpreter.
    pub(super) is_native: bool,
    pub(super) start: Moment,
    pub(super) end: Moment,
    pub(super) expected_registers: [Word; 8],
    pub(super) found_registers: [Word; 8],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub step: u64,
    pub pc: Address,
}

/// What is *expected* comes from `step`, and what is *found* from the JIT.
#[derive(Clone, Debug)]
pub(super) enum Difference {
    Request(Mismatch),
    Stop {
        expected: Option<Stop>,
        found: Option<Stop>,
    },
    Register(Register),
    Word {
        address: Address,
        expected: Word,
        found: Word,
        /// The last instruction of the leg that wrote it, according to `step`.
        writer: Option<Moment>,
        /// The last step after which all of memory was the same.
        all_same_after: u64,
    },
}

impl Divergence {
    /// The error to show, with the labels and source lines of `image`.
    pub fn diagnostic(&self, image: &Image) -> Diagnostic {
        let names = Names::new(image.clone());
        let Divergence { start, end, .. } = self;
        let engine = if self.is_native { "native code" } else { "the interpreter" };
        let mut notes = vec![
            format!("{engine} took over after step {}, at {}", start.step, names.place(start.pc)),
            format!("it handed back after step {}, at {}", end.step, names.place(end.pc)),
        ];
        match self.difference {
            Difference::Word { writer: Some(Moment { step, pc }), .. } => {
                notes.push(format!("the word was last written by step {step}, at {}", names.place(pc)));
            }
            Difference::Word { all_same_after, .. } => {
                notes.push(format!("the word was last seen to be right after step {all_same_after}"));
            }
            _ => {}
        }
        notes.push(format!("with `step`:  {}", registers(self.expected_registers)));
        notes.push(format!("with the JIT: {}", registers(self.found_registers)));
        let mut diagnostic = Diagnostic::error(format!("the JIT differs from `step`: {}", abridged(&self.what())));
        diagnostic.notes = notes;
        diagnostic
    }

    fn what(&self) -> String {
        match &self.difference {
            Difference::Request(Mismatch { expected, found }) => {
                let [expected, found] =
                    [expected, found].map(|it| it.as_ref().map_or("does nothing".to_owned(), Request::to_string));
                format!("it {found} where `step` {expected}")
            }
            Difference::Stop { expected, found } => format!("it {} where `step` {}", ending(found), ending(expected)),
            &Difference::Register(register) => {
                let [expected, found] =
                    [self.expected_registers, self.found_registers].map(|all| all[register as usize]);
                format!("{register} is {found} instead of {expected}")
            }
            Difference::Word { address, expected, found, .. } => {
                format!("word {address} is {found} instead of {expected}")
            }
        }
    }
}

fn ending(stop: &Option<Stop>) -> String {
    match stop {
        Some(Stop::Halted) => "halts".to_owned(),
        Some(Stop::Fault(fault)) => format!("faults at address {} ({})", fault.backtrace.address(), fault.cause),
        Some(Stop::Host) => "is stopped by the host".to_owned(),
        Some(Stop::OutOfSteps | Stop::Interrupted) | None => "goes on".to_owned(),
    }
}

fn registers(values: [Word; 8]) -> String {
    let named: Vec<String> = Register::ALL.iter().zip(values).map(|(name, value)| format!("{name} {value}")).collect();
    named.join(", ")
}
