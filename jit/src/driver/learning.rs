//! Learns from the exits. A region whose guesses keep failing is compiled again, with what is known by then.
#![forbid(unsafe_code)]

use ssm_vm::Engine;

use super::{Jit, Leg, Run};
use crate::cache::RegionState;
use crate::ir::{ExitId, Reason, RegionId};
use crate::policy::{LATE_EXITS_PER_FAILURE, LONG_RUN, MAX_ATTEMPTS, SHORT_RUN};
use crate::watch::Event;

impl Jit {
    /// An exit was taken after about `steps` native steps.
    pub(super) fn learn_from(&mut self, id: RegionId, exit: ExitId, steps: u64, run: &Run) -> Leg {
        let Some(cache) = &mut self.cache else { return Leg::Interpret };
        let exit = cache.count_exit(id, exit);
        let exited = cache.regions[id];
        let id = cache.owner(id);
        let region = &mut cache.regions[id];
        if matches!(exit.reason, Reason::OutOfSteps | Reason::Host) {
            return Leg::Interpret;
        }
        self.watcher.note(Event::Exited { region: exited, exit });
        if exit.reason == Reason::TooDeep {
            self.has_dropped_frames = true;
            return Leg::Interpret;
        }
        // Exits that are far apart cost little, so it takes many more of them to pay for compiling again.
        if steps < LONG_RUN || exit.times.is_multiple_of(LATE_EXITS_PER_FAILURE) {
            region.failures += 1;
        }
        let region = *region;
        let attempts = self.attempts(region.entry.pc);
        let is_telling = match exit.reason {
            // The turns in native code go uncounted, so counting each exit would make a rare outcome look common.
            Reason::Branch { .. } => exit.times == 1 || steps < SHORT_RUN,
            _ => self.threshold.is_telling(exit.times, attempts),
        };
        if is_telling {
            self.profile.learn(self.interpreter.vm(), exited.entry.pc, exit.reason, exit.site);
        }
        let has_failed =
            region.state == RegionState::Running && region.failures >= self.threshold.failure_limit(attempts);
        if has_failed && self.replace(id, run) {
            self.watcher.note(Event::Failed { region, exit });
        }
        Leg::Profile(self.threshold.profiled_steps_after_exit(exit.times))
    }

    /// Says whether the region is given up now. If another thread can make its successor, it serves until then.
    fn replace(&mut self, id: RegionId, run: &Run) -> bool {
        self.drop_stale_code(run);
        let is_in_background = self.background().is_some();
        if is_in_background && !self.can_afford(run) {
            return false;
        }
        let Some(cache) = &mut self.cache else { return false };
        let entry = cache.regions[id].entry;
        let attempts = self.attempts.entry(entry.pc).or_default();
        *attempts += 1;
        if is_in_background && *attempts < MAX_ATTEMPTS {
            self.compile_again(entry, run);
        } else {
            cache.remove(id);
        }
        true
    }
}
