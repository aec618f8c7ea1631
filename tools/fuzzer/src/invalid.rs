//! Why a program cannot serve as a test.

use ssm_source::Span;

/// A reason, with its place if the program was read from a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Invalid {
    pub reason: Reason,
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// This should come next in the text.
    Expected(&'static str),
    /// It breaks a rule of the language. The text is a whole sentence.
    Error(&'static str),
    /// It uses this, which &SPL has and the course's SPL has not.
    Extension(&'static str),
    /// It does this, and the language leaves open what happens then.
    Unspecified(&'static str),
    /// It runs for longer than the evaluator was allowed to.
    TooLong,
    /// Correct compilers may print different things for it.
    Ambiguous,
}

impl Reason {
    pub(crate) fn at(self, span: Option<Span>) -> Invalid {
        Invalid { reason: self, span }
    }
}
