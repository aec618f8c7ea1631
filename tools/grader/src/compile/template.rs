//! The command of `--compile`. It is split into words once, and file names are put into the words afterwards, so that
//! nothing in a name can be taken for syntax.

use std::ffi::OsString;
use std::mem;
use std::path::{self, Path};

/// A word that starts with one of these would mean something to a shell.
const SHELL_OPERATORS: [&str; 7] = ["<", ">", "1>", "2>", "|", "&", ";"];

const SHELLS: [&str; 4] = ["sh", "bash", "dash", "zsh"];

/// Besides letters and digits, the characters that no shell treats specially inside a word.
const PLAIN_PUNCTUATION: &str = if cfg!(windows) { "/\\._-+:@~" } else { "/._-+:@,=" };

/// How to give a script its files safely.
const SCRIPT_EXAMPLE: &str = r#"sh -c 'mycc "$1" > "$2"' sh {in} {out}"#;

/// A command with the placeholders `{in}`, `{out}`, `{copy}` and `{dir}`, as `docs/grading.md` describes them.
#[derive(Clone)]
pub struct Template {
    words: Vec<Word>,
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
    #[error("there is no `{0}`; use {{in}}, {{out}}, {{copy}} or {{dir}}")]
    UnknownPlaceholder(String),
}

#[derive(Clone)]
struct Word {
    pieces: Vec<Piece>,
    /// Whether the command hands it to a shell or an interpreter, as text to be executed.
    is_script: bool,
}

#[derive(Clone, PartialEq, Eq)]
enum Piece {
    Text(OsString),
    Placeholder(Placeholder),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Placeholder {
    /// The source.
    In,
    /// The program to be written.
    Out,
    /// A copy of the source, beside `Out`.
    Copy,
    /// The student's directory.
    Dir,
}

impl Placeholder {
    const ALL: [(&str, Placeholder); 4] = [
        ("{in}", Placeholder::In),
        ("{out}", Placeholder::Out),
        ("{copy}", Placeholder::Copy),
        ("{dir}", Placeholder::Dir),
    ];
}

/// What the placeholders stand for in one compile.
pub(super) struct Places<'a> {
    pub source: &'a Path,
    pub program: &'a Path,
    pub copy: &'a Path,
    pub directory: &'a Path,
}

impl Template {
    /// Splits `text` as a shell would. A word that is the relative path of an existing file is made absolute.
    pub fn parse(text: &str) -> Result<Template, TemplateError> {
        // On Windows a backslash is part of a path.
        let text = if cfg!(windows) { text.replace('\\', r"\\") } else { text.to_owned() };
        let words = shell_words::split(&text).map_err(|_| TemplateError::OpenQuote)?;
        if words.is_empty() {
            return Err(TemplateError::Empty);
        }
        let words = words.iter().enumerate().map(|(index, word)| Word::parse(word, is_script(word, &words[..index])));
        Ok(Template { words: words.collect::<Result<_, _>>()? })
    }

    pub(crate) fn uses(&self, placeholder: Placeholder) -> bool {
        self.words.iter().any(|word| word.pieces.contains(&Piece::Placeholder(placeholder)))
    }

    /// The program and its arguments.
    pub(super) fn fill(&self, places: &Places<'_>) -> Result<Vec<OsString>, String> {
        self.words.iter().map(|word| word.fill(places)).collect()
    }

    /// The words that name something in the working directory, but were not written as paths.
    pub(super) fn bare_names(&self) -> impl Iterator<Item = &str> {
        let texts = self.words.iter().filter_map(|word| match &word.pieces[..] {
            [Piece::Text(text)] => text.to_str(),
            _ => None,
        });
        texts.filter(|text| Path::new(text).is_relative() && Path::new(text).exists())
    }

    /// A file that the command names as `{dir}/NAME`, and that is not there.
    pub(super) fn missing_file(&self, places: &Places<'_>) -> Option<OsString> {
        let names_one_file = |word: &&Word| match &word.pieces[..] {
            // A class path may have wildcards and several parts.
            [Piece::Placeholder(Placeholder::Dir), Piece::Text(rest)] => {
                !rest.to_string_lossy().contains(['*', ':', ';'])
            }
            _ => false,
        };
        // The first word has been started, if need be with an extension added.
        let files = self.words.iter().skip(1).filter(|word| !word.is_script).filter(names_one_file);
        files.filter_map(|word| word.fill(places).ok()).find(|file| !Path::new(file).exists())
    }
}

impl Word {
    fn parse(word: &str, is_script: bool) -> Result<Word, TemplateError> {
        if !is_script && SHELL_OPERATORS.iter().any(|operator| word.starts_with(operator)) {
            return Err(TemplateError::NeedsShell(word.to_owned()));
        }
        let pieces = split_at_placeholders(word);
        let has_placeholder = pieces.iter().any(|piece| matches!(piece, Piece::Placeholder(_)));
        let name = word.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
        if !has_placeholder && name.is_some_and(|name| name.chars().all(char::is_alphabetic)) {
            return Err(TemplateError::UnknownPlaceholder(word.to_owned()));
        }
        // The command runs in a scratch directory, where a relative path would lead nowhere.
        let is_path = word.contains(|c| c == '.' || path::is_separator(c)) && Path::new(word).exists();
        match path::absolute(word) {
            Ok(path) if is_path && !has_placeholder => Ok(Word { pieces: vec![Piece::Text(path.into())], is_script }),
            _ => Ok(Word { pieces, is_script }),
        }
    }

    fn fill(&self, places: &Places<'_>) -> Result<OsString, String> {
        let mut word = OsString::new();
        for piece in &self.pieces {
            let path = match piece {
                Piece::Text(text) => {
                    word.push(text);
                    continue;
                }
                Piece::Placeholder(Placeholder::In) => places.source,
                Piece::Placeholder(Placeholder::Out) => places.program,
                Piece::Placeholder(Placeholder::Copy) => places.copy,
                Piece::Placeholder(Placeholder::Dir) => places.directory,
            };
            if self.is_script && !path.to_str().is_some_and(is_plain) {
                let name = path.file_name().unwrap_or_default().to_string_lossy().escape_debug().to_string();
                return Err(format!(
                    "the path of `{name}` is not safe inside a script\n  help: pass it as an argument: {SCRIPT_EXAMPLE}"
                ));
            }
            word.push(path);
        }
        Ok(word)
    }
}

fn is_script(word: &str, before: &[String]) -> bool {
    // The shells of Windows join all that follows into one line.
    let follows = |option: &str| before.iter().any(|earlier| earlier.eq_ignore_ascii_case(option));
    match before {
        _ if follows("/c") || follows("-command") => true,
        // `gcc -c {in}` has no script, but `python -c 'print("{in}")'` has.
        [.., program, option] if option.starts_with('-') && option.ends_with('c') => {
            SHELLS.iter().any(|shell| Path::new(program).ends_with(shell)) || !is_plain(&word.replace(['{', '}'], ""))
        }
        _ => false,
    }
}

fn is_plain(text: &str) -> bool {
    text.chars().all(|character| character.is_alphanumeric() || PLAIN_PUNCTUATION.contains(character))
}

fn split_at_placeholders(word: &str) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let mut text = String::new();
    let mut rest = word;
    while let Some(next) = rest.chars().next() {
        if let Some(&(name, placeholder)) = Placeholder::ALL.iter().find(|(name, _)| rest.starts_with(name)) {
            pieces.extend([Piece::Text(mem::take(&mut text).into()), Piece::Placeholder(placeholder)]);
            rest = &rest[name.len()..];
        } else {
            text.push(next);
            rest = &rest[next.len_utf8()..];
        }
    }
    pieces.push(Piece::Text(text.into()));
    pieces.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
    pieces
}
