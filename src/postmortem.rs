//! Finds the instruction behind a fault that happens far from it: a wild jump, or a store into the code.
//!
//! The engines keep no record of either, since that would slow every run down. But the machine is deterministic once
//! its input is known, so after such a fault the program is run again: in long strides, and near the spot step by step.

use ssm_bytecode::{Address, Image, Word};
use ssm_vm::{Backtrace, Cause, Engine, FileError, FileRequest, Host, HostStop, Input, Interpreter, Options, Stop, Vm};

use crate::signalled;

/// The steps between two looks at the machine.
const STRIDE: u64 = 1 << 14;

/// A longer run is not repeated, because its fault report would be seconds late.
const MOST_STRIDES: u64 = (1 << 30) / STRIDE;

/// How long a program may go on after leaving its code, for the jump to be found.
const MOST_SINGLE_STEPS: u64 = 16 * STRIDE;

/// Of a program that reads more, the journal keeps only the start.
const MAX_JOURNAL_BYTES: usize = 16 << 20;

/// What a program has been told by its input and file traps.
#[derive(Default)]
pub struct Journal {
    answers: Vec<Answer>,
    bytes: usize,
}

enum Answer {
    Line(String),
    File(Result<Word, Box<FileError>>),
}

impl Journal {
    /// An input trap has got this line.
    pub fn note_line(&mut self, line: &str) {
        self.note(line.len(), || Answer::Line(line.to_owned()));
    }

    /// A file trap has got this answer.
    pub fn note_file(&mut self, answer: &Result<Word, FileError>) {
        let text = answer.as_ref().err().map_or(0, |error| size_of::<FileError>() + error.to_string().len());
        self.note(text, || Answer::File(answer.clone().map_err(Box::new)));
    }

    fn note(&mut self, bytes: usize, answer: impl FnOnce() -> Answer) {
        self.bytes = self.bytes.saturating_add(size_of::<Answer>() + bytes);
        if self.bytes <= MAX_JOURNAL_BYTES {
            self.answers.push(answer());
        }
    }

    /// Lines that name the instruction which caused the fault of `vm`, if that is another than the one that faulted.
    pub fn culprit(&self, cause: &Cause, vm: &Vm, image: &Image) -> Option<String> {
        // The program has named the cause itself, and then halted.
        if *cause == Cause::Reported {
            return None;
        }
        let rerun = Rerun { journal: self, image, options: vm.options(), starts: image.instruction_starts().collect() };
        let last_in_code = if rerun.is_in_code(vm) { vm.pc() } else { rerun.last_in_code()? };
        let (role, address) = match rerun.overwritten_word(last_in_code, vm) {
            Some(word) => (format!("word {word} of the code was overwritten by"), rerun.last_writer(word)?),
            None if last_in_code == vm.pc() => return None,
            None => ("reached by the jump at".to_owned(), last_in_code),
        };
        let place = Backtrace::of_instruction(vm.instruction(address), address, vm.code_size());
        Some(place.render_as(&role, &image.debug))
    }
}

struct Rerun<'a> {
    journal: &'a Journal,
    image: &'a Image,
    options: Options,
    /// The addresses of the loaded instructions.
    starts: Vec<Address>,
}

impl Rerun<'_> {
    fn is_in_code(&self, vm: &Vm) -> bool {
        self.starts.binary_search(&vm.pc()).is_ok()
    }

    /// A word of the instruction that was loaded at `address`, and is different now.
    fn overwritten_word(&self, address: Address, vm: &Vm) -> Option<Address> {
        let loaded = self.image.words();
        let end = self.starts.get(self.starts.partition_point(|&start| start <= address)).copied();
        (address..end.unwrap_or(self.image.size())).find(|&word| vm.word(word) != loaded.get(word as usize).copied())
    }

    /// The last loaded instruction that was executed.
    fn last_in_code(&self) -> Option<Address> {
        let mut run = self.start_of_last_stride(|before, _| self.starts.binary_search(&before.pc).is_ok(), 0)?;
        let mut last = None;
        for _ in 0..MOST_SINGLE_STEPS {
            if self.is_in_code(run.vm()) {
                last = Some(run.vm().pc());
            }
            if run.advance(1) != Stop::OutOfSteps {
                return last;
            }
        }
        None
    }

    /// The last instruction that changed `word`.
    fn last_writer(&self, word: Address) -> Option<Address> {
        let mut run = self.start_of_last_stride(|before, after| before.word != after.word, word)?;
        let mut last = None;
        for _ in 0..STRIDE {
            let before = run.glance(word);
            let stop = run.advance(1);
            if run.glance(word).word != before.word {
                last = Some(before.pc);
            }
            if stop != Stop::OutOfSteps {
                break;
            }
        }
        last
    }

    /// Runs to the fault, and then once more as far as the last stride that `is_wanted`.
    fn start_of_last_stride(&self, is_wanted: impl Fn(Glance, Glance) -> bool, word: Address) -> Option<Run<'_>> {
        let (mut run, mut last) = (self.start()?, None);
        for stride in (0..MOST_STRIDES).take_while(|_| signalled().is_none()) {
            let before = run.glance(word);
            let stop = run.advance(STRIDE);
            if is_wanted(before, run.glance(word)) {
                last = Some(stride);
            }
            match stop {
                Stop::OutOfSteps => {}
                Stop::Fault(_) => {
                    run = self.start()?;
                    run.advance(last? * STRIDE);
                    return Some(run);
                }
                _ => return None,
            }
        }
        None
    }

    fn start(&self) -> Option<Run<'_>> {
        let is_complete = self.journal.bytes <= MAX_JOURNAL_BYTES;
        let vm = Vm::new(self.image, self.options).ok().filter(|_| is_complete)?;
        Some(Run { interpreter: Interpreter::new(vm), host: Replay(self.journal.answers.iter()) })
    }
}

struct Run<'a> {
    interpreter: Interpreter,
    host: Replay<'a>,
}

/// `PC` and one word of memory.
#[derive(Clone, Copy)]
struct Glance {
    pc: Address,
    word: Option<Word>,
}

impl Run<'_> {
    fn advance(&mut self, steps: u64) -> Stop {
        self.interpreter.run(&mut self.host, Some(steps))
    }

    fn vm(&self) -> &Vm {
        self.interpreter.vm()
    }

    fn glance(&self, word: Address) -> Glance {
        Glance { pc: self.vm().pc(), word: self.vm().word(word) }
    }
}

/// A host that gives the answers of a journal, and has no effect on the world.
struct Replay<'a>(std::slice::Iter<'a, Answer>);

impl Host for Replay<'_> {
    fn print(&mut self, _: &str) -> Result<(), HostStop> {
        Ok(())
    }

    fn read_line(&mut self, _: Input) -> Result<Option<String>, HostStop> {
        Ok(if let Some(Answer::Line(line)) = self.0.next() { Some(line.clone()) } else { None })
    }

    fn file(&mut self, _: FileRequest<'_>) -> Result<Word, FileError> {
        match self.0.next() {
            Some(Answer::File(answer)) => answer.clone().map_err(|error| *error),
            _ => Err(FileError::BadHandle),
        }
    }
}
