//! `stack-underflow`: a function has popped more than it has pushed, so `SP` has sunk below the floor of its operands.
//!
//! That is harmless if `ajs` takes the word back, or if the frame is dropped next. So the first sinking is only
//! remembered, with what has happened in its statement, until a word that was popped or overwritten is used.

use ssm_bytecode::{Instruction, Opcode, Register, Word};

use super::result::name_in_code;
use crate::analysis::call_sites::CallSite;
use crate::doubt::{Doubt, Place};
use crate::draft::{Draft, drops};
use crate::rule::Rule;
use crate::state::State;
use crate::state::calls::PerActivation;
use crate::state::frames::Frame;
use crate::state::memory::Shadow;
use crate::state::moment::Moment;
use crate::state::tag::Taint;

#[derive(Default)]
pub(super) struct Underflow {
    trails: PerActivation<Trail>,
}

/// What has happened to the operands of one activation. It stops changing when `SP` sinks.
#[derive(Clone, Copy, Default)]
struct Trail {
    /// The end of the last statement. What happened before that cannot have lost an operand of this one.
    statement_start: Moment,
    /// The last instruction that left no operands.
    emptied_by: Moment,
    /// A call after which more is dropped than after the other calls of its function.
    call_that_drops_more: Moment,
    /// An `ajs` that dropped a word which nothing had read.
    wasteful_drop: Moment,
    /// A call whose result was never loaded.
    unused_result: Moment,
    /// An instruction that led to a place which another path reaches with a higher stack.
    low_arrival: Moment,
    sinking: Option<Sinking>,
}

/// How `SP` went below the floor.
#[derive(Clone, Copy)]
struct Sinking {
    at: Moment,
    way: Way,
    victim: Victim,
    last_drop: Moment,
    /// A push has since overwritten a local that had a value.
    has_overwritten_local: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Way {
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
enum Victim {
    Local(Word),
    SavedMp,
    ReturnAddress,
    /// The stack was empty.
    Nothing,
}

impl Underflow {
    /// The instruction of this moment takes `SP` below the floor. Returns the moment at which it first went there.
    pub(super) fn note_sinking(&mut self, at: Moment, way: Way, state: &State) -> Moment {
        let victim = match state.frame_of_call() {
            Some(frame) if frame.locals > 0 => Victim::Local(frame.locals),
            Some(frame) if state.calls.running().return_slot == Some(frame.base) => Victim::ReturnAddress,
            Some(_) => Victim::SavedMp,
            None if state.calls.is_empty() => Victim::Nothing,
            None => Victim::ReturnAddress,
        };
        let last_drop = state.calls.running().last_drop;
        let sinking = Sinking { at, way, victim, last_drop, has_overwritten_local: false };
        self.trails.running.sinking.get_or_insert(sinking).at
    }

    /// The instruction of this moment has lowered `SP` to the floor.
    #[inline(always)]
    pub(super) fn note_empty(&mut self, now: Moment, ends_statement: bool) {
        if let Some(trail) = self.trail() {
            trail.emptied_by = now;
            if ends_statement {
                trail.statement_start = now;
            }
        }
    }

    /// The current `ajs` drops words, of which `lowest` is the last.
    #[inline]
    pub(super) fn note_drop(&mut self, lowest: Shadow, state: &State) {
        // A statement may push a value only to drop it.
        if lowest.role.is_unread_operand()
            && lowest.writer != state.previous
            && let Some(trail) = self.trail()
        {
            trail.wasteful_drop = state.now;
        }
    }

    #[inline]
    pub(super) fn note_unused_result(&mut self, call: Option<Moment>) {
        if let (Some(call), Some(trail)) = (call, self.trail()) {
            trail.unused_result = call;
        }
    }

    pub(super) fn note_call_that_drops_more(&mut self, call: Moment) {
        if let Some(trail) = self.trail() {
            trail.call_that_drops_more = call;
        }
    }

    pub(super) fn note_low_arrival(&mut self, from: Moment) {
        if let Some(trail) = self.trail() {
            trail.low_arrival = from;
        }
    }

    /// A push has replaced `old`, at or below the floor.
    pub(super) fn note_push_over(&mut self, old: Shadow) {
        // To push onto a local that is still unset is a way to set it.
        if let Some(sinking) = &mut self.trails.running.sinking
            && old.role.is_variable()
            && !old.tag.is_fresh(Taint::UnsetLocal)
        {
            sinking.has_overwritten_local = true;
        }
    }

    /// `SP` has been put back at the floor or above it, other than by a push. Returns whether it had sunk.
    #[inline]
    pub(super) fn note_recovery(&mut self) -> bool {
        self.trails.running.sinking.take().is_some()
    }

    /// `frame` is dropped, which puts `SP` right if that is the frame which it had sunk into.
    #[inline]
    pub(super) fn note_frame_dropped(&mut self, frame: Frame) {
        if let Some(sinking) = self.trails.running.sinking
            && sinking.at.is_after(frame.opened_at)
        {
            self.trails.running.sinking = None;
        }
    }

    #[inline(always)]
    pub(super) fn has_sunk(&self) -> bool {
        self.trails.running.sinking.is_some()
    }

    pub(super) fn has_caller_sunk(&self, state: &State) -> bool {
        let caller = state.calls.depth().checked_sub(1).and_then(|depth| self.trails.at_depth(depth));
        caller.is_some_and(|trail| trail.sinking.is_some())
    }

    #[inline(always)]
    pub(super) fn has_overwritten_local(&self) -> bool {
        self.trails.running.sinking.is_some_and(|sinking| sinking.has_overwritten_local)
    }

    /// The doubt about the running activation, if its `SP` has sunk.
    #[cold]
    pub(super) fn doubt(&self, result_register: Register, state: &State) -> Option<Doubt> {
        let trail = self.trails.running;
        Some(trail.doubt(trail.sinking?, state.calls.depth(), result_register, state))
    }

    /// The current instruction reads an argument that the caller has not pushed.
    #[cold]
    pub(super) fn doubt_about_caller(&self, result_register: Register, state: &State) -> Option<Doubt> {
        let depth = state.calls.depth().checked_sub(1)?;
        let trail = *self.trails.at_depth(depth)?;
        let missing_argument = Sinking {
            at: state.calls.running().called_at,
            way: Way::MissingArgument { read_at: state.now },
            victim: Victim::Nothing,
            last_drop: state.calls.at_depth(depth)?.last_drop,
            has_overwritten_local: false,
        };
        Some(trail.doubt(trail.sinking.unwrap_or(missing_argument), depth, result_register, state))
    }

    #[inline]
    pub(super) fn enter_call(&mut self) {
        self.trails.enter();
    }

    #[inline]
    pub(super) fn return_to(&mut self, depth: usize) {
        self.trails.return_to(depth);
    }

    /// The trail of the running activation, unless its `SP` has sunk.
    #[inline(always)]
    fn trail(&mut self) -> Option<&mut Trail> {
        if self.has_sunk() { None } else { Some(&mut self.trails.running) }
    }
}

impl Trail {
    /// The doubt about the `sinking` in the activation at `depth`, whose trail this is.
    fn doubt(self, sinking: Sinking, depth: usize, result: Register, state: &State) -> Doubt {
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
        match self.way {
            Way::Pop => Draft::warning(format!("an operand is missing, so {victim} is popped"), "this pops it")
                .advice("the operand was never pushed, or something has popped it already"),
            Way::Drop => Draft::warning("more is dropped than was pushed", format!("this drops {victim}"))
                .advice("the `ajs` drops too much, or the value that it should drop was never pushed"),
            Way::Call { moved_return_address } => {
                Draft::warning("a call removes more words than were pushed for it", format!("this removes {victim}"))
                    .cause(moved_return_address, "this moves the return address down")
                    .advice("the function drops too many arguments, or the caller pushes too few")
            }
            Way::MissingArgument { .. } => {
                Draft::warning("an argument is missing", "the stack has too few operands for this call")
                    .advice("the argument was never pushed, or something has popped it already")
            }
        }
    }
}

/// Whether `instruction` ends a statement if it leaves no operands. An `ajs` after a call may only drop its arguments.
#[inline(always)]
pub(super) fn ends_statement(instruction: Instruction, follows_call: bool) -> bool {
    !(follows_call && matches!(instruction.opcode, Opcode::Ajs | Opcode::Str))
}
