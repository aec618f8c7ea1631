//! The debugger without a screen, for the playground: [`Command`]s go in, and plain data comes out.
//!
//! Its owner runs the loop: [`obey`](Debugger::obey) each command, [`work`](Debugger::work) for as long as it
//! [is running](Debugger::is_running), and draw a [`view`](Debugger::view) now and then.

mod command;
mod incidents;
mod memory;
mod transcript;
mod view;

use ssm_bytecode::{Address, Image};
use ssm_vm::{Files, LoadError, Options};

pub use self::command::{Command, Move, Place};
pub use self::incidents::{Incident, Moment};
pub use self::memory::{MemoryWindow, Region};
pub use self::transcript::Output;
pub use self::view::{State, View};
use self::{incidents::Notice, memory::Cursors, transcript::Transcript};
use crate::session::{Direction, Event, Pause, Session, Stride};
use crate::timeline::{Limits, Obstacle, RunAhead, Timeline};

/// A run that ends within this many steps needs no second copy of the machine.
const STEPS_BEFORE_RUNNING_AHEAD: u64 = 1 << 20;

/// While the interpreter runs ahead, the timeline gets one slice of so many: about a twentieth of the time.
const SLICES_PER_TIMELINE_SLICE: u32 = 256;

/// One run of one program.
pub struct Debugger {
    session: Session,
    /// What the motion of the session is for.
    errand: Errand,
    /// Whether that motion waits for a line of input.
    is_waiting: bool,
    ahead: Option<RunAhead>,
    slices: u32,
    transcript: Transcript,
    notices: Vec<Notice>,
    message: String,
    cursors: Cursors,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Errand {
    /// Runs forwards, past warnings.
    Run,
    /// Goes to this step. After that it may go back to the last time that an instruction was executed.
    Seek {
        step: u64,
        then_back_to: Option<Address>,
    },
    Other,
}

impl Debugger {
    /// Stands before the first instruction. The program gets no files.
    pub fn new(image: Image, check: bool) -> Result<Debugger, LoadError> {
        let mut timeline =
            Timeline::new(image, Options::default(), String::new(), Files::forbidden(), Limits::default())?;
        if check {
            timeline.check(Vec::new());
        }
        Ok(Debugger {
            session: Session::new(timeline),
            errand: Errand::Other,
            is_waiting: false,
            ahead: None,
            slices: 0,
            transcript: Transcript::default(),
            notices: Vec::new(),
            message: String::new(),
            cursors: Cursors::default(),
        })
    }

    /// Whether there is [`work`](Self::work) to do.
    pub fn is_running(&self) -> bool {
        self.session.is_moving() && !self.is_waiting
    }

    /// Runs the program for some milliseconds, or until it pauses.
    pub fn work(&mut self) {
        if !self.is_running() || self.work_ahead() {
            return;
        }
        let pause = self.session.work();
        self.transcript.extend(self.session.timeline.kept_output());
        if let Some(pause) = pause {
            self.meet(&pause);
        }
    }

    /// Gives the slice to the interpreter, if it is its turn. What it prints would spoil a stop at a breakpoint.
    fn work_ahead(&mut self) -> bool {
        self.slices = (self.slices + 1) % SLICES_PER_TIMELINE_SLICE;
        if !self.may_run_ahead() || self.slices == 0 || self.timeline().step() < STEPS_BEFORE_RUNNING_AHEAD {
            return false;
        }
        if self.ahead.is_none() {
            // Without the memory for a second machine, the run is only slower.
            self.ahead = RunAhead::new(&self.session.timeline).ok();
        }
        let Some(ahead) = self.ahead.as_mut().filter(|ahead| ahead.obstacle().is_none()) else { return false };
        ahead.work();
        self.transcript.extend(ahead.kept_output());
        true
    }

    fn may_run_ahead(&self) -> bool {
        self.session.is_moving() && self.errand == Errand::Run && self.session.stops.breakpoints().is_empty()
    }

    fn meet(&mut self, pause: &Pause) {
        self.take_notice(pause);
        let is_warning = matches!(pause, Pause::Warning(_) | Pause::Finding)
            && !self.timeline().findings().iter().any(|finding| finding.is_error());
        match self.errand {
            Errand::Run if is_warning && !self.session.stops.is_at_breakpoint(self.timeline()) => {
                self.session.start(Stride::Unlimited, Direction::Forwards);
            }
            Errand::Seek { then_back_to: Some(address), .. } if *pause == Pause::Arrived => {
                self.errand = Errand::Other;
                self.session.seek_last(Event::Execution(address));
            }
            _ => {
                self.is_waiting =
                    *pause == Pause::Blocked && self.timeline().obstacle().and_then(Obstacle::wanted).is_some();
                if !self.is_waiting {
                    self.session.cancel();
                }
                self.message = pause.describe(self.timeline());
                self.follow_writes(pause);
            }
        }
    }

    /// The interpreter's run, while it is what a person waits for or has just been told about.
    fn run_ahead(&self) -> Option<&RunAhead> {
        self.ahead.as_ref().filter(|ahead| self.may_run_ahead() && ahead.step() > self.timeline().step())
    }

    /// What asks for a line of input, in whichever run is further on.
    fn request(&self) -> Option<&Obstacle> {
        let obstacle = match self.run_ahead() {
            Some(ahead) => ahead.obstacle(),
            None => self.timeline().obstacle().filter(|_| self.is_waiting),
        };
        obstacle.filter(|obstacle| obstacle.wanted().is_some())
    }

    fn timeline(&self) -> &Timeline {
        &self.session.timeline
    }
}
