//! The rules about closing a frame: it has to be the function's own, and the caller has to get its `MP` back.
//!
//! In some conventions the caller restores `MP` itself. So a wrong `MP` is reported only when something uses it.

use ssm_bytecode::{Address, Register, Word};
use ssm_vm::Vm;

use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::frames::{BuiltBy, Frame};
use crate::state::tag::Kind;
use crate::state::{State, word_at};

#[derive(Default)]
pub(super) struct FramePointer {
    /// A value that `MP` should not have, and how it got that.
    wrong: Option<(Word, Doubt)>,
}

impl FramePointer {
    /// The current instruction closes `frame`. `underflow` is the doubt about `SP`, if that had sunk into the frame.
    #[inline]
    pub(super) fn check_close(
        &mut self,
        frame: Frame,
        underflow: Option<Doubt>,
        state: &State,
        vm: &Vm,
        reporter: &mut Reporter,
    ) {
        if (frame.depth as usize) < state.calls.depth() {
            report_frame_of_caller(frame, state, vm, reporter);
            return;
        }
        let saved_mp = state.memory.get(frame.base as Address);
        let is_replaced = frame.base_overwritten_at.known().is_some() || saved_mp.writer.is_after(frame.opened_at);
        if !is_replaced || saved_mp.tag.is_stack_address() || saved_mp.tag.kind == Kind::Scanned {
            return;
        }
        let found = word_at(vm, frame.base);
        let writer = frame.base_overwritten_at.known().unwrap_or(saved_mp.writer);
        let overwritten = || {
            Doubt::new(Rule::SavedMpOverwritten, Place::here(state), move || {
                Draft::warning("the saved MP has been overwritten", format!("this restores MP to {found}"))
                    .cause(writer, "this overwrote it")
                    .context(frame.opened_at.address, "the frame was opened here")
            })
        };
        self.wrong = Some((found, underflow.unwrap_or_else(overwritten)));
    }

    /// The current instruction returns properly, but `MP` still points to `frame`.
    #[cold]
    pub(super) fn note_frame_left_open(&mut self, frame: Frame, state: &State) {
        let doubt = Doubt::new(Rule::MissingUnlink, Place::here(state), move || {
            let here = "MP still points to this function's frame";
            let draft = match frame.built_by {
                BuiltBy::Link => Draft::warning("a function returns without `unlink`", here),
                BuiltBy::Hand => Draft::warning("a function returns without restoring MP", here)
                    .advice("either the function or its caller has to put the old MP back, with `str MP`"),
            };
            draft.context(frame.opened_at.address, "the frame was opened here")
        });
        self.wrong = Some((frame.base, doubt));
    }

    /// `MP` is given a `value` that cannot be right.
    pub(super) fn note_wrong(&mut self, value: Word, doubt: Doubt) {
        // An overwritten saved MP, which this instruction restores, has been noted with its cause.
        if self.wrong.as_ref().is_none_or(|&(wrong, _)| wrong != value) {
            self.wrong = Some((value, doubt));
        }
    }

    /// `MP` is given `value` on purpose.
    #[inline]
    pub(super) fn note_set(&mut self, value: Word) {
        if self.wrong.as_ref().is_some_and(|&(wrong, _)| wrong == value) {
            self.wrong = None;
        }
    }

    /// The current instruction relies on `MP`.
    #[inline(always)]
    pub(super) fn check_use(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some(doubt) = self.take_doubt(vm) {
            reporter.confirm_by_harm(&doubt, "this uses the wrong MP", state, vm);
        }
    }

    /// The doubt about `MP`, if that is wrong now.
    #[inline(always)]
    pub(super) fn take_doubt(&mut self, vm: &Vm) -> Option<Doubt> {
        let (_, doubt) = self.wrong.take_if(|(wrong, _)| *wrong == vm.register(Register::MP))?;
        Some(doubt)
    }
}

#[cold]
fn report_frame_of_caller(frame: Frame, state: &State, vm: &Vm, reporter: &mut Reporter) {
    let Some(call) = state.calls.innermost() else { return };
    reporter.report(Rule::UnlinkWithoutLink, state, vm, || {
        Draft::warning("a function closes the frame of its caller", "it has no open frame of its own")
            .cause(state.calls.running().called_at.followed_by(call.entry), "the function starts here")
            .context(frame.opened_at.address, "so this is the frame that is closed")
    });
}
