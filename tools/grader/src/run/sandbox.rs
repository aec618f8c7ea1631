//! The host of a program under test: fixed input, bounded output and no files.

use ssm_bytecode::{Address, DebugInfo};
use ssm_driver::{Listener, Notice};
use ssm_vm::{Event, FileError, Host, HostStop, Input};

use super::printout::Printout;
use crate::failure::indented;

/// How many findings of the checker are shown for one test. Later ones mostly follow from the first.
const MAX_FINDINGS: usize = 2;

pub(super) struct Sandbox<'a> {
    input: std::str::Lines<'a>,
    bytes_left: usize,
    debug: &'a DebugInfo,
    pub output: Printout,
    /// What was printed after `trap 100`.
    pub error_output: Option<Printout>,
    /// The first thing that went wrong without ending the run, which often explains the rest.
    pub warning: Option<(String, Address)>,
    /// What to try after stack and heap have run into each other.
    pub collision_advice: String,
    /// The first few, as a part of an account. The error that ends the run is always among them.
    pub findings: Vec<String>,
}

impl<'a> Sandbox<'a> {
    /// It stops a program that prints more than `max_output` bytes.
    pub(super) fn new(input: &'a str, max_output: usize, debug: &'a DebugInfo) -> Sandbox<'a> {
        Sandbox {
            input: input.lines(),
            bytes_left: max_output,
            debug,
            output: Printout::default(),
            error_output: None,
            warning: None,
            collision_advice: String::new(),
            findings: Vec::new(),
        }
    }

    fn record(&mut self, text: &str, push: fn(&mut Printout, &str)) -> Result<(), HostStop> {
        self.bytes_left = self.bytes_left.checked_sub(text.len()).ok_or(HostStop)?;
        push(self.error_output.as_mut().unwrap_or(&mut self.output), text);
        Ok(())
    }
}

impl Host for Sandbox<'_> {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.record(text, Printout::push_text)
    }

    fn print_integer(&mut self, digits: &str) -> Result<(), HostStop> {
        self.record(digits, Printout::push_number)
    }

    fn print_line(&mut self, digits: &str) -> Result<(), HostStop> {
        self.print_integer(digits)?;
        self.print("\n")
    }

    fn read_line(&mut self, _: Input) -> Result<Option<String>, HostStop> {
        Ok(self.input.next().map(str::to_owned))
    }

    fn report(&mut self, event: Event, address: Address) -> Result<(), HostStop> {
        match event {
            Event::Failing => self.error_output = Some(Printout::default()),
            _ if self.warning.is_some() => {}
            Event::File(FileError::Forbidden(_)) => self.warning = Some(("tests have no files".into(), address)),
            Event::File(error) => self.warning = Some((error.to_string(), address)),
            Event::Collision(collision) => self.warning = Some((collision.to_string(), address)),
            _ => {}
        }
        Ok(())
    }
}

impl Listener for Sandbox<'_> {
    fn notify(&mut self, notice: Notice<'_>) -> Result<(), HostStop> {
        match notice {
            Notice::Collision(explanation) => self.collision_advice = explanation.render_advice(),
            Notice::Finding(finding) => {
                if finding.is_error() {
                    self.findings.truncate(MAX_FINDINGS - 1);
                }
                if self.findings.len() < MAX_FINDINGS {
                    self.findings.push(indented(&notice.render(self.debug, false)));
                }
            }
            Notice::TooManyFindings => {}
        }
        Ok(())
    }
}
