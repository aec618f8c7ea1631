//! The parts of assembly text that make no code: `annote` lines, and the comments that choose the layout.

use ssm_source::{Diagnostic, Span, closest};

use super::line::{Token, number};
use crate::{Address, Annotation, Colour, Layout, Machine, Register};

/// Reads `REG LOW HIGH COLOUR TEXT`. The reference ignores an `annote` with bad arguments, and so do we.
pub(super) fn annotation(address: Address, arguments: &[Token<'_>]) -> Option<Annotation> {
    let [register, low, high, colour, text, ..] = arguments else { return None };
    Some(Annotation {
        address,
        register: Register::from_name(&register.text.to_uppercase())
            .or_else(|| Register::from_word(number(register.text)?))?,
        low: number(low.text)?,
        high: number(high.text)?,
        colour: *Colour::ALL.iter().find(|known| known.name().eq_ignore_ascii_case(colour.text))?,
        text: unescape(text.text),
    })
}

/// Resolves `\"` and `\\`. Any other escape, such as `\n`, reads best in a debugger as it was written.
fn unescape(text: &str) -> String {
    text.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect::<Vec<_>>().join("\\")
}

/// What `; ssm:machine NAME`, `; ssm:memory WORDS` and `; ssm:heap-start ADDRESS` said. The first of each counts.
#[derive(Default)]
pub(super) struct LayoutComments {
    machine: Option<Machine>,
    words: Option<u64>,
    heap_start: Option<u64>,
    last: Span,
}

impl LayoutComments {
    pub(super) fn read(&mut self, comment: Token<'_>) -> Result<(), Diagnostic> {
        let mut words = comment.text.split_whitespace();
        let (Some(key), Some(value)) = (words.next(), words.next()) else { return Ok(()) };
        let setting = match key {
            "ssm:memory" => &mut self.words,
            "ssm:heap-start" => &mut self.heap_start,
            "ssm:machine" => {
                let machine = value.parse::<Machine>().map_err(|problem| {
                    let near = closest(value, Machine::ALL.iter().map(|machine| machine.name()));
                    Diagnostic::error(problem.to_string()).at(comment.span, "").did_you_mean(near)
                })?;
                self.machine.get_or_insert(machine);
                return Ok(());
            }
            _ => return Ok(()),
        };
        let value =
            value.parse().map_err(|_| Diagnostic::error(format!("`{key}` takes a number")).at(comment.span, ""))?;
        setting.get_or_insert(value);
        self.last = comment.span;
        Ok(())
    }

    pub(super) fn layout(&self, default: Machine) -> Result<Layout, Diagnostic> {
        let layout = self.machine.unwrap_or(default).layout().resized(self.words, self.heap_start);
        layout.map_err(|problem| Diagnostic::error(problem.to_string()).at(self.last, ""))
    }
}
