//! The debugger's core: every operation on a run, and no way to show it.
//!
//! A front end starts a move on a [`Session`], and calls [`work`](Session::work) for as long as it
//! [is running](Session::is_running). Between two calls it may draw what the session's [`Timeline`] shows.
//!
//! ```
//! use ssm_debugger::session::{Pause, Reading, Session, Setup, Watch};
//!
//! let image = ssm_bytecode::assemble_text("ldc 6\nstr RR\nldc 7\nstr RR\nhalt")?;
//! let mut session = Session::new(Setup::new("example", image))?;
//! session.run();
//! while session.is_running() {
//!     session.work();
//! }
//!
//! // Which instruction has put 7 in RR, and what was there before?
//! let result = Watch::parse("RR", session.timeline())?;
//! session.go_to_last_write(result.clone())?;
//! assert_eq!(session.work(), Some(Pause::AboutToWrite(result.clone())));
//! assert_eq!(session.timeline().current_address(), 6);
//! assert_eq!(result.read(session.timeline()), Reading::Word(6));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod incidents;
mod lookahead;
mod moves;
mod setup;

use ssm_bytecode::{Address, Register, Word};
use ssm_driver::Explanation;
use ssm_source::Sources;
use ssm_vm::{FileError, LoadError};

pub use self::incidents::Incident;
use self::incidents::Incidents;
use self::lookahead::Lookahead;
pub use self::moves::Refusal;
pub use self::setup::Setup;
pub use crate::call_stack::Frame;
pub use crate::describe::Provenance;
use crate::motion::Motion;
pub use crate::motion::{Direction, Pause, Stride};
pub use crate::place::PlaceError;
pub use crate::regions::Region;
pub use crate::stops::{Breakpoint, Stops};
pub use crate::text::shown;
use crate::timeline::Limits;
pub use crate::timeline::{Excerpt, Obstacle, Origin, RunAhead, Timeline};
pub use crate::variables::Instance;
pub use crate::watch::{Reading, Watch};

/// One run of one program, which can be followed in both directions.
pub struct Session {
    timeline: Timeline,
    stops: Stops,
    motion: Option<Motion>,
    purpose: Purpose,
    /// Whether the motion waits for a line of input.
    is_waiting: bool,
    /// The latest step that the timeline has reached.
    furthest: u64,
    /// Where the last stride forwards began.
    baseline: Option<Baseline>,
    lookahead: Lookahead,
    incidents: Incidents,
}

/// What a motion is for, where that matters at its end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// To run on after each warning.
    Run,
    /// To get to this step.
    Step(u64),
    Other,
}

/// The moment that changes are shown against.
#[derive(Clone, Copy)]
struct Baseline {
    step: u64,
    registers: [Word; 8],
}

impl Session {
    /// Stands before the program's first instruction, or is on its way to `main`.
    pub fn new(setup: Setup) -> Result<Session, LoadError> {
        let mut timeline = Timeline::new(setup.image, setup.options, setup.input, setup.files, Limits::default())?;
        if setup.check {
            timeline.check(setup.allowed);
        }
        let mut session = Session {
            timeline,
            stops: Stops::default(),
            motion: None,
            purpose: Purpose::Other,
            is_waiting: false,
            furthest: 0,
            baseline: None,
            lookahead: Lookahead::default(),
            incidents: Incidents::new(setup.controls),
        };
        // Assembly that a grammar has written has source lines too, but no start-up code to skip.
        if setup.start_in_main && session.timeline.is_compiled() {
            // This is only refused without source lines, and then there is no line of `main` to go to.
            let _ = session.go(Stride::Line, Direction::Forwards);
        }
        Ok(session)
    }

    /// Takes the breakpoints and watchpoints of an earlier session, whose program may differ.
    /// Gives the breakpoints that no longer name a place.
    pub fn inherit_stops(&mut self, earlier: &Session) -> Vec<Breakpoint> {
        let (kept, lost) = earlier.stops.carry_over(&self.timeline);
        self.stops = kept;
        lost
    }

    /// The machine at the present step, and what is known about it.
    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    /// The breakpoints and watchpoints.
    pub fn stops(&self) -> &Stops {
        &self.stops
    }

    /// They may be changed at any time, also during a move.
    pub fn stops_mut(&mut self) -> &mut Stops {
        &mut self.stops
    }

    /// Whether a move has started and not ended. It may be waiting for input.
    pub fn is_moving(&self) -> bool {
        self.motion.is_some()
    }

    /// Whether there is [`work`](Self::work) to do.
    pub fn is_running(&self) -> bool {
        self.is_moving() && !self.is_waiting
    }

    /// Goes on with the move for some milliseconds, and says why it has paused if it has.
    pub fn work(&mut self) -> Option<Pause> {
        if !self.is_running() || (self.may_run_ahead() && self.lookahead.work(&self.timeline)) {
            return None;
        }
        let pause = self.motion.as_mut()?.work(&mut self.timeline, &self.stops);
        self.furthest = self.furthest.max(self.timeline.step());
        self.lookahead.note_output(&self.timeline);
        self.end_motion(pause?)
    }

    /// Ends the move where it has come to.
    pub fn cancel(&mut self) {
        self.motion = None;
        self.is_waiting = false;
    }

    /// What keeps a move waiting for a line of input, in the timeline or in the run that is ahead of it.
    pub fn request_for_input(&self) -> Option<&Obstacle> {
        let obstacle = match self.run_ahead() {
            Some(ahead) => ahead.obstacle(),
            None if self.is_waiting => self.timeline.obstacle(),
            None => None,
        };
        obstacle.filter(|obstacle| obstacle.wanted().is_some())
    }

    /// Answers that request with one or more lines, or ends the input. Without a request it does nothing.
    pub fn supply_input(&mut self, text: Option<&str>) {
        if self.request_for_input().is_none() {
            return;
        }
        match &mut self.lookahead.run {
            Some(ahead) => ahead.supply(text, &mut self.timeline),
            None => self.timeline.supply(text),
        }
        self.is_waiting = false;
    }

    /// Flushes and closes the files that the program has open.
    pub fn close_files(&mut self) -> Result<(), FileError> {
        self.timeline.close_files()
    }

    /// The step that a move is on its way to, if that is known.
    pub fn destination(&self) -> Option<u64> {
        match self.purpose {
            Purpose::Step(step) if self.is_moving() => Some(step),
            _ => None,
        }
    }

    /// The last step that the run is known to have.
    pub fn furthest(&self) -> u64 {
        self.furthest.max(self.lookahead.known_end().unwrap_or(0))
    }

    /// The interpreter's copy of a [`run`](Self::run), while it is further on than the timeline.
    pub fn run_ahead(&self) -> Option<&RunAhead> {
        let ahead = self.lookahead.run.as_ref()?;
        if self.may_run_ahead() && ahead.step() > self.timeline.step() { Some(ahead) } else { None }
    }

    /// The end of all that the program is known to print, also after the present step.
    pub fn known_output(&self) -> Excerpt<'_> {
        self.lookahead.output()
    }

    /// The findings, warnings and faults so far, in the order of the run, and the texts that they point into.
    pub fn incidents(&self) -> (Vec<Incident>, Sources) {
        self.incidents.list(&self.timeline)
    }

    /// How many [`incidents`](Self::incidents) there are. The number only grows, until an edit.
    pub fn incident_count(&self) -> usize {
        self.incidents.count(&self.timeline)
    }

    /// Why the run has failed at the present step, if it has.
    pub fn explain_fault(&self) -> Option<Explanation> {
        self.incidents.explain_fault(&self.timeline)
    }

    /// Whether the last stride forwards, or after any other move the last step, has written a word.
    pub fn has_changed(&self, address: Address) -> bool {
        self.timeline.origin(address).step > self.baseline().step
    }

    /// The same for a register. It is false for `PC`, which changes in every step.
    pub fn register_has_changed(&self, register: Register) -> bool {
        register != Register::PC
            && self.timeline.vm().register(register) != self.baseline().registers[register as usize]
    }

    /// From now on only what the last step did counts as [changed](Self::has_changed).
    pub fn forget_stride(&mut self) {
        self.baseline = None;
    }

    fn baseline(&self) -> Baseline {
        let step = self.timeline.step();
        match self.baseline {
            Some(earlier) if earlier.step < step => earlier,
            _ => Baseline { step: step.saturating_sub(1), registers: self.timeline.previous_registers() },
        }
    }

    fn start(&mut self, motion: Motion, purpose: Purpose) {
        self.motion = Some(motion);
        self.purpose = purpose;
        self.is_waiting = false;
        self.baseline = None;
    }

    /// Gives the pause back, unless the move goes on after it.
    fn end_motion(&mut self, pause: Pause) -> Option<Pause> {
        self.incidents.note(&self.timeline);
        if self.purpose == Purpose::Run && self.may_pass(&pause) {
            return None;
        }
        let wants_input = self.timeline.obstacle().is_some_and(|obstacle| obstacle.wanted().is_some());
        if pause == Pause::Blocked && wants_input {
            self.is_waiting = true;
        } else {
            self.cancel();
        }
        Some(pause)
    }

    /// Whether a warning is the only reason to pause here.
    fn may_pass(&self, pause: &Pause) -> bool {
        matches!(pause, Pause::Warning(_) | Pause::Finding)
            && !self.timeline.findings().iter().any(|finding| finding.is_error())
            && !self.stops.is_at_breakpoint(&self.timeline)
            && self.stops.triggered(&self.timeline).is_none()
    }

    /// What the interpreter prints would spoil a stop at a breakpoint or a watchpoint.
    fn may_run_ahead(&self) -> bool {
        self.is_moving()
            && self.purpose == Purpose::Run
            && self.stops.breakpoints().is_empty()
            && self.stops.watches().is_empty()
    }

    /// An edit has replaced this step and all later ones.
    fn forget_from(&mut self, step: u64) {
        self.furthest = step;
        self.lookahead = Lookahead::default();
        self.incidents.forget_from(step);
    }
}

impl Baseline {
    fn at(timeline: &Timeline) -> Baseline {
        Baseline { step: timeline.step(), registers: timeline.vm().registers() }
    }
}
