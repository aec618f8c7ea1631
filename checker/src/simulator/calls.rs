//! Follows calls, returns and throws, and the place of each return address.

use ssm_bytecode::Register::SP;
use ssm_bytecode::{Address, Instruction, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::{self, Change};

use super::Simulator;
use crate::state::moment::Moment;
use crate::state::tag::{Tag, Taint};
use crate::state::word_at;

impl Simulator {
    /// `vm` has executed `instruction`, which has ended some calls, or made one, or both.
    pub(super) fn change_calls(&mut self, Change { kept, opened }: Change, instruction: Instruction, vm: &Vm) {
        self.state.sp = vm.register(SP);
        if let Some(&outermost_ended) = self.state.calls.open_calls().get(kept) {
            let is_plain_return = opened.is_none() && kept + 1 == self.state.calls.depth();
            let mover = self.state.calls.running().return_address_moved_at;
            self.end_calls(kept);
            if is_plain_return {
                let site = self.state.code.call_sites.at(outermost_ended.site);
                let caller = self.state.calls.running_mut();
                if caller.call_that_drops_less == Moment::NEVER && site.drops_less_than_others() {
                    caller.call_that_drops_less = caller.last_call;
                }
                self.checks.after_return(outermost_ended, site, mover, instruction, &self.state, vm);
            }
        }
        if let Some(call) = opened {
            self.checks.before_call(call, &self.state, vm);
            self.state.calls.enter(call, self.state.now, self.state.floor);
            self.state.update_floor();
        }
    }

    /// Calls that are too deep are not recorded, so only `SP` shows when a jump has left the last one that is.
    #[cold]
    pub(super) fn leave_deep_calls(&mut self, vm: &Vm) {
        let sp = vm.register(SP);
        let open = self.state.calls.open_calls();
        let mut kept = calls::still_on_stack(open, sp);
        // A result may have taken the place of the return address.
        if open[..kept]
            .last()
            .is_some_and(|call| call.slot as Word == sp && call.return_address as Word != word_at(vm, sp))
        {
            kept -= 1;
        }
        if kept < open.len() {
            self.end_calls(kept);
        }
    }

    /// `SP` is about to be set to `new`. If that lies below the return address, the calls above it are abandoned.
    pub(super) fn throw(&mut self, new: Word) {
        let Some(call) = self.state.calls.innermost() else { return };
        // A function that has moved its return address is only dropping its arguments.
        if new < call.slot as Word && self.state.calls.running().return_slot == Some(call.slot as Word) {
            self.state.frames.close_above(new);
            self.end_calls(calls::still_on_stack(self.state.calls.open_calls(), new));
        }
    }

    /// Whether a word with this tag is the return address of the running call.
    #[inline(always)]
    pub(super) fn is_own_return_address(&self, tag: Tag) -> bool {
        tag.taint() == Some(Taint::ReturnAddress) && tag.made_at == self.state.calls.running().called_at
    }

    /// The current instruction puts the return address of the running call at `slot`, or else in a register.
    pub(super) fn move_return_address(&mut self, slot: Option<Word>) {
        let state = &mut self.state;
        let activation = state.calls.running_mut();
        activation.return_slot = slot;
        activation.return_address_moved_at = state.now;
        activation.return_address_overwritten_at = Moment::NEVER;
        // A frame that starts at the return address is not closed in any other way before the `ret`.
        if state.frame_of_call().is_some() {
            state.frames.close_above(state.sp);
        }
        state.update_floor();
        self.checks.after_adjustment(state);
    }

    /// The current instruction stores a word with this tag at `address`.
    #[inline(always)]
    pub(super) fn follow_return_address(&mut self, address: Address, tag: Tag) {
        if self.is_own_return_address(tag) {
            self.move_return_address(Some(address as Word));
        } else if self.state.calls.running().return_slot == Some(address as Word) {
            let activation = self.state.calls.running_mut();
            activation.return_address_overwritten_at = self.state.now;
            activation.return_slot = None;
            self.state.update_floor();
        }
    }

    /// Ends one or more calls, so that `depth` of them stay open.
    #[inline]
    fn end_calls(&mut self, depth: usize) {
        self.state.calls.return_to(depth);
        self.state.update_floor();
        self.checks.after_calls_ended(&self.state);
    }
}
