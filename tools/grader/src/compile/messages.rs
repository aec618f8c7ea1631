//! What a compiler has said, made fit for a report.

use std::env;
use std::path::Path;

use super::Template;

/// How many lines are shown from each end of a compiler's messages. Compilers say the most first, crashes last.
const SHOWN_LINES: usize = 8;

/// The start and the end of `said`.
pub(super) fn excerpt(said: &str) -> String {
    let lines = said.trim_start_matches('\n').trim_end().lines();
    let count = lines.clone().count();
    let mut text = String::new();
    for (index, line) in lines.enumerate() {
        if index < SHOWN_LINES || count - index <= SHOWN_LINES || count == 2 * SHOWN_LINES + 1 {
            text += line.replace('\t', "    ").trim_end();
            text += "\n";
        } else if index == SHOWN_LINES {
            text += &format!("... and {} more lines\n", count - 2 * SHOWN_LINES);
        }
    }
    text
}

/// `text` without the scratch and working directories at the start of paths, so that it is the same in every run.
pub(super) fn relative(text: &str, scratch: &Path) -> String {
    // On macOS the scratch directory lies behind a symbolic link, so it has two paths.
    let working = env::current_dir().ok().filter(|it| it.parent().is_some());
    let directories = [scratch.canonicalize().ok(), Some(scratch.to_owned()), working].into_iter().flatten();
    directories.fold(text.to_owned(), |text, directory| text.replace(&*directory.join("").to_string_lossy(), ""))
}

/// Explains a complaint about a file that the command names as if it ran beside that file.
pub(super) fn hint_at_bare_name(command: &Template, complaint: &str) -> Option<String> {
    let words = || complaint.split(|character: char| character.is_whitespace() || "`'\":".contains(character));
    let name = command.bare_names().find(|&name| words().any(|word| word == name))?;
    Some(format!("the command runs in a scratch directory; for your own `{name}`, write `./{name}`"))
}
