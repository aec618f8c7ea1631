//! What a compiler's `print` puts around a number: any white space, and perhaps a colour.

use crate::Language;
use crate::evaluate::Printed;

const ESCAPE: char = '\u{1b}';

#[derive(Clone, Debug, Default)]
pub(crate) struct Spacing {
    before: String,
    between: String,
    after: String,
}

impl Spacing {
    /// What a plain `trap 0` gives on the course's machine.
    pub(crate) fn usual(language: Language) -> Spacing {
        let line_end = if language.is_spl() { "" } else { "\n" };
        Spacing { before: String::new(), between: line_end.to_owned(), after: line_end.to_owned() }
    }

    /// From what `print(1); print(2);` has printed. None unless that is right.
    pub(super) fn learn(printed: &str) -> Option<Spacing> {
        let [(first, '1'), (second, '2')] = visible(printed).collect::<Vec<_>>()[..] else { return None };
        let part = |range: std::ops::Range<usize>| printed[range].to_owned();
        Some(Spacing {
            before: part(0..first),
            between: part(first + 1..second),
            after: part(second + 1..printed.len()),
        })
    }

    /// `output` as this compiler should print it.
    pub(crate) fn write(&self, output: &[Printed]) -> String {
        let values: Vec<_> = output.iter().map(Printed::to_string).collect();
        if values.is_empty() {
            String::new()
        } else {
            format!("{}{}{}", self.before, values.join(&self.between), self.after)
        }
    }
}

/// Whether `printed` is `output`, in any spacing.
pub(super) fn is_same(printed: &str, output: &[Printed]) -> bool {
    let expected = Spacing::default().write(output);
    visible(printed).map(|(_, character)| character).eq(visible(&expected).map(|(_, character)| character))
}

/// `printed` on one line, with a space wherever it has white space.
pub(crate) fn on_one_line(printed: &str) -> String {
    let plain: String = uncoloured(printed).map(|(_, character)| character).collect();
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn visible(text: &str) -> impl Iterator<Item = (usize, char)> {
    uncoloured(text).filter(|(_, character)| !character.is_whitespace())
}

/// The characters and their offsets, without the terminal's codes for colours, such as `ESC [ 3 6 m`.
pub(crate) fn uncoloured(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        while let Some(code) = text[offset..].strip_prefix([ESCAPE]).and_then(|rest| rest.strip_prefix('['))
            && let Some(after) = code.trim_start_matches(|it: char| it.is_ascii_digit() || it == ';').strip_prefix('m')
        {
            offset = text.len() - after.len();
        }
        let character = text[offset..].chars().next()?;
        offset += character.len_utf8();
        Some((offset - character.len_utf8(), character))
    })
}
