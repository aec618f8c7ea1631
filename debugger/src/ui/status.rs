//! What the debugger says when a run pauses.

use ssm_bytecode::{Address, Register, Word};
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
        let here = self.name_of(self.pc());
        Message::Note(match pause {
            Pause::Blocked => return self.meet_obstacle(),
            Pause::Arrived | Pause::Finding | Pause::Start if let Some(text) = self.headline() => {
                return Message::Problem(text);
            }
            Pause::Warning(text) => return Message::Problem(format!("warning: {text}")),
            Pause::Arrived | Pause::Finding => String::new(),
            Pause::Remark(text) => text,
            Pause::Breakpoint => format!("breakpoint at {here}"),
            Pause::Start => "this is the start of the program".into(),
            Pause::Written(watch, old) => self.describe_write(&watch, old),
            Pause::AboutToWrite(watch) => {
                if let Watch::Word(address) = watch {
                    self.reveal(address);
                }
                format!("the next instruction, at {here}, writes {}", watch.name())
            }
            Pause::AboutToPrint(character) => format!("the next instruction, at {here}, prints {character:?}"),
        })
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
        let (wanted, message) = match self.timeline().obstacle() {
            Some(&Obstacle::Input(wanted)) => (Some(wanted), Message::Note(String::new())),
            Some(&Obstacle::Fault(Cause::MalformedInput(wanted, ref line))) => {
                (Some(wanted), Message::Problem(format!("{line:?} is not {wanted}")))
            }
            Some(Obstacle::Fault(cause)) => {
                (None, Message::Problem(format!("fault: {cause}{}; S steps back{finding}", self.last_jump())))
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
}

impl Watch {
    pub(super) fn name(&self) -> String {
        match self {
            Watch::Word(address) => format!("word {address}"),
            Watch::Register(register) => register.to_string(),
            Watch::Variable(name, _) => format!("`{}`", shown(name)),
        }
    }
}
