//! The debugger as people see it: keys go in, screens come out.

mod animation;
mod code_pane;
mod commands;
mod editing;
mod keys;
mod memory_pane;
mod mouse;
mod output_pane;
mod screen;
mod source_pane;
mod status;
mod variables_pane;

use ssm_bytecode::{Address, Image, Word};
use ssm_checker::Rule;
use ssm_vm::{FileError, Files, Input, LoadError, Options};

use self::animation::Speed;
use crate::session::{Direction, Pause, Refusal, Session, Stride};
use crate::stops::Watch;
use crate::text::LineIndex;
use crate::timeline::{Limits, Timeline};

/// A program with everything that it needs to run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Setup {
    /// What the title calls it.
    pub name: String,
    /// The program.
    pub image: Image,
    /// How its machine behaves.
    pub options: Options,
    /// The first lines of its input. The debugger asks for any further ones.
    pub input: String,
    /// The files that it may use.
    pub files: Files,
    /// Whether the checker watches the run. A finding pauses it.
    pub check: bool,
    /// The rules that it keeps silent about.
    pub allowed: Vec<Rule>,
    /// Whether to run to the first line of `main` at once.
    pub start_in_main: bool,
}

impl Setup {
    /// A program without input, files or checker.
    pub fn new(name: impl Into<String>, image: Image) -> Setup {
        Setup {
            name: name.into(),
            image,
            options: Options::default(),
            input: String::new(),
            files: Files::forbidden(),
            check: false,
            allowed: Vec::new(),
            start_in_main: false,
        }
    }
}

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
    held: Option<Pane>,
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
        let Setup { name, image, options, input, files, check, allowed, start_in_main } = setup;
        let lines = LineIndex::new(&image.debug);
        let mut timeline = Timeline::new(image, options, input, files, Limits::default())?;
        if check {
            timeline.check(allowed);
        }
        let mut debugger = Debugger {
            session: Session::new(timeline),
            animation: None,
            mode: Mode::Panes,
            message: Message::Note(String::new()),
            view: View { focus: if start_in_main { Pane::Source } else { Pane::Code }, ..View::default() },
            name,
            lines,
        };
        debugger.message = debugger.announce(Pause::Arrived);
        // Assembly that a grammar has written has source lines too, but no start-up code to skip.
        if start_in_main && debugger.timeline().is_compiled() {
            debugger.go(Stride::Line, Direction::Forwards);
        }
        Ok(debugger)
    }

    /// Starts afresh on `setup`, keeping the breakpoints and watchpoints that still name a place.
    pub fn load(&mut self, setup: Setup) -> Result<(), LoadError> {
        let mut old = std::mem::replace(self, Debugger::new(setup)?);
        let View { focus, radix, speed, .. } = old.view;
        self.view =
            View { focus: if self.has_pane(focus) { focus } else { Pane::Code }, radix, speed, ..View::default() };
        let watches = old.session.stops.watches.iter().filter_map(|watch| match watch {
            &Watch::Word(address) => self.timeline().vm().word(address).map(|_| watch.clone()),
            Watch::Register(_) => Some(watch.clone()),
            Watch::Variable(name, _) => self.variable_watch(name).ok(),
        });
        self.session.stops.watches = watches.collect();
        let places = old.session.stops.breakpoints().iter().map(|breakpoint| breakpoint.text.as_str());
        let lost = places.filter(|place| self.add_breakpoint(place).is_err()).collect::<Vec<_>>().join(", ");
        self.message = match old.close_files() {
            Err(error) => Message::Problem(error.to_string()),
            Ok(()) if lost.is_empty() => Message::Note("a fresh run starts here".into()),
            Ok(()) => Message::Problem(format!("a fresh run starts here; these breakpoints are gone: {lost}")),
        };
        Ok(())
    }

    /// Covers the panes with `text` until a key is pressed.
    pub fn show_page(&mut self, title: &'static str, text: String) {
        self.mode = Mode::Page { title, text, top: 0 };
    }

    /// Flushes and closes the files that the program has open.
    pub fn close_files(&mut self) -> Result<(), FileError> {
        self.session.timeline.close_files()
    }

    /// Whether there is [`work`](Self::work) to do.
    pub fn is_running(&self) -> bool {
        self.session.is_moving() && matches!(self.mode, Mode::Panes)
    }

    /// Runs the program for some milliseconds, or until it pauses.
    pub fn work(&mut self) {
        let pause = if self.is_running() { self.session.work() } else { None };
        let Some(mut pause) = pause else { return };
        if self.animation_goes_on(&mut pause) {
            self.message = self.speed_message();
        } else if pause != Pause::Arrived || self.finding().is_some() {
            self.message = self.announce(pause);
        }
    }

    fn go(&mut self, stride: Stride, direction: Direction) {
        let outcome = self.session.go(stride, direction);
        self.follow_move(outcome);
    }

    fn follow_move(&mut self, outcome: Result<(), Refusal>) {
        match outcome {
            Ok(()) => self.prepare_to_move(),
            Err(refusal) => self.message = Message::Problem(refusal.to_string()),
        }
    }

    fn go_to(&mut self, step: u64, pause: Pause) {
        self.prepare_to_move();
        self.session.seek(step, pause);
    }

    /// Lets the panes follow the machine again. A word that was picked in the heap stays, to be watched.
    fn prepare_to_move(&mut self) {
        let view = &mut self.view;
        (view.code.cursor, view.stack.cursor, view.source_line, view.output_cursor) = (None, None, None, None);
        view.held = None;
    }

    fn has_pane(&self, pane: Pane) -> bool {
        match pane {
            Pane::Source => self.has_source(),
            Pane::Variables => self.has_variables(),
            _ => true,
        }
    }

    fn timeline(&self) -> &Timeline {
        &self.session.timeline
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
            // These scripts would turn the row round, and the heap of the small machines starts among them.
            (Radix::Character, Some('\u{590}'..='\u{8ff}')) => word.to_string(),
            (Radix::Character, Some(c)) if !c.is_control() || matches!(c, '\n' | '\r' | '\t') => format!("{c:?}"),
            _ => word.to_string(),
        }
    }

    fn next(self) -> Radix {
        [Radix::Hex, Radix::Character, Radix::Decimal][self as usize]
    }

    fn name(self) -> &'static str {
        ["decimal", "hex", "characters"][self as usize]
    }
}
