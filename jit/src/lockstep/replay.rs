//! Lets two machines have the same input and output, while only one of them talks to the real host.

use std::collections::VecDeque;
use std::fmt;

use ssm_bytecode::{Address, Word};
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

enum Answer {
    Done(Result<(), HostStop>),
    Line(Result<Option<String>, HostStop>),
    File(Result<Word, FileError>),
}

/// What `step` and the JIT asked for at the same point. One of them may have asked for nothing more.
#[derive(Clone, Debug)]
pub(super) struct Mismatch {
    pub expected: Option<Request>,
    pub found: Option<Request>,
}

/// Passes everything on to the real host, and keeps a copy.
pub(super) struct Recorder<'a> {
    host: &'a mut dyn Host,
    exchanges: VecDeque<(Request, Answer)>,
}

/// Gives the recorded answers, for as long as it gets the recorded requests.
pub(super) struct Replayer {
    exchanges: VecDeque<(Request, Answer)>,
    mismatch: Option<Mismatch>,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(host: &'a mut dyn Host) -> Recorder<'a> {
        Recorder { host, exchanges: VecDeque::new() }
    }

    pub(super) fn into_replayer(self) -> Replayer {
        Replayer { exchanges: self.exchanges, mismatch: None }
    }

    fn keep<T: Clone>(&mut self, request: Request, answer: T, wrap: fn(T) -> Answer) -> T {
        self.exchanges.push_back((request, wrap(answer.clone())));
        answer
    }
}

impl Host for Recorder<'_> {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        let answer = self.host.print(text);
        self.keep(Request::Print(text.to_owned()), answer, Answer::Done)
    }

    fn print_line(&mut self, text: &str) -> Result<(), HostStop> {
        let answer = self.host.print_line(text);
        // The replayer gets the line in this form, from the default method.
        self.keep(Request::Print(format!("{text}\n")), answer, Answer::Done)
    }

    fn print_surrogate(&mut self, half: u16) -> Result<(), HostStop> {
        let answer = self.host.print_surrogate(half);
        self.keep(Request::PrintSurrogate(half), answer, Answer::Done)
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        let answer = self.host.read_line(wanted);
        self.keep(Request::ReadLine(wanted), answer, Answer::Line)
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        let answer = self.host.report(event.clone(), address);
        self.keep(Request::Report(event, address), answer, Answer::Done)
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        let answer = self.host.file(request);
        self.keep(Request::file(request), answer, Answer::File)
    }
}

impl Replayer {
    /// The first request that was not the recorded one, or else a recorded one that has not come.
    pub(super) fn mismatch(mut self) -> Option<Mismatch> {
        let left_over =
            self.exchanges.pop_front().map(|(request, _)| Mismatch { expected: None, found: Some(request) });
        self.mismatch.or(left_over)
    }

    fn answer(&mut self, request: Request) -> Option<Answer> {
        match self.exchanges.pop_front() {
            Some((recorded, answer)) if recorded == request => Some(answer),
            other => {
                let found = other.map(|(recorded, _)| recorded);
                self.mismatch.get_or_insert(Mismatch { expected: Some(request), found });
                None
            }
        }
    }

    fn done(&mut self, request: Request) -> Result<(), HostStop> {
        if let Some(Answer::Done(answer)) = self.answer(request) { answer } else { Err(HostStop) }
    }
}

impl Host for Replayer {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.done(Request::Print(text.to_owned()))
    }

    fn print_surrogate(&mut self, half: u16) -> Result<(), HostStop> {
        self.done(Request::PrintSurrogate(half))
    }

    fn read_line(&mut self, wanted: Input) -> Result<Option<String>, HostStop> {
        if let Some(Answer::Line(answer)) = self.answer(Request::ReadLine(wanted)) { answer } else { Err(HostStop) }
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        self.done(Request::Report(event, address))
    }

    fn file(&mut self, request: FileRequest<'_>) -> Result<Word, FileError> {
        if let Some(Answer::File(answer)) = self.answer(Request::file(request)) {
            answer
        } else {
            Err(FileError::BadHandle)
        }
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
