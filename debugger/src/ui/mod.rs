//! The debugger as people see it: keys go in, screens come out.

mod code_pane;
mod commands;
mod keys;
mod memory_pane;
mod screen;
mod text_panes;

use std::collections::BTreeSet;

use ssm_bytecode::{Address, Image, Register, Word};
use ssm_vm::{Cause, FileError, Files, Input, LoadError, Options};

use crate::place::PlaceError;
use crate::session::{Direction, Pause, Session, Stride};
use crate::text::{LineIndex, address_name};
use crate::timeline::{Limits, Obstacle, Timeline};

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
}

impl Setup {
    /// A program without input or files.
    pub fn new(name: impl Into<String>, image: Image) -> Setup {
        Setup { name: name.into(), image, options: Options::default(), input: String::new(), files: Files::forbidden() }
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
    /// Whether its source is in another language than assembly text.
    is_compiled: bool,
    /// The address of each instruction of the image.
    starts: Vec<Address>,
    /// Each place as it was named, so that it can be found again after a reload.
    breakpoints: Vec<(String, BTreeSet<Address>)>,
    /// The step and registers that changes are shown against, if not those of one step ago.
    baseline: Option<(u64, [Word; 8])>,
    /// The latest step that the run has reached.
    furthest: u64,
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
    /// How many rows of output lie below the pane.
    output_scroll: usize,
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
        let Setup { name, image, options, input, files } = setup;
        let lines = LineIndex::new(&image.debug);
        let is_compiled = image.debug.positions.iter().any(|position| !position.function.is_empty());
        let starts = image.instructions().map(|(address, _)| address).chain([image.size() - 1]).collect();
        Ok(Debugger {
            session: Session::new(Timeline::new(image, options, input, files, Limits::default())?),
            breakpoints: Vec::new(),
            baseline: None,
            furthest: 0,
            mode: Mode::Panes,
            message: Message::Note(String::new()),
            view: View::default(),
            name,
            lines,
            is_compiled,
            starts,
        })
    }

    /// Starts afresh on `setup`, keeping the breakpoints and watchpoints that still name a place.
    pub fn load(&mut self, setup: Setup) -> Result<(), LoadError> {
        let mut old = std::mem::replace(self, Debugger::new(setup)?);
        self.view = View { focus: old.view.focus, radix: old.view.radix, ..View::default() };
        let watched = std::mem::take(&mut old.session.watchpoints).into_iter();
        self.session.watchpoints = watched.filter(|&address| self.timeline().vm().word(address).is_some()).collect();
        let lost: Vec<_> = old.breakpoints.iter().filter(|(place, _)| self.add_breakpoint(place).is_err()).collect();
        let lost = lost.iter().map(|(place, _)| place.as_str()).collect::<Vec<_>>().join(", ");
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
        self.furthest = self.furthest.max(self.timeline().step());
        self.message = match pause {
            None => return,
            Some(Pause::Blocked) => self.meet_obstacle(),
            Some(Pause::Arrived) => Message::Note(String::new()),
            Some(Pause::Breakpoint) => Message::Note(format!("breakpoint at {}", self.name_of(self.pc()))),
            Some(Pause::Start) => Message::Note("this is the start of the program".into()),
            Some(Pause::Warning(text)) => Message::Problem(format!("warning: {text}")),
            Some(Pause::Written { address, old }) => {
                self.reveal(address);
                let (old, new) = (self.view.radix.spell(old), self.value_at(address));
                Message::Note(format!("word {address} was written: {old} became {new}"))
            }
            Some(Pause::AboutToWrite(address)) => {
                self.reveal(address);
                Message::Note(format!("the next instruction, at {}, writes word {address}", self.name_of(self.pc())))
            }
        };
    }

    fn meet_obstacle(&mut self) -> Message {
        let (wanted, message) = match self.timeline().obstacle() {
            Some(&Obstacle::Input(wanted)) => (Some(wanted), Message::Note(String::new())),
            Some(&Obstacle::Fault(Cause::MalformedInput(wanted, ref line))) => {
                (Some(wanted), Message::Problem(format!("{line:?} is not {wanted}")))
            }
            Some(Obstacle::Fault(cause)) => {
                (None, Message::Problem(format!("fault: {cause}{}; S steps back", self.last_jump())))
            }
            Some(Obstacle::Failed) => (None, Message::Problem(format!("{}; S steps back", Cause::Reported))),
            Some(Obstacle::Full) => (None, Message::Problem("no more file traps can be recorded".into())),
            Some(Obstacle::Halted) | None => (None, Message::Note("the program has halted; S steps back".into())),
        };
        match wanted {
            Some(wanted) => self.mode = Mode::Input(wanted, String::new()),
            None => self.session.cancel(),
        }
        message
    }

    /// How the program left its code, if it has.
    fn last_jump(&self) -> String {
        let from = self.timeline().previous_registers()[Register::PC as usize] as Address;
        match self.starts.binary_search(&self.pc()) {
            Ok(_) => String::new(),
            Err(_) => format!(", after `{}` at {}", self.instruction_text(from), self.name_of(from)),
        }
    }

    fn go(&mut self, stride: Stride, direction: Direction) {
        if stride == Stride::Out && self.timeline().depth() == 0 {
            return self.message = Message::Problem("no call is open, so there is nothing to step out of".into());
        }
        if stride == Stride::Line && !self.has_source() {
            return self.message = Message::Problem(PlaceError::NoSource.to_string());
        }
        let here = (self.timeline().step(), self.timeline().vm().registers());
        self.prepare_to_move();
        self.baseline = (direction == Direction::Forwards && stride != Stride::Unlimited).then_some(here);
        self.session.start(stride, direction);
    }

    fn go_to(&mut self, step: u64, pause: Pause) {
        self.prepare_to_move();
        self.session.seek(step, pause);
    }

    /// Lets the panes follow the machine again. A word that was picked in the heap stays, to be watched.
    fn prepare_to_move(&mut self) {
        let view = &mut self.view;
        (view.code.cursor, view.stack.cursor, view.source_line, view.output_scroll) = (None, None, None, 0);
        self.baseline = None;
    }

    /// The step and registers that changes are shown against.
    fn baseline(&self) -> (u64, [Word; 8]) {
        let step = self.timeline().step();
        let one_step_ago = (step.saturating_sub(1), self.timeline().previous_registers());
        self.baseline.filter(|&(earlier, _)| earlier < step).unwrap_or(one_step_ago)
    }

    fn timeline(&self) -> &Timeline {
        &self.session.timeline
    }

    fn pc(&self) -> Address {
        self.timeline().current_address()
    }

    fn name_of(&self, address: Address) -> String {
        address_name(&self.timeline().image().debug, self.timeline().vm().code_size(), address)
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
