//! The world outside the machine.

use std::collections::VecDeque;
use std::fmt;

use ssm_bytecode::{Address, Word};

use crate::{BadAccess, Collision, FileError, FileRequest};

/// Takes a program's output and supplies its input.
pub trait Host {
    /// The program prints `text`.
    fn print(&mut self, text: &str) -> Result<(), HostStop>;

    /// Prints the number of a `trap 0` that adds no line end. By default it is text like any other.
    fn print_integer(&mut self, digits: &str) -> Result<(), HostStop> {
        self.print(digits)
    }

    /// The program prints `text` with Java's `println`, as Utrecht's `trap 0` does. By default a line feed ends it.
    fn print_line(&mut self, text: &str) -> Result<(), HostStop> {
        self.print(&[text, "\n"].concat())
    }

    /// The program prints half of a UTF-16 pair, which is no character. By default that shows as `?`.
    fn print_surrogate(&mut self, half: u16) -> Result<(), HostStop> {
        let _ = half;
        self.print("?")
    }

    /// The next line of input without its line end, or `None` when there are no more.
    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop>;

    /// Something noteworthy happened in the instruction at `address`, and the run goes on. By default it is ignored.
    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        let _ = (event, address);
        Ok(())
    }

    /// Does a file trap, usually through [`Files`](crate::Files). By default no file can be opened.
    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        crate::Files::forbidden().perform(request)
    }
}

/// Ends the run with [`Stop::Host`](crate::Stop::Host). The host remembers why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HostStop;

/// What an input trap wants from its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// `trap 10`.
    Integer,
    /// `trap 11`.
    Character,
    /// `trap 12`.
    String,
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["an integer", "a character", "a string"][*self as usize])
    }
}

/// Something that a person should hear of, but that does not stop the machine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// `trap 100`: what the program prints from now on is its error message.
    Failing,
    /// A file trap failed.
    File(FileError),
    /// An access was ignored under [`Options::keep_going`](crate::Options::keep_going).
    BadAccess(BadAccess),
    /// Stack, heap and code ran into each other. It is reported once in a run.
    Collision(Collision),
    /// This word was passed under [`Options::pass_unknown_opcodes`](crate::Options::pass_unknown_opcodes).
    UnknownOpcode(Word),
    /// Under the same option, the opcode 255 at this address was taken for an `annote`, which cannot be executed.
    AnnoteExecuted(Address),
}

/// A host that keeps everything in memory and has no files.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BufferHost {
    /// The lines not yet read.
    pub input: VecDeque<String>,
    /// What the program printed before any `trap 100`.
    pub output: String,
    /// What it printed after `trap 100`, if it executed one.
    pub failure: Option<String>,
    /// What was reported, each with the address of its instruction.
    pub events: Vec<(Event, Address)>,
}

impl BufferHost {
    /// A host whose input is the lines of `input`.
    pub fn with_input(input: &str) -> BufferHost {
        BufferHost { input: input.lines().map(str::to_owned).collect(), ..BufferHost::default() }
    }
}

impl Host for BufferHost {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.failure.as_mut().unwrap_or(&mut self.output).push_str(text);
        Ok(())
    }

    fn read_line(&mut self, _: Input) -> Result<Option<String>, HostStop> {
        Ok(self.input.pop_front())
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        if event == Event::Failing {
            self.failure.get_or_insert_default();
        }
        self.events.push((event, address));
        Ok(())
    }
}
