//! `ssm debug`: connects the debugger to the terminal and to files.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use ratatui::crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use ssm::{Failure, FileArgs, Status, display_name, is_standard_stream, read_input, signalled};
use ssm_bytecode::Image;
use ssm_debugger::{Debugger, Request, Setup};
use ssm_source::{Diagnostic, decode};

use crate::terminal::Screen;
use crate::{Program, load};

/// How often the screen is drawn while the program runs, and how soon a signal is noticed while it does not.
const TICK: Duration = Duration::from_millis(100);

#[derive(Args)]
pub(crate) struct DebugArgs {
    #[command(flatten)]
    program: Program,
    /// Set a breakpoint: an address, a label such as main+4, or a source line such as list.spl:7
    #[arg(short, long = "break", value_name = "PLACE")]
    breakpoints: Vec<String>,
    /// Take the first lines of input from this file [default: stdin, unless that is a terminal]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Only pause at a bad address or register, and let the run go on as under `ssm run --keep-going`
    #[arg(long)]
    keep_going: bool,
    #[command(flatten)]
    files: FileArgs,
}

/// What a fresh run starts from.
struct Launcher<'a> {
    args: &'a DebugArgs,
    image: Image,
    input: String,
}

pub(crate) fn main(args: &DebugArgs) -> Result<Status, Failure> {
    let mut launcher = Launcher { args, image: args.program.load()?, input: String::new() };
    let from_pipe = (!io::stdin().is_terminal()).then_some(Path::new("-"));
    let is_interactive = io::stdout().is_terminal();
    if let Some(path) = args.input.as_deref().or(from_pipe.filter(|_| is_interactive)) {
        launcher.input = decode(&read_input(path)?);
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
    let outcome = Screen::open().and_then(|mut screen| interact(&mut screen, &mut debugger, &mut launcher));
    debugger.close_files().map_err(Failure::refused)?;
    outcome.map_err(|error| Failure::refused(format!("cannot use the terminal: {error}")))
}

fn interact(screen: &mut Screen, debugger: &mut Debugger, launcher: &mut Launcher<'_>) -> io::Result<Status> {
    screen.draw(|frame| debugger.draw(frame))?;
    let mut drawn = Instant::now();
    loop {
        if let Some(status) = signalled() {
            return Ok(status);
        }
        let was_running = debugger.is_running();
        let event = screen.next_event(if was_running { Duration::ZERO } else { TICK })?;
        match event.as_ref().and_then(Event::as_key_press_event) {
            Some(key) if key == KeyEvent::new(KeyCode::Char('z'), KeyModifiers::CONTROL) => screen.suspend()?,
            Some(key) if key == KeyEvent::new(KeyCode::Char('l'), KeyModifiers::CONTROL) => screen.refresh()?,
            key => match key.and_then(|key| debugger.press(key)) {
                Some(Request::Quit) => return Ok(Status::Success),
                Some(request) => launcher.start_again(debugger, request == Request::Reload),
                None => {}
            },
        }
        debugger.work();
        if event.is_some() || (was_running && (!debugger.is_running() || drawn.elapsed() >= TICK)) {
            screen.draw(|frame| debugger.draw(frame))?;
            drawn = Instant::now();
        }
    }
}

impl Launcher<'_> {
    fn setup(&self) -> Result<Setup, Failure> {
        let mut setup = Setup::new(display_name(&self.args.program.file), self.image.clone());
        (setup.input, setup.files) = (self.input.clone(), self.args.files.files()?);
        setup.options.keep_going = self.args.keep_going;
        Ok(setup)
    }

    /// If that fails, the run that is being looked at stays as it is.
    fn start_again(&mut self, debugger: &mut Debugger, reload: bool) {
        let outcome = if reload { self.reload() } else { Ok(()) }.and_then(|()| {
            let setup = self.setup().map_err(|_| "A directory of `--allow-dir` can no longer be used.")?;
            debugger.load(setup).map_err(|error| error.to_string())
        });
        if let Err(problem) = outcome {
            debugger.show_page("Not loaded; mend this and press R again", problem);
        }
    }

    fn reload(&mut self) -> Result<(), String> {
        let Program { file, layout } = &self.args.program;
        if is_standard_stream(file) {
            return Err("The program came from stdin, which cannot be read again.".into());
        }
        let image = load::program(file, layout)?;
        image.layout.check_fit(image.size()).map_err(|error| error.to_string())?;
        if let Some(path) = self.args.input.as_deref().filter(|path| path.is_file()) {
            self.input = decode(&load::file(path)?);
        }
        self.image = image;
        Ok(())
    }
}
