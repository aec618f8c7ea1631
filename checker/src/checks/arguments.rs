//! `stale-argument`: a word that a call has read as its argument is used once more after the return.
//!
//! Some helper functions are meant to look at the top of the stack and leave it. So the second use is a slip only if
//! something else fits it: a result that nobody reads, a call that drops less than it should, or a word next to the
//! argument that is never used.

use ssm_bytecode::{Address, Register, Word};
use ssm_vm::Vm;

use super::result::{Fate, name_in_code};
use crate::analysis::call_sites::CallSite;
use crate::doubt::{Doubt, Place};
use crate::draft::{Draft, drops};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::memory::Role;
use crate::state::moment::Moment;

/// How many words next to a stale argument are searched for the one that it has displaced.
const SEARCHED_OPERANDS: u32 = 16;

#[derive(Default)]
pub(super) struct Arguments {
    /// The last call that returned with some of its arguments dropped.
    last_call_that_dropped: Moment,
    displaced: Option<Displaced>,
}

/// An operand under a stale argument, or a local above it. If it is never read, the argument took its place.
struct Displaced {
    address: Address,
    pushed_at: Moment,
    doubt: Doubt,
}

/// The second use of an argument.
#[derive(Clone, Copy)]
pub(crate) struct Reuse {
    pub address: Address,
    pub call: Moment,
    /// Where the callee read it.
    pub read_at: Address,
    /// It is read through `MP` now.
    pub is_as_local: bool,
}

impl Arguments {
    /// `call` has returned, and has moved `SP` by `effect`.
    #[inline]
    pub(super) fn note_return(&mut self, call: Moment, effect: Word) {
        if effect < 0 {
            self.last_call_that_dropped = call;
        }
    }

    /// The current instruction makes the `reuse`. `fate` is that of the call's result, if it is still known.
    #[cold]
    pub(super) fn check(&mut self, reuse: Reuse, fate: Option<Fate>, state: &State) -> Option<Doubt> {
        let result = state.code.call_sites.result_register();
        let site = state.code.call_sites.at(reuse.call.address);
        // The word is reused by the caller, or by its next callee.
        let is_own_word = reuse.address as Word > state.sp_at_entry();
        let depth = if is_own_word { state.calls.depth() } else { state.calls.depth().saturating_sub(1) };
        let evidence = Evidence { reuse, site, fate, result, used_at: state.now, displaced: Moment::NEVER };
        let doubt = |evidence: Evidence| {
            Doubt::new(Rule::StaleArgument, Place::at_depth(reuse.call, depth, state), move || evidence.describe())
        };

        let drops_some = site.dropped > 0 || self.last_call_that_dropped == reuse.call;
        let has_result = site.loads_result && fate != Some(Fate::Missing);
        let is_result_wasted = match fate {
            Some(Fate::Unread) => !site.loads_result,
            Some(Fate::Dropped { .. }) => true,
            _ => false,
        };
        let is_outvoted = site.drops_less_than_others() && site.other_calls > 1;
        if is_result_wasted || (has_result && (drops_some || is_outvoted)) {
            return Some(doubt(evidence));
        }
        let displaced = if reuse.is_as_local && is_own_word {
            unread_word_above(reuse.address, state)
        } else if has_result {
            lowest_unread_operand_under(reuse.address, state)
        } else {
            None
        };
        if let Some(address) = displaced
            && !self.has_displaced(state)
        {
            let pushed_at = state.memory.get(address).writer;
            let doubt = doubt(Evidence { displaced: pushed_at, ..evidence });
            self.displaced = Some(Displaced { address, pushed_at, doubt });
        }
        None
    }

    /// The words above `sp` are thrown away, or something has gone wrong. So what is unread there will stay so.
    #[inline]
    pub(super) fn check_displaced(&mut self, sp: Word, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some(displaced) = &self.displaced
            && displaced.address as Word > sp
        {
            if self.has_displaced(state) {
                reporter.confirm(&displaced.doubt, state, vm);
            }
            self.displaced = None;
        }
    }

    fn has_displaced(&self, state: &State) -> bool {
        self.displaced.as_ref().is_some_and(|displaced| {
            let shadow = state.memory.get(displaced.address);
            shadow.writer == displaced.pushed_at && shadow.role.is_unread_operand()
        })
    }
}

/// Of the unread operands that lie in a row under `address`, the lowest.
fn lowest_unread_operand_under(address: Address, state: &State) -> Option<Address> {
    let under = (address.saturating_sub(SEARCHED_OPERANDS)..address).rev();
    let is_unread_value = |&address: &Address| {
        let shadow = state.memory.get(address);
        shadow.role.is_unread_operand() && shadow.tag.taint().is_none() && !shadow.tag.is_stack_address()
    };
    under.take_while(is_unread_value).last()
}

/// The word on top of the arguments that lie in a row from `address` up, if it is unread.
fn unread_word_above(address: Address, state: &State) -> Option<Address> {
    let is_argument = |&above: &Address| matches!(state.memory.get(above).role, Role::Argument { .. });
    let above = (address..address.saturating_add(SEARCHED_OPERANDS)).find(|above| !is_argument(above))?;
    let is_unread = above as Word <= state.sp && state.memory.get(above).role.is_unread_operand();
    if is_unread { Some(above) } else { None }
}

#[derive(Clone, Copy)]
struct Evidence {
    reuse: Reuse,
    site: CallSite,
    fate: Option<Fate>,
    result: Register,
    used_at: Moment,
    /// The push of the operand that is never used.
    displaced: Moment,
}

impl Evidence {
    fn describe(self) -> Draft {
        let result = name_in_code(self.result);
        let title = "an argument is used again after its call has returned";
        let mut draft = Draft::warning(title, "an argument of this call stays on the stack");
        let used_again = |draft: Draft| draft.context(self.used_at.address, "this uses the argument again");

        if let Some(Fate::Dropped { loaded_at, dropped_at }) = self.fate {
            draft = draft.cause(loaded_at, "this pushes the result on top of it");
            return used_again(draft.context(dropped_at.address, "this drops the result"))
                .advice(format!("drop the arguments first, and then do `ldr {result}`"));
        }
        if let Some(ajs) = self.site.dropped_at {
            draft = draft.context(ajs, format!("this {}", drops(self.site.dropped)));
        }
        if let Some(others) = self.site.others_drop.filter(|_| self.site.drops_less_than_others()) {
            let text = format!("after other calls of that function the code {}", drops(others));
            return used_again(draft.context(self.reuse.call.address, text));
        }
        if self.fate == Some(Fate::Unread) && !self.site.loads_result {
            draft = draft
                .context(self.reuse.call.address, format!("its result in {result} is never loaded"))
                .advice(format!("after a call in an expression, drop the arguments and do `ldr {result}`"));
        }
        draft = draft.context(self.reuse.read_at, "the function reads it here");
        used_again(draft).context(self.displaced.address, "this pushes a word that is never used")
    }
}
