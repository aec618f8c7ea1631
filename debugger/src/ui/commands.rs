//! The command line, and the actions that it shares with keys.

use std::collections::BTreeSet;

use ssm_bytecode::{Address, Register};
use ssm_source::closest;
use ssm_vm::Backtrace;

use super::{Debugger, Message, Pane, Request};
use crate::condition::Condition;
use crate::place::{self, PlaceError};
use crate::session::{Event, Pause};
use crate::stops::{Breakpoint, Stops, Watch};
use crate::text::shown;
use crate::variables;

/// Where two start alike, the first letters mean the earlier one.
const COMMANDS: [&str; 14] = [
    "break", "watch", "last", "show", "goto", "delete", "list", "restart", "reload", "help", "quit", "set", "operands",
    "print",
];

impl Debugger {
    /// Sets a breakpoint on an address (`12`), a label (`main+4`) or a source line (`line 7`, `list.spl:7`).
    /// A condition may follow: `main if RR == 3`.
    pub fn add_breakpoint(&mut self, text: &str) -> Result<(), PlaceError> {
        let spaced = format!(" {text}");
        let (place, condition) = spaced.split_once(" if ").map_or((text, None), |(place, rest)| (place, Some(rest)));
        let place = if place.trim().is_empty() && condition.is_some() { &self.selected_place() } else { place.trim() };
        let as_typed = condition.map_or(place.to_owned(), |condition| format!("{place} if {}", condition.trim()));
        let condition = condition.map(|condition| Condition::parse(condition, self.timeline())).transpose()?;
        let addresses = self.code_addresses(place)?;
        let names: Vec<_> = addresses.iter().take(4).map(|&address| self.name_of(address)).collect();
        let more = if addresses.len() > names.len() { ", …" } else { "" };
        let text = format!("breakpoint set at {}{more}", names.join(", "));
        // A program may jump to an operand, but more often a line number has been taken for an address.
        let is_operand =
            |at: &Address| *at < self.timeline().vm().code_size() && !self.timeline().is_instruction_start(*at);
        self.message = match addresses.iter().all(is_operand) {
            true => Message::Problem(format!("{text}, inside an instruction; for a source line, write `line 7`")),
            false => Message::Note(text),
        };
        self.session.stops.add(Breakpoint { text: as_typed, addresses, condition });
        Ok(())
    }

    fn code_addresses(&self, place: &str) -> Result<BTreeSet<Address>, PlaceError> {
        place::breakpoint_addresses(place, self.timeline())
    }

    /// Does a command, which may be shortened to its first letters.
    pub(super) fn command(&mut self, line: &str) -> Option<Request> {
        let (word, argument) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        let address = place::address(argument, &self.timeline().image().debug, self.timeline().vm());
        let outcome = match COMMANDS.into_iter().find(|command| command.starts_with(word)) {
            _ if word.is_empty() => Ok(()),
            Some("break") => self.add_breakpoint(argument),
            Some("watch") => self.watch_named(argument).map(|watch| self.toggle_named_watch(watch, argument)),
            Some("last") => self.watch_named(argument).map(|watch| self.go_to_last_write(watch)),
            Some("print") => self.print(argument.trim()),
            Some("set") => self.set(argument),
            Some("operands") => self.set_operands(argument),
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

    /// The selected line of the source or instruction of the code.
    fn selected_place(&self) -> String {
        let (debug, address) = (&self.timeline().image().debug, self.selected_instruction());
        match self.selected_line().filter(|_| self.view.focus == Pane::Source) {
            Some((file, line)) => format!("{}:{line}", debug.files.get(file as usize).map_or("", |file| &file.name)),
            // A label outlives an edit better than an address does, unless it reads as something else.
            None if self.code_addresses(&self.name_of(address)) == Ok([address].into()) => self.name_of(address),
            None => address.to_string(),
        }
    }

    pub(super) fn toggle_breakpoint(&mut self) {
        let place = self.selected_place();
        match self.remove_breakpoint(&place) {
            Ok(true) => self.message = Message::Note("breakpoint removed".into()),
            _ => self.add_breakpoint(&place).unwrap_or_else(|error| self.message = Message::Problem(error.to_string())),
        }
    }

    /// Whether there was one.
    fn remove_breakpoint(&mut self, place: &str) -> Result<bool, PlaceError> {
        self.code_addresses(place).map(|addresses| self.session.stops.remove(&addresses))
    }

    fn delete(&mut self, place: &str) -> Result<(), PlaceError> {
        if place.trim().is_empty() {
            self.session.stops = Stops::default();
            self.message = Message::Note("all breakpoints and watchpoints removed".into());
            return Ok(());
        }
        let was_watched = self.watch_named(place).is_ok_and(|watch| self.session.stops.unwatch(&watch));
        let had_breakpoint = self.remove_breakpoint(place);
        // A variable or a register is no place for a breakpoint, which only matters if it was not watched either.
        self.message = match was_watched || had_breakpoint? {
            true => Message::Note("removed".into()),
            false => Message::Problem(format!("nothing is set at `{}`", place.trim())),
        };
        Ok(())
    }

    /// A variable, a register or a word. Without a `$`, a register that holds an address stands for the word there.
    fn watch_named(&self, text: &str) -> Result<Watch, PlaceError> {
        let text = text.trim();
        self.variable_watch(text).or_else(|_| match place::register(text) {
            Some(register) if register == Register::RR || text.starts_with('$') => Ok(Watch::Register(register)),
            _ => place::address(text, &self.timeline().image().debug, self.timeline().vm()).map(Watch::Word),
        })
    }

    /// What `w` and `p` act on.
    pub(super) fn selected_watch(&self) -> Watch {
        let variable = self.selected_variable();
        let watch = variable.and_then(|instance| self.variable_watch(&instance.variable.name).ok());
        watch.unwrap_or(Watch::Word(self.selected_word()))
    }

    pub(super) fn watch_selection(&mut self) {
        self.toggle_watch(self.selected_watch());
    }

    fn toggle_named_watch(&mut self, watch: Watch, text: &str) {
        let register = place::register(text.trim()).filter(|_| matches!(watch, Watch::Word(_)));
        self.toggle_watch(watch);
        if let (Some(register), Message::Note(note)) = (register, &mut self.message) {
            *note += &format!("; `watch ${register}` watches the register itself");
        }
    }

    pub(super) fn toggle_watch(&mut self, watch: Watch) {
        let name = watch.name();
        self.message = Message::Note(if self.session.stops.unwatch(&watch) {
            format!("{name} is not watched")
        } else {
            let event = if matches!(watch, Watch::Register(_)) { "change" } else { "write" };
            self.session.stops.watches.push(watch);
            format!("{name} is watched: a run in either direction stops at a {event}")
        });
    }

    pub(super) fn go_to_last_write(&mut self, watch: Watch) {
        if let Watch::Word(address) = watch {
            let outcome = self.session.seek_writer(address);
            return self.follow_move(outcome);
        }
        self.prepare_to_move();
        self.session.seek_last(Event::Write(watch));
    }

    /// Goes back to the last time that the cause of this step's finding was executed.
    pub(super) fn go_to_cause(&mut self) {
        match self.finding().map(|finding| finding.cause()) {
            Some(Some(cause)) => {
                self.prepare_to_move();
                self.session.seek_last(Event::Execution(cause));
            }
            Some(None) => self.message = Message::Problem("this finding names no earlier instruction".into()),
            None => self.message = Message::Problem("there is no finding at this step; f lists them".into()),
        }
    }

    /// Those of this step in full, or else a line for each so far.
    pub(super) fn show_findings(&mut self) {
        let timeline = self.timeline();
        let text = match timeline.all_findings() {
            None => "The checker is off.".to_owned(),
            Some(all) if all.is_empty() => "The checker has found nothing so far.".to_owned(),
            Some(all) if timeline.findings().is_empty() => {
                let lines =
                    all.iter().flat_map(|(step, found)| found.iter().map(move |it| format!("step {step}: {it}\n")));
                lines.collect::<String>() + "\ng goes to a step, and f then explains."
            }
            Some(_) => {
                let texts =
                    timeline.findings().iter().rev().map(|finding| finding.render(&timeline.image().debug, false));
                texts.collect::<Vec<_>>().join("\n")
            }
        };
        self.show_page("Findings", text);
    }

    fn print(&mut self, text: &str) -> Result<(), PlaceError> {
        let watch = place::register(text).map_or_else(|| self.watch_named(text), |it| Ok(Watch::Register(it)));
        self.message = Message::Note(match variables::named(text, self.timeline()) {
            Some(instance) => shown(&format!("{text} = {}", instance.spell())),
            None => watch.map(|watch| format!("{} = {}", watch.name(), self.watched_value(&watch)))?,
        });
        Ok(())
    }

    pub(super) fn follow_pointer(&mut self) {
        let vm = self.timeline().vm();
        let variable = self.selected_variable();
        let target = match variable.and_then(|instance| instance.value()) {
            Some(value) => value.word,
            None => vm.word(self.selected_word()).unwrap_or(-1),
        };
        match vm.word(target as Address) {
            Some(_) => self.show(target as Address),
            None => self.message = Message::Problem(PlaceError::OutsideMemory(target.into()).to_string()),
        }
    }

    /// Moves the focus to an instruction or a word.
    fn show(&mut self, address: Address) {
        self.view.focus = match self.timeline().is_instruction_start(address) {
            true => {
                self.view.code.cursor = Some(address);
                Pane::Code
            }
            false => self.select_word(address),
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
        let stops = &self.session.stops;
        let breakpoints = stops.breakpoints().iter().map(|it| format!("break {}, at {:?}\n", it.text, it.addresses));
        let watchpoints =
            stops.watches.iter().map(|it| format!("watch {}, now {}\n", it.name(), self.watched_value(it)));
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
