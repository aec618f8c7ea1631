//! One word of a command: text, with placeholders in it.

use std::ffi::OsString;
use std::mem;
use std::path::Path;

use super::paths::{LIST_SEPARATOR, Origin, PathList};
use super::placeholder::{Placeholder, Places};
use super::{SCRIPT_EXAMPLE, TemplateError};

/// A word that starts with one of these would mean something to a shell.
const SHELL_OPERATORS: [&str; 7] = ["<", ">", "1>", "2>", "|", "&", ";"];

const SHELLS: [&str; 4] = ["sh", "bash", "dash", "zsh"];

/// Besides letters and digits, the characters that no shell treats specially inside a word.
const PLAIN_PUNCTUATION: &str = if cfg!(windows) { "/\\._-+:@~" } else { "/._-+:@,=" };

#[derive(Clone)]
pub(super) struct Word {
    pub pieces: Vec<Piece>,
    pub role: Role,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Piece {
    Text(OsString),
    Placeholder(Placeholder),
}

/// Whether the command hands a word on as text to be executed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Argument,
    ShellScript,
    OtherScript,
}

impl Word {
    /// `before` has the words that precede it.
    pub(super) fn parse(word: &str, before: &[String], origin: Origin<'_>) -> Result<Word, TemplateError> {
        let role = Role::of(word, before);
        if role == Role::Argument && SHELL_OPERATORS.iter().any(|operator| word.starts_with(operator)) {
            return Err(TemplateError::NeedsShell(word.to_owned()));
        }
        let pieces = split_at_placeholders(word, role);
        let has_placeholder = pieces.iter().any(|piece| matches!(piece, Piece::Placeholder(_)));
        if !has_placeholder && looks_like_placeholder(word) {
            return Err(TemplateError::UnknownPlaceholder(word.to_owned()));
        }
        if !has_placeholder && let Some(path) = origin.resolve_word(word) {
            return Ok(Word { pieces: vec![Piece::Text(path.into())], role });
        }
        match origin.list(word, before.last().map_or("", String::as_str)) {
            Some(list) if role == Role::Argument => Ok(Word { pieces: pieces_of_list(&list, origin), role }),
            _ => Ok(Word { pieces, role }),
        }
    }

    pub(super) fn fill(&self, places: &Places<'_>) -> Result<OsString, String> {
        let mut word = OsString::new();
        for piece in &self.pieces {
            match piece {
                Piece::Text(text) => word.push(text),
                Piece::Placeholder(placeholder) => word.push(self.checked(placeholder.value(places))?),
            }
        }
        Ok(word)
    }

    fn checked(&self, path: OsString) -> Result<OsString, String> {
        if self.role == Role::Argument || path.to_str().is_some_and(is_plain) {
            return Ok(path);
        }
        let name = Path::new(&path).file_name().unwrap_or_default().to_string_lossy().escape_debug().to_string();
        Err(format!(
            "the path of `{name}` is not safe inside a script\n  help: pass it as an argument: {SCRIPT_EXAMPLE}"
        ))
    }
}

impl Role {
    fn of(word: &str, before: &[String]) -> Role {
        // The shells of Windows join all that follows into one line.
        let follows = |option: &str| before.iter().any(|earlier| earlier.eq_ignore_ascii_case(option));
        if follows("/c") || follows("-command") {
            return Role::ShellScript;
        }
        let [.., program, option] = before else { return Role::Argument };
        if !(option.starts_with('-') && option.ends_with('c')) {
            Role::Argument
        } else if SHELLS.iter().any(|shell| Path::new(program).ends_with(shell)) {
            Role::ShellScript
        } else if is_plain_apart_from_braces(word) {
            // `gcc -c {in}` has no script, but `python -c 'print("{in}")'` has.
            Role::Argument
        } else {
            Role::OtherScript
        }
    }
}

fn is_plain(text: &str) -> bool {
    text.chars().all(|character| character.is_alphanumeric() || PLAIN_PUNCTUATION.contains(character))
}

fn is_plain_apart_from_braces(word: &str) -> bool {
    is_plain(&word.replace(['{', '}'], ""))
}

fn looks_like_placeholder(word: &str) -> bool {
    let name = word.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    name.is_some_and(|name| name.chars().all(char::is_alphabetic))
}

fn pieces_of_list(list: &PathList<'_>, origin: Origin<'_>) -> Vec<Piece> {
    let pieces_of_part = |part: &&str| match origin.resolve_part(part) {
        Some(path) => vec![Piece::Text(path.into())],
        None => split_at_placeholders(part, Role::Argument),
    };
    let parts: Vec<_> = list.parts.iter().map(pieces_of_part).collect();
    [split_at_placeholders(list.prefix, Role::Argument), parts.join(&Piece::Text(LIST_SEPARATOR.into()))].concat()
}

fn split_at_placeholders(word: &str, role: Role) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut text = String::new();
    let mut rest = word;
    let may_be_script = !is_plain_apart_from_braces(word);
    while let Some(next) = rest.chars().next() {
        // A script may have a variable that is called `name`, as in `${name}` or `awk '... {name} ...'`.
        let may_be_variable = match role {
            Role::ShellScript => text.ends_with(|last: char| last == '$' || last.is_alphanumeric()),
            Role::Argument | Role::OtherScript => may_be_script,
        };
        match Placeholder::ALL.iter().find(|(name, _)| rest.starts_with(name)) {
            Some(&(name, placeholder)) if !(placeholder == Placeholder::Name && may_be_variable) => {
                pieces.extend([Piece::Text(mem::take(&mut text).into()), Piece::Placeholder(placeholder)]);
                rest = &rest[name.len()..];
            }
            _ => {
                text.push(next);
                rest = &rest[next.len_utf8()..];
            }
        }
    }
    pieces.push(Piece::Text(text.into()));
    pieces.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
    pieces
}
