//! The host of a program that runs in a terminal or a script.

use std::io::{self, IsTerminal};

use ssm_bytecode::{Address, Image, Machine, Word};
use ssm_driver::{Listener, Notice};
use ssm_source::{Diagnostic, Sources, abridged};
use ssm_vm::{BadAccess, Event, FileError, FileRequest, Files, Host, HostStop, Input, Interrupt};

use crate::messages::{is_json_chosen, print_about_run, print_diagnostics, say, warn};
use crate::output::stdout_failed;
use crate::printer::{Printer, Stream};
use crate::status::{Failure, Status};
use crate::stdin::StdinLines;

/// A broken program in a loop would otherwise fill the disk with one and the same complaint.
const MAX_COMPLAINTS: u32 = 100;

/// Of a longer error message from the program, a JSON object holds the start.
const LONGEST_OWN_ERROR: usize = 4096;

/// The second half of a UTF-16 pair is this or higher.
const FIRST_LOW_SURROGATE: u16 = 0xDC00;

/// Whose conventions the messages follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conventions {
    /// `ssm run`: stdout holds what the program prints and nothing else.
    Own,
    /// `ssm --cli`: notices and prompts go to stdout, as on the reference.
    Reference {
        /// Whether a bad address or register ends the run.
        halt_on_error: bool,
    },
}

impl Conventions {
    /// What ends a line of the machine's own. Java follows the operating system, and test scripts compare that.
    fn line_end(self) -> &'static str {
        if cfg!(windows) && self != Conventions::Own { "\r\n" } else { "\n" }
    }
}

/// Buffered stdout, stdin, and the allowed files.
pub struct Console<'a> {
    image: &'a Image,
    conventions: Conventions,
    files: Files,
    interrupt: Interrupt,
    stdin: StdinLines,
    /// To stdout, and after `trap 100` to stderr.
    printer: Printer,
    /// The first half of a UTF-16 pair, which the reference holds back until it sees what follows.
    high_surrogate: Option<u16>,
    /// What the program prints after `trap 100`, if that must wait to become a JSON object.
    own_error: Option<String>,
    /// The instruction whose event is being reported.
    reporting_at: Address,
    complaints: u32,
    /// Why this host stopped the run.
    verdict: Option<Result<Status, Failure>>,
}

impl<'a> Console<'a> {
    /// A console for a run of `image`.
    pub fn new(image: &'a Image, conventions: Conventions, files: Files, interrupt: Interrupt) -> Console<'a> {
        Console {
            image,
            conventions,
            files,
            interrupt,
            stdin: StdinLines::default(),
            printer: Printer::new(Stream::Stdout),
            high_surrogate: None,
            own_error: None,
            reporting_at: 0,
            complaints: 0,
            verdict: None,
        }
    }

    /// A line from the machine itself.
    pub fn notice(&mut self, text: &str) -> Result<(), HostStop> {
        match (self.conventions, self.image.layout.machine()) {
            (Conventions::Own, _) => self.complain_of_instruction(|| abridged(text).into_owned()),
            (Conventions::Reference { .. }, Machine::Utrecht) => self.print_line(text),
            (Conventions::Reference { .. }, _) => self.print_line("").and_then(|()| self.print_line(text)),
        }
    }

    /// The reference's notice about a word that is no opcode.
    pub fn unknown_opcode(&mut self, word: Word) -> Result<(), HostStop> {
        self.notice(&format!("illegal instruction code {word:08x}"))
    }

    /// Flushes the output and the open files. If the console ended the run, or fails now, says how the command ends.
    pub fn finish(&mut self) -> Option<Result<Status, Failure>> {
        // If this fails, that becomes the verdict.
        let _ = self.flush_before_message();
        if let Some(text) = self.own_error.take().filter(|text| !text.trim().is_empty()) {
            print_diagnostics(&Sources::default(), [&Diagnostic::error(text.trim())]);
        }
        match self.files.close_all() {
            Ok(()) => self.verdict.take(),
            Err(error) => Some(Err(Failure::refused(error))),
        }
    }

    /// Lets a message on stderr come after the output so far, and on a line of its own.
    fn flush_before_message(&mut self) -> Result<(), HostStop> {
        self.flush()?;
        self.printer.end_line_before_message();
        Ok(())
    }

    #[inline(never)]
    fn print_text(&mut self, text: &str) -> Result<(), HostStop> {
        if let Some(kept) = &mut self.own_error {
            *kept += &text[..text.floor_char_boundary(LONGEST_OWN_ERROR - kept.len())];
            return Ok(());
        }
        if self.high_surrogate.take().is_some() {
            self.printer.print("?").map_err(|error| self.output_failed(error))?;
        }
        self.printer.print(text).map_err(|error| self.output_failed(error))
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
            self.flush_before_message()?;
            message();
        }
        if self.complaints == MAX_COMPLAINTS {
            warn("further messages about bad accesses and files are not shown");
        }
        Ok(())
    }

    /// People get just the line that the reference has, and an editor also the place.
    ///
    /// A loop may complain millions of times, so `text` is only made if it is shown.
    fn complain_of_instruction(&mut self, text: impl FnOnce() -> String) -> Result<(), HostStop> {
        let debug = &self.image.debug;
        let address = self.reporting_at;
        let line_end = self.conventions.line_end();
        self.complain(|| {
            let text = text();
            let line = text.clone() + line_end;
            print_about_run(debug, |_| line, |quotes| quotes.remark(Diagnostic::warning(text), address, None, "here"));
        })
    }

    fn bad_access(&mut self, access: BadAccess) -> Result<(), HostStop> {
        let image = self.image;
        match self.conventions {
            Conventions::Reference { .. } if image.layout.machine() == Machine::Utrecht => {
                self.notice(&reference_words(access, image))
            }
            conventions => {
                self.complain_of_instruction(|| reference_words(access, image))?;
                let halt = conventions == Conventions::Reference { halt_on_error: true };
                if halt { Err(self.stop(Ok(Status::Refused))) } else { Ok(()) }
            }
        }
    }

    fn file_error(&mut self, error: FileError) -> Result<(), HostStop> {
        match error {
            FileError::Io(..) => Err(self.stop(Err(Failure::refused(error)))),
            // The reference dies of an exception.
            FileError::WrongDirection(..) if self.conventions != Conventions::Own => {
                Err(self.stop(Err(Failure::refused(error))))
            }
            FileError::NotFound(_) | FileError::BadHandle => self.notice(&error.notice()),
            _ => self.notice(&error.notice()).and_then(|()| self.complain(|| warn(error))),
        }
    }
}

fn reference_words(access: BadAccess, image: &Image) -> String {
    let hex = |number: u32| if number < 10 { number.to_string() } else { format!("{number:#x}") };
    match access {
        BadAccess::Address(address) => {
            let code = hex(image.size());
            let last = hex(image.layout.words() - 1);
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
        self.print(text).and_then(|()| self.print(self.conventions.line_end()))
    }

    fn print_surrogate(&mut self, half: u16) -> Result<(), HostStop> {
        if self.conventions != Conventions::Own && half < FIRST_LOW_SURROGATE {
            self.print("")?;
            self.high_surrogate = Some(half);
            return Ok(());
        }
        let pair = self.high_surrogate.take().and_then(|high| String::from_utf16(&[high, half]).ok());
        self.print(pair.as_deref().unwrap_or("?"))
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        let prompt = || format!("Please enter {wanted}: ");
        if self.conventions != Conventions::Own {
            self.print(&prompt())?;
        }
        // Whoever supplies the input may be waiting to see the output first.
        let must_wait = !self.stdin.has_line();
        let is_typed = must_wait && io::stdin().is_terminal();
        if must_wait {
            self.flush()?;
        }
        if is_typed && self.conventions == Conventions::Own {
            say(&prompt());
        }
        let line = self.stdin.next(&self.interrupt, &mut || self.printer.end_line_before_message());
        if is_typed {
            // The terminal echoes a line end, but none for Ctrl-C or Ctrl-D.
            self.printer.note_line_end();
            if !matches!(line, Ok(Some(_))) {
                say("\n");
            }
        }
        line.map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => HostStop,
            _ => self.stop(Err(Failure::refused(format!("cannot read the input: {error}")))),
        })
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        self.reporting_at = address;
        match event {
            Event::Failing => {
                self.flush_before_message()?;
                self.printer = Printer::new(Stream::Stderr);
                if is_json_chosen() {
                    // Nothing starts the new printer, so all further text comes to `print_text`.
                    self.own_error.get_or_insert_default();
                }
                Ok(())
            }
            Event::File(error) => self.file_error(error),
            Event::BadAccess(access) => self.bad_access(access),
            Event::UnknownOpcode(word) => self.unknown_opcode(word),
            Event::AnnoteExecuted(start) => self
                .notice(&format!("instr annote code=(00000006/000000ff) ninl=5 at {start:08x} not (yet) implemented")),
            _ => Ok(()),
        }
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        self.files.perform(request)
    }
}

impl Listener for Console<'_> {
    fn notify(&mut self, notice: Notice<'_>) -> Result<(), HostStop> {
        let flushed = self.flush_before_message();
        let debug = &self.image.debug;
        print_about_run(debug, |colour| notice.render(debug, colour), |quotes| notice.diagnostic(quotes));
        flushed
    }
}
