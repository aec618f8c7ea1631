//! Passes what a program has printed through a command, before it is compared.

use std::fs::{self, File};
use std::io;
use std::path::{self, Path};
use std::time::Duration;

use ssm_source::decode;

use super::messages::{excerpt, relative};
use super::process::{self, End, MAX_OUTPUT_BYTES, Output};
use super::scratch::Scratch;
use super::template::{Places, Template};
use crate::IsCancelled;
use crate::failure::{Failure, FailureKind, indented};

/// The status of `grep` when it keeps no line.
const NOTHING_KEPT: i32 = 1;

/// A command that reads the output on stdin. It is held to the same limits as a compiler.
#[derive(Clone, Copy)]
pub(crate) struct Filter<'a> {
    pub command: &'a Template,
    /// What `{dir}` stands for.
    pub directory: &'a Path,
    pub timeout: Duration,
    pub is_cancelled: IsCancelled<'a>,
}

impl Filter<'_> {
    pub(crate) fn apply(&self, text: &str) -> Result<String, Failure> {
        let cannot_start = |error: io::Error| {
            Failure::from_message(FailureKind::NotJudged, &format!("cannot start the filter: {error}"))
        };
        let scratch = Scratch::new().map_err(cannot_start)?;
        let (end, Output { stdout, stderr }) = self.call(text, &scratch).map_err(cannot_start)?;
        let reason = match end {
            End::Exited(status) if status.success() => return Ok(decode(&stdout)),
            End::Exited(status) if status.code() == Some(NOTHING_KEPT) && stdout.is_empty() && stderr.is_empty() => {
                return Ok(String::new());
            }
            End::Exited(status) => format!("the filter ends with {status}"),
            End::TimedOut => format!("the filter is still running after {} s", self.timeout.as_secs_f64()),
            End::TooMuchOutput => format!("the filter prints more than {} MiB", MAX_OUTPUT_BYTES >> 20),
            End::Cancelled => "interrupted".to_owned(),
        };
        let said = relative(&excerpt(&decode(&stderr)), scratch.path());
        Err(Failure::new(FailureKind::NotJudged, &reason, &indented(&said)))
    }

    fn call(&self, text: &str, scratch: &Scratch) -> io::Result<(End, Output)> {
        // From a file, since a filter that does not read would block a pipe.
        let input = scratch.path().join("printed");
        fs::write(&input, text)?;
        let places =
            Places { source: &input, program: &input, copy: &input, directory: &path::absolute(self.directory)? };
        let words = self.command.fill(&places).map_err(io::Error::other)?;
        let mut command = process::command(&words, scratch.path());
        process::run(command.stdin(File::open(&input)?), self.timeout, &|| false, self.is_cancelled)
    }
}
