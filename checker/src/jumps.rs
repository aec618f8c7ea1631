//! Follows calls, jumps and falls into the next instruction, with the rules about where they lead.

use std::num::NonZeroU32;

use ssm_bytecode::{Address, Opcode, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::{self, Call};

use crate::finding::Draft;
use crate::heights::Suspicion;
use crate::tag::{Kind, Tag, Taint};
use crate::words::Use;
use crate::{Checker, Rule};

/// The id of the code outside all calls. Each call gets the next.
pub(crate) const OUTSIDE_CALLS: NonZeroU32 = NonZeroU32::MIN;

/// What is known about one call while it runs, or about the code outside all calls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Activation {
    /// Differs from that of every recent call.
    pub id: NonZeroU32,
    pub suspicion: Option<Suspicion>,
    /// The last `ajs` that lowered `SP`.
    pub dropped_at: Option<Address>,
    /// The instruction that closed its frame, unless it has jumped since.
    pub closed_at: Option<Address>,
    pub last_call: Option<Address>,
    /// Its stack has been reported as too high or too low. All that follows would only repeat that.
    pub is_unbalanced: bool,
}

impl Default for Activation {
    fn default() -> Activation {
        Activation {
            id: OUTSIDE_CALLS,
            suspicion: None,
            dropped_at: None,
            closed_at: None,
            last_call: None,
            is_unbalanced: false,
        }
    }
}

impl Checker {
    /// The instruction at `self.pc` has been executed.
    #[inline(always)]
    pub(crate) fn follow_control(&mut self, opcode: Opcode, vm: &Vm) {
        self.result.note_instruction(opcode);
        if self.has_jumped {
            self.activation.closed_at = None;
        }
        if let Some(change) = calls::change(&self.calls, opcode, self.pc, vm) {
            self.close_calls(change.kept, change.opened.is_none(), vm);
            if let Some(call) = change.opened {
                self.open_call(call, vm);
            }
        } else if !self.has_jumped {
            self.check_fall(vm);
        }
    }

    fn open_call(&mut self, call: Call, vm: &Vm) {
        self.check_frame_is_not_closed(vm);
        // Code that has run without being called is meant to, for example to find its own address.
        if !self.heights.has_visited(call.entry) {
            self.code.note_function(call.entry);
        }
        self.calls_made = self.calls_made.wrapping_add(1);
        let id = OUTSIDE_CALLS.saturating_add(self.calls_made);
        self.activation.last_call = Some(call.site);
        self.callers.push(std::mem::replace(&mut self.activation, Activation { id, ..Activation::default() }));
        self.calls.push(call);
    }

    fn close_calls(&mut self, kept: usize, is_return: bool, vm: &Vm) {
        let Some(&call) = self.calls.get(kept) else { return };
        let is_plain_return = is_return && kept + 1 == self.calls.len();
        let number = self.activation.id.get() - OUTSIDE_CALLS.get();
        self.activation = self.callers[kept];
        self.callers.truncate(kept);
        self.calls.truncate(kept);
        if !is_plain_return {
            return;
        }
        self.compare_effect(call, vm);
        self.result.note_return(call, number);
        self.pc = call.site;
        self.check_fall(vm);
    }

    /// The instruction has gone on to the one that follows it. That may start a function, or be the loader's `halt`.
    #[inline(always)]
    fn check_fall(&mut self, vm: &Vm) {
        if self.code.at(vm.pc()).starts_function || vm.pc() == vm.code_size() - 1 {
            self.judge_fall(vm);
        }
    }

    #[cold]
    fn judge_fall(&mut self, vm: &Vm) {
        let next = vm.pc();
        if next != vm.code_size() - 1 {
            // The code outside all calls may start by running into its main function.
            if !self.calls.is_empty() || self.calls_made > 0 {
                self.report_fall(self.pc, next, vm);
            }
        } else if let Some(&call) = self.calls.last() {
            self.report(Rule::FallThrough, vm, |_| {
                Draft::warning("a function runs off the end of the code", "no instruction follows this one")
                    .cause(call.entry, "the function starts here")
            });
        }
    }

    /// A frame is being opened, or a call made. Straight after a function has closed its frame, that is other code.
    pub(crate) fn check_frame_is_not_closed(&mut self, vm: &Vm) {
        if let Some(closed_at) = self.activation.closed_at.take() {
            self.report_fall(closed_at, self.pc, vm);
        }
    }

    fn report_fall(&mut self, from: Address, into: Address, vm: &Vm) {
        self.activation.closed_at = None;
        let missing = if self.calls.is_empty() { "halt" } else { "ret" };
        self.report_at(Rule::FallThrough, from, self.calls.len(), vm, |_| {
            Draft::warning("the code runs on into the next function", format!("no `{missing}` follows this"))
                .cause(into, "so the machine goes on to this")
        });
    }

    /// `jsr`, or a new value for `PC`.
    pub(crate) fn check_jump(&mut self, tag: Tag, target: Address, vm: &Vm) {
        if tag.kind == Kind::CodeAddress {
            self.excuse_height_since(0);
        }
        if tag.taint().is_some_and(|taint| taint != Taint::ReturnAddress) {
            self.check_use(tag, Use::Jump, vm);
        } else if !self.holds_code(target, vm) {
            self.report(Rule::WildJump, vm, |_| {
                let title = format!("a jump to address {}, where no instruction starts", target as Word);
                Draft::warning(title, "this jumps").cause(tag.made_at, "the address comes from here")
            });
        }
    }

    /// A program may build instructions outside the loaded code.
    pub(crate) fn holds_code(&self, address: Address, vm: &Vm) -> bool {
        self.code.at(address).starts_instruction || (address >= vm.code_size() && vm.instruction(address).is_some())
    }
}
