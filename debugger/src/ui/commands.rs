//! The command line, and the actions that it shares with keys.

use ssm_bytecode::Address;
use ssm_source::closest;
use ssm_vm::Backtrace;

use super::{Debugger, Message, Pane, Request};
use crate::place::{self, PlaceError};
use crate::session::Pause;

const COMMANDS: [&str; 11] =
    ["break", "watch", "last", "show", "goto", "delete", "list", "restart", "reload", "help", "quit"];

impl Debugger {
    /// Sets a breakpoint on an address (`12`), a label (`main+4`) or a source line (`line 7`, `list.spl:7`).
    pub fn add_breakpoint(&mut self, place: &str) -> Result<(), PlaceError> {
        let addresses = place::code_addresses(place, &self.timeline().image().debug, self.timeline().vm())?;
        let names: Vec<_> = addresses.iter().take(4).map(|&address| self.name_of(address)).collect();
        let more = if addresses.len() > names.len() { ", …" } else { "" };
        let text = format!("breakpoint set at {}{more}", names.join(", "));
        // A program may jump to an operand, but more often a line number has been taken for an address.
        let is_operand =
            |at: &Address| *at < self.timeline().vm().code_size() && self.starts.binary_search(at).is_err();
        self.message = match addresses.iter().all(is_operand) {
            true => Message::Problem(format!("{text}, inside an instruction; for a source line, write `line 7`")),
            false => Message::Note(text),
        };
        if !addresses.is_subset(&self.session.breakpoints) {
            self.session.breakpoints.extend(&addresses);
            self.breakpoints.push((place.trim().to_owned(), addresses));
        }
        Ok(())
    }

    /// Does a command, which may be shortened to its first letters.
    pub(super) fn command(&mut self, line: &str) -> Option<Request> {
        let (word, argument) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        let address = place::address(argument, &self.timeline().image().debug, self.timeline().vm());
        let outcome = match COMMANDS.into_iter().find(|command| command.starts_with(word)) {
            _ if word.is_empty() => Ok(()),
            Some("break") => self.add_breakpoint(argument),
            Some("watch") => address.map(|address| self.toggle_watchpoint(address)),
            Some("last") => address.map(|address| self.go_to_last_write(address)),
            Some("show") => address.map(|address| self.show(address)),
            Some("delete") => self.delete(argument),
            Some("restart") => return Some(Request::Restart),
            Some("reload") => return Some(Request::Reload),
            Some("quit") => return Some(Request::Quit),
            command => {
                match (command, argument.trim().replace([',', '_'], "").parse()) {
                    (Some("goto"), Ok(step)) => self.go_to(step, Pause::Arrived),
                    (Some("goto"), Err(_)) => self.message = Message::Problem("`goto` takes a step number".into()),
                    (Some("list"), _) => self.show_list(),
                    (Some(_), _) => self.show_help(),
                    (None, _) => self.message = Message::Problem(unknown_command(word)),
                }
                Ok(())
            }
        };
        if let Err(error) = outcome {
            self.message = Message::Problem(error.to_string());
        }
        None
    }

    /// At the selected line of the source or instruction of the code.
    pub(super) fn toggle_breakpoint(&mut self) {
        let (debug, address) = (&self.timeline().image().debug, self.selected_instruction());
        let place = match self.selected_line().filter(|_| self.view.focus == Pane::Source) {
            Some((file, line)) => format!("{}:{line}", debug.files.get(file as usize).map_or("", |file| &file.name)),
            // A label outlives an edit better than an address does, unless it reads as something else.
            None if place::address(&self.name_of(address), debug, self.timeline().vm()) == Ok(address) => {
                self.name_of(address)
            }
            None => address.to_string(),
        };
        match self.remove_breakpoint(&place) {
            Ok(true) => self.message = Message::Note("breakpoint removed".into()),
            _ => self.add_breakpoint(&place).unwrap_or_else(|error| self.message = Message::Problem(error.to_string())),
        }
    }

    /// Whether there was one.
    fn remove_breakpoint(&mut self, place: &str) -> Result<bool, PlaceError> {
        let addresses = place::code_addresses(place, &self.timeline().image().debug, self.timeline().vm())?;
        let before = self.breakpoints.len();
        self.breakpoints.retain(|(_, known)| known.is_disjoint(&addresses));
        self.session.breakpoints = self.breakpoints.iter().flat_map(|(_, known)| known).copied().collect();
        Ok(self.breakpoints.len() < before)
    }

    fn delete(&mut self, place: &str) -> Result<(), PlaceError> {
        let address = place::address(place, &self.timeline().image().debug, self.timeline().vm());
        self.message = if place.trim().is_empty() {
            self.breakpoints.clear();
            self.session.breakpoints.clear();
            self.session.watchpoints.clear();
            Message::Note("all breakpoints and watchpoints removed".into())
        } else if self.remove_breakpoint(place)? | address.is_ok_and(|word| self.session.watchpoints.remove(&word)) {
            Message::Note("removed".into())
        } else {
            Message::Problem(format!("nothing is set at `{}`", place.trim()))
        };
        Ok(())
    }

    pub(super) fn toggle_watchpoint(&mut self, address: Address) {
        let is_new = !self.session.watchpoints.remove(&address) && self.session.watchpoints.insert(address);
        let state = if is_new { "is watched: a run in either direction stops at a write" } else { "is not watched" };
        self.message = Message::Note(format!("word {address} {state}"));
    }

    /// Stops just before the write, where the culprit is the next instruction and the old value still shows.
    pub(super) fn go_to_last_write(&mut self, address: Address) {
        match self.timeline().origin(address).step.checked_sub(1) {
            Some(step) => self.go_to(step, Pause::AboutToWrite(address)),
            None => self.message = Message::Problem(format!("nothing has written word {address} so far")),
        }
    }

    pub(super) fn follow_pointer(&mut self) {
        let vm = self.timeline().vm();
        let target = vm.word(self.selected_word()).unwrap_or(-1);
        match vm.word(target as Address) {
            Some(_) => self.show(target as Address),
            None => self.message = Message::Problem(PlaceError::OutsideMemory(target.into()).to_string()),
        }
    }

    /// Moves the focus to an instruction or a word.
    fn show(&mut self, address: Address) {
        self.view.focus = match self.starts.binary_search(&address) {
            Ok(_) => {
                self.view.code.cursor = Some(address);
                Pane::Code
            }
            Err(_) => self.select_word(address),
        };
    }

    /// Selects a word so that `p` and `w` act on it.
    pub(super) fn reveal(&mut self, address: Address) {
        let pane = self.select_word(address);
        if pane == Pane::Heap || self.view.focus == Pane::Heap {
            self.view.focus = pane;
        }
    }

    pub(super) fn show_calls(&mut self) {
        let (vm, debug) = (self.timeline().vm(), &self.timeline().image().debug);
        let backtrace = match vm.pc() == self.pc() {
            true => vm.backtrace(),
            false => Backtrace::of_instruction(vm.instruction(self.pc()), self.pc(), vm.code_size()),
        };
        self.show_page("Callers", backtrace.render(debug));
    }

    fn show_list(&mut self) {
        let breakpoints =
            self.breakpoints.iter().map(|(place, addresses)| format!("break {place}, at {addresses:?}\n"));
        let watchpoints = self.session.watchpoints.iter().map(|&at| format!("watch {at}, now {}\n", self.value_at(at)));
        let text: String = breakpoints.chain(watchpoints).collect();
        self.show_page("Breakpoints and watchpoints", if text.is_empty() { "There are none.".into() } else { text });
    }
}

fn unknown_command(word: &str) -> String {
    match closest(word, COMMANDS) {
        Some(near) => format!("there is no command `{word}`; did you mean `{near}`?"),
        None => format!("there is no command `{word}`; ? lists them"),
    }
}
