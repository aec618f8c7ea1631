//! The rules about closing a frame: it has to be the function's own, and its saved MP has to be intact.

use ssm_bytecode::Address;
use ssm_vm::Vm;

use crate::finding::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::frames::Frame;
use crate::state::tag::Kind;
use crate::state::{State, word_at};

/// The current instruction closes `frame`. `own_closed_at` is where the function has just closed another, if it has.
#[inline]
pub(super) fn check(frame: Frame, own_closed_at: Option<Address>, state: &State, vm: &Vm, reporter: &mut Reporter) {
    let belongs_to_caller = (frame.depth as usize) < state.calls.depth();
    if belongs_to_caller {
        reporter.report(Rule::UnlinkWithoutLink, state, vm, || {
            let draft = Draft::warning("a function closes the frame of its caller", "it has none of its own");
            match own_closed_at {
                Some(closed_at) => draft.cause(closed_at, "it closed its own here, and no `ret` followed"),
                None => draft.cause(frame.opened_at, "so this is the frame that is closed"),
            }
        });
        return;
    }

    let saved_mp = state.memory.get(frame.base as Address);
    if !saved_mp.tag.is_stack_address() && saved_mp.tag.kind != Kind::Scanned {
        reporter.report(Rule::SavedMpOverwritten, state, vm, || {
            let found = word_at(vm, frame.base);
            Draft::warning("the saved MP has been overwritten", format!("this restores MP to {found}"))
                .cause(saved_mp.writer, "this overwrote it")
                .cause(frame.opened_at, "it was saved here")
        });
    }
}
