//! The source.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ssm_bytecode::{Address, Position};

use super::mouse::Item;
use super::screen::{ALARM, FAINT, POINTER, Row, SELECTED};
use super::{Debugger, Pane};
use crate::text::{brief_place, positions, shown};

/// Of a longer chain of inlined calls, the title names the innermost.
const MAX_TITLE_POSITIONS: usize = 3;

impl Debugger {
    pub(super) fn has_source(&self) -> bool {
        !self.timeline().image().debug.files.is_empty()
    }

    /// The instruction whose source is shown: the selected one, or for the library the call that led into it.
    fn shown_instruction(&self) -> Address {
        let selected = self.selected_instruction();
        if selected == self.pc() { self.timeline().source_instruction() } else { selected }
    }

    fn position(&self) -> Option<&Position> {
        positions(&self.timeline().image().debug, self.shown_instruction()).next()
    }

    /// The file and line that the source pane is centred on.
    pub(super) fn selected_line(&self) -> Option<(u32, u32)> {
        let (file, line) = match self.position() {
            Some(position) => (position.file, position.line),
            // Code without a source line still lets one browse the first file.
            None if self.view.focus == Pane::Source => (0, 1),
            None => return None,
        };
        Some((file, self.view.source_line.unwrap_or(line)))
    }

    pub(super) fn source_title(&self) -> String {
        let debug = &self.timeline().image().debug;
        let describe = |at: &Position| {
            let function = if at.function.is_empty() { String::new() } else { format!(" in {}", at.function) };
            brief_place(debug, at) + &shown(&function)
        };
        let address = self.shown_instruction();
        let chain: Vec<_> = positions(debug, address).take(MAX_TITLE_POSITIONS).map(describe).collect();
        let role = if address == self.selected_instruction() { "Source" } else { "Called from" };
        format!("{role} {}", chain.join(", inlined at ")).trim_end().to_owned()
    }

    pub(super) fn source_rows(&mut self, height: usize) -> Vec<Row> {
        let Some((file, cursor)) = self.selected_line() else {
            return vec![Line::styled("   this code has no source line", FAINT).into()];
        };
        if self.timeline().image().debug.has_line_comments() && self.lines.count(file) == 0 {
            return vec![Line::styled("   the text of this file is missing", FAINT).into()];
        }
        if self.view.pinned != Some(Pane::Source) {
            self.view.source_top = cursor.saturating_sub((height as u32 - 1) / 2);
        }
        let debug = &self.timeline().image().debug;
        let first = self.view.source_top.max(1);
        let is_on = |address, line| {
            let assembly = debug.assembly_position(address);
            positions(debug, address).chain(&assembly).any(|at| (at.file, at.line) == (file, line))
        };
        let width = self.lines.count(file).to_string().len();
        let row = |line: u32| {
            let is_current = positions(debug, self.pc()).next().is_some_and(|at| (at.file, at.line) == (file, line));
            let has_breakpoint = self.session.stops().addresses().iter().any(|&address| is_on(address, line));
            let row = Line::from(vec![
                Span::styled(if has_breakpoint { "●" } else { " " }, ALARM),
                Span::styled(if is_current { "▶" } else { " " }, POINTER),
                Span::styled(format!(" {line:>width$}  "), FAINT),
                Span::styled(
                    shown(self.lines.line(debug, file, line)?),
                    if is_current { POINTER } else { Style::new() },
                ),
            ]);
            let is_selected =
                self.view.focus == Pane::Source && line == cursor && (self.view.source_line.is_some() || !is_current);
            Some(Row { line: if is_selected { row.style(SELECTED) } else { row }, item: Some(Item::Line(line)) })
        };
        (first..first.saturating_add(height as u32)).map_while(row).collect()
    }
}
