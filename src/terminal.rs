//! The terminal, taken over for a full-screen interface and given back however that ends.

use std::io::{self, BufWriter, Stdout};
use std::mem::ManuallyDrop;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{panic, thread};

use anstream::{AutoStream, ColorChoice};
use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{self, DisableMouseCapture, EnableMouseCapture, Event};
use ratatui::crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
use ratatui::crossterm::{cursor, execute};
use ratatui::style::{Color, Style};
use ratatui::{Frame, Terminal};

use crate::signals::catch_signals;

/// How many keys and clicks are read ahead of the debugger.
const WAITING_EVENTS: usize = 64;

pub(crate) struct Screen {
    /// Its own `drop` would panic on a terminal that has gone away.
    terminal: ManuallyDrop<Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
    /// Read on a thread of their own, because that read never returns once the terminal has gone away.
    events: Receiver<io::Result<Event>>,
    has_colour: bool,
    has_mouse: bool,
}

impl Screen {
    pub(crate) fn open(has_mouse: bool) -> io::Result<Screen> {
        catch_signals();
        let report_panic = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            restore_terminal();
            report_panic(details);
        }));
        let terminal = ManuallyDrop::new(Terminal::new(CrosstermBackend::new(BufWriter::new(io::stdout())))?);
        let (sender, events) = mpsc::sync_channel(WAITING_EVENTS);
        let screen =
            Screen { terminal, events, has_mouse, has_colour: AutoStream::choice(&io::stdout()) != ColorChoice::Never };
        set_up_terminal(has_mouse)?;
        thread::Builder::new().spawn(move || while sender.send(event::read()).is_ok() {})?;
        Ok(screen)
    }

    pub(crate) fn draw(&mut self, paint: impl FnOnce(&mut Frame<'_>)) -> io::Result<()> {
        let drawn = self.terminal.draw(|frame| {
            paint(frame);
            if !self.has_colour {
                let area = frame.area();
                frame.buffer_mut().set_style(area, Style::new().fg(Color::Reset));
            }
        });
        drawn.map(drop)
    }

    pub(crate) fn next_event(&self, timeout: Duration) -> io::Result<Option<Event>> {
        self.events.recv_timeout(timeout).ok().transpose()
    }

    /// Draws everything afresh the next time.
    pub(crate) fn refresh(&mut self) -> io::Result<()> {
        let size = self.terminal.size()?;
        self.terminal.resize(size.into())
    }

    /// Ctrl-Z, which raw mode turns into an ordinary key. It returns when the shell continues us.
    pub(crate) fn suspend(&mut self) -> io::Result<()> {
        restore_terminal();
        #[cfg(unix)]
        signal_hook::low_level::raise(signal_hook::consts::SIGTSTP)?;
        set_up_terminal(self.has_mouse)?;
        self.refresh()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        restore_terminal();
    }
}

fn set_up_terminal(has_mouse: bool) -> io::Result<()> {
    enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen)?;
    if has_mouse { execute!(io::stdout(), EnableMouseCapture) } else { Ok(()) }
}

/// If this fails there is no terminal left to mend.
fn restore_terminal() {
    let _ = execute!(io::stdout(), DisableMouseCapture);
    let _ = disable_raw_mode();
    let _ = execute!(io::stdout(), LeaveAlternateScreen, cursor::Show);
}
