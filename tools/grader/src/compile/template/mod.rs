//! The command of `--compile`. It is split into words once, and file names are put into the words afterwards, so that
//! nothing in a name can be taken for syntax.

mod paths;
mod placeholder;
mod word;

use std::ffi::OsString;
use std::path::Path;

pub(crate) use paths::Origin;
use paths::looks_like_path;
use placeholder::Placeholder;
pub(super) use placeholder::Places;
use word::{Piece, Role, Word};

use crate::plan::is_program;

/// How to give a script its files safely.
const SCRIPT_EXAMPLE: &str = r#"sh -c 'mycc "$1" > "$2"' sh {in} {out}"#;

/// What an interpreter says about a script that is missing.
const CANNOT_OPEN: [&str; 3] = ["no such file", "cannot open", "can't open"];

/// A command with placeholders such as `{in}` and `{out}`, as `docs/grading.md` describes them.
#[derive(Clone)]
pub struct Template {
    words: Vec<Word>,
    /// The words that name something where relative paths start, but were not written as paths.
    bare_names: Vec<String>,
    /// The words that are written as paths, but name nothing there.
    dead_paths: Vec<String>,
}

/// Why a text is no [`Template`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TemplateError {
    /// It has no words.
    #[error("there is no command")]
    Empty,
    /// A quote is not closed.
    #[error("missing closing quote")]
    OpenQuote,
    /// This word would need a shell.
    #[error(
        "no shell reads the command, so `{0}` cannot work. Without {{in}} the source is on stdin, and without {{out}} \
         stdout is the program. If you need a shell, write: {SCRIPT_EXAMPLE}"
    )]
    NeedsShell(String),
    /// This word looks like a placeholder.
    #[error("there is no `{0}`; use one of {list}", list = Placeholder::list())]
    UnknownPlaceholder(String),
}

impl Template {
    /// Splits `text` as a shell would. A word that is the relative path of an existing file is made absolute, and so
    /// is each part of a class path.
    pub fn parse(text: &str) -> Result<Template, TemplateError> {
        Template::parse_from(text, Origin::WorkingDirectory)
    }

    pub(crate) fn parse_from(text: &str, origin: Origin<'_>) -> Result<Template, TemplateError> {
        // On Windows a backslash is part of a path.
        let text = if cfg!(windows) { text.replace('\\', r"\\") } else { text.to_owned() };
        let texts = shell_words::split(&text).map_err(|_| TemplateError::OpenQuote)?;
        if texts.is_empty() {
            return Err(TemplateError::Empty);
        }
        let words = texts.iter().enumerate().map(|(index, word)| Word::parse(word, &texts[..index], origin));
        let words = words.collect::<Result<_, _>>()?;
        let mut template = Template { words, bare_names: Vec::new(), dead_paths: Vec::new() };
        for (index, word) in texts.iter().enumerate() {
            // `python3 -m NAME` takes no path.
            let is_module = index > 0 && texts[index - 1] == "-m";
            match (looks_like_path(word), origin.resolve(word)) {
                (false, Some(_)) if !is_module => template.bare_names.push(word.clone()),
                (true, None) if !is_program(Path::new(word)) => template.dead_paths.push(word.clone()),
                _ => {}
            }
        }
        Ok(template)
    }

    pub(crate) fn names_directory(&self) -> bool {
        self.uses(&[Placeholder::Dir])
    }

    /// Whether it has a placeholder other than `{dir}`.
    pub(crate) fn names_files(&self) -> bool {
        self.names_source() || self.names_program() || self.uses(&[Placeholder::Name])
    }

    /// If not, the source is on stdin.
    pub(super) fn names_source(&self) -> bool {
        self.uses(&[Placeholder::In, Placeholder::InStem, Placeholder::Copy, Placeholder::CopyStem])
    }

    /// If not, the program is expected on stdout.
    pub(super) fn names_program(&self) -> bool {
        self.uses(&[Placeholder::Out, Placeholder::OutStem, Placeholder::Copy, Placeholder::CopyStem])
    }

    /// A compiler that only gets `{name}` looks for the source in its working directory.
    pub(super) fn needs_copy(&self) -> bool {
        self.uses(&[Placeholder::Copy, Placeholder::CopyStem])
            || (self.uses(&[Placeholder::Name]) && !self.names_source())
    }

    fn uses(&self, placeholders: &[Placeholder]) -> bool {
        let mut pieces = self.words.iter().flat_map(|word| &word.pieces);
        pieces.any(|piece| matches!(piece, Piece::Placeholder(used) if placeholders.contains(used)))
    }

    /// The program and its arguments.
    pub(super) fn fill(&self, places: &Places<'_>) -> Result<Vec<OsString>, String> {
        self.words.iter().map(|word| word.fill(places)).collect()
    }

    pub(super) fn bare_names(&self) -> impl Iterator<Item = &str> {
        self.bare_names.iter().map(String::as_str)
    }

    /// A file that is not there, and that the command names as `{dir}/NAME`, or that it `said` it cannot open.
    pub(super) fn missing_file(&self, places: &Places<'_>, said: &str) -> Option<OsString> {
        let is_about_opening = |line: &&str| {
            let line = line.to_lowercase();
            CANNOT_OPEN.iter().any(|words| line.contains(words))
        };
        let complaint = said.lines().find(is_about_opening).unwrap_or_default();
        if let Some(path) = self.dead_paths.iter().find(|&path| complaint.contains(path)) {
            return Some(path.into());
        }
        let names_one_file = |word: &&Word| match &word.pieces[..] {
            // A class path may have wildcards and several parts.
            [Piece::Placeholder(Placeholder::Dir), Piece::Text(rest)] => {
                !rest.to_string_lossy().contains(['*', ':', ';'])
            }
            _ => false,
        };
        // The first word has been started, if need be with an extension added.
        let files = self.words.iter().skip(1).filter(|word| word.role == Role::Argument).filter(names_one_file);
        files.filter_map(|word| word.fill(places).ok()).find(|file| !Path::new(file).exists())
    }
}
