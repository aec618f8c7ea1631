//! What the mouse does: it selects, scrolls, and sets breakpoints and watchpoints in the margin.

use ratatui::crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};
use ssm_bytecode::{Address, Register};

use super::{Debugger, Message, Mode, Pane};
use crate::session::Watch;

/// How many rows one notch of the wheel moves.
const WHEEL_ROWS: i64 = 3;

/// The columns at the left of a pane in which a click sets a breakpoint or a watchpoint.
const MARGIN_COLUMNS: u16 = 3;

/// What a row of a pane stands for.
#[derive(Clone, Copy)]
pub(super) enum Item {
    Instruction(Address),
    Word(Address),
    Line(u32),
    Variable(usize),
    /// The offset of its first character in all output.
    Output(u64),
}

/// Where things were when the screen was last drawn.
#[derive(Default)]
pub(super) struct Map {
    pub panes: Vec<PaneMap>,
    pub registers: Vec<(Register, Rect)>,
}

pub(super) struct PaneMap {
    pub pane: Pane,
    /// With its border, and without.
    pub area: Rect,
    pub inner: Rect,
    pub items: Vec<Option<Item>>,
}

impl PaneMap {
    fn item_at(&self, at: Position) -> Option<Item> {
        if !self.inner.contains(at) {
            return None;
        }
        *self.items.get(usize::from(at.y - self.inner.y))?
    }
}

impl Debugger {
    /// Reacts to the mouse, and says whether the screen may have changed.
    pub fn point(&mut self, event: MouseEvent) -> bool {
        let at = Position::new(event.column, event.row);
        let rows = match event.kind {
            MouseEventKind::Down(MouseButton::Left) => None,
            MouseEventKind::ScrollUp => Some(-WHEEL_ROWS),
            MouseEventKind::ScrollDown => Some(WHEEL_ROWS),
            _ => return false,
        };
        let is_busy = self.session.is_moving() || self.animation.is_some();
        match (&mut self.mode, rows) {
            (Mode::Page { top, .. }, Some(rows)) => *top = top.saturating_add_signed(rows as isize),
            (Mode::Page { .. }, None) => self.mode = Mode::Panes,
            (Mode::Panes, _) if is_busy => return false,
            (Mode::Panes, Some(rows)) => {
                if let Some(map) = self.view.map.panes.iter().find(|map| map.area.contains(at)) {
                    self.view.focus = map.pane;
                    self.scroll(rows);
                }
            }
            (Mode::Panes, None) => self.click(at),
            (Mode::Command(_) | Mode::Input(..), _) => return false,
        }
        true
    }

    fn click(&mut self, at: Position) {
        self.message = Message::Note(String::new());
        if let Some(&(register, _)) = self.view.map.registers.iter().find(|(_, area)| area.contains(at)) {
            self.mode = Mode::Command(format!("set {register} = {}", self.timeline().vm().register(register)));
            return;
        }
        let Some(map) = self.view.map.panes.iter().find(|map| map.area.contains(at)) else { return };
        let item = map.item_at(at);
        let column = at.x.saturating_sub(map.inner.x);
        let pane = map.pane;
        let is_in_margin = column < MARGIN_COLUMNS;
        self.view.focus = pane;
        let Some(item) = item else { return };
        match item {
            Item::Instruction(address) => self.view.code.cursor = Some(address),
            Item::Line(line) => self.view.source_line = Some(line),
            Item::Word(address) if pane == Pane::Heap => self.view.heap.cursor = Some(address),
            Item::Word(address) => self.view.stack.cursor = Some(address),
            Item::Variable(index) => self.view.variable = index,
            Item::Output(start) => self.select_output(start, column.into()),
        }
        self.view.pinned = Some(pane);
        match item {
            Item::Instruction(_) | Item::Line(_) if is_in_margin => self.toggle_breakpoint(),
            Item::Word(address) if is_in_margin => self.toggle_watch(Watch::Word(address)),
            Item::Variable(_) if is_in_margin => self.watch_selection(),
            _ => {}
        }
    }
}
