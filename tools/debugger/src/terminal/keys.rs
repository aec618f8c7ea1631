//! What each key does, and the texts that say so.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use ssm_bytecode::Address;

use super::{Debugger, Message, Mode, Pane, Request, Scroll};
use crate::session::{Direction, Stride};

/// Keys, each with what it does.
pub(super) type Hints = &'static [(&'static str, &'static str)];

const MOTIONS: Hints = &[
    ("s", "step"),
    ("n", "over"),
    ("o", "out"),
    ("c", "run"),
    ("a", "slowly"),
    ("S N O C A", "backwards"),
    ("r", "restart"),
    ("R", "reload"),
];
const SOURCE_MOTIONS: Hints = &[
    ("l", "line"),
    ("i", "into"),
    ("o", "out"),
    ("c", "run"),
    ("s", "step"),
    ("L I O C S", "backwards"),
    ("r", "restart"),
    ("R", "reload"),
];
const ACTIONS: Hints = &[
    ("Tab ↑↓", "select"),
    ("b", "break"),
    ("w", "watch"),
    ("p", "last write"),
    ("e", "edit"),
    ("?", "more keys"),
    ("q", "quit"),
];

impl Debugger {
    /// Reacts to a key. If that sets the program going, it is [`work`](Self::work) that runs it.
    pub fn press(&mut self, key: KeyEvent) -> Option<Request> {
        // Windows reports AltGr as Control and Alt together, and that types ordinary characters.
        let is_control = key.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT) == KeyModifiers::CONTROL;
        let code = match key.code {
            _ if key.kind == KeyEventKind::Release => return None,
            KeyCode::Char('c') if is_control => KeyCode::Esc,
            KeyCode::Char('h') if is_control => KeyCode::Backspace,
            KeyCode::Char('j') if is_control => KeyCode::Enter,
            KeyCode::Char('d') if is_control && matches!(self.mode, Mode::Input(..)) => {
                self.answer(None);
                return None;
            }
            KeyCode::Char('u') if is_control && let Mode::Command(line) | Mode::Input(_, line) = &mut self.mode => {
                line.clear();
                return None;
            }
            _ if is_control => return None,
            code => code,
        };
        match (&mut self.mode, code) {
            (Mode::Panes, KeyCode::Char('q')) => return Some(Request::Quit),
            (Mode::Panes, KeyCode::Char('+' | '=')) => self.change_speed(1),
            (Mode::Panes, KeyCode::Char('-')) => self.change_speed(-1),
            (Mode::Panes, _) if self.animation.is_some() => self.interrupt(),
            (Mode::Panes, KeyCode::Esc | KeyCode::Char(' ')) if self.session.is_moving() => self.interrupt(),
            (Mode::Panes, _) if self.session.is_moving() => {}
            (Mode::Panes, _) => return self.press_in_panes(code),

            (Mode::Page { top, .. }, KeyCode::Up) => *top = top.saturating_sub(1),
            (Mode::Page { top, .. }, KeyCode::Down) => *top += 1,
            (Mode::Page { top, .. }, KeyCode::PageUp) => *top = top.saturating_sub(self.view.page),
            (Mode::Page { top, .. }, KeyCode::PageDown) => *top += self.view.page,
            (Mode::Page { .. }, KeyCode::Char('F')) => {
                self.mode = Mode::Panes;
                self.go_to_cause();
            }
            (Mode::Page { .. }, KeyCode::Char('R')) => return self.close_page(Some(Request::Reload)),
            (Mode::Page { .. }, _) | (Mode::Command(_), KeyCode::Esc) => return self.close_page(None),

            (Mode::Command(line) | Mode::Input(_, line), KeyCode::Char(character)) => line.push(character),
            (Mode::Command(line) | Mode::Input(_, line), KeyCode::Backspace) => {
                line.pop();
            }
            (Mode::Command(line), KeyCode::Enter) => {
                let line = std::mem::take(line);
                self.mode = Mode::Panes;
                return self.command(&line);
            }
            (Mode::Input(_, line), KeyCode::Enter) => {
                let line = std::mem::take(line);
                self.answer(Some(&line));
            }
            (Mode::Input(..), KeyCode::Esc) => self.interrupt(),
            (Mode::Command(_) | Mode::Input(..), _) => {}
        }
        None
    }

    fn press_in_panes(&mut self, code: KeyCode) -> Option<Request> {
        self.message = Message::Note(String::new());
        self.view.pinned = None;
        let page = self.view.page.max(2) as i64 - 1;
        match code {
            KeyCode::Char(letter) if let Some(stride) = stride_of(letter) => {
                self.go(stride, if letter.is_uppercase() { Direction::Backwards } else { Direction::Forwards });
            }
            KeyCode::Char('a') => self.animate(Direction::Forwards),
            KeyCode::Char('A') => self.animate(Direction::Backwards),
            KeyCode::Right if self.view.focus == Pane::Output => self.move_in_output(0, 1),
            KeyCode::Left if self.view.focus == Pane::Output => self.move_in_output(0, -1),
            KeyCode::Right => self.go(Stride::Instruction, Direction::Forwards),
            KeyCode::Left => self.go(Stride::Instruction, Direction::Backwards),
            KeyCode::Home => self.go_to_start(),
            KeyCode::End => self.go_to_step(self.session.furthest()),
            KeyCode::Char('p') | KeyCode::Enter if self.view.focus == Pane::Output => self.go_to_printer(),
            KeyCode::Char('p') => self.go_to_last_write(self.selected_watch()),
            KeyCode::Char('F') => self.go_to_cause(),
            KeyCode::Char('f') => self.show_findings(),
            KeyCode::Char('e') => self.begin_edit(),
            KeyCode::Char('r') => return Some(Request::Restart),
            KeyCode::Char('R') => return Some(Request::Reload),

            KeyCode::Char('b') => self.toggle_breakpoint(),
            KeyCode::Char('w') => self.watch_selection(),
            KeyCode::Char(key @ (':' | 'B' | 'W' | 'P' | 'g' | 'm')) => self.mode = Mode::Command(opening(key).into()),

            KeyCode::Tab => self.shift_focus(1),
            KeyCode::BackTab => self.shift_focus(-1),
            KeyCode::Up => self.scroll(-1),
            KeyCode::Down => self.scroll(1),
            KeyCode::PageUp => self.scroll(-page),
            KeyCode::PageDown => self.scroll(page),
            KeyCode::Enter => self.follow_pointer(),
            KeyCode::Esc => {
                self.follow_machine();
                self.session.forget_stride();
                self.view.heap = Scroll::default();
                self.view.is_zoomed = false;
                self.message = Message::Note("the panes follow PC, SP and HP; q quits".into());
            }
            KeyCode::Char('z') => self.view.is_zoomed = !self.view.is_zoomed,
            KeyCode::Char('v') => self.view.radix = self.view.radix.next(),
            KeyCode::Char('t') => self.show_calls(),
            KeyCode::Char('?' | 'h') | KeyCode::F(1) => self.show_help(),
            _ => self.message = Message::Note("that key does nothing; ? lists those that do".into()),
        }
        None
    }

    /// Two rows of keys, each with what it does now.
    pub(super) fn key_hints(&self) -> [Hints; 2] {
        let motions = if self.timeline().has_source_lines() { SOURCE_MOTIONS } else { MOTIONS };
        match self.mode {
            Mode::Panes if self.animation.is_some() => {
                [&[], &[("+ -", "faster, slower"), ("Esc", "stop"), ("q", "quit")]]
            }
            Mode::Panes if self.session.is_moving() => [&[], &[("Esc", "interrupt"), ("q", "quit")]],
            Mode::Panes if self.view.focus == Pane::Output => [
                motions,
                &[("← → ↑ ↓", "select a character"), ("p", "go to where it was printed"), ("Tab", "next pane")],
            ],
            Mode::Panes => [motions, ACTIONS],
            Mode::Command(_) => [
                &[("break", "main | line 7 if RR == 3"), ("watch last", "RR | MP-2 | name"), ("set", "RR = 3")],
                &[("Enter", "do it"), ("Esc", "cancel"), ("show goto print list delete help", "")],
            ],
            Mode::Input(..) => [&[], &[("Enter", "send"), ("Ctrl-D", "end the input"), ("Esc", "not now")]],
            Mode::Page { .. } => [&[], &[("↑↓", "scroll"), ("Esc", "close")]],
        }
    }

    fn close_page(&mut self, request: Option<Request>) -> Option<Request> {
        self.mode = Mode::Panes;
        request
    }

    fn interrupt(&mut self) {
        self.session.cancel();
        self.animation = None;
        self.mode = Mode::Panes;
        self.message = Message::Note("interrupted".into());
    }

    /// Gives the waiting program its line, in place of one that it could not use.
    fn answer(&mut self, line: Option<&str>) {
        self.session.supply_input(line);
        self.mode = Mode::Panes;
        self.message = Message::Note(String::new());
    }

    fn shift_focus(&mut self, distance: isize) {
        use Pane::*;
        let panes = match self.timeline().has_variables() {
            true => [Source, Variables, Code, Stack, Output, Heap],
            false => [Code, Stack, Source, Variables, Output, Heap],
        };
        let mut index = panes.iter().position(|&pane| pane == self.view.focus).unwrap_or(0) as isize;
        loop {
            index += distance;
            self.view.focus = panes[index.rem_euclid(panes.len() as isize) as usize];
            if self.has_pane(self.view.focus) {
                return;
            }
        }
    }

    pub(super) fn scroll(&mut self, rows: i64) {
        self.view.pinned = None;
        let last = i64::from(self.timeline().vm().layout().words()) - 1;
        let moved = |address: Address| Some((i64::from(address) + rows).clamp(0, last) as Address);
        match self.view.focus {
            Pane::Code => self.view.code.cursor = Some(self.instruction_from(self.selected_instruction(), rows)),
            Pane::Stack => self.view.stack.cursor = moved(self.selected_word()),
            Pane::Heap => self.view.heap.cursor = moved(self.selected_word()),
            Pane::Output => self.move_in_output(rows, 0),
            Pane::Variables => self.view.variable = self.view.variable.saturating_add_signed(rows as isize),
            Pane::Source => {
                let last = |file| i64::from(self.lines.count(file)).max(1);
                let moved = |(file, line): (u32, u32)| (i64::from(line) + rows).clamp(1, last(file)) as u32;
                self.view.source_line = self.selected_line().map(moved);
            }
        }
    }
}

fn stride_of(letter: char) -> Option<Stride> {
    match letter.to_ascii_lowercase() {
        's' => Some(Stride::Instruction),
        'n' => Some(Stride::Over),
        'o' => Some(Stride::Out),
        'l' => Some(Stride::Line),
        'i' => Some(Stride::Into),
        'c' => Some(Stride::Unlimited),
        _ => None,
    }
}

/// How the command line starts when `key` opens it.
fn opening(key: char) -> &'static str {
    match key {
        'B' => "break ",
        'W' => "watch ",
        'P' => "last ",
        'g' => "goto ",
        'm' => "show ",
        _ => "",
    }
}
