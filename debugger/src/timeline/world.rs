//! The host of a program that may run the same step many times.
//!
//! The first time, a trap really happens and its answer is recorded. Every later time it gets that answer, so
//! input is not asked for again and no file is written twice.

use std::collections::BTreeMap;

use ssm_bytecode::{Address, Word};
use ssm_vm::{Cause, Event, FileError, FileRequest, Files, Host, HostStop, Input, Stop};

use super::Obstacle;

/// How much of the end of the output can be looked at.
const VISIBLE_OUTPUT: usize = 64 << 10;

/// How much of it is kept, so that going back need not print it all again.
const KEPT_OUTPUT: usize = 4 << 20;

/// The answers of file traps cannot be worked out again, so the run stops when they take more than this.
const MAX_ANSWER_BYTES: usize = 64 << 20;

/// How far a program has come in its input, output and file traps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Progress {
    read: usize,
    pub printed: u64,
    file_traps: usize,
}

pub(super) struct World {
    progress: Progress,
    before_last_line: Progress,
    /// All lines given so far, each with its line end.
    input: String,
    input_has_ended: bool,
    /// The output up to `progress`, without its first `dropped` bytes.
    output: String,
    dropped: u64,
    pub files: Files,
    answers: Vec<Word>,
    /// The file traps that failed, by their index in `answers`.
    failures: BTreeMap<usize, FileError>,
    answer_bytes: usize,
    /// What the last step waits for.
    wanted: Option<Input>,
    /// What the last step has to be warned about.
    pub warning: Option<String>,
}

impl World {
    pub(super) fn new(mut input: String, files: Files) -> World {
        if !input.is_empty() && !input.ends_with('\n') {
            input.push('\n');
        }
        World {
            progress: Progress::default(),
            before_last_line: Progress::default(),
            input,
            input_has_ended: false,
            output: String::new(),
            dropped: 0,
            files,
            answers: Vec::new(),
            failures: BTreeMap::new(),
            answer_bytes: 0,
            wanted: None,
            warning: None,
        }
    }

    pub(super) fn progress(&self) -> Progress {
        self.progress
    }

    /// Whether enough of the output is left to show what was visible then.
    pub(super) fn remembers(&self, earlier: Progress) -> bool {
        self.dropped == 0 || earlier.printed >= self.dropped + VISIBLE_OUTPUT as u64
    }

    pub(super) fn go_back(&mut self, earlier: Progress) {
        self.dropped = self.dropped.min(earlier.printed);
        self.output.truncate((earlier.printed - self.dropped) as usize);
        self.progress = earlier;
    }

    /// The end of what has been printed, with the input echoed as on a terminal.
    pub(super) fn output(&self) -> &str {
        &self.output[self.output.ceil_char_boundary(self.output.len().saturating_sub(VISIBLE_OUTPUT))..]
    }

    /// All that is kept of the output, and how many bytes come before it.
    pub(super) fn kept_output(&self) -> (u64, &str) {
        (self.dropped, &self.output)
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
    pub(super) fn copy_input(&mut self, other: &World) {
        self.input.clone_from(&other.input);
        self.input_has_ended = other.input_has_ended;
    }

    /// Undoes the reading of a line that turned out to be of no use.
    pub(super) fn unread_line(&mut self) {
        self.go_back(self.before_last_line);
    }

    /// Replaces the next line of input, which is missing or of no use, or ends the input.
    pub(super) fn supply(&mut self, line: Option<&str>) {
        let next = self.progress.read..self.progress.read + self.next_line().map_or(0, |old| old.len() + 1);
        match line {
            Some(line) => self.input.replace_range(next, &format!("{line}\n")),
            None => {
                self.input.truncate(next.start);
                self.input_has_ended = true;
            }
        }
    }

    fn next_line(&self) -> Option<&str> {
        self.input[self.progress.read..].split_once('\n').map(|(line, _)| line)
    }

    /// Whether file traps have happened that lie beyond the present step.
    pub(super) fn has_later_answers(&self) -> bool {
        self.progress.file_traps < self.answers.len()
    }

    /// Whether the answer of another file trap could not be recorded.
    pub(super) fn is_full(&self) -> bool {
        self.answer_bytes > MAX_ANSWER_BYTES && self.progress.file_traps == self.answers.len()
    }

    fn record(&mut self, answer: Result<Word, FileError>) {
        self.answer_bytes += size_of::<Word>();
        let word = answer.unwrap_or_else(|error| {
            self.answer_bytes += 2 * size_of::<FileError>() + error.to_string().len();
            self.failures.insert(self.answers.len(), error);
            0
        });
        self.answers.push(word);
    }
}

impl Host for World {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        if self.output.len() > 2 * KEPT_OUTPUT {
            let cut = self.output.floor_char_boundary(self.output.len() - KEPT_OUTPUT);
            self.output.drain(..cut);
            self.dropped += cut as u64;
        }
        self.output.push_str(text);
        self.progress.printed += text.len() as u64;
        Ok(())
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        let Some(line) = self.next_line().map(str::to_owned) else {
            if self.input_has_ended {
                return Ok(None);
            }
            self.wanted = Some(wanted);
            return Err(HostStop);
        };
        self.before_last_line = self.progress;
        self.progress.read += line.len() + 1;
        self.print(&format!("«{line}»\n"))?;
        Ok(Some(line))
    }

    fn report(&mut self, event: Event, _: Address) -> Result<(), HostStop> {
        match event {
            Event::Collision(collision) => self.warning = Some(collision.to_string()),
            Event::File(error) => self.warning = Some(error.to_string()),
            Event::BadAccess(access) => self.warning = Some(access.to_string()),
            _ => {}
        }
        Ok(())
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        let index = self.progress.file_traps;
        self.progress.file_traps += 1;
        if index == self.answers.len() {
            let answer = self.files.perform(request);
            self.record(answer);
        }
        self.failures.get(&index).cloned().map_or(Ok(self.answers[index]), Err)
    }
}
