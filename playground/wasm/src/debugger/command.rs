//! What a person can ask for.

use serde::Deserialize;
use ssm_bytecode::{Address, Register};
use ssm_debugger::session::{Breakpoint, Direction, Refusal, Stops, Stride, Watch};
use tsify::Tsify;

use super::Debugger;
use super::memory::Region;

/// A command that moves takes the place of the motion that is under way.
#[derive(Clone, Debug, Deserialize, Tsify)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Command {
    /// Goes on or back, by instruction or by source line.
    Move { how: Move, backwards: bool, by_line: bool },
    /// Goes to the state after this many instructions.
    GoTo { step: u64 },
    /// Goes to just before the instruction that last wrote this word.
    GoToWriter { address: Address },
    /// Goes to just before the instruction that last set the register of this name.
    GoToChange { register: String },
    /// Goes to just before the instruction that prints the character at this byte of the output.
    GoToPrinter { offset: u64 },
    /// Goes to the step at which the cause of a problem was next.
    GoToCause { step: u64 },
    /// Ends the motion where it has come to.
    Stop,
    /// Answers the program with one or more lines, or ends its input.
    Input { text: Option<String> },
    /// Replaces all breakpoints.
    SetBreakpoints { places: Vec<Place> },
    /// Lists the words around this address.
    Show { region: Region, address: Address },
}

/// How far to go, if no breakpoint or finding comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Tsify)]
#[serde(rename_all = "camelCase")]
pub enum Move {
    /// One instruction or line, into a call.
    Step,
    /// The same, over a call.
    Over,
    /// Out of this call.
    Out,
    /// As far as it goes.
    Run,
}

/// Where a breakpoint is.
#[derive(Clone, Debug, Deserialize, Tsify)]
#[serde(untagged)]
pub enum Place {
    /// A line without code means the next one that has some.
    Line { file: String, line: u32 },
    /// One instruction.
    Instruction { address: Address },
}

impl Debugger {
    /// Does a command, or starts it for [`work`](Self::work) to finish.
    pub(crate) fn obey(&mut self, command: Command) {
        match command {
            Command::Move { how, backwards, by_line } => {
                let outcome = self.start_move(how, backwards, by_line);
                self.follow_move(outcome);
            }
            Command::GoTo { step } => {
                self.session.go_to_step(step);
                self.follow_move(Ok(()));
            }
            Command::GoToCause { step } => {
                self.session.go_to_cause(step);
                self.follow_move(Ok(()));
            }
            Command::GoToWriter { address } => self.go_to_last_write(Watch::Word(address)),
            Command::GoToChange { register } => {
                if let Some(register) = Register::from_name(&register) {
                    self.go_to_last_write(Watch::Register(register));
                }
            }
            Command::GoToPrinter { offset } => {
                let outcome = self.session.go_to_printer(offset);
                self.follow_move(outcome);
            }
            Command::Stop if self.session.is_moving() => {
                self.session.cancel();
                self.message = "stopped".into();
            }
            Command::Stop => {}
            Command::Input { text } => self.session.supply_input(text.as_deref()),
            Command::SetBreakpoints { places } => self.set_breakpoints(&places),
            Command::Show { region, address } => self.cursors.set(region, address),
        }
    }

    fn start_move(&mut self, how: Move, backwards: bool, by_line: bool) -> Result<(), Refusal> {
        let stride = match how {
            Move::Run if !backwards => {
                self.session.run();
                return Ok(());
            }
            Move::Run => Stride::Unlimited,
            // From the start, a step goes over the start-up code, which is not the program's own.
            Move::Step if by_line && self.timeline().step() == 0 && self.timeline().has_source_lines() => Stride::Line,
            Move::Step if by_line => Stride::Into,
            Move::Step => Stride::Instruction,
            Move::Over if by_line => Stride::Line,
            Move::Over => Stride::Over,
            Move::Out => Stride::Out,
        };
        self.session.go(stride, if backwards { Direction::Backwards } else { Direction::Forwards })
    }

    fn go_to_last_write(&mut self, watch: Watch) {
        let outcome = self.session.go_to_last_write(watch);
        self.follow_move(outcome);
    }

    fn follow_move(&mut self, outcome: Result<(), Refusal>) {
        match outcome {
            Ok(()) => {
                self.message.clear();
                self.cursors.follow_machine();
            }
            Err(refusal) => self.message = refusal.to_string(),
        }
    }

    fn set_breakpoints(&mut self, places: &[Place]) {
        *self.session.stops_mut() = Stops::default();
        self.message.clear();
        for place in places {
            let text = match place {
                Place::Line { file, line } => format!("{file}:{line}"),
                Place::Instruction { address } => address.to_string(),
            };
            match Breakpoint::new(&text, None, self.timeline()) {
                Ok(breakpoint) => self.session.stops_mut().add(breakpoint),
                Err(error) => self.message = error.to_string(),
            }
        }
    }
}
