//! What the debugger says when a run pauses.

use ssm_bytecode::Word;
use ssm_checker::Finding;
use ssm_driver::{Culprit, Explanation};
use ssm_vm::Cause;

use super::{Debugger, Message, Mode};
use crate::session::{Obstacle, Pause, Reading, Watch};
use crate::text::{brief_place, positions};

impl Debugger {
    pub(super) fn announce(&mut self, pause: Pause) -> Message {
        let text = pause.describe(self.timeline());
        match pause {
            Pause::Blocked => self.announce_obstacle(),
            Pause::Arrived | Pause::Finding | Pause::Start if let Some(text) = self.headline() => {
                Message::Problem(text)
            }
            Pause::Warning(_) => Message::Problem(text),
            Pause::AtCause => Message::Note(text + "; End returns"),
            Pause::Edited(_) => Message::Note(text + ", and r undoes all edits"),
            Pause::Written(watch, old) => Message::Note(self.describe_write(&watch, old)),
            Pause::AboutToWrite(Watch::Word(address)) => {
                self.reveal(address);
                Message::Note(text)
            }
            _ => Message::Note(text),
        }
    }

    fn describe_write(&mut self, watch: &Watch, old: Word) -> String {
        let radix = self.view.radix;
        let change = match watch.read(self.timeline()) {
            Reading::Word(new) => format!("{} became {}", radix.spell(old), radix.spell(new)),
            Reading::Text(value) => format!("it is now {value}"),
        };
        if let Watch::Word(address) = *watch {
            self.reveal(address);
        }
        format!("{} was written: {change}", watch.name())
    }

    pub(super) fn spell(&self, reading: Reading) -> String {
        match reading {
            Reading::Word(word) => self.view.radix.spell(word),
            Reading::Text(text) => text,
        }
    }

    /// The finding that matters most at this step. The first explains the others.
    pub(super) fn finding(&self) -> Option<&Finding> {
        self.timeline().findings().first()
    }

    /// That finding in brief, with the keys that lead on.
    pub(super) fn headline(&self) -> Option<String> {
        let finding = self.finding()?;
        let mut text = format!("{finding}. f explains");
        if finding.cause_step() < self.timeline().step() {
            let address = finding.cause().unwrap_or(finding.address());
            let debug = &self.timeline().image().debug;
            let line = positions(debug, address)
                .next()
                .map(|at| if debug.has_line_comments() { brief_place(debug, at) } else { format!("line {}", at.line) });
            let place = line.unwrap_or_else(|| self.name_of(address));
            text += &format!(", F goes back to `{}` at {place}", self.instruction_text(address));
        }
        Some(text)
    }

    fn announce_obstacle(&mut self) -> Message {
        let obstacle = self.timeline().obstacle().unwrap_or(&Obstacle::Halted);
        let message = match obstacle {
            Obstacle::Input(_) => Message::Note(String::new()),
            Obstacle::Fault(Cause::MalformedInput(..)) | Obstacle::Full => Message::Problem(obstacle.to_string()),
            Obstacle::Fault(_) => Message::Problem(self.describe_fault(obstacle)),
            Obstacle::Failed => Message::Problem(format!("{obstacle}; S steps back")),
            Obstacle::Halted => Message::Note(format!("{obstacle}; S steps back")),
        };
        if let Some(wanted) = obstacle.wanted() {
            self.mode = Mode::Input(wanted, String::new());
        }
        message
    }

    fn describe_fault(&self, fault: &Obstacle) -> String {
        let explanation = self.session.explain_fault();
        let instruction_at = |address| format!("`{}` at {}", self.instruction_text(address), self.name_of(address));
        let culprit = match explanation.as_ref().and_then(Explanation::culprit) {
            Some(Culprit::Jump(jump)) => format!(", after {}", instruction_at(jump.address())),
            Some(Culprit::Store { word, store }) => {
                format!(", after {} wrote word {word} of the code", instruction_at(store.address()))
            }
            _ => String::new(),
        };
        let has_advice = explanation.is_some_and(|explanation| !explanation.render_advice().is_empty());
        let more = if has_advice || self.finding().is_some() { ", f explains" } else { "" };
        format!("{fault}{culprit}; S steps back{more}")
    }
}
