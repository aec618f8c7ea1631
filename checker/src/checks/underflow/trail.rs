//! The evidence about an underflow, and the finding that names the likeliest cause.

use ssm_bytecode::Word;

use crate::analysis::call_sites::CallSite;
use crate::checks::result::name_in_code;
use crate::doubt::{Doubt, Place};
use crate::draft::{Draft, drops};
use crate::rule::Rule;
use crate::state::State;
use crate::state::moment::Moment;

/// What has happened to the operands of one activation. It stops changing when `SP` sinks.
#[derive(Clone, Copy, Default)]
pub(super) struct Trail {
    /// The end of the last statement. What happened before that cannot have lost an operand of this one.
    pub statement_start: Moment,
    /// The last instruction that left no operands.
    pub emptied_by: Moment,
    /// If that is a call, the instruction with which the callee dropped them.
    pub callee_dropped_at: Moment,
    /// A call after which more is dropped than after the other calls of its function.
    pub call_that_drops_more: Moment,
    /// An `ajs` that dropped a word which nothing had read.
    pub wasteful_drop: Moment,
    /// A call whose result was never loaded.
    pub unused_result: Moment,
    /// An instruction that led to a place which another path reaches with a higher stack.
    pub low_arrival: Moment,
    pub sinking: Option<Sinking>,
}

/// How `SP` went below the floor.
#[derive(Clone, Copy)]
pub(super) struct Sinking {
    pub at: Moment,
    pub way: Way,
    pub victim: Victim,
    pub last_drop: Moment,
    /// A push has since overwritten a local that had a value.
    pub has_overwritten_local: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Way {
    Pop,
    Drop,
    /// The callee has taken too much from the stack.
    Call {
        moved_return_address: Moment,
    },
    /// `SP` has not sunk yet, but the callee reads an argument that lies at the floor or below.
    MissingArgument {
        read_at: Moment,
    },
}

/// The word at the floor.
#[derive(Clone, Copy)]
pub(super) enum Victim {
    Local(Word),
    SavedMp,
    ReturnAddress,
    /// The stack was empty.
    Nothing,
}

impl Trail {
    /// The doubt about the `sinking` in the activation at `depth`, whose trail this is.
    pub(super) fn doubt(self, sinking: Sinking, depth: usize, state: &State) -> Doubt {
        let result = state.code.call_sites.result_register();
        let odd_site = state.code.call_sites.at(self.call_that_drops_more.address);
        let unused_site = state.code.call_sites.at(self.unused_result.address);
        Doubt::new(Rule::StackUnderflow, Place::at_depth(sinking.at, depth, state), move || {
            self.explain(sinking, odd_site, unused_site, &name_in_code(result))
        })
    }

    /// The two sites are those of `call_that_drops_more` and of `unused_result`.
    fn explain(self, sinking: Sinking, odd_site: CallSite, unused_site: CallSite, result: &str) -> Draft {
        let in_statement = |moment: Moment| if moment.is_after(self.statement_start) { moment.known() } else { None };
        let mut draft = sinking.describe();
        let mut advice = None;

        if let Some(call) = in_statement(self.call_that_drops_more)
            && let CallSite { dropped: own, dropped_at: Some(ajs), others_drop: Some(others), .. } = odd_site
        {
            let text = format!("this {}; after other calls of that function the code {}", drops(own), drops(others));
            draft = if ajs == sinking.at.address { draft } else { draft.cause(call, "this is the call") };
            return draft.context(ajs, text).advice("the `ajs` after a call has to drop exactly its arguments");
        }
        if let Some(drop) = in_statement(self.wasteful_drop).filter(|&drop| drop != sinking.at) {
            draft = draft.cause(drop, "this drops a word that nothing has read");
        }
        let unused_result = self.unused_result.known().filter(|_| unused_site.is_alone_without_result);
        if let Some(call) = in_statement(self.unused_result).or(unused_result) {
            draft = draft.cause(call, format!("this call leaves its result in {result}, and nothing loads it"));
            if let Some(ajs) = unused_site.dropped_at.filter(|&ajs| ajs != sinking.at.address) {
                draft = draft.context(ajs, format!("no `ldr {result}` follows this"));
            }
            advice = Some(format!("a call in an expression needs `ldr {result}` after it"));
        }
        if let Some(arrival) = self.low_arrival.known().filter(|&at| !self.statement_start.is_after(at)) {
            draft = draft.cause(arrival, "the stack is lower after this than on another path to the same place");
            advice.get_or_insert("every path to a place has to leave as many words there as the others".to_owned());
        }
        if let Some(drop) = in_statement(sinking.last_drop).filter(|&drop| drop != sinking.at)
            && drop != self.wasteful_drop
            && drop != self.emptied_by
            && Some(drop.address) != unused_site.dropped_at
        {
            draft = draft.cause(drop, "this is the last `ajs` that lowered SP");
        }
        draft = match sinking.way {
            Way::Pop if self.emptied_by != sinking.at => draft.cause(self.emptied_by, "no operand is left after this"),
            Way::MissingArgument { read_at } => draft
                .context(read_at.address, "so this reads another word in its place")
                .context(self.emptied_by.address, "no operand is left after this"),
            _ => draft.context(self.emptied_by.address, "no operand is left after this"),
        };
        draft = draft.context(self.callee_dropped_at.address, "this moves the return address down, to drop arguments");
        match advice {
            Some(advice) => draft.advice(advice),
            None => draft,
        }
    }
}

impl Sinking {
    fn describe(self) -> Draft {
        let victim = match self.victim {
            Victim::Local(offset) => format!("local {offset}"),
            Victim::SavedMp => "the saved MP".to_owned(),
            Victim::ReturnAddress => "the return address".to_owned(),
            Victim::Nothing => "a word from below the stack".to_owned(),
        };
        let draft = match self.way {
            Way::Pop => Draft::warning(format!("an operand is missing, so {victim} is popped"), "this pops it")
                .advice("the operand was never pushed, or something has popped it already"),
            Way::Drop => Draft::warning("more is dropped than was pushed", format!("this drops {victim}"))
                .advice("too much is dropped here, or the value that should be dropped was never pushed"),
            Way::Call { moved_return_address } => {
                Draft::warning("a call removes more words than were pushed for it", format!("this removes {victim}"))
                    .cause(moved_return_address, "this moves the return address down")
                    .advice("the function drops too many arguments, or the caller pushes too few")
            }
            Way::MissingArgument { .. } => {
                Draft::warning("an argument is missing", "the stack has too few operands for this call")
                    .advice("the argument was never pushed, or something has popped it already")
            }
        };
        match self.victim {
            Victim::Local(offset) => draft.about_local(offset),
            _ => draft,
        }
    }
}
