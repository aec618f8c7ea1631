//! A difference in height that may or may not be a slip, and the finding that it becomes.

use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;

use crate::checks::leftover::Leftover;
use crate::doubt::Place;
use crate::draft::{Draft, higher_or_lower};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::moment::Moment;

/// How many of the words that a loop has pushed are looked at, to see whether a call has read them.
const SEARCHED_ARGUMENTS: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Suspicion {
    pub noticed_at: Moment,
    /// The instruction that led there.
    arrived_from: Moment,
    pub compared_with: Comparison,
    /// What `SP` would have been at the other height.
    pub expected_sp: Word,
    /// How many words higher the stack was. It is negative if the stack was lower.
    surplus: Word,
    /// The first extra word, if the stack was higher.
    leftover: Option<Leftover>,
    /// Nothing had read that word yet, so it may be an argument for a later call.
    may_be_argument: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    /// An earlier turn of a loop in the same activation.
    EarlierTurn,
    EarlierCall,
    /// A path that the run need not have taken.
    OtherPath,
}

impl Suspicion {
    /// The stack is `surplus` words higher at the current instruction than it should be, by a slip after `since`.
    pub(super) fn new(compared_with: Comparison, surplus: Word, since: Moment, state: &State) -> Suspicion {
        let expected_sp = state.sp.wrapping_sub(surplus);
        let first_extra = expected_sp.wrapping_add(1);
        Suspicion {
            noticed_at: state.now,
            arrived_from: state.previous,
            compared_with,
            expected_sp,
            surplus,
            leftover: if surplus > 0 { Some(Leftover::at(first_extra, since, state)) } else { None },
            may_be_argument: surplus > 0 && state.memory.get(first_extra as Address).role.is_unread_operand(),
        }
    }

    pub(super) fn is_in_loop(self) -> bool {
        self.compared_with == Comparison::EarlierTurn
    }

    pub(super) fn is_too_high(self) -> bool {
        self.surplus > 0
    }

    /// A stack that was too high is right again once the extra words are popped. One that was too low is right again
    /// once an instruction is reached at the same height as before.
    pub(super) fn is_resolved(self, sp: Word, is_height_as_before: bool) -> bool {
        if self.is_too_high() { sp <= self.expected_sp } else { is_height_as_before }
    }

    /// Whether the extra words have been read where they lie, as a function reads its arguments.
    pub(super) fn were_arguments(self, state: &State) -> bool {
        let extra_words = (self.expected_sp..state.sp).map(|below| state.memory.get(below.wrapping_add(1) as Address));
        self.may_be_argument && extra_words.take(SEARCHED_ARGUMENTS).any(|word| word.role.is_read_operand())
    }

    /// `depth` is that of its activation. `harm` is what the current instruction suffers from it.
    #[cold]
    pub(super) fn report(self, depth: usize, harm: Option<&str>, state: &State, vm: &Vm, reporter: &mut Reporter) {
        let last_drop = state.calls.at_depth(depth).map_or(Moment::NEVER, |activation| activation.last_drop);
        reporter.report_at(Rule::StackHeight, Place::at_depth(self.noticed_at, depth, state), state, vm, || {
            let difference = higher_or_lower(self.surplus);
            let title = match self.compared_with {
                Comparison::EarlierTurn => format!("a turn of a loop leaves the stack {difference}"),
                Comparison::EarlierCall => format!("the stack is {difference} than in an earlier call"),
                Comparison::OtherPath => format!("the stack is {difference} than on another path to the same place"),
            };
            let mut draft = Draft::warning(title, "the height differs here");
            draft = match self.leftover {
                Some(leftover) => leftover.explain(draft),
                None => draft
                    .cause(last_drop, "this is the last `ajs` that lowered SP")
                    .advice("something in the loop pops a word that it has not pushed"),
            };
            if !self.is_in_loop() {
                draft = draft.context(self.arrived_from.address, "the run comes from here");
            }
            match harm {
                Some(harm) => draft.outcome(state.now.address, harm),
                None => draft,
            }
        });
    }
}
