//! Messages on stderr. If stderr itself fails there is nobody left to tell, so that is ignored.

use std::fmt::Display;
use std::io::{self, Write};

use anstream::{AutoStream, ColorChoice};
use ssm_source::{Diagnostic, Sources};

/// Prints diagnostics, in colour if stderr is a terminal and `NO_COLOR` is not set.
pub fn print_diagnostics<'a>(sources: &Sources, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    for diagnostic in diagnostics {
        let gap = if diagnostic.span().is_some() { "\n" } else { "" };
        say_styled(|colour| diagnostic.render(sources, colour) + gap);
    }
}

/// Prints what `render` makes, telling it whether colours are wanted.
pub(crate) fn say_styled(render: impl FnOnce(bool) -> String) {
    let colour = AutoStream::choice(&io::stderr()) != ColorChoice::Never;
    let _ = anstream::stderr().write_all(render(colour).as_bytes());
}

/// Prints a warning that points into no source text.
pub fn warn(message: impl Display) {
    print_diagnostics(&Sources::default(), [&Diagnostic::warning(message.to_string())]);
}

/// Prints text as it is.
pub fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
