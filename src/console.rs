//! The host of a program that runs in a terminal or a script.

use std::io::{self, IsTerminal};

use ssm_bytecode::{Address, Image, Machine, Word};
use ssm_source::abridged;
use ssm_vm::{Backtrace, BadAccess, Collision, Event, FileError, FileRequest, Files, Host, HostStop, Input, Interrupt};

use crate::advice::Checking;
use crate::stdin::StdinLines;
use crate::{Failure, Journal, Printer, Status, Stream, advice, say, stdout_failed, warn};

/// A broken program in a loop would otherwise fill the disk with one and the same complaint.
const MAX_COMPLAINTS: u32 = 100;

/// Whose conventions the messages follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Voice {
    /// `ssm run`: stdout holds what the program prints and nothing else.
    Own,
    /// `ssm --cli`: notices and prompts go to stdout, as on the reference.
    Reference {
        /// Whether a bad address or register ends the run.
        halt_on_error: bool,
    },
}

impl Voice {
    /// What ends a line of the machine's own. Java follows the operating system, and test scripts compare that.
    fn line_end(self) -> &'static str {
        if cfg!(windows) && self != Voice::Own { "\r\n" } else { "\n" }
    }
}

/// Buffered stdout, stdin, and the allowed files.
pub struct Console<'a> {
    image: &'a Image,
    voice: Voice,
    files: Files,
    interrupt: Interrupt,
    stdin: StdinLines,
    /// To stdout, and after `trap 100` to stderr.
    printer: Printer,
    /// The first half of a UTF-16 pair, which the reference holds back until it sees what follows.
    high_surrogate: Option<u16>,
    complaints: u32,
    journal: Journal,
    pub(crate) checking: Checking,
    /// Why this host stopped the run.
    verdict: Option<Result<Status, Failure>>,
}

impl<'a> Console<'a> {
    /// A console for a run of `image`.
    pub fn new(image: &'a Image, voice: Voice, files: Files, interrupt: Interrupt) -> Console<'a> {
        Console {
            image,
            voice,
            files,
            interrupt,
            stdin: StdinLines::default(),
            printer: Printer::new(Stream::Stdout),
            high_surrogate: None,
            complaints: 0,
            journal: Journal::default(),
            // What `splc` writes has no slips to look for.
            checking: if image.debug.is_compiled() { Checking::NoSlip } else { Checking::Off },
            verdict: None,
        }
    }

    /// A line from the machine itself.
    pub fn notice(&mut self, text: &str) -> Result<(), HostStop> {
        match (self.voice, self.image.layout.machine()) {
            (Voice::Own, _) => self.complain(|| say(&format!("{}\n", abridged(text)))),
            (Voice::Reference { .. }, Machine::Utrecht) => self.print_line(text),
            (Voice::Reference { .. }, _) => self.print_line("").and_then(|()| self.print_line(text)),
        }
    }

    /// The reference's notice about a word that is no opcode.
    pub fn unknown_opcode(&mut self, word: Word) -> Result<(), HostStop> {
        self.notice(&format!("illegal instruction code {word:08x}"))
    }

    /// Flushes the output and the open files. If the console ended the run, or fails now, says how the command ends.
    pub fn finish(&mut self) -> Option<Result<Status, Failure>> {
        let _recorded = self.make_way();
        self.files.close_all().err().map(|error| Err(Failure::refused(error))).or(self.verdict.take())
    }

    pub(crate) fn journal(&self) -> &Journal {
        &self.journal
    }

    pub(crate) fn image(&self) -> &'a Image {
        self.image
    }

    /// Lets a message on stderr come after the output so far, and on a line of its own.
    pub(crate) fn make_way(&mut self) -> Result<(), HostStop> {
        self.flush()?;
        self.printer.end_line_among_messages();
        Ok(())
    }

    #[inline(never)]
    fn print_text(&mut self, text: &str) -> Result<(), HostStop> {
        let lone_half = self.high_surrogate.take().map_or(Ok(()), |_| self.printer.print("?"));
        lone_half.and_then(|()| self.printer.print(text)).map_err(|error| self.output_failed(error))
    }

    fn flush(&mut self) -> Result<(), HostStop> {
        self.printer.flush().map_err(|error| self.output_failed(error))
    }

    fn output_failed(&mut self, error: io::Error) -> HostStop {
        self.stop(stdout_failed(error).map(|()| Status::Success))
    }

    fn stop(&mut self, verdict: Result<Status, Failure>) -> HostStop {
        self.verdict.get_or_insert(verdict);
        HostStop
    }

    /// Gives a message of a kind that may come again and again.
    fn complain(&mut self, message: impl FnOnce()) -> Result<(), HostStop> {
        self.complaints = self.complaints.saturating_add(1);
        if self.complaints <= MAX_COMPLAINTS {
            self.make_way()?;
            message();
        }
        if self.complaints == MAX_COMPLAINTS {
            warn("further messages about bad accesses and files are not shown");
        }
        Ok(())
    }

    fn bad_access(&mut self, access: BadAccess) -> Result<(), HostStop> {
        let (image, machine) = (self.image, self.image.layout.machine());
        match self.voice {
            Voice::Reference { .. } if machine == Machine::Utrecht => self.notice(&reference_words(access, image)),
            voice => {
                self.complain(|| say(&(reference_words(access, image) + voice.line_end())))?;
                let halt = voice == Voice::Reference { halt_on_error: true };
                if halt { Err(self.stop(Ok(Status::Refused))) } else { Ok(()) }
            }
        }
    }

    fn collision(&mut self, collision: Collision, address: Address) -> Result<(), HostStop> {
        self.make_way()?;
        let instruction = self.image.instructions().find(|&(start, _)| start == address).map(|(_, found)| found);
        warn(collision);
        say(&Backtrace::of_instruction(instruction, address, self.image.size()).render(&self.image.debug));
        say(&advice::after_collision(self.image.layout, self.checking));
        Ok(())
    }

    fn file_error(&mut self, error: FileError) -> Result<(), HostStop> {
        match error {
            FileError::Io(..) => Err(self.stop(Err(Failure::refused(error)))),
            // The reference dies of an exception.
            FileError::WrongDirection(..) if self.voice != Voice::Own => Err(self.stop(Err(Failure::refused(error)))),
            FileError::NotFound(_) | FileError::BadHandle => self.notice(&error.notice()),
            _ => self.notice(&error.notice()).and_then(|()| self.complain(|| warn(error))),
        }
    }
}

fn reference_words(access: BadAccess, image: &Image) -> String {
    let hex = |number: u32| if number < 10 { number.to_string() } else { format!("{number:#x}") };
    match access {
        BadAccess::Address(address) => {
            let (code, last) = (hex(image.size()), hex(image.layout.words() - 1));
            format!("attempt to access location {address:08x} outside memory [0({code})..{last}]")
        }
        BadAccess::Register(number) => format!("attempt to access nonexisting register {}", with_commas(number)),
    }
}

/// The reference formats register numbers for an English locale.
fn with_commas(number: Word) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", with_commas(thousands), (number % 1000).abs()),
    }
}

impl Host for Console<'_> {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        // Most programs print a character at a time, so that case gets code without a loop.
        let is_done = self.high_surrogate.is_none()
            && match text.as_bytes() {
                &[byte] => self.printer.try_print(&[byte]),
                bytes => self.printer.try_print(bytes),
            };
        if is_done { Ok(()) } else { self.print_text(text) }
    }

    fn print_line(&mut self, text: &str) -> Result<(), HostStop> {
        self.print(text).and_then(|()| self.print(self.voice.line_end()))
    }

    fn print_surrogate(&mut self, half: u16) -> Result<(), HostStop> {
        if self.voice != Voice::Own && half < 0xDC00 {
            self.print("")?;
            self.high_surrogate = Some(half);
            return Ok(());
        }
        let pair = self.high_surrogate.take().and_then(|high| String::from_utf16(&[high, half]).ok());
        self.print(pair.as_deref().unwrap_or("?"))
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        let prompt = || format!("Please enter {wanted}: ");
        if self.voice != Voice::Own {
            self.print(&prompt())?;
        }
        // Whoever supplies the input may be waiting to see the output first.
        let must_wait = !self.stdin.has_line();
        let is_typed = must_wait && io::stdin().is_terminal();
        if must_wait {
            self.flush()?;
        }
        if is_typed && self.voice == Voice::Own {
            say(&prompt());
        }
        let line = self.stdin.next(&self.interrupt, &mut || self.printer.end_line_among_messages());
        if is_typed {
            // The terminal echoes a line end, but none for Ctrl-C or Ctrl-D.
            self.printer.note_line_end();
            if !matches!(line, Ok(Some(_))) {
                say("\n");
            }
        }
        if let Ok(Some(line)) = &line {
            self.journal.note_line(line);
        }
        line.map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => HostStop,
            _ => self.stop(Err(Failure::refused(format!("cannot read the input: {error}")))),
        })
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        match event {
            Event::Failing => self.make_way().map(|()| self.printer = Printer::new(Stream::Stderr)),
            Event::File(error) => self.file_error(error),
            Event::BadAccess(access) => self.bad_access(access),
            Event::Collision(collision) => self.collision(collision, address),
            Event::UnknownOpcode(word) => self.unknown_opcode(word),
            Event::AnnoteExecuted(start) => self
                .notice(&format!("instr annote code=(00000006/000000ff) ninl=5 at {start:08x} not (yet) implemented")),
            _ => Ok(()),
        }
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        let answer = self.files.perform(request);
        self.journal.note_file(&answer);
        answer
    }
}
