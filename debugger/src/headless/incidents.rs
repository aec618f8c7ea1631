//! What has gone wrong in the run so far: the checker's findings, the machine's warnings, and a fault.

use serde::Serialize;
use ssm_bytecode::{Address, Layout, Machine, Word};
use ssm_checker::Checker;
use ssm_source::{Diagnostic, Sources};
use ssm_vm::observe::Quotes;
use ssm_vm::{Backtrace, BadAccess, Cause};
use tsify::Tsify;

use super::Debugger;
use crate::session::Pause;
use crate::timeline::Obstacle;

/// A message about the run.
#[derive(Debug)]
pub struct Incident {
    /// Its spans point into the `Sources` that come with it.
    pub diagnostic: Diagnostic,
    /// Where in the run it belongs.
    pub moment: Moment,
}

/// When and where something came out.
#[derive(Clone, Copy, Debug, Serialize, Tsify)]
pub struct Moment {
    /// The step just before it.
    pub step: u64,
    /// The instruction.
    pub address: Address,
    /// An earlier instruction that is to blame.
    pub cause: Option<Address>,
}

/// What the machine itself has said.
pub(super) struct Notice {
    diagnostic: Diagnostic,
    moment: Moment,
    remark: String,
    callers: Backtrace,
}

impl Debugger {
    /// All of them, in the order of the run.
    pub fn incidents(&self) -> (Vec<Incident>, Sources) {
        let debug = &self.timeline().image().debug;
        let (mut quotes, mut incidents) = (Quotes::new(debug), Vec::new());
        for (&step, findings) in self.timeline().all_findings().into_iter().flatten() {
            incidents.extend(findings.iter().map(|finding| Incident {
                diagnostic: finding.diagnostic(&mut quotes),
                moment: Moment { step, address: finding.address(), cause: finding.cause() },
            }));
        }
        for Notice { diagnostic, moment, remark, callers } in &self.notices {
            let instruction = self.timeline().vm().instruction(moment.address);
            let diagnostic = quotes.remark(diagnostic.clone(), moment.address, instruction, remark);
            incidents.push(Incident { diagnostic: quotes.callers(diagnostic, callers), moment: *moment });
        }
        incidents.sort_by_key(|incident| incident.moment.step);
        (incidents, quotes.into_sources())
    }

    pub(super) fn incident_count(&self) -> usize {
        let findings = self.timeline().all_findings().into_iter().flatten();
        findings.map(|(_, findings)| findings.len()).sum::<usize>() + self.notices.len()
    }

    /// Keeps a warning or a fault, once for each instruction.
    pub(super) fn take_notice(&mut self, pause: &Pause) {
        let (timeline, step) = (self.timeline(), self.timeline().step());
        let (diagnostic, step, address, remark) = match (timeline.warning(), timeline.obstacle()) {
            (_, Some(Obstacle::Fault(Cause::MalformedInput(..)))) => return,
            (_, Some(Obstacle::Fault(cause))) if *pause == Pause::Blocked => {
                let (address, remark) = match timeline.stray_jump() {
                    Some(jump) => (jump, format!("this leads to address {}", timeline.current_address() as Word)),
                    None => (timeline.source_instruction(), "the run ends here".to_owned()),
                };
                (describe_fault(cause, timeline.vm().layout()), step, address, remark)
            }
            (_, Some(Obstacle::Failed)) => {
                let error = Diagnostic::error(Cause::Reported.to_string());
                (error, step, timeline.source_instruction(), "the output has its message".to_owned())
            }
            (Some(warning), _) if step > 0 && self.notices.len() < Checker::MAX_WARNINGS => {
                let address = timeline.previous_address();
                (Diagnostic::warning(warning), step - 1, address, "the run goes on after this".to_owned())
            }
            _ => return,
        };
        let is_known = |it: &Notice| it.moment.address == address && it.diagnostic.severity == diagnostic.severity;
        if !self.notices.iter().any(is_known) {
            let callers = Backtrace::of_calls(timeline.vm(), address, timeline.calls().iter().rev().map(|it| it.site));
            self.notices.push(Notice { diagnostic, moment: Moment { step, address, cause: None }, remark, callers });
        }
    }
}

fn describe_fault(cause: &Cause, layout: Layout) -> Diagnostic {
    let error = Diagnostic::error(cause.to_string());
    let slips = "memory is full, often through endless recursion or a missing `ajs`, `unlink` or `halt`";
    match *cause {
        Cause::BadAccess(BadAccess::Address(address)) if address as Address == layout.words() => match layout.machine()
        {
            Machine::Large => error.hint(slips),
            _ => error.hint(format!("{slips}; the machine `large` has more")),
        },
        Cause::StackOverflow(_) => error.hint(slips),
        _ => error,
    }
}
