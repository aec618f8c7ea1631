//! The command line: it reads what is typed, and calls the session.

use ssm_source::closest;

use super::{Debugger, Message, Request};
use crate::place;
use crate::session::{PlaceError, Watch};

#[derive(Clone, Copy)]
enum Command {
    Break,
    Watch,
    Last,
    Show,
    GoTo,
    Delete,
    List,
    Help,
    Set,
    Operands,
    Print,
    Ask(Request),
}

/// Where two start alike, the first letters mean the earlier one.
const COMMANDS: [(&str, Command); 14] = [
    ("break", Command::Break),
    ("watch", Command::Watch),
    ("last", Command::Last),
    ("show", Command::Show),
    ("goto", Command::GoTo),
    ("delete", Command::Delete),
    ("list", Command::List),
    ("restart", Command::Ask(Request::Restart)),
    ("reload", Command::Ask(Request::Reload)),
    ("help", Command::Help),
    ("quit", Command::Ask(Request::Quit)),
    ("set", Command::Set),
    ("operands", Command::Operands),
    ("print", Command::Print),
];

impl Debugger {
    /// Does a command, which may be shortened to its first letters.
    pub(super) fn command(&mut self, line: &str) -> Option<Request> {
        let (word, argument) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        if word.is_empty() {
            return None;
        }
        let Some((_, command)) = COMMANDS.into_iter().find(|(name, _)| name.starts_with(word)) else {
            self.message = Message::Problem(unknown_command(word));
            return None;
        };
        self.perform(command, argument).unwrap_or_else(|error| {
            self.message = Message::Problem(error.to_string());
            None
        })
    }

    fn perform(&mut self, command: Command, argument: &str) -> Result<Option<Request>, PlaceError> {
        match command {
            Command::Break => self.add_breakpoint(argument)?,
            Command::Watch => self.toggle_named_watch(argument)?,
            Command::Last => self.go_to_last_write(Watch::parse(argument, self.timeline())?),
            Command::Show => self.show(place::address(argument, &self.timeline().image().debug, self.timeline().vm())?),
            Command::GoTo => match argument.trim().replace([',', '_'], "").parse() {
                Ok(step) => self.go_to_step(step),
                Err(_) => self.message = Message::Problem("`goto` takes a step number".into()),
            },
            Command::Delete => self.delete(argument)?,
            Command::List => self.show_stops(),
            Command::Help => self.show_help(),
            Command::Set => {
                let (target, value) = split_assignment(argument)?;
                self.session.set(target, value)?;
                self.message = Message::Note(String::new());
            }
            Command::Operands => {
                let (instruction, operands) = split_assignment(argument)?;
                self.session.set_operands(instruction, operands)?;
                self.message = Message::Note(String::new());
            }
            Command::Print => {
                let (name, reading) = self.timeline().evaluate(argument)?;
                self.message = Message::Note(format!("{name} = {}", self.spell(reading)));
            }
            Command::Ask(request) => return Ok(Some(request)),
        }
        Ok(None)
    }
}

/// `TARGET = VALUE`, or the same without the sign.
fn split_assignment(text: &str) -> Result<(&str, &str), PlaceError> {
    let (target, value) = text.split_once('=').or_else(|| text.trim().split_once(' ')).ok_or(PlaceError::NoValue)?;
    if value.trim().is_empty() { Err(PlaceError::NoValue) } else { Ok((target.trim(), value.trim())) }
}

fn unknown_command(word: &str) -> String {
    match closest(word, COMMANDS.map(|(name, _)| name)) {
        Some(near) => format!("there is no command `{word}`; did you mean `{near}`?"),
        None => format!("there is no command `{word}`; ? lists them"),
    }
}
