//! Divides the screen, and draws what surrounds the panes.
//!
//! Nothing is told by colour alone, so the screen still works when its owner takes the colours out.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect, Size};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, Paragraph};
use ssm_bytecode::Register;
use ssm_source::file_name;
use unicode_width::UnicodeWidthStr;

use super::mouse::{Item, Map, PaneMap};
use super::wrapping::{wrap, wrap_words};
use super::{Debugger, Message, Mode, Pane, Radix};
use crate::session::{Obstacle, Watch};
use crate::text::shown;

const SMALLEST_SCREEN: Size = Size::new(40, 16);

/// Of a longer message, the end is shown.
const MAX_MESSAGE_ROWS: usize = 3;

pub(super) const FAINT: Style = Style::new().dim();
pub(super) const CHANGED: Style = Style::new().yellow().bold();
pub(super) const POINTER: Style = Style::new().cyan().bold();
pub(super) const ALARM: Style = Style::new().red().bold();
pub(super) const SELECTED: Style = Style::new().reversed();

/// A row of a pane, and what a click on it selects.
pub(super) struct Row {
    pub line: Line<'static>,
    pub item: Option<Item>,
}

impl From<Line<'static>> for Row {
    fn from(line: Line<'static>) -> Row {
        Row { line, item: None }
    }
}

impl Debugger {
    /// Draws the whole screen. It is laid out for 80x24 or more.
    pub fn draw(&mut self, frame: &mut Frame<'_>) {
        let area = frame.area();
        self.view.map = Map::default();
        if area.width < SMALLEST_SCREEN.width || area.height < SMALLEST_SCREEN.height {
            return frame.render_widget("Too small; q quits", area);
        }
        let registers = self.register_rows(area.width.into());
        let message = self.message_rows(area.width.into());
        let hints: Vec<_> = self.key_hints().into_iter().map(hint_row).collect();
        let is_page = matches!(self.mode, Mode::Page { .. });
        let [above, below] = [registers.len(), message.len()].map(|rows| if is_page { 0 } else { rows as u16 });
        let rows = [Length(1), Length(above), Fill(1), Length(below), Length(2)];
        let [title, register_area, panes, message_area, hint_area] = Layout::vertical(rows).areas(area);

        self.draw_title(frame, title);
        frame.render_widget(Paragraph::new(registers), register_area);
        if let (Mode::Command(_) | Mode::Input(..), Some(last)) = (&self.mode, message.last()) {
            frame.set_cursor_position((last.width() as u16, message_area.bottom().saturating_sub(1)));
        }
        frame.render_widget(Paragraph::new(message), message_area);
        frame.render_widget(Paragraph::new(hints), hint_area);
        if is_page {
            self.draw_page(frame, panes);
        } else {
            for (pane, area) in self.arrange(panes) {
                self.draw_pane(frame, pane, area);
            }
        }
    }

    fn arrange(&self, area: Rect) -> Vec<(Pane, Rect)> {
        if self.view.is_zoomed {
            return vec![(self.view.focus, area)];
        }
        let columns = Layout::horizontal([Fill(2), Fill(3)]);
        if self.timeline().has_variables() {
            let [upper, middle, lower] = Layout::vertical([Fill(8), Fill(6), Fill(5)]).areas(area);
            let [source, variables] = Layout::horizontal([Fill(3), Fill(2)]).areas(upper);
            let [code, stack] = columns.areas(middle);
            let [output, heap] = columns.areas(lower);
            let panes = [Pane::Source, Pane::Variables, Pane::Code, Pane::Stack, Pane::Output, Pane::Heap];
            return panes.into_iter().zip([source, variables, code, stack, output, heap]).collect();
        }
        // The source of assembly text adds only its comments to the code, so one line will do.
        let source_height = match self.timeline().has_source_lines() {
            _ if !self.has_source() => 0,
            false if self.view.focus != Pane::Source => 2,
            _ => area.height / 4,
        };
        let rows = [Fill(1), Length(source_height), Length(area.height / 4)];
        let [upper, source, lower] = Layout::vertical(rows).areas(area);
        let [code, stack] = columns.areas(upper);
        let [output, heap] = columns.areas(lower);
        let panes = [Pane::Code, Pane::Stack, Pane::Source, Pane::Output, Pane::Heap];
        panes.into_iter().zip([code, stack, source, output, heap]).collect()
    }

    fn draw_pane(&mut self, frame: &mut Frame<'_>, pane: Pane, area: Rect) {
        let has_focus = self.view.focus == pane;
        let name = match pane {
            Pane::Source => self.source_title(),
            Pane::Code => self.code_title(),
            _ => format!("{pane:?}"),
        };
        let title = if has_focus { Span::styled(format!("[{name}]"), POINTER) } else { format!(" {name} ").bold() };
        let borders = if area.x > 0 { Borders::TOP | Borders::LEFT } else { Borders::TOP };
        let block =
            Block::new().borders(borders).border_style(FAINT).title(Line::from(vec!["─".into(), title.not_dim()]));
        let width = block.inner(area).width.into();
        let height = block.inner(area).height.into();
        if has_focus {
            self.view.page = height;
        }
        let rows = match pane {
            _ if height == 0 => Vec::new(),
            Pane::Code => self.code_rows(height),
            Pane::Stack | Pane::Heap => self.memory_rows(pane, width, height),
            Pane::Source => self.source_rows(height),
            Pane::Variables => self.variable_rows(height),
            Pane::Output => self.output_rows(width, height),
        };
        let (lines, items): (Vec<_>, _) = rows.into_iter().map(|row| (row.line, row.item)).unzip();
        self.view.map.panes.push(PaneMap { pane, area, inner: block.inner(area), items });
        frame.render_widget(Paragraph::new(lines).block(block), area);
    }

    fn draw_page(&mut self, frame: &mut Frame<'_>, area: Rect) {
        let Mode::Page { title, text, top } = &mut self.mode else { return };
        let block = Block::new().borders(Borders::TOP).title(format!("─ {title} "));
        let rows: Vec<String> = text.lines().flat_map(|line| wrap_words(line, area.width.into())).collect();
        self.view.page = block.inner(area).height.into();
        *top = rows.len().saturating_sub(self.view.page).min(*top);
        let visible: Vec<Line<'_>> = rows.into_iter().skip(*top).take(self.view.page).map(Line::from).collect();
        frame.render_widget(Paragraph::new(visible).block(block), area);
    }

    fn draw_title(&self, frame: &mut Frame<'_>, area: Rect) {
        let step = self.timeline().step();
        let machine = self.timeline().vm().layout().machine();
        let state = match self.timeline().obstacle() {
            _ if self.is_running() || self.animation.is_some() => "running",
            _ if matches!(self.mode, Mode::Input(..)) => "waiting for input",
            None | Some(Obstacle::Full | Obstacle::Input(_)) => "paused",
            Some(Obstacle::Halted) => "halted",
            Some(Obstacle::Fault(_) | Obstacle::Failed) => "fault",
        };
        let future =
            if self.session.furthest() > step { format!(" of {}", self.session.furthest()) } else { String::new() };
        let status = format!("  step {step}{future}  {state}  {machine}  {} ", self.view.radix.name());
        let [name_area, status_area] = Layout::horizontal([Fill(1), Length(status.len() as u16)]).areas(area);
        let fits = self.name.width() < name_area.width.into();
        let name = if fits { &self.name } else { file_name(&self.name) };
        frame.render_widget(Line::styled(format!(" {}", shown(name)), SELECTED.bold()), name_area);
        frame.render_widget(Line::styled(status, SELECTED), status_area);
    }

    fn register_rows(&mut self, width: usize) -> Vec<Line<'static>> {
        let mut rows = vec![Line::default()];
        for register in Register::ALL {
            let value = self.timeline().vm().register(register);
            // The first four hold addresses, which make no sense as characters.
            let is_address = register < Register::RR && self.view.radix == Radix::Character;
            let radix = if is_address { Radix::Decimal } else { self.view.radix };
            let text = radix.spell(value);
            let has_changed = self.session.register_has_changed(register);
            let mark = if self.session.stops().watches().contains(&Watch::Register(register)) { "◆" } else { " " };
            let spans =
                [Span::styled(mark, ALARM), format!("{register} ").bold(), changed_value(&text, 0, has_changed)];
            let needed: usize = spans.iter().map(Span::width).sum();
            if rows.last().is_some_and(|row| row.width() + needed > width) {
                rows.push(Line::default());
            }
            // The registers start on the screen's second row, under the title.
            let y = rows.len() as u16;
            if let Some(row) = rows.last_mut() {
                self.view.map.registers.push((register, Rect::new(row.width() as u16, y, needed as u16, 1)));
                row.extend(spans);
            }
        }
        rows
    }

    /// The message, or the line that is being typed.
    fn message_rows(&self, width: usize) -> Vec<Line<'static>> {
        let (text, style) = match (&self.mode, &self.message) {
            (Mode::Command(line), _) => (format!(":{line}"), Style::new()),
            (Mode::Input(wanted, line), Message::Problem(problem)) => {
                (format!("{problem}. Please enter {wanted}: {line}"), CHANGED)
            }
            (Mode::Input(wanted, line), _) => (format!("Please enter {wanted}: {line}"), CHANGED),
            (_, Message::Note(text)) => (text.clone(), Style::new().green()),
            (_, Message::Problem(text)) => (text.clone(), ALARM),
        };
        let is_typed = matches!(self.mode, Mode::Command(_) | Mode::Input(..));
        let rows = if is_typed { wrap(&text, width - 1) } else { wrap_words(&text, width - 1) };
        rows[rows.len().saturating_sub(MAX_MESSAGE_ROWS)..].iter().map(|row| Line::styled(row.clone(), style)).collect()
    }
}

/// A value, aligned to the right, with a star if it has just changed.
pub(super) fn changed_value(text: &str, width: usize, has_changed: bool) -> Span<'static> {
    let padding = " ".repeat(width.saturating_sub(Span::raw(text).width()));
    if has_changed { Span::styled(format!("{padding}{text}*"), CHANGED) } else { format!("{padding}{text} ").into() }
}

fn hint_row(hints: &[(&'static str, &'static str)]) -> Line<'static> {
    hints.iter().flat_map(|&(key, action)| [Span::styled(key, POINTER), format!(" {action}  ").into()]).collect()
}
