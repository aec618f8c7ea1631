//! What the debugger says when a run pauses.

use ssm_bytecode::Word;
use ssm_checker::Finding;
use ssm_vm::Cause;

use super::{Debugger, Message, Mode};
use crate::session::Pause;
use crate::stops::Watch;
use crate::text::{positions, shown};
use crate::timeline::Obstacle;
use crate::variables;

impl Debugger {
    pub(super) fn announce(&mut self, pause: Pause) -> Message {
        let text = pause.describe(self.timeline());
        match pause {
            Pause::Blocked => self.meet_obstacle(),
            Pause::Arrived | Pause::Finding | Pause::Start if let Some(text) = self.headline() => {
                Message::Problem(text)
            }
            Pause::Warning(_) => Message::Problem(text),
            Pause::AtCause => Message::Note(text + "; End returns"),
            Pause::Written(watch, old) => Message::Note(self.describe_write(&watch, old)),
            Pause::AboutToWrite(Watch::Word(address)) => {
                self.reveal(address);
                Message::Note(text)
            }
            _ => Message::Note(text),
        }
    }

    fn describe_write(&mut self, watch: &Watch, old: Word) -> String {
        let spell = |word: Word| self.view.radix.spell(word);
        let change = match *watch {
            Watch::Word(address) => format!("{} became {}", spell(old), self.value_at(address)),
            Watch::Register(register) => {
                format!("{} became {}", spell(old), spell(self.timeline().vm().register(register)))
            }
            Watch::Variable(..) => format!("it is now {}", self.watched_value(watch)),
        };
        if let Watch::Word(address) = *watch {
            self.reveal(address);
        }
        format!("{} was written: {change}", watch.name())
    }

    pub(super) fn watched_value(&self, watch: &Watch) -> String {
        let timeline = self.timeline();
        match watch {
            &Watch::Word(address) => self.value_at(address),
            &Watch::Register(register) => self.view.radix.spell(timeline.vm().register(register)),
            Watch::Variable(_, indices) => {
                let variables = indices.iter().map(|&index| &timeline.image().debug.variables[index]);
                let innermost = variables.flat_map(|variable| variables::instances(variable, timeline)).next();
                innermost.map_or_else(|| "out of scope".to_owned(), |instance| shown(&instance.spell()))
            }
        }
    }

    /// The finding that matters most at this step: an error comes last.
    pub(super) fn finding(&self) -> Option<&Finding> {
        self.timeline().findings().last()
    }

    /// That finding in brief, with the keys that lead on.
    pub(super) fn headline(&self) -> Option<String> {
        let finding = self.finding()?;
        let cause = finding.cause().map(|address| {
            let line = positions(&self.timeline().image().debug, address).next().map(|at| format!("line {}", at.line));
            let place = line.unwrap_or_else(|| self.name_of(address));
            format!(", F goes back to `{}` at {place}", self.instruction_text(address))
        });
        Some(format!("{finding}. f explains{}", cause.unwrap_or_default()))
    }

    fn meet_obstacle(&mut self) -> Message {
        let finding = if self.finding().is_some() { ", f explains" } else { "" };
        let obstacle = self.timeline().obstacle().unwrap_or(&Obstacle::Halted);
        let wanted = obstacle.wanted();
        let message = match obstacle {
            Obstacle::Input(_) => Message::Note(String::new()),
            Obstacle::Fault(Cause::MalformedInput(..)) | Obstacle::Full => Message::Problem(obstacle.to_string()),
            Obstacle::Fault(_) => Message::Problem(format!("{obstacle}{}; S steps back{finding}", self.last_jump())),
            Obstacle::Failed => Message::Problem(format!("{obstacle}; S steps back")),
            Obstacle::Halted => Message::Note(format!("{obstacle}; S steps back")),
        };
        match wanted {
            Some(wanted) => self.mode = Mode::Input(wanted, String::new()),
            None => self.session.cancel(),
        }
        message
    }

    /// How the program left its code, if it has.
    fn last_jump(&self) -> String {
        let describe = |from| format!(", after `{}` at {}", self.instruction_text(from), self.name_of(from));
        self.timeline().stray_jump().map(describe).unwrap_or_default()
    }
}
