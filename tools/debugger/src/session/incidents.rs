//! What has gone wrong in the run so far: the checker's findings, the machine's warnings, and a fault.

use ssm_bytecode::Address;
use ssm_checker::Checker;
use ssm_driver::{Controls, Culprit, Explainer, Explanation, Past};
use ssm_source::{Diagnostic, Sources};
use ssm_vm::observe::Quotes;
use ssm_vm::{Backtrace, Cause};

use crate::timeline::{Obstacle, Timeline, Warning};

/// A message about the run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Incident {
    /// Its spans point into the `Sources` that come with it.
    pub diagnostic: Diagnostic,
    /// The step just before it came out.
    pub step: u64,
    /// The instruction at which it came out.
    pub address: Address,
    /// The step at which the instruction that is to blame was next, if that is known.
    pub cause_step: Option<u64>,
}

/// The warnings and faults at which a session has paused. The timeline keeps the findings.
pub(super) struct Incidents {
    controls: Controls,
    explanations: Vec<Explained>,
}

struct Explained {
    /// The step just before it.
    step: u64,
    cause_step: Option<u64>,
    explanation: Explanation,
}

impl Incidents {
    pub(super) fn new(controls: Controls) -> Incidents {
        Incidents { controls, explanations: Vec::new() }
    }

    /// Keeps the fault or the warning of the present step, once for each instruction.
    pub(super) fn note(&mut self, timeline: &Timeline) {
        if let Some(fault) = self.explain_fault(timeline) {
            if !self.has(fault.address(), Explanation::is_error) {
                let cause_step = match fault.culprit() {
                    Some(&Culprit::Store { word, .. }) => timeline.origin(word).step.checked_sub(1),
                    _ => None,
                };
                self.explanations.push(Explained { step: timeline.step(), cause_step, explanation: fault });
            }
        } else if let Some(warning) = timeline.warning()
            && let Some(step) = timeline.step().checked_sub(1)
            && self.explanations.len() < Checker::MAX_WARNINGS
            && !self.has(timeline.previous_address(), |known| !known.is_error())
        {
            let explanation = self.explain_warning(warning, timeline);
            self.explanations.push(Explained { step, cause_step: None, explanation });
        }
    }

    /// An edit has replaced this step and all later ones.
    pub(super) fn forget_from(&mut self, first_step: u64) {
        self.explanations.retain(|known| known.step < first_step);
    }

    pub(super) fn count(&self, timeline: &Timeline) -> usize {
        timeline.all_findings().count() + self.explanations.len()
    }

    pub(super) fn list(&self, timeline: &Timeline) -> (Vec<Incident>, Sources) {
        let mut quotes = Quotes::new(&timeline.image().debug);
        let mut incidents = Vec::new();
        let explainer = Explainer::new(timeline.image(), self.controls);
        for (step, finding) in timeline.all_findings() {
            let diagnostic = explainer.finding(finding, &mut quotes);
            let cause_step = Some(finding.cause_step());
            incidents.push(Incident { diagnostic, step, address: finding.address(), cause_step });
        }
        for &Explained { step, cause_step, ref explanation } in &self.explanations {
            let diagnostic = explanation.diagnostic(&mut quotes);
            incidents.push(Incident { diagnostic, step, address: explanation.address(), cause_step });
        }
        incidents.sort_by_key(|incident| incident.step);
        (incidents, quotes.into_sources())
    }

    /// None unless the run has failed at the present step. A line of input that is of no use is only asked for again.
    pub(super) fn explain_fault(&self, timeline: &Timeline) -> Option<Explanation> {
        let cause = match timeline.obstacle()? {
            Obstacle::Fault(Cause::MalformedInput(..)) => return None,
            Obstacle::Fault(cause) => cause,
            Obstacle::Failed => &Cause::Reported,
            Obstacle::Halted | Obstacle::Input(_) | Obstacle::Full => return None,
        };
        let culprit = Culprit::find(cause, timeline.vm(), timeline.image(), timeline);
        let place = if culprit.is_some() { timeline.backtrace() } else { timeline.source_backtrace() };
        Some(self.explainer(timeline).fault(cause, timeline.vm(), place, culprit))
    }

    fn explain_warning(&self, warning: &Warning, timeline: &Timeline) -> Explanation {
        let callers = timeline.calls().iter().rev().map(|call| call.site);
        let place = Backtrace::of_calls(timeline.vm(), timeline.previous_address(), callers);
        match warning {
            &Warning::Collision(collision) => self.explainer(timeline).collision(collision, place),
            Warning::File(_) | Warning::BadAccess(_) => Explanation::warning(warning.to_string(), place),
        }
    }

    /// It knows what the checker has found up to the present step.
    fn explainer(&self, timeline: &Timeline) -> Explainer {
        let mut explainer = Explainer::new(timeline.image(), self.controls);
        if timeline.is_checked() {
            explainer.note_checker();
        }
        for (_, finding) in timeline.all_findings().take_while(|&(step, _)| step <= timeline.step()) {
            explainer.note_finding(finding);
        }
        explainer
    }

    fn has(&self, address: Address, is_alike: impl Fn(&Explanation) -> bool) -> bool {
        self.explanations.iter().any(|known| known.explanation.address() == address && is_alike(&known.explanation))
    }
}

/// A timeline has recorded what any other run has to be repeated for.
impl Past for Timeline {
    fn last_loaded_instruction(&self) -> Option<Address> {
        Some(self.last_loaded_address())
    }

    fn last_writer(&self, word: Address) -> Option<Address> {
        let origin = self.origin(word);
        if origin.is_written() { Some(origin.writer) } else { None }
    }

    fn is_edited(&self, word: Address) -> bool {
        self.origin(word).is_edited
    }
}
