//! Sets and removes breakpoints and watchpoints, by key, by click or by command, and says what was done.

use ssm_bytecode::Address;

use super::{Debugger, Message, Pane};
use crate::place;
use crate::session::{Breakpoint, PlaceError, Stops, Watch};

/// Of more addresses of one breakpoint, the first are named.
const MAX_NAMED_ADDRESSES: usize = 4;

impl Debugger {
    /// Sets a breakpoint on an address (`12`), a label (`main+4`) or a source line (`line 7`, `list.spl:7`).
    /// A condition may follow: `main if RR == 3`. A condition alone is for what is selected.
    pub fn add_breakpoint(&mut self, text: &str) -> Result<(), PlaceError> {
        let breakpoint = match format!(" {text}").split_once(" if ") {
            None => Breakpoint::new(text.trim(), None, self.timeline()),
            Some((place, condition)) if place.trim().is_empty() => {
                Breakpoint::new(&self.selected_place(), Some(condition), self.timeline())
            }
            Some((place, condition)) => Breakpoint::new(place.trim(), Some(condition), self.timeline()),
        }?;
        self.message = self.describe_new(&breakpoint);
        self.session.stops_mut().add(breakpoint);
        Ok(())
    }

    fn describe_new(&self, breakpoint: &Breakpoint) -> Message {
        let addresses = breakpoint.addresses();
        let names: Vec<_> = addresses.iter().take(MAX_NAMED_ADDRESSES).map(|&address| self.name_of(address)).collect();
        let more = if addresses.len() > names.len() { ", …" } else { "" };
        let text = format!("breakpoint set at {}{more}", names.join(", "));
        // A program may jump to an operand, but more often a line number has been taken for an address.
        let is_operand =
            |&at: &Address| at < self.timeline().vm().code_size() && !self.timeline().is_instruction_start(at);
        if addresses.iter().all(is_operand) {
            Message::Problem(format!("{text}, inside an instruction; for a source line, write `line 7`"))
        } else {
            Message::Note(text)
        }
    }

    /// The selected line of the source or instruction of the code.
    fn selected_place(&self) -> String {
        if self.view.focus == Pane::Source
            && let Some((file, line)) = self.selected_line()
        {
            let file = self.timeline().image().debug.files.get(file as usize);
            return format!("{}:{line}", file.map_or("", |file| &file.name));
        }
        // A label outlives an edit better than an address does, unless it reads as something else.
        let address = self.selected_instruction();
        let name = self.name_of(address);
        match Breakpoint::new(&name, None, self.timeline()) {
            Ok(named) if named.addresses().iter().eq([&address]) => name,
            _ => address.to_string(),
        }
    }

    pub(super) fn toggle_breakpoint(&mut self) {
        let place = self.selected_place();
        if self.remove_breakpoint(&place) == Ok(true) {
            self.message = Message::Note("breakpoint removed".into());
        } else if let Err(error) = self.add_breakpoint(&place) {
            self.message = Message::Problem(error.to_string());
        }
    }

    /// Whether there was one.
    fn remove_breakpoint(&mut self, place: &str) -> Result<bool, PlaceError> {
        let breakpoint = Breakpoint::new(place, None, self.timeline())?;
        Ok(self.session.stops_mut().remove(&breakpoint))
    }

    /// Removes what is set at `place`, or without one everything.
    pub(super) fn delete(&mut self, place: &str) -> Result<(), PlaceError> {
        if place.trim().is_empty() {
            *self.session.stops_mut() = Stops::default();
            self.message = Message::Note("all breakpoints and watchpoints removed".into());
            return Ok(());
        }
        let was_watched = match Watch::parse(place, self.timeline()) {
            Ok(watch) => self.session.stops_mut().unwatch(&watch),
            Err(_) => false,
        };
        let had_breakpoint = self.remove_breakpoint(place);
        // A variable or a register is no place for a breakpoint, which only matters if it was not watched either.
        self.message = if was_watched || had_breakpoint? {
            Message::Note("removed".into())
        } else {
            Message::Problem(format!("nothing is set at `{}`", place.trim()))
        };
        Ok(())
    }

    pub(super) fn toggle_named_watch(&mut self, text: &str) -> Result<(), PlaceError> {
        let watch = Watch::parse(text, self.timeline())?;
        let is_word = matches!(watch, Watch::Word(_));
        self.toggle_watch(watch);
        if is_word
            && let Some(register) = place::register(text.trim())
            && let Message::Note(note) = &mut self.message
        {
            *note += &format!("; `watch ${register}` watches the register itself");
        }
        Ok(())
    }

    pub(super) fn toggle_watch(&mut self, watch: Watch) {
        let name = watch.name();
        if self.session.stops_mut().unwatch(&watch) {
            self.message = Message::Note(format!("{name} is not watched"));
        } else {
            let event = if matches!(watch, Watch::Register(_)) { "change" } else { "write" };
            self.session.stops_mut().watch(watch);
            self.message = Message::Note(format!("{name} is watched: a run in either direction stops at a {event}"));
        }
    }
}
