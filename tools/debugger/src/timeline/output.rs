//! The end of what a program has printed. All of it could be more than memory holds.

/// A stretch of the output, with the input echoed in it as on a terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Excerpt<'a> {
    /// How many bytes of the output come before it.
    pub start: u64,
    /// It is not safe to print.
    pub text: &'a str,
}

impl<'a> Excerpt<'a> {
    /// How many bytes of the output come before its end.
    pub fn end(self) -> u64 {
        self.start + self.text.len() as u64
    }

    /// At most its last `bytes`.
    pub fn tail(self, bytes: usize) -> Excerpt<'a> {
        let cut = self.text.ceil_char_boundary(self.text.len().saturating_sub(bytes));
        Excerpt { start: self.start + cut as u64, text: &self.text[cut..] }
    }

    /// The character at this byte of the whole output, if it lies in the excerpt.
    pub(crate) fn character_at(self, offset: u64) -> Option<char> {
        let index = usize::try_from(offset.checked_sub(self.start)?).ok()?;
        self.text.get(index..)?.chars().next()
    }
}

/// Keeps the last `KEPT_BYTES` of the output, and at most about twice as many.
#[derive(Default)]
pub(crate) struct OutputBuffer<const KEPT_BYTES: usize> {
    dropped_bytes: u64,
    text: String,
}

impl<const KEPT_BYTES: usize> OutputBuffer<KEPT_BYTES> {
    #[inline]
    pub(crate) fn kept(&self) -> Excerpt<'_> {
        Excerpt { start: self.dropped_bytes, text: &self.text }
    }

    /// Room is made first, so that [`truncate`](Self::truncate) can undo this however long `text` is.
    pub(crate) fn push(&mut self, text: &str) {
        self.drop_old_text();
        self.text.push_str(text);
    }

    /// Takes what is new in a stretch of the same output.
    pub(crate) fn merge(&mut self, excerpt: Excerpt<'_>) {
        if excerpt.start > self.kept().end() {
            self.dropped_bytes = excerpt.start;
            self.text.clear();
        }
        let known = (self.kept().end() - excerpt.start).min(excerpt.text.len() as u64);
        self.text.push_str(excerpt.text.get(known as usize..).unwrap_or_default());
        self.drop_old_text();
    }

    /// Forgets all that comes after the first `bytes`.
    pub(crate) fn truncate(&mut self, bytes: u64) {
        self.dropped_bytes = self.dropped_bytes.min(bytes);
        self.text.truncate((bytes - self.dropped_bytes) as usize);
    }

    fn drop_old_text(&mut self) {
        if self.text.len() > 2 * KEPT_BYTES {
            let cut = self.text.floor_char_boundary(self.text.len() - KEPT_BYTES);
            self.text.drain(..cut);
            self.dropped_bytes += cut as u64;
        }
    }
}
