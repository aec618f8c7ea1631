//! The host of a program under test: fixed input, bounded output and no files.

use ssm::Journal;
use ssm_bytecode::{Address, Word};
use ssm_vm::{Event, FileError, FileRequest, Files, Host, HostStop, Input};

pub(super) struct Sandbox<'a> {
    input: std::str::Lines<'a>,
    room: usize,
    pub heard: Heard,
}

impl Sandbox<'_> {
    /// It stops a program that prints more than `max_output` bytes.
    pub(super) fn new(input: &str, max_output: usize) -> Sandbox<'_> {
        Sandbox { input: input.lines(), room: max_output, heard: Heard::default() }
    }
}

#[derive(Default)]
pub(super) struct Heard {
    pub output: String,
    /// What was printed after `trap 100`.
    pub failure: Option<String>,
    /// The first thing that went wrong without ending the run, which often explains the rest.
    pub warning: Option<(String, Address)>,
    pub journal: Journal,
}

impl Host for Sandbox<'_> {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.room = self.room.checked_sub(text.len()).ok_or(HostStop)?;
        self.heard.failure.as_mut().unwrap_or(&mut self.heard.output).push_str(text);
        Ok(())
    }

    fn read_line(&mut self, _: Input) -> Result<Option<String>, HostStop> {
        Ok(self.input.next().inspect(|line| self.heard.journal.note_line(line)).map(str::to_owned))
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        let answer = Files::forbidden().perform(request);
        self.heard.journal.note_file(&answer);
        answer
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        match event {
            Event::Failing => self.heard.failure = Some(String::new()),
            _ if self.heard.warning.is_some() => {}
            Event::File(FileError::Forbidden(_)) => self.heard.warning = Some(("tests have no files".into(), address)),
            Event::File(error) => self.heard.warning = Some((error.to_string(), address)),
            Event::Collision(collision) => self.heard.warning = Some((collision.to_string(), address)),
            _ => {}
        }
        Ok(())
    }
}
