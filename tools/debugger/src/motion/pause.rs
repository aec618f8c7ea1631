//! Why a motion has ended.

use ssm_bytecode::{Address, Word};

use crate::timeline::Timeline;
use crate::watch::Watch;

/// Why a move has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pause {
    /// It has gone as far as it was asked to.
    Arrived,
    /// The next instruction has a breakpoint, whose condition holds.
    Breakpoint,
    /// The last instruction has set off a watchpoint. This was the word before.
    Written(Watch, Word),
    /// The next instruction writes this.
    AboutToWrite(Watch),
    /// The next instruction prints this.
    AboutToPrint(char),
    /// The next instruction is the one that a finding blames.
    AtCause,
    /// The checker has found something at this step.
    Finding,
    /// The last instruction has done something doubtful, without stopping the machine.
    Warning(String),
    /// An edit has been made, which the text describes.
    Edited(String),
    /// The word that was asked about has its value from an edit at this step.
    AtEdit(Address),
    /// What was looked for has not happened, so the run is back where the move began.
    NotFound,
    /// There is no earlier step.
    Start,
    /// There is no next step, because of the timeline's [`obstacle`](Timeline::obstacle).
    Blocked,
}

impl Pause {
    /// Empty where there is nothing to say, or where each front end has words of its own.
    pub fn describe(&self, timeline: &Timeline) -> String {
        let here = timeline.name_of(timeline.current_address());
        match self {
            Pause::Breakpoint => format!("breakpoint at {here}"),
            Pause::AboutToWrite(watch) => format!("the next instruction, at {here}, writes {}", watch.name()),
            Pause::AboutToPrint(character) => format!("the next instruction, at {here}, prints {character:?}"),
            Pause::AtCause => "the next instruction is the cause".to_owned(),
            Pause::Warning(text) => format!("warning: {text}"),
            Pause::Edited(change) => format!("{change}; the run goes on from here"),
            Pause::AtEdit(address) => format!("word {address} was edited here"),
            Pause::NotFound => "that has not happened so far".to_owned(),
            Pause::Start => "this is the start of the program".to_owned(),
            Pause::Arrived | Pause::Written(..) | Pause::Finding | Pause::Blocked => String::new(),
        }
    }
}
