//! Records what the world has told a program, so that a run can be repeated.

use std::collections::BTreeMap;

use ssm_bytecode::Word;

use crate::{FileError, HostStop};

/// The answers to a program's input and file traps, and how far a run has come in them.
///
/// The machine is deterministic once those answers are known. A [`Host`](crate::Host) passes both kinds of trap through
/// the journal. The first time, the trap really happens and its answer is recorded. After a [`seek`](Self::seek) to an
/// earlier position it gets the recorded answer, so no input is asked for twice and no file is written twice.
#[derive(Clone, Debug, Default)]
pub struct Journal {
    /// Each line ends in a line feed.
    lines: String,
    file_answers: Vec<Word>,
    /// The file traps that failed, by their index in `file_answers`.
    file_errors: BTreeMap<usize, FileError>,
    file_bytes: usize,
    position: JournalPosition,
}

/// How much of a [`Journal`] a run has used. The default is the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct JournalPosition {
    input_bytes: usize,
    file_traps: usize,
}

impl Journal {
    /// A journal that has the lines of `input` in advance.
    pub fn with_input(mut input: String) -> Journal {
        if !input.is_empty() && !input.ends_with('\n') {
            input.push('\n');
        }
        Journal { lines: input, ..Journal::default() }
    }

    /// The next recorded line. If there is none, `ask` is called, and its line is recorded.
    pub fn read_line(
        &mut self,
        ask: impl FnOnce() -> Result<Option<String>, HostStop>,
    ) -> Result<Option<String>, HostStop> {
        let line = match self.next_line() {
            Some(recorded) => recorded.to_owned(),
            None => {
                let Some(line) = ask()? else { return Ok(None) };
                self.lines.push_str(&line);
                self.lines.push('\n');
                line
            }
        };
        self.position.input_bytes += line.len() + 1;
        Ok(Some(line))
    }

    /// The next recorded answer to a file trap. If there is none, `perform` is called, and its answer is recorded.
    pub fn file(&mut self, perform: impl FnOnce() -> Result<Word, FileError>) -> Result<Word, FileError> {
        if !self.has_later_file_traps() {
            self.record(perform());
        }
        let index = self.position.file_traps;
        self.position.file_traps += 1;
        match self.file_errors.get(&index) {
            Some(error) => Err(error.clone()),
            None => Ok(self.file_answers[index]),
        }
    }

    /// How far the run has come.
    #[inline]
    pub fn position(&self) -> JournalPosition {
        self.position
    }

    /// Goes to a position that this journal has had. The input before it must not have been replaced since.
    pub fn seek(&mut self, position: JournalPosition) {
        self.position = position;
    }

    /// Puts one or more lines in place of the next line of input, or adds them if there is none.
    pub fn replace_next_line(&mut self, text: &str) {
        let start = self.position.input_bytes;
        let old_length = self.next_line().map_or(0, |line| line.len() + 1);
        self.lines.replace_range(start..start + old_length, &format!("{text}\n"));
    }

    /// Forgets the input that has not been read.
    pub fn drop_later_lines(&mut self) {
        self.lines.truncate(self.position.input_bytes);
    }

    /// Takes all the input of another run of the same program, which has read at least as far.
    pub fn copy_input(&mut self, other: &Journal) {
        self.lines.clone_from(&other.lines);
    }

    /// Whether file traps have been recorded beyond the present position.
    #[inline]
    pub fn has_later_file_traps(&self) -> bool {
        self.position.file_traps < self.file_answers.len()
    }

    /// About how much memory the answers to file traps take.
    #[inline]
    pub fn file_bytes(&self) -> usize {
        self.file_bytes
    }

    /// About how much memory all answers take.
    pub fn bytes(&self) -> usize {
        self.lines.len() + self.file_bytes
    }

    fn next_line(&self) -> Option<&str> {
        let (line, _) = self.lines.get(self.position.input_bytes..)?.split_once('\n')?;
        Some(line)
    }

    fn record(&mut self, answer: Result<Word, FileError>) {
        self.file_bytes += size_of::<Word>();
        match answer {
            Ok(word) => self.file_answers.push(word),
            Err(error) => {
                // The nodes of a B-tree are about half full.
                self.file_bytes += 2 * size_of::<FileError>() + error.to_string().len();
                self.file_errors.insert(self.file_answers.len(), error);
                self.file_answers.push(0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trap_happens_once_however_often_it_is_passed() {
        let mut journal = Journal::with_input("given".into());
        let mut real_traps = 0;
        for _ in 0..3 {
            journal.seek(JournalPosition::default());
            for expected in ["given", "asked"] {
                let line = journal.read_line(|| {
                    real_traps += 1;
                    Ok(Some("asked".into()))
                });
                assert_eq!(line, Ok(Some(expected.into())));
            }
            for expected in [Ok(7), Err(FileError::BadHandle), Ok(0)] {
                let answer = journal.file(|| {
                    real_traps += 1;
                    expected.clone()
                });
                assert_eq!(answer, expected);
            }
        }
        assert_eq!(real_traps, 4);
        assert_eq!(journal.read_line(|| Err(HostStop)), Err(HostStop));
    }

    #[test]
    fn a_line_can_be_replaced_or_dropped_before_it_is_read() {
        let mut journal = Journal::with_input("wrong\nlast\nnever\n".into());
        journal.replace_next_line("1\n2");
        for expected in ["1", "2", "last"] {
            assert_eq!(journal.read_line(|| Ok(None)), Ok(Some(expected.into())));
        }
        journal.drop_later_lines();
        assert_eq!(journal.read_line(|| Ok(None)), Ok(None));
    }
}
