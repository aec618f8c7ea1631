//! What a program has printed, and which digits belong to one number.

/// On most machines `trap 0` puts nothing after its number, so the text alone cannot tell 1 and 2 from 12.
#[derive(Default)]
pub(super) struct Printout {
    text: String,
    /// One for each byte of the text, up to the end of the last number.
    marks: Vec<Mark>,
}

/// How a byte was printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Text,
    StartOfNumber,
    RestOfNumber,
}

impl Printout {
    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn mark(&self, offset: usize) -> Mark {
        self.marks.get(offset).copied().unwrap_or(Mark::Text)
    }

    pub(super) fn push_text(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub(super) fn push_number(&mut self, digits: &str) {
        self.marks.resize(self.text.len(), Mark::Text);
        self.marks.push(Mark::StartOfNumber);
        self.text.push_str(digits);
        self.marks.resize(self.text.len(), Mark::RestOfNumber);
    }
}

/// For text of which nobody knows how it was printed.
impl From<String> for Printout {
    fn from(text: String) -> Printout {
        Printout { text, marks: Vec::new() }
    }
}
