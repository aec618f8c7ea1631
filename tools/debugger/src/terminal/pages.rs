//! The texts that cover the panes: help, findings, callers, and the list of stops.

use super::{Debugger, Mode};

const HELP: &str = include_str!("help.txt");

impl Debugger {
    /// Covers the panes with `text` until a key is pressed.
    pub fn show_page(&mut self, title: &'static str, text: String) {
        self.mode = Mode::Page { title, text, top: 0 };
    }

    pub(super) fn show_help(&mut self) {
        self.show_page("Keys", HELP.to_owned());
    }

    /// The findings and the fault of this step in full, or else a line for each finding so far.
    pub(super) fn show_findings(&mut self) {
        let timeline = self.timeline();
        let debug = &timeline.image().debug;
        let mut texts: Vec<_> = timeline.findings().iter().rev().map(|finding| finding.render(debug, false)).collect();
        if texts.is_empty() {
            texts.push(self.list_findings());
        }
        texts.extend(self.session.explain_fault().map(|fault| fault.render(debug, false)));
        self.show_page("Findings", texts.join("\n"));
    }

    fn list_findings(&self) -> String {
        let lines = self.timeline().all_findings().map(|(step, finding)| format!("step {step}: {finding}\n"));
        let list: String = lines.collect();
        if !self.timeline().is_checked() {
            "The checker is off.\n".to_owned()
        } else if list.is_empty() {
            "The checker has found nothing so far.\n".to_owned()
        } else {
            list + "\ng goes to a step, and f then explains.\n"
        }
    }

    pub(super) fn show_calls(&mut self) {
        self.show_page("Callers", self.timeline().backtrace().render(&self.timeline().image().debug));
    }

    pub(super) fn show_stops(&mut self) {
        let mut text = String::new();
        for breakpoint in self.session.stops().breakpoints() {
            text += &format!("break {breakpoint}, at {:?}\n", breakpoint.addresses());
        }
        for watch in self.session.stops().watches() {
            text += &format!("watch {}, now {}\n", watch.name(), self.spell(watch.read(self.timeline())));
        }
        self.show_page("Breakpoints and watchpoints", if text.is_empty() { "There are none.".into() } else { text });
    }
}
