//! Messages for people or for editors. If writing one fails there is nobody left to tell, so that is ignored.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::OnceLock;

use anstream::{AutoStream, ColorChoice};
use clap::ValueEnum;
use ssm_bytecode::DebugInfo;
use ssm_source::{Diagnostic, Sources};
use ssm_vm::observe::Quotes;

use crate::json::json_lines;
use crate::printer::Stream;

/// Where diagnostics go as JSON, if that has been chosen. It holds for the whole process, as the streams do.
static JSON_STREAM: OnceLock<Stream> = OnceLock::new();

/// How to write messages. Help for each value would give all of `--help` its long layout.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    /// For people, with the source lines.
    #[default]
    #[value(help = None)]
    Human,
    /// For editors, one object on each line.
    #[value(help = None)]
    Json,
}

/// Sets the format of all later diagnostics. Those for people stay on stderr, and JSON goes to `json_stream`.
pub fn choose_message_format(format: MessageFormat, json_stream: Stream) {
    if format == MessageFormat::Json {
        JSON_STREAM.get_or_init(|| json_stream);
    }
}

pub(crate) fn is_json_chosen() -> bool {
    JSON_STREAM.get().is_some()
}

/// Prints diagnostics, in colour if stderr is a terminal and `NO_COLOR` is not set.
pub fn print_diagnostics<'a>(sources: &Sources, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    for diagnostic in diagnostics {
        match JSON_STREAM.get() {
            Some(Stream::Stdout) => drop(io::stdout().write_all(json_lines(sources, [diagnostic]).as_bytes())),
            Some(Stream::Stderr) => say(&json_lines(sources, [diagnostic])),
            None => {
                let gap = if diagnostic.span().is_some() { "\n" } else { "" };
                say_styled(|colour| diagnostic.render(sources, colour) + gap);
            }
        }
    }
}

/// Prints a message about a run, which has one form for people and one as data.
pub(crate) fn print_about_run(
    debug: &DebugInfo,
    render: impl FnOnce(bool) -> String,
    diagnostic: impl FnOnce(&mut Quotes<'_>) -> Diagnostic,
) {
    if !is_json_chosen() {
        return say_styled(render);
    }
    let mut quotes = Quotes::new(debug);
    let diagnostic = diagnostic(&mut quotes);
    print_diagnostics(&quotes.into_sources(), [&diagnostic]);
}

/// Prints what `render` makes, telling it whether colours are wanted.
fn say_styled(render: impl FnOnce(bool) -> String) {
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
