//! The traps: printing, reading and files.

use ssm_bytecode::{Address, Trap, Word};

use crate::access::{Access, Outcome};
use crate::print::{Format, character};
use crate::{Cause, Event, FileRequest, Input};

/// How much of an unusable input line a fault repeats.
const QUOTED_CHARACTERS: usize = 40;

impl<W: FnMut(Address, Word)> Access<'_, W> {
    #[inline(never)]
    pub(crate) fn trap(&mut self, number: Word) -> Outcome {
        let Some(trap) = Trap::from_word(number) else { return Ok(()) };
        match trap {
            Trap::PrintInteger => self.print(Format::of_integers(self.vm.layout.machine())),
            Trap::PrintCharacter => self.print(Format::Character),
            Trap::PrintString => {
                let text: String = self.pop_string()?.into_iter().filter_map(character).collect();
                Ok(self.host.print(&text)?)
            }
            Trap::ReadInteger => self.input(Input::Integer, |line| line.trim().parse().ok()),
            Trap::ReadCharacter => self.input(Input::Character, |line| line.chars().next().map(|c| c as Word)),
            Trap::ReadString => {
                let line = self.line(Input::String)?;
                self.push(0)?;
                line.chars().rev().try_for_each(|character| self.push(character as Word))
            }
            Trap::OpenToRead | Trap::OpenToWrite => {
                let name = file_name(&self.pop_string()?);
                self.file(FileRequest::Open { name: &name, write: trap == Trap::OpenToWrite })
            }
            Trap::ReadFile => self.pop().and_then(|handle| self.file(FileRequest::Read { handle })),
            Trap::WriteFile => {
                let (character, handle) = (character(self.pop()?), self.pop()?);
                self.file(FileRequest::Write { handle, character })
            }
            Trap::CloseFile => self.pop().and_then(|handle| self.file(FileRequest::Close { handle })),
            Trap::Fail if self.vm.options.ignore_fail_trap || self.vm.failure.is_some() => Ok(()),
            Trap::Fail => {
                self.report(Event::Failing)?;
                self.vm.failure = Some(self.here(Cause::Reported));
                Ok(())
            }
        }
    }

    fn print(&mut self, format: Format) -> Outcome {
        let word = self.pop()?;
        Ok(format.print(word, self.host)?)
    }

    /// The whole text comes first, so that an instruction that faults half-way has printed nothing.
    fn pop_string(&mut self) -> Outcome<Vec<Word>> {
        let mut text = Vec::new();
        loop {
            match self.pop()? {
                0 => return Ok(text),
                code => text.push(code),
            }
        }
    }

    fn line(&mut self, wanted: Input) -> Outcome<String> {
        self.host.read_line(wanted)?.ok_or_else(|| self.fault(Cause::MissingInput(wanted)))
    }

    fn input(&mut self, wanted: Input, parse: impl Fn(&str) -> Option<Word>) -> Outcome {
        let line = self.line(wanted)?;
        match parse(&line) {
            Some(value) => self.push(value),
            None => Err(self.fault(Cause::MalformedInput(wanted, line.chars().take(QUOTED_CHARACTERS).collect()))),
        }
    }

    fn file(&mut self, request: FileRequest<'_>) -> Outcome {
        match self.host.file(request) {
            Ok(_) if matches!(request, FileRequest::Close { .. }) => Ok(()),
            Ok(result) => self.push(result),
            Err(error) => self.report(Event::File(error)),
        }
    }
}

/// The reference takes each word of a file name for 16 bits of UTF-16.
fn file_name(words: &[Word]) -> String {
    char::decode_utf16(words.iter().map(|&word| word as u16)).map(|decoded| decoded.unwrap_or('?')).collect()
}
