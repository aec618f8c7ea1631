//! The traps: printing, reading and files.

use ssm_bytecode::{Address, Machine, Trap, Word};

use crate::access::{Access, Outcome};
use crate::{Cause, Event, FileRequest, Input};

/// How much of an unusable input line a fault repeats.
const QUOTED_CHARACTERS: usize = 40;

impl<W: FnMut(Address, Word)> Access<'_, W> {
    #[inline(never)]
    pub(crate) fn trap(&mut self, number: Word) -> Outcome {
        let Some(trap) = Trap::from_word(number) else { return Ok(()) };
        match trap {
            Trap::PrintInteger => {
                let newline = if self.vm.layout.machine() == Machine::Utrecht { "\n" } else { "" };
                let text = self.pop()?.to_string() + newline;
                Ok(self.host.print(&text)?)
            }
            Trap::PrintCharacter => match character(self.pop()?) {
                Some(character) => Ok(self.host.print(character.encode_utf8(&mut [0; 4]))?),
                None => Ok(()),
            },
            Trap::PrintString => self.pop_string().and_then(|text| Ok(self.host.print(&text)?)),
            Trap::ReadInteger => self.input(Input::Integer, |line| line.trim().parse().ok()),
            Trap::ReadCharacter => self.input(Input::Character, |line| line.chars().next().map(|c| c as Word)),
            Trap::ReadString => {
                let line = self.line(Input::String)?;
                self.push(0)?;
                line.chars().rev().try_for_each(|character| self.push(character as Word))
            }
            Trap::OpenToRead | Trap::OpenToWrite => {
                let name = self.pop_string()?;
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

    /// The whole text comes first, so that an instruction that faults half-way has printed nothing.
    fn pop_string(&mut self) -> Outcome<String> {
        let mut text = String::new();
        loop {
            match self.pop()? {
                0 => return Ok(text),
                code => text.extend(character(code)),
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

/// What the reference prints for a word. It decodes the word as UTF-32, which drops a byte-order mark.
fn character(code: Word) -> Option<char> {
    match code {
        0xFEFF => None,
        0xD800..=0xDFFF => Some('?'),
        _ => Some(char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER)),
    }
}
