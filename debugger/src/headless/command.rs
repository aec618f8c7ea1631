//! What a person can ask for.

use serde::Deserialize;
use ssm_bytecode::{Address, Register};
use tsify::Tsify;

use super::{Debugger, Errand, Region};
use crate::place;
use crate::session::{Direction, Event, Pause, Refusal, Stride};
use crate::stops::{Breakpoint, Stops, Watch};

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
    /// Goes to just before the instruction that last changed the register of this name.
    GoToChange { register: String },
    /// Goes to just before the instruction that prints the character at this byte of the output.
    GoToPrinter { offset: u64 },
    /// Goes to the last time before `step` that the instruction at `cause` was next.
    GoToCause { step: u64, cause: Address },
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
    pub fn obey(&mut self, command: Command) {
        match command {
            Command::Move { how, backwards, by_line } => self.start_move(how, backwards, by_line),
            Command::GoTo { step } => self.seek(step, None),
            Command::GoToCause { step, cause } => self.seek(step, Some(cause)),
            Command::GoToWriter { address } => {
                let outcome = self.session.seek_writer(address);
                self.begin(Errand::Other, outcome);
            }
            Command::GoToChange { register } => {
                if let Some(register) = Register::from_name(&register) {
                    self.session.seek_last(Event::Write(Watch::Register(register)));
                    self.begin(Errand::Other, Ok(()));
                }
            }
            Command::GoToPrinter { offset } => {
                if let Some(character) = self.printed_character(offset) {
                    self.session.seek_output(offset, character);
                    self.begin(Errand::Other, Ok(()));
                }
            }
            Command::Stop if self.session.is_moving() => {
                self.session.cancel();
                (self.is_waiting, self.message) = (false, "stopped".into());
            }
            Command::Stop => {}
            Command::Input { text } => self.answer(text.as_deref()),
            Command::SetBreakpoints { places } => self.set_breakpoints(&places),
            Command::Show { region, address } => self.cursors.set(region, address),
        }
    }

    fn start_move(&mut self, how: Move, backwards: bool, by_line: bool) {
        let stride = match how {
            // From the start, a step goes over the start-up code, which is not the program's own.
            Move::Step if by_line && self.timeline().step() == 0 && self.timeline().is_compiled() => Stride::Line,
            Move::Step if by_line => Stride::Into,
            Move::Over if by_line => Stride::Line,
            Move::Step => Stride::Instruction,
            Move::Over => Stride::Over,
            Move::Out => Stride::Out,
            Move::Run => Stride::Unlimited,
        };
        let outcome = self.session.go(stride, if backwards { Direction::Backwards } else { Direction::Forwards });
        self.begin(if how == Move::Run && !backwards { Errand::Run } else { Errand::Other }, outcome);
    }

    fn seek(&mut self, step: u64, then_back_to: Option<Address>) {
        self.session.seek(step, Pause::Arrived);
        self.begin(Errand::Seek { step, then_back_to }, Ok(()));
    }

    fn begin(&mut self, errand: Errand, outcome: Result<(), Refusal>) {
        match outcome {
            Ok(()) => {
                (self.errand, self.is_waiting, self.message) = (errand, false, String::new());
                self.cursors.let_go();
            }
            Err(refusal) => self.message = refusal.to_string(),
        }
    }

    fn answer(&mut self, text: Option<&str>) {
        if self.request().is_none() {
            return;
        }
        match &mut self.ahead {
            Some(ahead) => ahead.supply(text, &mut self.session.timeline),
            None => self.session.timeline.supply(text),
        }
        self.is_waiting = false;
    }

    fn set_breakpoints(&mut self, places: &[Place]) {
        (self.session.stops, self.message) = (Stops::default(), String::new());
        for place in places {
            let text = match place {
                Place::Line { file, line } => format!("{file}:{line}"),
                Place::Instruction { address } => address.to_string(),
            };
            match place::breakpoint_addresses(&text, self.timeline()) {
                Ok(addresses) => self.session.stops.add(Breakpoint { text, addresses, condition: None }),
                Err(error) => self.message = error.to_string(),
            }
        }
    }
}
