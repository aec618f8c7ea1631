//! What comes of a build: its result, and the messages on the way.

use ssm_bytecode::{Assembled, Image, LayoutError};
use ssm_source::{Diagnostic, Sources};

/// A result together with its messages. A build that succeeds may have warnings.
#[derive(Debug)]
#[must_use]
pub struct Built<T> {
    /// What was asked for.
    pub result: Result<T, BuildError>,
    /// The errors and warnings about the program's text.
    pub messages: Messages,
}

/// Diagnostics, with the texts that they point into.
#[derive(Debug, Default)]
pub struct Messages {
    /// The files that have been read.
    pub sources: Sources,
    /// In the order in which they were found.
    pub diagnostics: Vec<Diagnostic>,
}

/// Why a build has no result. It is displayed on one line.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The text has errors, which are among the [`Messages`].
    #[error("the program has errors")]
    InText,
    /// A file is missing, damaged or of another kind. The diagnostic points into no source text.
    #[error("{}{}", .0.title, .0.hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default())]
    BadFile(Box<Diagnostic>),
    /// The [`LayoutChoice`](super::LayoutChoice) is impossible.
    #[error(transparent)]
    BadLayout(#[from] LayoutError),
    /// What was asked for does not exist for a program in this notation.
    #[error("{0}")]
    Inapplicable(String),
}

impl BuildError {
    pub(super) fn bad_file(reason: Diagnostic) -> BuildError {
        BuildError::BadFile(Box::new(reason))
    }

    /// The reason, unless it is among the [`Messages`] already.
    pub fn into_diagnostic(self) -> Option<Diagnostic> {
        match self {
            BuildError::InText => None,
            BuildError::BadFile(diagnostic) => Some(*diagnostic),
            other => Some(Diagnostic::error(other.to_string())),
        }
    }
}

impl<T> Built<T> {
    /// The same messages, with the result changed if there is one.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Built<U> {
        Built { result: self.result.map(change), messages: self.messages }
    }

    /// The result and the warnings as plain text, for a screen or a report that must stay in one piece.
    /// The error is one line, or else the errors in the text followed by the warnings.
    pub fn into_plain_text(self) -> Result<(T, Vec<String>), String> {
        let Messages { sources, mut diagnostics } = self.messages;
        diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
        let texts = diagnostics.iter().map(|diagnostic| diagnostic.render(&sources, false));
        match self.result {
            Ok(result) => Ok((result, texts.collect())),
            Err(BuildError::InText) => Err(texts.collect()),
            Err(error) => Err(error.to_string()),
        }
    }
}

impl Messages {
    /// Keeps the errors, and gives the failure that they mean.
    pub(super) fn refuse(&mut self, errors: impl IntoIterator<Item = Diagnostic>) -> BuildError {
        self.diagnostics.extend(errors);
        BuildError::InText
    }

    /// Keeps what the assembler has said, and gives its image.
    pub(super) fn take_assembled(&mut self, assembled: Assembled) -> Result<Image, BuildError> {
        self.diagnostics.extend(assembled.diagnostics);
        assembled.image.ok_or(BuildError::InText)
    }
}
