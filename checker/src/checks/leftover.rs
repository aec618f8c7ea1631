//! Explains why a word is still on the stack when it should be gone. `stack-height` and `bad-return` both need that.

use ssm_bytecode::{Address, Word};

use crate::analysis::call_sites::CallSite;
use crate::draft::{Draft, drops};
use crate::state::State;
use crate::state::memory::Role;
use crate::state::moment::Moment;

/// The history of the lowest word that is too many.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leftover {
    pushed_at: Moment,
    /// The statement that ended with the word on top, after using it.
    left_by: Moment,
    /// The call whose argument it was, or one that drops less than the other calls of its function.
    call: Moment,
    site: CallSite,
    /// An `ajs` that has raised `SP` since the word was pushed, or over the word.
    raised_at: Moment,
}

impl Leftover {
    /// The word at `address` in the running activation. Only what has happened from `since` on can be to blame.
    pub(super) fn at(address: Word, since: Moment, state: &State) -> Leftover {
        let shadow = state.memory.get(address as Address);
        let activation = state.calls.running();
        let recent = |moment: Moment| if since.is_after(moment) { Moment::NEVER } else { moment };
        let (call, left_by) = match shadow.role {
            _ if recent(activation.call_that_drops_less) != Moment::NEVER => {
                (activation.call_that_drops_less, Moment::NEVER)
            }
            Role::Argument { call, .. } => (recent(call), Moment::NEVER),
            Role::ReadOperand { left_by } => (Moment::NEVER, recent(left_by)),
            _ => (Moment::NEVER, Moment::NEVER),
        };
        let is_raised_later = activation.last_raise.is_after(shadow.writer);
        Leftover {
            pushed_at: recent(shadow.writer),
            left_by,
            call,
            site: state.code.call_sites.at(call.address),
            raised_at: if is_raised_later { recent(activation.last_raise) } else { Moment::NEVER },
        }
    }

    /// Adds the causes to `draft`, and the advice that fits them.
    pub(super) fn explain(self, mut draft: Draft) -> Draft {
        if self.call == Moment::NEVER {
            draft = draft.cause(self.raised_at, "this raises SP");
            draft = draft.cause(self.left_by, "a word that has been used is still on the stack after this");
            return draft.cause(self.pushed_at, "this puts a word on the stack that is never popped");
        }
        let text = match self.site.others_drop.filter(|_| self.site.drops_less_than_others()) {
            Some(others) => format!("after other calls of this function the code {}", drops(others)),
            None => "an argument of this call is never dropped".to_owned(),
        };
        draft = draft.cause(self.call, text);
        draft = match self.site.dropped_at {
            Some(ajs) => draft.context(ajs, format!("this {}", drops(self.site.dropped))),
            None => draft.context(self.call.address, "no `ajs` follows it"),
        };
        draft.advice("either the function or its caller has to drop all the arguments")
    }
}
