//! `ssm debug` and `splc debug`: connects the debugger to the terminal and to files.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use ratatui::crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use ssm_bytecode::Image;
use ssm_debugger::session::Setup;
use ssm_debugger::{Debugger, Request};
use ssm_driver::Built;
use ssm_source::{Diagnostic, decode};

use crate::args::{FileArgs, RuleArgs};
use crate::input::{Reading, display_name, is_standard_stream, read_input};
use crate::signals::signalled;
use crate::status::{Failure, Status};
use crate::stdin::explaining_wait;
use crate::terminal::Screen;

/// How often the screen is drawn while the program runs, and how soon a signal is noticed while it does not.
const TICK: Duration = Duration::from_millis(100);

/// How to debug a program.
#[derive(Args, Default)]
pub struct DebugArgs {
    /// Set a breakpoint: an address, a label such as main+4, or a line such as list.spl:7; `if RR == 3` may follow
    #[arg(short, long = "break", value_name = "PLACE")]
    breakpoints: Vec<String>,
    /// Take the first lines of input from this file [default: stdin, unless that is a terminal]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Only pause at a bad address or register, and let the run go on as under `ssm run --keep-going`
    #[arg(long)]
    keep_going: bool,
    /// Do not look for the slips of a code generator
    #[arg(long, overrides_with = "check")]
    no_check: bool,
    /// Pause at each finding of the checker; this is the default
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    rules: RuleArgs,
    /// Leave the mouse to the terminal, for selecting text
    #[arg(long)]
    no_mouse: bool,
    #[command(flatten)]
    pub files: FileArgs,
}

impl DebugArgs {
    /// No options but those about files.
    pub fn with_files(files: FileArgs) -> DebugArgs {
        DebugArgs { files, ..DebugArgs::default() }
    }
}

/// What is debugged.
pub struct Debuggee<'a> {
    /// The file that the command line names.
    pub file: &'a Path,
    /// The program, as it was first read.
    pub image: Image,
    /// Builds it again, without printing.
    pub reload: &'a dyn Fn() -> Result<Built<Image>, Failure>,
    /// Whether each run goes to the first line of `main` by itself.
    pub start_in_main: bool,
}

/// What a fresh run starts from.
struct Launcher<'a> {
    args: &'a DebugArgs,
    debuggee: Debuggee<'a>,
    input: String,
}

/// Runs the debugger until it is quit.
pub fn debug(debuggee: Debuggee<'_>, args: &DebugArgs) -> Result<Status, Failure> {
    let mut launcher = Launcher { args, debuggee, input: String::new() };
    let is_interactive = io::stdout().is_terminal();
    if let Some(path) = &args.input {
        launcher.input = decode(&read_input(path, Reading::First)?);
    } else if is_interactive && !io::stdin().is_terminal() {
        launcher.input = decode(&explaining_wait(|| read_input(Path::new("-"), Reading::First))?);
    }
    let mut debugger = Debugger::new(launcher.setup()?).map_err(Failure::refused)?;
    for place in &args.breakpoints {
        debugger
            .add_breakpoint(place)
            .map_err(|error| Failure::usage(format!("cannot break at `{place}`: {error}")))?;
    }
    if !is_interactive {
        return Err(Diagnostic::error("the debugger needs a terminal").hint("in a script, use `ssm trace`").into());
    }
    let outcome =
        Screen::open(!args.no_mouse).and_then(|mut screen| interact(&mut screen, &mut debugger, &mut launcher));
    debugger.close_files().map_err(Failure::refused)?;
    outcome.map_err(|error| Failure::refused(format!("cannot use the terminal: {error}")))
}

fn interact(screen: &mut Screen, debugger: &mut Debugger, launcher: &mut Launcher<'_>) -> io::Result<Status> {
    screen.draw(|frame| debugger.draw(frame))?;
    let mut drawn = Instant::now();
    let mut ticked = Instant::now();
    loop {
        if let Some(status) = signalled() {
            return Ok(status);
        }
        if debugger.pace().is_none_or(|pace| ticked.elapsed() >= pace) {
            debugger.tick();
            ticked = Instant::now();
        }
        let was_running = debugger.is_running();
        let timeout = debugger.pace().map_or(TICK, |pace| pace.saturating_sub(ticked.elapsed()).min(TICK));
        let event = screen.next_event(if was_running { Duration::ZERO } else { timeout })?;
        let mut is_stale = event.is_some();
        match event {
            Some(Event::Mouse(mouse)) => is_stale = debugger.point(mouse),
            Some(Event::Key(key)) if key == control('z') => screen.suspend()?,
            Some(Event::Key(key)) if key == control('l') => screen.refresh()?,
            Some(Event::Key(key)) if key.is_press() => match debugger.press(key) {
                Some(Request::Quit) => return Ok(Status::Success),
                Some(request) => {
                    if let Err(problem) = launcher.start_again(debugger, request) {
                        debugger.show_page("Not loaded; mend this and press R again", problem);
                    }
                }
                None => {}
            },
            _ => {}
        }
        debugger.work();
        if is_stale || (was_running && (!debugger.is_running() || drawn.elapsed() >= TICK)) {
            screen.draw(|frame| debugger.draw(frame))?;
            drawn = Instant::now();
        }
    }
}

fn control(letter: char) -> KeyEvent {
    KeyEvent::new(KeyCode::Char(letter), KeyModifiers::CONTROL)
}

impl Launcher<'_> {
    fn setup(&self) -> Result<Setup, Failure> {
        let mut setup = Setup::new(display_name(self.debuggee.file), self.debuggee.image.clone());
        setup.input = self.input.clone();
        setup.files = self.args.files.files()?;
        setup.check = !self.args.no_check;
        setup.allowed = self.args.rules.allow.clone();
        setup.options.keep_going = self.args.keep_going;
        setup.start_in_main = self.debuggee.start_in_main;
        Ok(setup)
    }

    /// If that fails, the run that is being looked at stays as it is.
    fn start_again(&mut self, debugger: &mut Debugger, request: Request) -> Result<(), String> {
        if request == Request::Reload {
            self.reload()?;
        }
        let setup = self.setup().map_err(|_| "A directory of `--allow-dir` can no longer be used.")?;
        debugger.load(setup).map_err(|error| error.to_string())
    }

    fn reload(&mut self) -> Result<(), String> {
        if is_standard_stream(self.debuggee.file) {
            return Err("The program came from stdin, which cannot be read again.".into());
        }
        let built = (self.debuggee.reload)().map_err(|failure| failure.to_string())?;
        let (image, _warnings) = built.into_plain_text()?;
        image.layout.check_fit(image.size()).map_err(|error| error.to_string())?;
        if let Some(path) = self.args.input.as_deref().filter(|path| path.is_file()) {
            self.input = decode(&read_input(path, Reading::Again).map_err(|error| error.title)?);
        }
        self.debuggee.image = image;
        Ok(())
    }
}
