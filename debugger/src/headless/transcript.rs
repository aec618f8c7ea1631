//! The output of the whole run so far, of which the present step has printed a part.

use std::ops::Range;

use serde::Serialize;
use tsify::Tsify;

use super::Debugger;

/// How many bytes of the end are kept at least.
const KEPT_BYTES: usize = 1 << 20;

/// How many are shown while more are still coming.
const BYTES_WHILE_GROWING: usize = 16 << 10;

/// A stretch of the output, with the input echoed in it.
#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct Output {
    /// How many bytes come before it.
    pub start: u64,
    /// None if it is the same as last time.
    pub text: Option<String>,
    /// How much of the text has been printed at the present step, in UTF-16 units.
    pub printed: usize,
}

#[derive(Default)]
pub(super) struct Transcript {
    start: u64,
    text: String,
    /// The bytes that were last given out.
    shown: Option<Range<u64>>,
}

impl Transcript {
    /// Takes what is new in a stretch of the output. Every run of the program prints the same.
    pub(super) fn extend(&mut self, (start, text): (u64, &str)) {
        if start > self.end() {
            (self.start, self.text) = (start, String::new());
        }
        self.text += text.get((self.end() - start) as usize..).unwrap_or_default();
        if self.text.len() > 2 * KEPT_BYTES {
            let cut = self.text.floor_char_boundary(self.text.len() - KEPT_BYTES);
            self.text.drain(..cut);
            self.start += cut as u64;
        }
    }

    fn end(&self) -> u64 {
        self.start + self.text.len() as u64
    }

    /// About the last `bytes`, and how many come before them.
    fn tail(&self, bytes: usize) -> (u64, &str) {
        let cut = self.text.floor_char_boundary(self.text.len().saturating_sub(bytes));
        (self.start + cut as u64, &self.text[cut..])
    }
}

impl Debugger {
    pub(super) fn output(&mut self) -> Output {
        let ((start, text), present) = (self.visible_output(), self.present_output());
        let (bytes, printed) = (start..start + text.len() as u64, present.saturating_sub(start) as usize);
        let output = Output {
            start,
            printed: text[..text.floor_char_boundary(printed)].encode_utf16().count(),
            text: (self.transcript.shown.as_ref() != Some(&bytes)).then(|| text.to_owned()),
        };
        self.transcript.shown = Some(bytes);
        output
    }

    /// The character at this byte of the output, if it can be seen.
    pub(super) fn printed_character(&self, offset: u64) -> Option<char> {
        let find = |(start, text): (u64, &str)| {
            text.get(usize::try_from(offset.checked_sub(start)?).ok()?..).and_then(|rest| rest.chars().next())
        };
        find(self.transcript.tail(usize::MAX)).or_else(|| find(self.timeline().kept_output()))
    }

    fn present_output(&self) -> u64 {
        if self.run_ahead().is_some() { self.transcript.end() } else { self.timeline().printed() }
    }

    fn visible_output(&self) -> (u64, &str) {
        let is_growing = self.is_running()
            && self.present_output() == self.transcript.end()
            && self.run_ahead().is_none_or(|ahead| ahead.obstacle().is_none());
        if is_growing {
            self.transcript.tail(BYTES_WHILE_GROWING)
        } else if self.transcript.start == 0 || self.transcript.start < self.present_output() {
            self.transcript.tail(usize::MAX)
        } else {
            (self.timeline().output_start(), self.timeline().output())
        }
    }
}
