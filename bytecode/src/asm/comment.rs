//! Reads a `; ssm:` comment. The reference ignores all comments, so a mistake that is found here is only a warning.

use ssm_source::{Diagnostic, Span, closest};

use super::line::Token;

const PREFIX: &str = "ssm:";

/// A code generator makes the same few mistakes all over its output. Further different ones are not shown.
const MAX_MISTAKES: usize = 20;

/// What a comment can say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Directive {
    File,
    Line,
    Function,
    Local,
    Global,
    /// One of those that `LayoutComments` reads.
    Layout,
}

/// Each with its name and its arguments. One in brackets may be left out.
const DIRECTIVES: [(Directive, &str, &[&str]); 8] = [
    (Directive::File, "file", &["PATH"]),
    (Directive::Line, "line", &["N"]),
    (Directive::Function, "function", &["NAME"]),
    (Directive::Local, "local", &["NAME", "OFFSET", "[Int|Bool|Char]"]),
    (Directive::Global, "global", &["NAME", "BASE", "OFFSET", "[Int|Bool|Char]"]),
    (Directive::Layout, "machine", &["NAME"]),
    (Directive::Layout, "memory", &["WORDS"]),
    (Directive::Layout, "heap-start", &["ADDRESS"]),
];

/// A comment with a known directive. It may have too few arguments or too many, which has been reported.
pub(super) struct Comment<'a> {
    pub directive: Directive,
    pub arguments: Vec<Token<'a>>,
}

impl<'a> Comment<'a> {
    /// None for an ordinary comment, and for an unknown directive.
    pub(super) fn read(comment: Token<'a>, mistakes: &mut Mistakes) -> Option<Comment<'a>> {
        let start = comment.text.trim_start().get(..PREFIX.len())?;
        if !start.eq_ignore_ascii_case(PREFIX) {
            if let Some(warning) = directive_after_remark(comment) {
                mistakes.add(warning);
            }
            return None;
        }
        let mut arguments = words(comment);
        let key = arguments.remove(0);
        let known = DIRECTIVES.iter().find(|(_, name, _)| key.text.strip_prefix(PREFIX) == Some(name));
        let Some(&(directive, name, form)) = known else {
            if let Some(warning) = unknown_directive(key, arguments.first()) {
                mistakes.add(warning);
            }
            return None;
        };
        // A path may have spaces, and a type such as `(Int, Int)` should get only one warning.
        if let Some(last) = arguments.get(form.len() - 1)
            && (directive == Directive::File || last.text.starts_with(['(', '[']))
        {
            let words = arguments.split_off(form.len() - 1);
            arguments.extend(join(comment, &words));
        }
        let usage = || format!("the form is `; {PREFIX}{name} {}`", form.join(" "));
        if form.get(arguments.len()).is_some_and(|missing| !missing.starts_with('[')) {
            let warning = Diagnostic::warning(format!("`{}` lacks an argument", key.text));
            mistakes.add(warning.at(key.span, "").hint(usage()));
        }
        // A remark has always been allowed after the value of a layout comment.
        if let (Some(first), Some(last)) = (arguments.get(form.len()), arguments.last())
            && directive != Directive::Layout
        {
            let warning = Diagnostic::warning(format!("too many arguments for `{}`", key.text));
            mistakes.add(warning.at(first.span.to(last.span), "ignored").hint(usage()));
        }
        Some(Comment { directive, arguments })
    }
}

/// The words up to a further `;` or `//`. They may hold any sign, and between double quotes also spaces.
fn words(comment: Token<'_>) -> Vec<Token<'_>> {
    let mut words = Vec::new();
    let mut rest = comment.text.trim_start();
    while !rest.is_empty() && !starts_remark(rest) {
        let (text, length) = match rest.strip_prefix('"').and_then(|inside| inside.split_once('"')) {
            Some((quoted, after)) => (quoted, rest.len() - after.len()),
            None => {
                let length = rest.find(char::is_whitespace).unwrap_or(rest.len());
                (&rest[..length], length)
            }
        };
        let start = comment.span.end as usize - rest.len();
        words.push(Token { text, span: Span::new(comment.span.file, start..start + length) });
        rest = rest[length..].trim_start();
    }
    words
}

/// A path may start with `//`, so that needs a space after it.
fn starts_remark(text: &str) -> bool {
    text.starts_with(';') || text.split_whitespace().next() == Some("//")
}

/// Several words of `comment` as one.
fn join<'a>(comment: Token<'a>, words: &[Token<'a>]) -> Option<Token<'a>> {
    let [first, .., last] = words else { return words.first().copied() };
    let span = first.span.to(last.span);
    let text_start = comment.span.end as usize - comment.text.len();
    Some(Token { text: &comment.text[span.start as usize - text_start..span.end as usize - text_start], span })
}

/// A code generator may add a directive to a line that has a comment already. One after a bare `;` is switched off.
fn directive_after_remark(comment: Token<'_>) -> Option<Diagnostic> {
    let (remark, rest) = comment.text.trim_start_matches([';', ' ']).split_once(';')?;
    let name = rest.split_whitespace().next()?.strip_prefix(PREFIX)?;
    if remark.is_empty() || DIRECTIVES.iter().all(|&(_, known, _)| known != name) {
        return None;
    }
    let warning = Diagnostic::warning(format!("`{PREFIX}{name}` counts only at the start of a comment"));
    Some(warning.at(comment.span, "ignored").hint("put it on a line of its own"))
}

/// None for prose, such as `; SSM: the Simple Stack Machine`.
fn unknown_directive(key: Token<'_>, next: Option<&Token<'_>>) -> Option<Diagnostic> {
    let names = DIRECTIVES.map(|(_, name, _)| name);
    let written = &key.text[PREFIX.len()..];
    let near = match written {
        "" if key.text == PREFIX => Some(names.into_iter().find(|&name| next.is_some_and(|it| it.text == name))?),
        "" => return None,
        _ => names.into_iter().find(|&name| name == written).or_else(|| closest(written, names)),
    };
    let warning = Diagnostic::warning(format!("unknown directive `{}`", key.text)).at(key.span, "ignored");
    let list = names.map(|name| format!("`{PREFIX}{name}`")).join(", ");
    let near = near.map(|name| format!("{PREFIX}{name}"));
    Some(warning.hint(format!("the directives are {list}")).did_you_mean(near.as_deref()))
}

/// The warnings about comments. Of those with one title, the first is kept and the others are counted.
#[derive(Default)]
pub(super) struct Mistakes(Vec<(Diagnostic, usize)>);

impl Mistakes {
    pub(super) fn add(&mut self, warning: Diagnostic) {
        if let Some((_, times)) = self.0.iter_mut().find(|(known, _)| known.title == warning.title) {
            *times += 1;
        } else if self.0.len() < MAX_MISTAKES {
            self.0.push((warning, 1));
        }
    }

    pub(super) fn into_warnings(self) -> impl Iterator<Item = Diagnostic> {
        self.0.into_iter().map(|(warning, times)| match times {
            1 => warning,
            _ => warning.note(format!("{times} comments have this mistake")),
        })
    }
}
