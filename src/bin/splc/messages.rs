//! Where the compiler's errors and warnings go.

use ssm::{Failure, print_diagnostics, write_stdout};
use ssm_source::{Diagnostic, Sources};

use crate::json;

pub(crate) enum Messages<'a> {
    /// On stderr.
    Printed,
    /// On stdout.
    Json,
    /// For the debugger, whose screen must stay in one piece.
    Kept(&'a mut String),
}

impl Messages<'_> {
    pub(crate) fn show(&mut self, sources: &Sources, diagnostics: &[Diagnostic]) -> Result<(), Failure> {
        match self {
            Messages::Printed => print_diagnostics(sources, diagnostics),
            Messages::Json => write_stdout(json::lines(sources, diagnostics).as_bytes())?,
            Messages::Kept(text) => text.extend(diagnostics.iter().map(|diagnostic| diagnostic.render(sources, false))),
        }
        Ok(())
    }

    /// Shows the errors, and gives the failure that they mean.
    pub(crate) fn refuse(&mut self, sources: &Sources, errors: &[Diagnostic]) -> Failure {
        self.show(sources, errors).err().unwrap_or_else(Failure::already_reported)
    }
}
