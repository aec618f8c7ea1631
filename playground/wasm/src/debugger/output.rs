//! The part of the output that the page shows.

use std::ops::Range;

use serde::Serialize;
use ssm_debugger::session::{Excerpt, Session};
use tsify::Tsify;

/// How many bytes are shown while more are still coming.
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

/// The bytes that the page has been sent last.
#[derive(Default)]
pub(super) struct SentOutput(Option<Range<u64>>);

impl SentOutput {
    pub(super) fn update(&mut self, session: &Session) -> Output {
        let visible = visible_output(session);
        let bytes = Some(visible.start..visible.end());
        let text = if self.0 == bytes { None } else { Some(visible.text.to_owned()) };
        self.0 = bytes;
        let printed_bytes = printed(session).saturating_sub(visible.start) as usize;
        let printed_text = &visible.text[..visible.text.floor_char_boundary(printed_bytes)];
        Output { start: visible.start, text, printed: printed_text.encode_utf16().count() }
    }
}

/// While the interpreter runs ahead, what it has printed counts as printed.
fn printed(session: &Session) -> u64 {
    if session.run_ahead().is_some() { session.known_output().end() } else { session.timeline().printed() }
}

fn visible_output(session: &Session) -> Excerpt<'_> {
    let known = session.known_output();
    let is_growing = session.is_running()
        && printed(session) == known.end()
        && session.run_ahead().is_none_or(|ahead| ahead.obstacle().is_none());
    if is_growing {
        known.tail(BYTES_WHILE_GROWING)
    } else if known.start == 0 || known.start < printed(session) {
        known
    } else {
        // The present step lies before the end that is kept.
        session.timeline().output()
    }
}
