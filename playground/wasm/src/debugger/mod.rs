//! A debugger's [`Session`], as the page sees it: [`Command`]s go in, and plain data comes out.
//!
//! The worker runs the loop: [`obey`](Debugger::obey) each command, [`work`](Debugger::work) for as long as it
//! [is running](Debugger::is_running), and draw a [`view`](Debugger::view) now and then.

mod command;
mod memory;
mod output;
mod view;

use ssm_bytecode::Image;
use ssm_debugger::session::{Session, Setup, Timeline};
use ssm_driver::Controls;
use ssm_vm::LoadError;

pub(crate) use self::command::Command;
#[cfg(test)]
pub(crate) use self::command::{Move, Place};
use self::memory::Cursors;
#[cfg(test)]
pub(crate) use self::memory::Region;
use self::output::SentOutput;
#[cfg(test)]
pub(crate) use self::view::State;
pub(crate) use self::view::View;
use crate::problem::Problem;

/// One run of one program.
pub(crate) struct Debugger {
    session: Session,
    /// Why the run has paused, or why a command was refused.
    message: String,
    cursors: Cursors,
    sent_output: SentOutput,
}

impl Debugger {
    /// Stands before the first instruction. The program gets no files.
    pub(crate) fn new(image: Image, check: bool) -> Result<Debugger, LoadError> {
        let mut setup = Setup::new("", image);
        setup.check = check;
        setup.controls = Controls::Page;
        Ok(Debugger {
            session: Session::new(setup)?,
            message: String::new(),
            cursors: Cursors::default(),
            sent_output: SentOutput::default(),
        })
    }

    /// Whether there is [`work`](Self::work) to do.
    pub(crate) fn is_running(&self) -> bool {
        self.session.is_running()
    }

    /// Runs the program for some milliseconds, or until it pauses.
    pub(crate) fn work(&mut self) {
        if let Some(pause) = self.session.work() {
            self.message = pause.describe(self.timeline());
            self.cursors.follow_writes(&pause, &self.session);
        }
    }

    /// What has gone wrong in the run so far.
    pub(crate) fn problems(&self) -> Vec<Problem> {
        let (incidents, sources) = self.session.incidents();
        incidents.iter().map(|incident| Problem::of_incident(incident, &sources)).collect()
    }

    fn timeline(&self) -> &Timeline {
        self.session.timeline()
    }
}
