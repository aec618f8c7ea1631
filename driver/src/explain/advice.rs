//! What to tell a student after a fault whose cause alone says little.

use ssm_bytecode::{Address, Image, Layout, Machine};
use ssm_checker::Finding;
use ssm_source::Diagnostic;
use ssm_vm::observe::Quotes;
use ssm_vm::{Backtrace, BadAccess, Cause, Collision, Vm};

use super::culprit::Culprit;
use super::explanation::{Explanation, Kind};

/// How the user changes a setting. Advice only names what that user can do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Controls {
    /// With options such as `--check` and `--memory`.
    #[default]
    CommandLine,
    /// With the playground's box for the checker and its menu of machines.
    Page,
}

/// Explains faults and collisions, with the advice that fits what is known about the run.
#[derive(Clone, Debug)]
pub struct Explainer {
    layout: Layout,
    controls: Controls,
    slips: Slips,
}

/// What is known about slips of the code generator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Slips {
    NotLookedFor,
    /// The code is our own compiler's.
    NotExpected,
    /// The checker has found at most that stack and heap have met.
    NoneFound,
    /// There is a bug, which more memory would only hide.
    Found,
}

impl Explainer {
    /// For a run of `image` without the checker.
    pub fn new(image: &Image, controls: Controls) -> Explainer {
        let slips = if image.debug.is_compiled() { Slips::NotExpected } else { Slips::NotLookedFor };
        Explainer { layout: image.layout, controls, slips }
    }

    /// The checker watches this run.
    pub fn note_checker(&mut self) {
        if self.slips == Slips::NotLookedFor {
            self.slips = Slips::NoneFound;
        }
    }

    /// The checker has found something.
    pub fn note_finding(&mut self, finding: &Finding) {
        if !finding.is_about_room() {
            self.slips = Slips::Found;
        }
    }

    /// `finding` as data, with advice that names only controls which the user has.
    pub fn finding(&self, finding: &Finding, quotes: &mut Quotes<'_>) -> Diagnostic {
        let mut diagnostic = finding.diagnostic(quotes);
        if finding.names_options() && self.controls == Controls::Page {
            diagnostic.hint = self.suggest_more_memory();
        }
        diagnostic
    }

    /// `vm` has faulted at `place`.
    pub fn fault(&self, cause: &Cause, vm: &Vm, place: Backtrace, culprit: Option<Culprit>) -> Explanation {
        let kind = if *cause == Cause::Reported { Kind::ReportedByProgram } else { Kind::Error };
        let advice = self.advice_for_fault(cause, vm).into_iter().flatten().collect();
        Explanation { kind, title: cause.to_string(), place, culprit, advice }
    }

    /// Stack, heap and code have run into each other at `place`.
    pub fn collision(&self, collision: Collision, place: Backtrace) -> Explanation {
        let advice = [self.suggest_checker("the reference does the same, silently"), self.suggest_more_memory()];
        Explanation {
            advice: advice.into_iter().flatten().collect(),
            ..Explanation::warning(collision.to_string(), place)
        }
    }

    /// More memory would only hide most bugs, so that advice comes second.
    fn advice_for_fault(&self, cause: &Cause, vm: &Vm) -> [Option<String>; 2] {
        match *cause {
            Cause::BadAccess(BadAccess::Address(address)) if address as Address == self.layout.words() => {
                [Some(self.explain_full_memory()), self.suggest_more_memory()]
            }
            Cause::BadAccess(BadAccess::Address(address)) if address as Address != vm.pc() => {
                [self.suggest_checker("a word that is no address may have been used as one"), None]
            }
            Cause::BadAccess(BadAccess::Address(_)) | Cause::UnknownOpcode(_) => {
                [self.suggest_checker("a wrong word on top of the stack or a stray store leads here"), None]
            }
            Cause::StackOverflow(_) => {
                [self.suggest_checker("a missing `ajs` or `unlink` can fill the stack"), Some(self.explain_overflow())]
            }
            _ => [None, None],
        }
    }

    /// None if the checker has nothing to add.
    fn suggest_checker(&self, suspicion: &str) -> Option<String> {
        if self.slips != Slips::NotLookedFor {
            return None;
        }
        let switch = match self.controls {
            Controls::CommandLine => "`--check`",
            Controls::Page => "Check",
        };
        Some(format!("{suspicion}; run it with {switch}, which looks for the cause"))
    }

    /// None if more memory would hide a bug, or cannot be had.
    fn suggest_more_memory(&self) -> Option<String> {
        if self.slips == Slips::Found {
            return None;
        }
        let machine = self.layout.machine();
        let remedy = match self.controls {
            Controls::CommandLine => self.layout.options_for_more_room(),
            Controls::Page if self.layout.words() >= Machine::Large.layout().words() => return None,
            Controls::Page if machine == Machine::Utrecht => "the machine `large`, whose `trap 0` ends no line".into(),
            Controls::Page => "the machine `large`".into(),
        };
        let mut advice = format!("if the program needs more room, use {remedy}");
        if machine != Machine::Large {
            let start = self.layout.heap_start();
            advice += &format!("\nthe stack may then grow over data at fixed addresses, such as globals at {start}");
        }
        Some(advice)
    }

    fn explain_full_memory(&self) -> String {
        let mut meaning = "memory is full, often through endless recursion".to_owned();
        if self.slips != Slips::NotExpected {
            meaning += " or a missing `ajs`, `unlink` or `halt`";
        }
        self.suggest_checker(&meaning).unwrap_or(meaning)
    }

    fn explain_overflow(&self) -> String {
        // SimPL promises the words "runtime error" for this.
        let meaning = "this runtime error usually means endless recursion";
        match self.controls {
            Controls::CommandLine => format!("{meaning}; for more room, use a higher `--heap-start`"),
            Controls::Page => meaning.to_owned(),
        }
    }
}
