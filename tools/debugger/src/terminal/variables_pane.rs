//! The variables of a compiled program, by name.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::mouse::Item;
use super::screen::{ALARM, CHANGED, FAINT, Row, SELECTED};
use super::{Debugger, Pane};
use crate::session::{Instance, Watch};
use crate::text::shown;

impl Debugger {
    /// None unless this pane has the focus.
    pub(super) fn selected_variable(&self) -> Option<Instance<'_>> {
        if self.view.focus != Pane::Variables {
            return None;
        }
        let visible = self.timeline().variables();
        visible.get(self.view.variable).or(visible.last()).copied()
    }

    pub(super) fn variable_rows(&mut self, height: usize) -> Vec<Row> {
        // Borrowing only the session leaves the view free to change.
        let visible = self.session.timeline().variables();
        self.view.variable = self.view.variable.min(visible.len().saturating_sub(1));
        let rows = visible.into_iter().enumerate().skip((self.view.variable + 1).saturating_sub(height)).take(height);
        let rows: Vec<_> = rows.map(|(index, instance)| self.variable_row(index, instance)).collect();
        if rows.is_empty() { vec![Line::styled("  no variable is in scope", FAINT).into()] } else { rows }
    }

    fn variable_row(&self, index: usize, instance: Instance<'_>) -> Row {
        let name = &instance.variable.name;
        let is_watched =
            self.session.stops().watches().iter().any(|it| matches!(it, Watch::Variable(known, _) if known == name));
        let (style, star) = match instance.address_of_value() {
            _ if instance.word().is_none() => (FAINT, ""),
            Some(address) if self.session.has_changed(address) => (CHANGED, "*"),
            _ => (Style::new(), ""),
        };
        let line = Line::from(vec![
            Span::styled(if is_watched { "◆" } else { " " }, ALARM),
            Span::raw(format!(" {} = ", shown(name))),
            Span::styled(shown(&instance.spell()) + star, style),
        ]);
        let is_selected = self.view.focus == Pane::Variables && index == self.view.variable;
        Row { line: if is_selected { line.style(SELECTED) } else { line }, item: Some(Item::Variable(index)) }
    }
}
