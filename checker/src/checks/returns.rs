//! The rules about `ret`: whether it pops a return address, and if not, what has become of that.

use ssm_bytecode::{Address, Opcode, Register, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::{self, Call};

use super::leftover::Leftover;
use crate::draft::{Draft, words};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::frames::{BuiltBy, Frame};
use crate::state::memory::{Role, Shadow};
use crate::state::moment::Moment;
use crate::state::tag::{Kind, Taint};
use crate::state::{State, word_at};

/// How far above and below the top of the stack a misplaced return address is looked for.
const SEARCHED_WORDS: Word = 64;

/// A `ret` that the machine is about to execute.
pub(super) struct Ret<'a> {
    /// `SP` before the `ret`, which is the address of the word that it pops.
    sp: Word,
    /// The value of that word.
    target: Address,
    /// The shadow of that word.
    popped: Shadow,
    state: &'a State,
    vm: &'a Vm,
}

pub(super) enum RetKind {
    /// It returns from the innermost call.
    Return,
    /// It goes elsewhere, in a way that working programs do.
    Jump,
    /// It pops a word that it should not.
    Wrong,
}

impl<'a> Ret<'a> {
    #[inline]
    pub(super) fn new(popped: Shadow, state: &'a State, vm: &'a Vm) -> Ret<'a> {
        let sp = vm.register(Register::SP);
        Ret { sp, target: word_at(vm, sp) as Address, popped, state, vm }
    }

    #[inline]
    pub(super) fn kind(&self) -> RetKind {
        if self.state.calls.innermost().is_some_and(|call| call.return_address == self.target) {
            RetKind::Return
        } else if self.leaves_several_calls() || (self.looks_like_jump() && !self.pops_number_over_return_address()) {
            RetKind::Jump
        } else {
            RetKind::Wrong
        }
    }

    /// Reports a [`RetKind::Wrong`], under the rule that explains it best.
    #[cold]
    pub(super) fn report_wrong(&self, reporter: &mut Reporter) {
        let Ret { state, vm, .. } = *self;
        let pops = format!("this pops {}", self.target as Word);
        let activation = state.calls.running();
        if let Some(frame) = self.frame_left_open() {
            reporter.report(Rule::MissingUnlink, state, vm, || {
                let draft = self.draft("a function returns without `unlink`", pops + " in place of its return address");
                draft.context(frame.opened_at.address, "the frame that is opened here is still open").context(
                    self.start_of_epilogue().unwrap_or(Address::MAX),
                    "this prepares the return, so `unlink` belongs before it",
                )
            });
        } else if let Some(writer) = self.overwriter() {
            reporter.report(Rule::ReturnAddressOverwritten, state, vm, || {
                self.draft("the return address has been overwritten", pops).cause(writer, "this overwrote it")
            });
        } else if let Some(call) = state.calls.innermost() {
            reporter.report(Rule::BadReturn, state, vm, || {
                self.explain_bad_return(self.draft("`ret` does not find its return address", pops), call)
            });
        } else {
            reporter.report(Rule::BadReturn, state, vm, || {
                let draft = self.draft("`ret` is executed while no call is open", pops);
                let draft = draft.advice("the function is reached without a `bsr`, or a `halt` is missing");
                if activation.last_call.is_after(activation.entered_by) {
                    let draft =
                        draft.context(activation.last_call.address, "this was the last call, and it has returned");
                    return draft.context(activation.entered_by.address, "this jumps without a call");
                }
                draft.cause(activation.entered_by, "this jumps without a call")
            });
        }
    }

    /// The first of the `sts` and `ajs` that stand straight before the `ret`, if there are any.
    fn start_of_epilogue(&self) -> Option<Address> {
        let listing = self.state.code.heights.listing();
        let before = listing.all()[..listing.index_of(self.state.now.address)?].iter().rev();
        let epilogue = before.take_while(|(_, instruction)| matches!(instruction.opcode, Opcode::Sts | Opcode::Ajs));
        epilogue.last().map(|&(address, _)| address)
    }

    /// The frame that the running call has made with `link`, if that is still open.
    #[inline]
    pub(super) fn frame_left_open(&self) -> Option<Frame> {
        if self.state.calls.is_empty() {
            return None;
        }
        self.state.own_frame(self.vm).filter(|frame| frame.built_by == BuiltBy::Link).copied()
    }

    fn pops_return_address(&self) -> bool {
        self.popped.tag.taint() == Some(Taint::ReturnAddress)
    }

    /// Whether it pops the word at which `call` pushed its return address.
    fn pops_slot_of(&self, call: Call) -> bool {
        call.slot == self.sp as Address
    }

    /// Whether it returns from an outer call, as an exception does.
    fn leaves_several_calls(&self) -> bool {
        let open_calls = self.state.calls.open_calls();
        self.pops_return_address() && calls::innermost(open_calls, |call| call.return_address == self.target).is_some()
    }

    /// Some compilers jump with `ret`, or push return addresses of their own making.
    fn looks_like_jump(&self) -> bool {
        let Ret { sp, target, popped, state, vm } = *self;
        match popped.tag.kind {
            Kind::CodeAddress | Kind::Scanned | Kind::Pointer(_) | Kind::HeapAddress(_) => {
                state.code.has_instruction_at(target, vm)
            }
            // A plain number may be equal to a label by chance, so more has to fit.
            Kind::Number => {
                let was_written = popped.role != Role::Untouched;
                let is_local = state.own_frame(vm).is_some_and(|frame| sp <= frame.top());
                let restarts_main = state.calls.open_calls().first().is_some_and(|call| call.entry == target);
                state.code.is_jump_target(target) && was_written && !is_local && !restarts_main
            }
            _ => false,
        }
    }

    /// Whether it pops a number that a store has put in the place of the return address.
    fn pops_number_over_return_address(&self) -> bool {
        let is_stored_number = self.popped.role.is_variable() && self.popped.tag.kind == Kind::Number;
        is_stored_number && self.state.calls.innermost().is_some_and(|call| self.pops_slot_of(call))
    }

    /// The instruction that has overwritten the return address, if no copy of that is anywhere near.
    fn overwriter(&self) -> Option<Moment> {
        let call = self.state.calls.innermost()?;
        if self.find_return_address(call).is_some() {
            return None;
        }
        let store = self.state.calls.running().return_address_overwritten_at.known();
        store.or(if self.pops_slot_of(call) { self.popped.writer.known() } else { None })
    }

    /// The finding is an error, which ends the run, unless the program may mean what it does, as a coroutine would.
    fn draft(&self, title: &str, here: String) -> Draft {
        let has_code_to_return_to =
            self.pops_return_address() && self.state.code.has_instruction_at(self.target, self.vm);
        if self.looks_like_jump() || has_code_to_return_to {
            Draft::warning(title, here)
        } else {
            Draft::error(title, here)
        }
    }

    /// Adds to `draft` where the return address of `call` is, and which instructions have made `SP` miss it.
    fn explain_bad_return(&self, draft: Draft, call: Call) -> Draft {
        let state = self.state;
        let activation = state.calls.running();
        let Some(found) = self.find_return_address(call) else {
            let draft = draft.cause(activation.return_address_moved_at, "this moved the return address");
            return draft.cause(self.popped.writer, "this wrote the word that is popped");
        };
        let distance = self.sp.wrapping_sub(found);
        let direction = if distance > 0 { "below" } else { "above" };
        let draft =
            draft.context(state.now.address, format!("the return address lies {} {direction} that", words(distance)));

        let mover = if found as Address == call.slot { Moment::NEVER } else { activation.return_address_moved_at };
        if mover != Moment::NEVER && self.sp <= call.slot as Word {
            // Nothing of the function's own is left, so it is the epilogue that goes wrong.
            let adjustment = [activation.last_drop, activation.last_raise].into_iter().find(|it| it.is_after(mover));
            return draft
                .cause(mover, "this moved the return address")
                .cause(adjustment.unwrap_or_default(), "this moved SP afterwards")
                .advice("to drop n arguments, a function ends with `sts -n`, `ajs -(n-1)` and `ret`");
        }
        if distance < 0 {
            return draft.cause(activation.last_drop, "this is the last `ajs` that lowered SP");
        }
        let leftover = Leftover::at(found.wrapping_add(1), activation.called_at, state);
        leftover.explain(draft).context(mover.address, "this moved the return address")
    }

    /// The address of the copy of the return address of `call` that lies nearest to the top of the stack.
    fn find_return_address(&self, call: Call) -> Option<Word> {
        let nearest_first =
            (1..=SEARCHED_WORDS).flat_map(|distance| [self.sp.wrapping_sub(distance), self.sp.wrapping_add(distance)]);
        nearest_first.chain([call.slot as Word]).find(|&address| self.holds_return_address(address, call))
    }

    fn holds_return_address(&self, address: Word, call: Call) -> bool {
        let shadow = self.state.memory.get(address as Address);
        // The return addresses of finished calls, and copies that have been used, lie above `SP` and do not count.
        let is_in_use = address <= self.sp || address as Address == call.slot || shadow.role.is_variable();
        is_in_use
            && shadow.tag.taint() == Some(Taint::ReturnAddress)
            && word_at(self.vm, address) as Address == call.return_address
    }
}
