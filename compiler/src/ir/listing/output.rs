//! The text of a listing while it is written, with its indentation.

const INDENT: &str = "    ";
/// Deeper code is indented no further, or the size of a listing would grow with the square of its depth.
const DEEPEST_INDENT: usize = 20;

#[derive(Default)]
pub(super) struct Output {
    text: String,
    /// How many braces are open.
    depth: usize,
}

impl Output {
    pub(super) fn finish(self) -> String {
        self.text
    }

    pub(super) fn write(&mut self, text: &str) {
        self.text += text;
    }

    pub(super) fn open_brace(&mut self) {
        self.write("{");
        self.depth += 1;
    }

    pub(super) fn close_brace(&mut self) {
        self.depth -= 1;
        self.new_line();
        self.write("}");
    }

    pub(super) fn is_after_open_brace(&self) -> bool {
        self.text.ends_with('{')
    }

    pub(super) fn new_line(&mut self) {
        self.write("\n");
        self.write(&INDENT.repeat(self.depth.min(DEEPEST_INDENT)));
    }

    /// Leaves an empty line, except at the very start.
    pub(super) fn paragraph(&mut self) {
        if !self.text.is_empty() {
            self.write("\n");
        }
    }
}
