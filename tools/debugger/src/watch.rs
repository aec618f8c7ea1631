//! What can be watched and printed: a word, a register or a variable.

use ssm_bytecode::{Address, Register, Variable, Word};

use crate::place::{self, PlaceError};
use crate::text::{function_at, shown};
use crate::timeline::Timeline;
use crate::variables;

/// Something that has a value at each step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Watch {
    /// The word at this address.
    Word(Address),
    /// A register.
    Register(Register),
    /// A name, and the indices of the program's variables that it stands for. A polymorphic function has several
    /// versions, each with variables of its own.
    Variable(String, Vec<usize>),
}

/// The value of a [`Watch`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reading {
    /// A word, which a front end may spell as it likes.
    Word(Word),
    /// A variable, spelt as its type says, or the reason why it has no value. It is safe to print.
    Text(String),
}

impl Watch {
    /// A variable, a register or a word, as people type them: `n`, `RR`, `$SP`, `MP-2`. Without a `$`, a register other
    /// than `RR` stands for the word that it points to.
    pub fn parse(text: &str, timeline: &Timeline) -> Result<Watch, PlaceError> {
        let text = text.trim();
        if let Some(variable) = Watch::variable(text, timeline) {
            return Ok(variable);
        }
        match place::register(text) {
            Some(register) if register == Register::RR || text.starts_with('$') => Ok(Watch::Register(register)),
            _ => place::address(text, &timeline.image().debug, timeline.vm()).map(Watch::Word),
        }
    }

    /// The variable of that name that is in scope, in every version of its function; or else all of that name.
    pub fn variable(name: &str, timeline: &Timeline) -> Option<Watch> {
        let debug = &timeline.image().debug;
        let visible = variables::named(name, timeline).map(|instance| instance.variable);
        let function = |variable: &Variable| function_at(debug, variable.code.start);
        let is_meant = |candidate: &Variable| {
            candidate.name == name
                && visible.is_none_or(|it| candidate.lines == it.lines && function(candidate) == function(it))
        };
        let indices: Vec<_> = (0..debug.variables.len()).filter(|&index| is_meant(&debug.variables[index])).collect();
        if indices.is_empty() { None } else { Some(Watch::Variable(name.to_owned(), indices)) }
    }

    /// What a message calls it. It is safe to print.
    pub fn name(&self) -> String {
        match self {
            Watch::Word(address) => format!("word {address}"),
            Watch::Register(register) => register.to_string(),
            Watch::Variable(name, _) => format!("`{}`", shown(name)),
        }
    }

    /// Its value at the present step. Of a variable that is the value in the innermost call that has it.
    pub fn read(&self, timeline: &Timeline) -> Reading {
        match self {
            &Watch::Word(address) => Reading::Word(timeline.vm().word(address).unwrap_or(0)),
            &Watch::Register(register) => Reading::Word(timeline.vm().register(register)),
            Watch::Variable(_, indices) => match instances(indices, timeline).next() {
                Some(innermost) => Reading::Text(shown(&innermost.spell())),
                None => Reading::Text("out of scope".to_owned()),
            },
        }
    }

    /// Whether the last step has given it a value, even the one that it had.
    pub(crate) fn is_just_written(&self, timeline: &Timeline) -> bool {
        let is_named = matches!(*self, Watch::Register(register) if has_just_set(register, timeline));
        is_named || self.old_word(timeline).is_some()
    }

    /// If the last step has written the word or the variable, or changed the register: what was there before.
    pub(crate) fn old_word(&self, timeline: &Timeline) -> Option<Word> {
        let mut writes = timeline.writes().iter();
        let (_, old) = match self {
            &Watch::Register(register) => {
                let old = timeline.previous_registers()[register as usize];
                return if old == timeline.vm().register(register) { None } else { Some(old) };
            }
            Watch::Word(watched) => writes.find(|(address, _)| address == watched)?,
            Watch::Variable(_, indices) => {
                writes.find(|&&(address, _)| instances(indices, timeline).any(|it| it.covers(address)))?
            }
        };
        Some(*old)
    }
}

impl Timeline {
    /// The name and the present value of a variable, a register or a word that a person has typed.
    pub fn evaluate(&self, text: &str) -> Result<(String, Reading), PlaceError> {
        let text = text.trim();
        if let Some(instance) = variables::named(text, self) {
            return Ok((shown(text), Reading::Text(shown(&instance.spell()))));
        }
        let watch = match place::register(text) {
            Some(register) => Watch::Register(register),
            None => Watch::parse(text, self)?,
        };
        Ok((watch.name(), watch.read(self)))
    }
}

/// Whether the operands of the last instruction name `register` as one that it sets.
fn has_just_set(register: Register, timeline: &Timeline) -> bool {
    let last = timeline.vm().instruction(timeline.previous_address());
    timeline.step() > 0 && last.is_some_and(|instruction| instruction.sets_register(register))
}

fn instances<'a>(indices: &'a [usize], timeline: &'a Timeline) -> impl Iterator<Item = variables::Instance<'a>> {
    let meant = indices.iter().filter_map(|&index| timeline.image().debug.variables.get(index));
    meant.flat_map(|variable| variables::instances(variable, timeline))
}
