//! Makes untrusted text safe to show on a terminal.

use std::borrow::Cow;

/// Replaces every character that could steer a terminal, line ends included, by a visible escape such as `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_terminal) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for character in text.chars() {
        if steers_terminal(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    Cow::Owned(shown)
}

/// Like [`printable`], and leaves out the middle of a text that is too long for anyone to read.
pub fn abridged(text: &str) -> Cow<'_, str> {
    const KEPT_BYTES: usize = 200;
    if text.len() <= 3 * KEPT_BYTES {
        return printable(text);
    }
    let (head, tail) = (text.floor_char_boundary(KEPT_BYTES), text.floor_char_boundary(text.len() - KEPT_BYTES));
    Cow::Owned(format!("{}...{}", printable(&text[..head]), printable(&text[tail..])))
}

/// Control characters, and the overrides that reverse the direction of what follows.
pub(crate) fn steers_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
