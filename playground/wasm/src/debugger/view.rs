//! The present step, as data for a page to draw.

use serde::Serialize;
use ssm_bytecode::{Address, Position, Register, Word};
use ssm_debugger::session::{Instance, Obstacle, RunAhead, shown};
use ssm_source::abridged;
use tsify::Tsify;

use super::Debugger;
use super::memory::{MemoryWindow, Region};
use super::output::Output;

/// A program may have any number of globals, and the locals come first.
const MAX_VARIABLES: usize = 100;

/// Everything that is shown of a run.
#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct View {
    pub state: State,
    /// Why it has paused, or how it has ended; may be empty.
    pub message: String,
    /// What a line of input is wanted for, such as "an integer".
    pub wanted: Option<String>,
    /// How many instructions have been executed.
    pub step: u64,
    /// The step that a motion is on its way to.
    pub goal: Option<u64>,
    /// The last step that the run is known to have.
    pub furthest: u64,
    /// While a run is further on in the interpreter than in the debugger.
    pub ahead: Option<Ahead>,
    /// The next instruction, or the `halt` that ended the run.
    pub next: Next,
    pub registers: Vec<RegisterView>,
    /// None for a program that describes no variables.
    pub variables: Option<Vec<VariableView>>,
    pub stack: MemoryWindow,
    pub heap: MemoryWindow,
    /// The word that the next instruction writes, after a move to it.
    pub target: Option<Address>,
    pub output: Output,
    /// How many incidents there are. The number only grows.
    pub incidents: usize,
}

/// What a run is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub enum State {
    Paused,
    /// Paused where the checker has found something.
    Found,
    Running,
    /// For a line of input.
    Waiting,
    Halted,
    Failed,
}

/// How far the interpreter has come.
#[derive(Debug, Serialize, Tsify)]
pub struct Ahead {
    pub step: u64,
    pub state: State,
}

#[derive(Debug, Serialize, Tsify)]
pub struct Next {
    pub address: Address,
    /// As it is in memory now. None if no instruction is there.
    pub text: Option<String>,
    /// The source line. For a compiler's library, it is that of the call.
    pub line: Option<SourceLine>,
}

#[derive(Debug, Serialize, Tsify)]
pub struct SourceLine {
    pub file: String,
    pub number: u32,
}

#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct RegisterView {
    pub name: &'static str,
    pub value: Word,
    pub has_changed: bool,
}

#[derive(Debug, Serialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub struct VariableView {
    pub name: String,
    pub value: String,
    /// Its word, if that has been written.
    pub address: Option<Address>,
    pub has_changed: bool,
}

impl Debugger {
    /// The present step.
    pub(crate) fn view(&mut self) -> View {
        let output = self.sent_output.update(&self.session);
        let ahead = |run: &RunAhead| Ahead { step: run.step(), state: run.obstacle().map_or(State::Running, state_at) };
        View {
            state: self.state(),
            message: abridged(&self.status()).into_owned(),
            wanted: self.session.request_for_input().and_then(Obstacle::wanted).map(|wanted| wanted.to_string()),
            step: self.timeline().step(),
            goal: self.session.destination(),
            furthest: self.session.furthest(),
            ahead: self.session.run_ahead().map(ahead),
            next: self.next(),
            registers: Register::ALL.map(|register| self.register(register)).into(),
            variables: if self.timeline().has_variables() { Some(self.variables()) } else { None },
            stack: self.cursors.window(Region::Stack, &self.session),
            heap: self.cursors.window(Region::Heap, &self.session),
            target: self.cursors.target,
            output,
            incidents: self.session.incident_count(),
        }
    }

    fn state(&self) -> State {
        match self.timeline().obstacle() {
            _ if self.is_running() => State::Running,
            Some(obstacle) if obstacle.wanted().is_none() || self.session.is_moving() => state_at(obstacle),
            _ if self.message.is_empty() && !self.timeline().findings().is_empty() => State::Found,
            _ => State::Paused,
        }
    }

    fn status(&self) -> String {
        let obstacle = match (self.session.run_ahead(), self.state()) {
            (Some(ahead), _) => ahead.obstacle(),
            (None, State::Waiting | State::Halted | State::Failed) if self.message.is_empty() => {
                self.timeline().obstacle()
            }
            (None, State::Found) => {
                return self.timeline().findings().last().map(|it| it.to_string()).unwrap_or_default();
            }
            _ => return self.message.clone(),
        };
        obstacle.map(Obstacle::to_string).unwrap_or_default()
    }

    fn next(&self) -> Next {
        let timeline = self.timeline();
        let debug = &timeline.image().debug;
        let assembly = debug.assembly_position(timeline.current_address());
        let has_text = |position: &&Position| debug.file_of(position).is_some_and(|file| !file.text.is_empty());
        // No tab can show a source that is not open.
        let position = timeline.source_position().filter(has_text).or(assembly.as_ref());
        Next {
            address: timeline.current_address(),
            text: timeline.instruction_text(timeline.current_address()),
            line: position.and_then(|at| Some(SourceLine { file: debug.file_of(at)?.name.clone(), number: at.line })),
        }
    }

    fn register(&self, register: Register) -> RegisterView {
        let value = self.timeline().vm().register(register);
        RegisterView { name: register.name(), value, has_changed: self.session.register_has_changed(register) }
    }

    fn variables(&self) -> Vec<VariableView> {
        let view = |instance: Instance<'_>| {
            let address = instance.address_of_value();
            VariableView {
                name: shown(&instance.variable.name),
                value: shown(&instance.spell()),
                address: address.filter(|&address| self.timeline().origin(address).is_written()),
                has_changed: address.is_some_and(|address| self.session.has_changed(address)),
            }
        };
        self.timeline().variables().into_iter().take(MAX_VARIABLES).map(view).collect()
    }
}

fn state_at(obstacle: &Obstacle) -> State {
    match obstacle {
        Obstacle::Halted => State::Halted,
        _ if obstacle.wanted().is_some() => State::Waiting,
        _ => State::Failed,
    }
}
