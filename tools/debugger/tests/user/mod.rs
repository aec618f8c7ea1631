//! Somebody who sits at the debugger: keys and clicks go in, and screens come out of ratatui's test backend.

use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ssm_bytecode::assemble_text;
use ssm_debugger::{Debugger, Setup};

pub(crate) struct User(pub Debugger);

impl User {
    pub(crate) fn of(program: &str) -> User {
        User::with(setup(program))
    }

    pub(crate) fn with(setup: Setup) -> User {
        let mut user = User(Debugger::new(setup).unwrap());
        user.waits();
        user
    }

    /// Presses each key, and waits for the program to pause.
    pub(crate) fn types(&mut self, keys: &str) -> &mut User {
        for character in keys.chars() {
            self.0.press(key(character));
            self.waits();
        }
        self
    }

    pub(crate) fn waits(&mut self) -> &mut User {
        while self.0.is_running() {
            self.0.work();
        }
        self
    }

    pub(crate) fn buffer(&mut self, width: u16, height: u16) -> Buffer {
        let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
        terminal.draw(|frame| self.0.draw(frame)).unwrap().buffer.clone()
    }

    pub(crate) fn screen(&mut self) -> String {
        let row = |cells: &[ratatui::buffer::Cell]| cells.iter().map(|cell| cell.symbol()).collect::<String>();
        self.buffer(80, 24).content.chunks(80).map(|cells| row(cells).trim_end().to_owned() + "\n").collect()
    }

    /// Uses the mouse on the first place where the screen shows `text`, or that many columns to the left of it.
    #[track_caller]
    pub(crate) fn points(&mut self, kind: MouseEventKind, text: &str, columns_left: u16) -> &mut User {
        let screen = self.sees(text).screen();
        let (row, line) = (0..).zip(screen.lines()).find(|(_, line)| line.contains(text)).unwrap();
        let column = line[..line.find(text).unwrap()].chars().count() as u16 - columns_left;
        self.0.point(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE });
        self
    }

    #[track_caller]
    pub(crate) fn clicks(&mut self, text: &str, columns_left: u16) -> &mut User {
        self.points(MouseEventKind::Down(MouseButton::Left), text, columns_left)
    }

    #[track_caller]
    pub(crate) fn sees(&mut self, text: &str) -> &mut User {
        let screen = self.screen();
        assert!(screen.contains(text), "no `{text}` in\n{screen}");
        self
    }
}

pub(crate) fn setup(program: &str) -> Setup {
    Setup::new("prog.ssm", assemble_text(program).unwrap())
}

pub(crate) fn key(character: char) -> KeyEvent {
    KeyEvent::from(match character {
        '\n' => KeyCode::Enter,
        '\t' => KeyCode::Tab,
        '⎋' => KeyCode::Esc,
        '⌫' => KeyCode::Backspace,
        '↑' => KeyCode::Up,
        '↓' => KeyCode::Down,
        '←' => KeyCode::Left,
        '→' => KeyCode::Right,
        '⇞' => KeyCode::PageUp,
        '⇟' => KeyCode::PageDown,
        '⇤' => KeyCode::Home,
        '⇥' => KeyCode::End,
        '␄' => return KeyEvent::new(KeyCode::Char('d'), KeyModifiers::CONTROL),
        '␕' => return KeyEvent::new(KeyCode::Char('u'), KeyModifiers::CONTROL),
        _ => KeyCode::Char(character),
    })
}
