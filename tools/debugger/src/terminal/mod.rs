//! The debugger in a terminal: keys go in, screens come out. It only presents a [`Session`].

mod animation;
mod code_pane;
mod commands;
mod keys;
mod memory_pane;
mod mouse;
mod output_pane;
mod pages;
mod screen;
mod selection;
mod source_pane;
mod status;
mod stops;
mod variables_pane;
mod wrapping;

use ssm_bytecode::{Address, Word};
use ssm_vm::{FileError, Input, LoadError};

use self::animation::Speed;
use crate::session::{Direction, Pause, Refusal, Session, Setup, Stride, Timeline, Watch};
use crate::text::LineIndex;

/// What a key asks of whoever runs the [`Debugger`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Call [`Debugger::load`] with the same program and fresh files.
    Restart,
    /// The same, with the program read again.
    Reload,
    /// End.
    Quit,
}

/// An interactive debugger that can run backwards.
///
/// Its owner runs the loop: [`draw`](Self::draw), [`press`](Self::press) each key, and [`work`](Self::work)
/// for as long as it [is running](Self::is_running).
pub struct Debugger {
    name: String,
    session: Session,
    lines: LineIndex,
    /// The direction of a run at a visible speed.
    animation: Option<Direction>,
    mode: Mode,
    message: Message,
    view: View,
}

/// What keys go to.
enum Mode {
    Panes,
    /// The command line, with what has been typed.
    Command(String),
    /// The line that an input trap waits for.
    Input(Input, String),
    /// A text that covers the panes, scrolled down by `top` lines.
    Page {
        title: &'static str,
        text: String,
        top: usize,
    },
}

enum Message {
    Note(String),
    Problem(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Pane {
    #[default]
    Code,
    Stack,
    Source,
    Variables,
    Output,
    Heap,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Radix {
    #[default]
    Decimal,
    Hex,
    Character,
}

/// What is looked at, as opposed to what the machine holds.
#[derive(Default)]
struct View {
    focus: Pane,
    is_zoomed: bool,
    radix: Radix,
    code: Scroll,
    stack: Scroll,
    heap: Scroll,
    source_line: Option<u32>,
    /// The first line of the source that is shown.
    source_top: u32,
    /// An index into the variables that are in scope.
    variable: usize,
    /// The selected character, by its offset in all output.
    output_cursor: Option<u64>,
    output_top: usize,
    output_width: usize,
    /// The pane that stays as it is, so that what was clicked on does not move away under the mouse.
    pinned: Option<Pane>,
    map: mouse::Map,
    speed: Speed,
    /// The height of the pane that has the focus, when it was last drawn.
    page: usize,
}

#[derive(Clone, Copy, Default)]
struct Scroll {
    /// The selected address. Without one, the pane follows its register.
    cursor: Option<Address>,
    /// The first address shown.
    top: Address,
}

impl Debugger {
    /// A debugger that stands before the program's first instruction.
    pub fn new(setup: Setup) -> Result<Debugger, LoadError> {
        let focus = if setup.start_in_main { Pane::Source } else { Pane::Code };
        let mut debugger = Debugger {
            name: setup.name.clone(),
            lines: LineIndex::new(&setup.image.debug),
            session: Session::new(setup)?,
            animation: None,
            mode: Mode::Panes,
            message: Message::Note(String::new()),
            view: View { focus, ..View::default() },
        };
        debugger.message = debugger.announce(Pause::Arrived);
        Ok(debugger)
    }

    /// Starts afresh on `setup`, keeping the breakpoints and watchpoints that still name a place.
    pub fn load(&mut self, setup: Setup) -> Result<(), LoadError> {
        let mut old = std::mem::replace(self, Debugger::new(setup)?);
        let focus = if self.has_pane(old.view.focus) { old.view.focus } else { Pane::Code };
        self.view = View { focus, radix: old.view.radix, speed: old.view.speed, ..View::default() };
        let lost: Vec<_> = self.session.inherit_stops(&old.session).iter().map(ToString::to_string).collect();
        self.message = match old.close_files() {
            Err(error) => Message::Problem(error.to_string()),
            Ok(()) if lost.is_empty() => Message::Note("a fresh run starts here".into()),
            Ok(()) => {
                Message::Problem(format!("a fresh run starts here; these breakpoints are gone: {}", lost.join(", ")))
            }
        };
        Ok(())
    }

    /// Flushes and closes the files that the program has open.
    pub fn close_files(&mut self) -> Result<(), FileError> {
        self.session.close_files()
    }

    /// Whether there is [`work`](Self::work) to do.
    pub fn is_running(&self) -> bool {
        self.session.is_running() && matches!(self.mode, Mode::Panes)
    }

    /// Runs the program for some milliseconds, or until it pauses.
    pub fn work(&mut self) {
        if !self.is_running() {
            return;
        }
        let Some(pause) = self.session.work() else { return };
        match self.pause_in_animation(pause) {
            None => self.message = self.speed_message(),
            Some(Pause::Arrived) if self.finding().is_none() => {}
            Some(pause) => self.message = self.announce(pause),
        }
    }

    fn go(&mut self, stride: Stride, direction: Direction) {
        let outcome = self.session.go(stride, direction);
        self.follow_move(outcome);
    }

    fn go_to_start(&mut self) {
        self.session.go_to_start();
        self.follow_machine();
    }

    fn go_to_step(&mut self, step: u64) {
        self.session.go_to_step(step);
        self.follow_machine();
    }

    fn go_to_last_write(&mut self, watch: Watch) {
        let outcome = self.session.go_to_last_write(watch);
        self.follow_move(outcome);
    }

    /// Goes back to the cause of this step's finding.
    fn go_to_cause(&mut self) {
        match self.finding().map(|finding| finding.cause_step()) {
            Some(step) => {
                self.session.go_to_cause(step);
                self.follow_machine();
            }
            None => self.message = Message::Problem("there is no finding at this step; f lists them".into()),
        }
    }

    fn follow_move(&mut self, outcome: Result<(), Refusal>) {
        match outcome {
            Ok(()) => self.follow_machine(),
            Err(refusal) => self.message = Message::Problem(refusal.to_string()),
        }
    }

    /// Lets the panes follow the machine again. A word that was picked in the heap stays, to be watched.
    fn follow_machine(&mut self) {
        self.view.code.cursor = None;
        self.view.stack.cursor = None;
        self.view.source_line = None;
        self.view.output_cursor = None;
        self.view.pinned = None;
    }

    fn has_pane(&self, pane: Pane) -> bool {
        match pane {
            Pane::Source => self.has_source(),
            Pane::Variables => self.timeline().has_variables(),
            _ => true,
        }
    }

    fn timeline(&self) -> &Timeline {
        self.session.timeline()
    }

    fn pc(&self) -> Address {
        self.timeline().current_address()
    }

    fn name_of(&self, address: Address) -> String {
        self.timeline().name_of(address)
    }

    fn value_at(&self, address: Address) -> String {
        self.view.radix.spell(self.timeline().vm().word(address).unwrap_or(0))
    }
}

impl Radix {
    fn spell(self, word: Word) -> String {
        match (self, char::from_u32(word as u32)) {
            (Radix::Hex, _) => format!("{word:#x}"),
            // These scripts are written from right to left, which would reverse the row. The first addresses of the
            // heap on the small machines lie among them.
            (Radix::Character, Some('\u{590}'..='\u{8ff}')) => word.to_string(),
            (Radix::Character, Some(c)) if !c.is_control() || matches!(c, '\n' | '\r' | '\t') => format!("{c:?}"),
            _ => word.to_string(),
        }
    }

    fn next(self) -> Radix {
        match self {
            Radix::Decimal => Radix::Hex,
            Radix::Hex => Radix::Character,
            Radix::Character => Radix::Decimal,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Radix::Decimal => "decimal",
            Radix::Hex => "hex",
            Radix::Character => "characters",
        }
    }
}
