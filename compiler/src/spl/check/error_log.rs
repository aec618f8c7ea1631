//! Collects the errors of one attempt at typing the program.

use ssm_source::Diagnostic;

use crate::limits;

pub(super) struct ErrorLog {
    errors: Vec<Diagnostic>,
    gave_up: bool,
}

impl ErrorLog {
    /// The errors of `earlier` passes count towards the limit.
    pub(super) fn new(earlier: &[Diagnostic]) -> Self {
        ErrorLog { errors: earlier.to_vec(), gave_up: false }
    }

    pub(super) fn report(&mut self, error: Diagnostic) {
        // An expression with a mistake in it often has the wrong type as well, which needs no second message.
        if !self.gave_up && !self.encloses_last_error(&error) {
            self.errors.push(error);
        }
        if self.errors.len() >= limits::ERRORS {
            self.give_up();
        }
    }

    fn encloses_last_error(&self, error: &Diagnostic) -> bool {
        let Some(inner) = self.errors.last().and_then(Diagnostic::span) else { return false };
        let Some(outer) = error.span() else { return false };
        inner.file == outer.file && outer.start <= inner.start && inner.end <= outer.end
    }

    /// After too many errors or too large a type, nothing more is unified or reported.
    pub(super) fn give_up(&mut self) {
        self.gave_up = true;
    }

    pub(super) fn gave_up(&self) -> bool {
        self.gave_up
    }

    pub(super) fn is_empty(&self) -> bool {
        self.errors.is_empty()
    }

    pub(super) fn into_errors(self) -> Vec<Diagnostic> {
        self.errors
    }
}
