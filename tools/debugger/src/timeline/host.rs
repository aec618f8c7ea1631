//! The host of a program that may run the same step many times.
//!
//! Its input and file traps go through a [`Journal`], so they only really happen the first time.

use ssm_bytecode::{Address, Word};
use ssm_vm::observe::{Journal, JournalPosition};
use ssm_vm::{Cause, Event, FileError, FileRequest, Files, Host, HostStop, Input, Stop};

use super::obstacle::{Obstacle, Warning};
use super::output::{Excerpt, OutputBuffer};

/// How much of the end of the output can be looked at.
const VISIBLE_OUTPUT: usize = 64 << 10;

/// How much of it is kept, so that going back need not print it all again.
const KEPT_OUTPUT: usize = 4 << 20;

/// The answers of file traps cannot be worked out again, so the run stops when they take more than this.
const MAX_FILE_BYTES: usize = 64 << 20;

/// How far a program has come in its input, output and file traps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Progress {
    journal: JournalPosition,
    pub printed: u64,
}

pub(super) struct RewindableHost {
    journal: Journal,
    input_has_ended: bool,
    before_last_line: Progress,
    output: OutputBuffer<KEPT_OUTPUT>,
    pub files: Files,
    /// What the last step waits for.
    wanted: Option<Input>,
    /// What the last step has to be warned about.
    pub warning: Option<Warning>,
}

impl RewindableHost {
    pub(super) fn new(input: String, files: Files) -> RewindableHost {
        RewindableHost {
            journal: Journal::with_input(input),
            input_has_ended: false,
            before_last_line: Progress::default(),
            output: OutputBuffer::default(),
            files,
            wanted: None,
            warning: None,
        }
    }

    #[inline]
    pub(super) fn progress(&self) -> Progress {
        Progress { journal: self.journal.position(), printed: self.output.kept().end() }
    }

    /// Whether enough of the output is left to show what was visible then.
    pub(super) fn remembers(&self, earlier: Progress) -> bool {
        let dropped = self.output.kept().start;
        dropped == 0 || earlier.printed >= dropped + VISIBLE_OUTPUT as u64
    }

    pub(super) fn go_back(&mut self, earlier: Progress) {
        self.output.truncate(earlier.printed);
        self.journal.seek(earlier.journal);
    }

    /// The part of the output that is the same however a step is reached.
    pub(super) fn visible_output(&self) -> Excerpt<'_> {
        self.output.kept().tail(VISIBLE_OUTPUT)
    }

    pub(super) fn kept_output(&self) -> Excerpt<'_> {
        self.output.kept()
    }

    /// Why a machine with this host has stopped.
    pub(super) fn obstacle_of(&mut self, stop: Stop) -> Obstacle {
        match stop {
            Stop::Fault(fault) if fault.cause == Cause::Reported => Obstacle::Failed,
            Stop::Fault(fault) => Obstacle::Fault(fault.cause),
            _ => self.wanted.take().map_or(Obstacle::Halted, Obstacle::Input),
        }
    }

    /// Takes all input that another run of the same program has been given.
    pub(super) fn copy_input(&mut self, other: &RewindableHost) {
        self.journal.copy_input(&other.journal);
        self.input_has_ended = other.input_has_ended;
    }

    /// Undoes the reading of a line that turned out to be of no use.
    pub(super) fn unread_line(&mut self) {
        self.go_back(self.before_last_line);
    }

    /// Replaces the next line of input, which is missing or of no use, or ends the input.
    pub(super) fn supply(&mut self, line: Option<&str>) {
        match line {
            Some(line) => self.journal.replace_next_line(line),
            None => {
                self.journal.drop_later_lines();
                self.input_has_ended = true;
            }
        }
    }

    /// Whether file traps have happened that lie beyond the present step.
    pub(super) fn has_later_file_traps(&self) -> bool {
        self.journal.has_later_file_traps()
    }

    /// Whether the answer of another file trap could not be recorded.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.journal.file_bytes() > MAX_FILE_BYTES && !self.journal.has_later_file_traps()
    }
}

impl Host for RewindableHost {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.output.push(text);
        Ok(())
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        let before = self.progress();
        let line = self.journal.read_line(|| {
            if self.input_has_ended {
                return Ok(None);
            }
            // The run stops, and tries this instruction again once somebody has supplied a line.
            self.wanted = Some(wanted);
            Err(HostStop)
        })?;
        if let Some(line) = &line {
            self.before_last_line = before;
            self.output.push(&format!("«{line}»\n"));
        }
        Ok(line)
    }

    fn report(&mut self, event: Event, _: Address) -> Result<(), HostStop> {
        match event {
            Event::Collision(collision) => self.warning = Some(Warning::Collision(collision)),
            Event::File(error) => self.warning = Some(Warning::File(error)),
            Event::BadAccess(access) => self.warning = Some(Warning::BadAccess(access)),
            _ => {}
        }
        Ok(())
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        self.journal.file(|| self.files.perform(request))
    }
}
