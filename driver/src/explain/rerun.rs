//! Finds out the past of a run by repeating it.
//!
//! The engines keep no record of jumps or stores, since that would slow every run down. But the machine is
//! deterministic once its input is known. So after a fault the program is run again: in long strides to find the right
//! stretch, and then through that stretch step by step.

use std::cell::OnceCell;

use ssm_bytecode::{Address, Image, Word};
use ssm_vm::observe::{Journal, JournalPosition};
use ssm_vm::{Engine, FileError, FileRequest, Host, HostStop, Input, Interpreter, Options, Stop, Vm};

use super::culprit::Past;

/// The steps between two looks at the machine.
const STRIDE: u64 = 1 << 14;

/// A longer run is not repeated, because its fault report would be seconds late.
const MOST_STRIDES: u64 = (1 << 30) / STRIDE;

/// How long a program may go on after leaving its code, for the jump to be found.
const MOST_SINGLE_STEPS: u64 = 16 * STRIDE;

/// A run that has faulted, with all that it takes to repeat it.
pub(crate) struct Rerun<'a> {
    image: &'a Image,
    options: Options,
    /// None if the input was too much to keep.
    journal: Option<&'a Journal>,
    is_cancelled: &'a dyn Fn() -> bool,
    /// The addresses of the loaded instructions. Most faults never ask for them.
    starts: OnceCell<Vec<Address>>,
}

impl<'a> Rerun<'a> {
    pub(crate) fn new(
        image: &'a Image,
        options: Options,
        journal: Option<&'a Journal>,
        is_cancelled: &'a dyn Fn() -> bool,
    ) -> Rerun<'a> {
        Rerun { image, options, journal, is_cancelled, starts: OnceCell::new() }
    }

    fn is_loaded_instruction(&self, address: Address) -> bool {
        self.starts.get_or_init(|| self.image.instruction_starts().collect()).binary_search(&address).is_ok()
    }

    /// Runs to the fault, and gives a second run that stands before the last stride that `is_wanted`.
    /// That is told what `sample` has seen before and after the stride.
    fn before_last_stride<T>(&self, sample: impl Fn(&Vm) -> T, is_wanted: impl Fn(T, T) -> bool) -> Option<Replay> {
        let mut replay = self.start()?;
        let mut last_wanted = None;
        for stride in 0..MOST_STRIDES {
            if (self.is_cancelled)() {
                return None;
            }
            let before = sample(replay.vm());
            let stop = replay.advance(STRIDE);
            if is_wanted(before, sample(replay.vm())) {
                last_wanted = Some(stride);
            }
            match stop {
                Stop::OutOfSteps => {}
                Stop::Fault(_) => {
                    replay = self.start()?;
                    replay.advance(last_wanted? * STRIDE);
                    return Some(replay);
                }
                _ => return None,
            }
        }
        None
    }

    fn start(&self) -> Option<Replay> {
        let mut journal = self.journal?.clone();
        journal.seek(JournalPosition::default());
        let vm = Vm::new(self.image, self.options).ok()?;
        Some(Replay { interpreter: Interpreter::new(vm), host: SilentHost(journal) })
    }
}

impl Past for Rerun<'_> {
    fn last_loaded_instruction(&self) -> Option<Address> {
        let mut replay = self.before_last_stride(Vm::pc, |before, _| self.is_loaded_instruction(before))?;
        let mut last = None;
        for _ in 0..MOST_SINGLE_STEPS {
            if self.is_loaded_instruction(replay.vm().pc()) {
                last = Some(replay.vm().pc());
            }
            if replay.advance(1) != Stop::OutOfSteps {
                return last;
            }
        }
        None
    }

    fn last_writer(&self, word: Address) -> Option<Address> {
        let mut replay = self.before_last_stride(|vm| vm.word(word), |before, after| before != after)?;
        let mut last = None;
        for _ in 0..STRIDE {
            let instruction = replay.vm().pc();
            let before = replay.vm().word(word);
            let stop = replay.advance(1);
            if replay.vm().word(word) != before {
                last = Some(instruction);
            }
            if stop != Stop::OutOfSteps {
                break;
            }
        }
        last
    }
}

/// One repetition of the run.
struct Replay {
    interpreter: Interpreter,
    host: SilentHost,
}

impl Replay {
    fn advance(&mut self, steps: u64) -> Stop {
        self.interpreter.run(&mut self.host, Some(steps))
    }

    fn vm(&self) -> &Vm {
        self.interpreter.vm()
    }
}

/// Gives the answers of a journal, and has no effect on the world.
struct SilentHost(Journal);

impl Host for SilentHost {
    fn print(&mut self, _: &str) -> Result<(), HostStop> {
        Ok(())
    }

    fn read_line(&mut self, _: Input) -> Result<Option<String>, HostStop> {
        self.0.read_line(|| Ok(None))
    }

    fn file(&mut self, _: FileRequest<'_>) -> Result<Word, FileError> {
        self.0.file(|| Err(FileError::BadHandle))
    }
}
