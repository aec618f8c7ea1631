//! Lets two machines have the same input and output, while only one of them talks to the real host.
//!
//! A [`Journal`] holds the answers. This file adds the requests, since the two machines must make the same ones.

use std::collections::VecDeque;
use std::fmt;

use ssm_bytecode::{Address, Word};
use ssm_vm::observe::{Journal, JournalPosition};
use ssm_vm::{Event, FileError, FileRequest, Host, HostStop, Input};

/// A call of one of the host's methods.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Request {
    Print(String),
    PrintSurrogate(u16),
    ReadLine(Input),
    Report(Event, Address),
    /// The request, written out.
    File(String),
}

/// A request, and whether the host let the run go on after it.
type Exchange = (Request, Result<(), HostStop>);

/// What `step` and the JIT asked for at the same point. One of them may have asked for nothing more.
#[derive(Clone, Debug)]
pub(super) struct Mismatch {
    pub expected: Option<Request>,
    pub found: Option<Request>,
}

/// Passes everything on to the real host, and keeps a copy.
pub(super) struct Recorder<'a> {
    host: &'a mut dyn Host,
    exchanges: VecDeque<Exchange>,
    journal: Journal,
}

/// Gives the recorded answers, for as long as it gets the recorded requests.
pub(super) struct Replayer {
    exchanges: VecDeque<Exchange>,
    journal: Journal,
    mismatch: Option<Mismatch>,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(host: &'a mut dyn Host) -> Recorder<'a> {
        Recorder { host, exchanges: VecDeque::new(), journal: Journal::default() }
    }

    pub(super) fn into_replayer(mut self) -> Replayer {
        self.journal.seek(JournalPosition::default());
        Replayer { exchanges: self.exchanges, journal: self.journal, mismatch: None }
    }

    fn keep<T>(&mut self, request: Request, answer: Result<T, HostStop>) -> Result<T, HostStop> {
        let outcome = if answer.is_ok() { Ok(()) } else { Err(HostStop) };
        self.exchanges.push_back((request, outcome));
        answer
    }
}

impl Host for Recorder<'_> {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        let answer = self.host.print(text);
        self.keep(Request::Print(text.to_owned()), answer)
    }

    fn print_line(&mut self, text: &str) -> Result<(), HostStop> {
        let answer = self.host.print_line(text);
        // The replayer gets the line in this form, from the default method.
        self.keep(Request::Print(format!("{text}\n")), answer)
    }

    fn print_surrogate(&mut self, half: u16) -> Result<(), HostStop> {
        let answer = self.host.print_surrogate(half);
        self.keep(Request::PrintSurrogate(half), answer)
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        let answer = self.journal.read_line(|| self.host.read_line(wanted));
        self.keep(Request::ReadLine(wanted), answer)
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        let answer = self.host.report(event.clone(), address);
        self.keep(Request::Report(event, address), answer)
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        self.exchanges.push_back((Request::file(request), Ok(())));
        self.journal.file(|| self.host.file(request))
    }
}

impl Replayer {
    /// The first request that was not the recorded one, or else a recorded one that has not come.
    pub(super) fn mismatch(mut self) -> Option<Mismatch> {
        let left_over =
            self.exchanges.pop_front().map(|(request, _)| Mismatch { expected: None, found: Some(request) });
        self.mismatch.or(left_over)
    }

    /// Stops the run where the real host did, or if `request` is not the recorded one.
    fn compare(&mut self, request: Request) -> Result<(), HostStop> {
        match self.exchanges.pop_front() {
            Some((recorded, outcome)) if recorded == request => outcome,
            other => {
                let found = other.map(|(recorded, _)| recorded);
                self.mismatch.get_or_insert(Mismatch { expected: Some(request), found });
                Err(HostStop)
            }
        }
    }
}

impl Host for Replayer {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.compare(Request::Print(text.to_owned()))
    }

    fn print_surrogate(&mut self, half: u16) -> Result<(), HostStop> {
        self.compare(Request::PrintSurrogate(half))
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        self.compare(Request::ReadLine(wanted))?;
        self.journal.read_line(|| Ok(None))
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        self.compare(Request::Report(event, address))
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        self.compare(Request::file(request)).map_err(|HostStop| FileError::BadHandle)?;
        self.journal.file(|| Err(FileError::BadHandle))
    }
}

impl Request {
    fn file(request: FileRequest<'_>) -> Request {
        Request::File(format!("{request:?}"))
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Request::Print(text) => write!(f, "prints {text:?}"),
            Request::PrintSurrogate(half) => write!(f, "prints the surrogate {half:#x}"),
            Request::ReadLine(wanted) => write!(f, "reads {wanted}"),
            Request::Report(event, address) => write!(f, "reports {event:?} at address {address}"),
            Request::File(request) => write!(f, "asks for {request}"),
        }
    }
}
