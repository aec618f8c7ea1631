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
    /// An earlier instruction that is to blame.
    pub cause: Option<Address>,
}

/// The warnings and faults at which a session has paused. The timeline keeps the findings.
pub(super) struct Incidents {
    controls: Controls,
    /// Each with the step just before it.
    explanations: Vec<(u64, Explanation)>,
}

impl Incidents {
    pub(super) fn new(controls: Controls) -> Incidents {
        Incidents { controls, explanations: Vec::new() }
    }

    /// Keeps the fault or the warning of the present step, once for each instruction.
    pub(super) fn note(&mut self, timeline: &Timeline) {
        if let Some(fault) = self.explain_fault(timeline) {
            if !self.has(fault.address(), Explanation::is_error) {
                self.explanations.push((timeline.step(), fault));
            }
        } else if let Some(warning) = timeline.warning()
            && let Some(step) = timeline.step().checked_sub(1)
            && self.explanations.len() < Checker::MAX_WARNINGS
            && !self.has(timeline.previous_address(), |known| !known.is_error())
        {
            self.explanations.push((step, self.explain_warning(warning, timeline)));
        }
    }

    /// An edit has replaced this step and all later ones.
    pub(super) fn forget_from(&mut self, first_step: u64) {
        self.explanations.retain(|&(step, _)| step < first_step);
    }

    pub(super) fn count(&self, timeline: &Timeline) -> usize {
        timeline.all_findings().count() + self.explanations.len()
    }

    pub(super) fn list(&self, timeline: &Timeline) -> (Vec<Incident>, Sources) {
        let mut quotes = Quotes::new(&timeline.image().debug);
        let mut incidents = Vec::new();
        for (step, finding) in timeline.all_findings() {
            let diagnostic = finding.diagnostic(&mut quotes);
            incidents.push(Incident { diagnostic, step, address: finding.address(), cause: finding.cause() });
        }
        for (step, explanation) in &self.explanations {
            let cause = match explanation.culprit() {
                Some(Culprit::Store { store, .. }) => Some(store.address()),
                _ => None,
            };
            let diagnostic = explanation.diagnostic(&mut quotes);
            incidents.push(Incident { diagnostic, step: *step, address: explanation.address(), cause });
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
        self.explanations.iter().any(|(_, known)| known.address() == address && is_alike(known))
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
