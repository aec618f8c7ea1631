//! The variables of a compiled program, by name.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ssm_bytecode::{Address, Variable};

use super::mouse::Item;
use super::screen::{ALARM, CHANGED, FAINT, Row, SELECTED};
use super::{Debugger, Pane};
use crate::place::PlaceError;
use crate::stops::Watch;
use crate::text::shown;
use crate::variables::{self, Instance};

impl Debugger {
    pub(super) fn has_variables(&self) -> bool {
        !self.timeline().image().debug.variables.is_empty()
    }

    /// None unless this pane has the focus.
    pub(super) fn selected_variable(&self) -> Option<Instance<'_>> {
        let visible = variables::in_scope(self.timeline());
        visible.get(self.view.variable).or(visible.last()).copied().filter(|_| self.view.focus == Pane::Variables)
    }

    /// The variable of that name that is in scope, in every version of its function; or else all of that name.
    pub(super) fn variable_watch(&self, name: &str) -> Result<Watch, PlaceError> {
        let visible = variables::named(name, self.timeline()).map(|instance| instance.variable);
        let function =
            |variable: &Variable| crate::text::function_at(&self.timeline().image().debug, variable.code.start);
        let is_meant = |it: &Variable| {
            it.name == name
                && visible.is_none_or(|visible| it.lines == visible.lines && function(it) == function(visible))
        };
        let all = self.timeline().image().debug.variables.iter().enumerate();
        let indices: Vec<_> = all.filter(|(_, variable)| is_meant(variable)).map(|(index, _)| index).collect();
        if indices.is_empty() {
            Err(PlaceError::NoVariable(name.to_owned()))
        } else {
            Ok(Watch::Variable(name.to_owned(), indices))
        }
    }

    pub(super) fn variable_rows(&mut self, height: usize) -> Vec<Row> {
        // Borrowing only the timeline leaves the view free to change.
        let visible = variables::in_scope(&self.session.timeline);
        self.view.variable = self.view.variable.min(visible.len().saturating_sub(1));
        let rows = visible.into_iter().enumerate().skip((self.view.variable + 1).saturating_sub(height)).take(height);
        let rows: Vec<_> = rows.map(|(index, instance)| self.variable_row(index, instance)).collect();
        if rows.is_empty() { vec![Line::styled("  no variable is in scope", FAINT).into()] } else { rows }
    }

    fn variable_row(&self, index: usize, instance: Instance<'_>) -> Row {
        let (name, value) = (&instance.variable.name, instance.value());
        let is_watched =
            self.session.stops.watches.iter().any(|it| matches!(it, Watch::Variable(known, _) if known == name));
        let (style, star) = match value.map(|value| value.address) {
            None => (FAINT, ""),
            Some(Some(address)) if self.session.has_changed(address as Address) => (CHANGED, "*"),
            Some(_) => (Style::new(), ""),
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
