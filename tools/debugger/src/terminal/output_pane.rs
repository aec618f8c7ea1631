//! The output, in which one character can be selected.

use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::mouse::Item;
use super::screen::{Row, SELECTED};
use super::wrapping::{Glyph, lay_out};
use super::{Debugger, Message, Pane};

impl Debugger {
    pub(super) fn output_rows(&mut self, width: usize, height: usize) -> Vec<Row> {
        self.view.output_width = width;
        let rows = self.output_layout();
        let start = self.timeline().output().start;
        let cursor = if self.view.focus == Pane::Output { self.output_cursor() } else { None };
        let cursor_row = cursor.map_or(rows.len().saturating_sub(1), |cursor| row_of(&rows, cursor));
        let last_top = rows.len().saturating_sub(height);
        let top = if self.view.output_cursor.is_some() { self.view.output_top } else { last_top };
        self.view.output_top = top.min(last_top).clamp((cursor_row + 1).saturating_sub(height), cursor_row);
        let span =
            |Glyph { offset, shown }| if Some(offset) == cursor { Span::styled(shown, SELECTED) } else { shown.into() };
        let row = |glyphs: Vec<Glyph>| Row {
            item: glyphs.first().map(|first| Item::Output(start + first.offset as u64)),
            line: Line::from_iter(glyphs.into_iter().map(span)),
        };
        rows.into_iter().skip(self.view.output_top).take(height).map(row).collect()
    }

    fn output_layout(&self) -> Vec<Vec<Glyph>> {
        lay_out(self.timeline().output().text, self.view.output_width.max(1))
    }

    /// The offset of the selected character in the visible output. At first it is the last.
    fn output_cursor(&self) -> Option<usize> {
        let text = self.timeline().output().text;
        let chosen = self.view.output_cursor.and_then(|offset| offset.checked_sub(self.timeline().output().start));
        let last = text.len().checked_sub(1)?;
        Some(text.floor_char_boundary(chosen.map_or(last, |offset| last.min(offset as usize))))
    }

    /// Selects the character in this column of the row that begins at `row_start`.
    pub(super) fn select_output(&mut self, row_start: u64, column: usize) {
        let rows = self.output_layout();
        let row = rows.get(row_of(&rows, row_start.saturating_sub(self.timeline().output().start) as usize));
        self.select_glyph(row.and_then(|row| glyph_in_column(row, column)));
    }

    pub(super) fn move_in_output(&mut self, rows_down: i64, characters_right: isize) {
        let Some(cursor) = self.output_cursor() else { return };
        let rows = self.output_layout();
        let row = row_of(&rows, cursor);
        let glyph = if rows_down == 0 {
            let index = rows.iter().flatten().take_while(|glyph| glyph.offset < cursor).count();
            rows.iter().flatten().nth(index.saturating_add_signed(characters_right))
        } else {
            let column = rows[row].iter().take_while(|glyph| glyph.offset < cursor).map(|it| it.shown.width()).sum();
            glyph_in_column(&rows[row.saturating_add_signed(rows_down as isize).min(rows.len() - 1)], column)
        };
        self.select_glyph(glyph);
    }

    fn select_glyph(&mut self, glyph: Option<&Glyph>) {
        if let Some(glyph) = glyph {
            self.view.output_cursor = Some(self.timeline().output().start + glyph.offset as u64);
            self.message = Message::Note("p goes back to the instruction that printed this character".into());
        }
    }

    pub(super) fn go_to_printer(&mut self) {
        let Some(cursor) = self.output_cursor() else {
            self.message = Message::Problem("nothing has been printed so far".into());
            return;
        };
        let outcome = self.session.go_to_printer(self.timeline().output().start + cursor as u64);
        self.view.focus = Pane::Stack;
        self.follow_move(outcome);
    }
}

fn row_of(rows: &[Vec<Glyph>], offset: usize) -> usize {
    rows.partition_point(|row| row[0].offset <= offset).saturating_sub(1)
}

/// The last of the row, if that is shorter.
fn glyph_in_column(row: &[Glyph], column: usize) -> Option<&Glyph> {
    let mut end = 0;
    for glyph in row {
        end += glyph.shown.width();
        if end > column {
            return Some(glyph);
        }
    }
    row.last()
}
