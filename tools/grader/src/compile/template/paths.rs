//! Makes the relative paths in a command absolute. It runs in a scratch directory, where they would lead nowhere.

use std::path::{self, Path, PathBuf};

use crate::plan::is_program;

/// What stands between the parts of a class path.
pub(super) const LIST_SEPARATOR: &str = if cfg!(windows) { ";" } else { ":" };

/// The options, and the variables after `env`, that take a list of paths.
const TAKE_LISTS: [&str; 6] = ["-cp", "-classpath", "--class-path", "--module-path", "CLASSPATH", "PYTHONPATH"];

/// Where the relative paths in a command start.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    WorkingDirectory,
    /// The first of these in which the path exists.
    Directories(&'a [&'a Path]),
}

/// A word that is a list of paths.
pub(super) struct PathList<'a> {
    /// Such as `--class-path=`.
    pub prefix: &'a str,
    pub parts: Vec<&'a str>,
}

impl Origin<'_> {
    /// The absolute path, if `word` is written as a path and names something.
    pub(super) fn resolve_word(self, word: &str) -> Option<PathBuf> {
        // Students hand in what their compiler wrote last, and `-o out.ssm` must not write over that.
        let may_be_output = matches!(self, Origin::Directories(_)) && is_program(Path::new(word));
        if looks_like_path(word) && !may_be_output { self.resolve(word) } else { None }
    }

    /// The same for a part of a list, which may be a bare name or end in Java's wildcard.
    pub(super) fn resolve_part(self, part: &str) -> Option<PathBuf> {
        match part.strip_suffix('*') {
            Some("") => Some(self.resolve(".")?.join("*")),
            Some(directory) => Some(self.resolve(directory)?.join("*")),
            None => self.resolve(part),
        }
    }

    pub(super) fn resolve(self, name: &str) -> Option<PathBuf> {
        let directories = match self {
            Origin::WorkingDirectory => &[Path::new("")],
            Origin::Directories(directories) => directories,
        };
        let found = directories.iter().map(|directory| directory.join(name)).find(|path| path.exists());
        if name.is_empty() { None } else { path::absolute(found?).ok() }
    }

    /// `word` is a list if an option or a variable says so, or else if each of its parts is a path.
    pub(super) fn list<'w>(self, word: &'w str, previous: &str) -> Option<PathList<'w>> {
        let split = |list: &'w str| list.split(LIST_SEPARATOR).collect::<Vec<_>>();
        if let Some((name, list)) = word.split_once('=')
            && TAKE_LISTS.contains(&name)
        {
            return Some(PathList { prefix: &word[..=name.len()], parts: split(list) });
        }
        let parts = split(word);
        let is_path = |part: &&str| looks_like_path(part) && self.resolve_part(part).is_some();
        if TAKE_LISTS.contains(&previous) || (parts.len() > 1 && parts.iter().all(is_path)) {
            return Some(PathList { prefix: "", parts });
        }
        None
    }
}

pub(super) fn looks_like_path(word: &str) -> bool {
    word.contains(|character| character == '.' || path::is_separator(character))
}
