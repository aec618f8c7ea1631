//! The source and the output.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ssm_bytecode::Position;
use ssm_source::printable;
use unicode_width::UnicodeWidthChar;

use super::screen::{ALARM, FAINT, POINTER, SELECTED};
use super::{Debugger, Pane};
use crate::text::{positions, shown};

const TAB_WIDTH: usize = 8;

impl Debugger {
    pub(super) fn has_source(&self) -> bool {
        !self.timeline().image().debug.files.is_empty()
    }

    /// Where the selected instruction comes from.
    fn position(&self) -> Option<&Position> {
        positions(&self.timeline().image().debug, self.selected_instruction()).next()
    }

    /// The file and line that the source pane is centred on.
    pub(super) fn selected_line(&self) -> Option<(u32, u32)> {
        let first_line = (self.view.focus == Pane::Source).then_some((0, 1));
        let (file, line) = self.position().map(|at| (at.file, at.line)).or(first_line)?;
        Some((file, self.view.source_line.unwrap_or(line)))
    }

    pub(super) fn source_title(&self) -> String {
        let debug = &self.timeline().image().debug;
        let describe = |at: &Position| {
            let function = if at.function.is_empty() { String::new() } else { format!(" in {}", at.function) };
            let path = debug.file_of(at).map_or("", |file| &file.name);
            shown(&format!("{}:{}{function}", path.rsplit(['/', '\\']).next().unwrap_or(path), at.line))
        };
        let chain: Vec<_> = positions(debug, self.selected_instruction()).take(3).map(describe).collect();
        format!("Source {}", chain.join(", inlined at ")).trim_end().to_owned()
    }

    pub(super) fn source_rows(&self, height: usize) -> Vec<Line<'static>> {
        let Some((file, cursor)) = self.selected_line() else {
            return vec![Line::styled("   this code has no source line", FAINT)];
        };
        let debug = &self.timeline().image().debug;
        let is_on = |address, line| positions(debug, address).any(|at| (at.file, at.line) == (file, line));
        let first = cursor.saturating_sub((height as u32 - 1) / 2).max(1);
        let width = self.lines.count(file).to_string().len();
        let row = |line: u32| {
            let is_current = positions(debug, self.pc()).next().is_some_and(|at| (at.file, at.line) == (file, line));
            let has_breakpoint = self.session.breakpoints.iter().any(|&address| is_on(address, line));
            let row = Line::from(vec![
                Span::styled(if has_breakpoint { "●" } else { " " }, ALARM),
                Span::styled(if is_current { "▶" } else { " " }, POINTER),
                Span::styled(format!(" {line:>width$}  "), FAINT),
                Span::styled(
                    shown(self.lines.line(debug, file, line)?),
                    if is_current { POINTER } else { Style::new() },
                ),
            ]);
            Some(if self.view.focus == Pane::Source && line == cursor { row.style(SELECTED) } else { row })
        };
        (first..first.saturating_add(height as u32)).map_while(row).collect()
    }

    pub(super) fn output_rows(&mut self, width: usize, height: usize) -> Vec<Line<'static>> {
        let rows_from_end = self.timeline().output().lines().rev().flat_map(|line| wrap(line, width).into_iter().rev());
        let rows: Vec<String> = rows_from_end.take(self.view.output_scroll + height).collect();
        self.view.output_scroll = rows.len().saturating_sub(height);
        rows.into_iter().rev().take(height).map(Line::from).collect()
    }
}

/// An untrusted line as one or more rows that are safe to show.
pub(super) fn wrap(line: &str, width: usize) -> Vec<String> {
    let (mut rows, mut row, mut column) = (Vec::new(), String::new(), 0);
    for part in line.split_inclusive('\t') {
        let text = part.trim_end_matches('\t');
        for character in printable(text).chars() {
            let columns = character.width().unwrap_or(0);
            if column + columns > width {
                rows.push(std::mem::take(&mut row));
                column = 0;
            }
            row.push(character);
            column += columns;
        }
        if text.len() < part.len() {
            let spaces = TAB_WIDTH - column % TAB_WIDTH;
            row.extend(std::iter::repeat_n(' ', spaces));
            column += spaces;
        }
    }
    rows.push(row);
    rows
}
