//! The rules about `ret`: whether it pops a return address, and if not, what has become of that.

use ssm_bytecode::{Address, Register, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::{self, Call};

use crate::finding::{Draft, words};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::frames::{BuiltBy, Frame};
use crate::state::memory::{Role, Shadow};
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

    /// A function that returns properly must still have closed its frame first.
    #[inline]
    pub(super) fn check_frame_is_closed(&self, reporter: &mut Reporter) {
        if let Some(frame) = self.frame_left_open() {
            reporter.report(Rule::MissingUnlink, self.state, self.vm, || {
                Draft::warning("a function returns without `unlink`", "MP still points to this function's frame")
                    .cause(frame.opened_at, "the frame was opened here")
            });
        }
    }

    /// Reports a [`RetKind::Wrong`], under the rule that explains it best.
    #[cold]
    pub(super) fn report_wrong(&self, reporter: &mut Reporter) {
        let mut pops = format!("this pops {}", self.target as Word);
        if self.state.calls.is_empty() {
            pops += ", and no call is open";
        }
        if let Some(frame) = self.frame_left_open() {
            reporter.report(Rule::MissingUnlink, self.state, self.vm, || {
                self.draft("a function returns without `unlink`", format!("{pops}, which is no return address"))
                    .cause(frame.opened_at, "the frame that is opened here is still open")
            });
        } else if self.is_return_address_lost() {
            reporter.report(Rule::ReturnAddressOverwritten, self.state, self.vm, || {
                self.draft("the return address has been overwritten", pops)
                    .cause(self.popped.writer, "this overwrote it")
            });
        } else {
            reporter.report(Rule::BadReturn, self.state, self.vm, || {
                self.explain_bad_return(self.draft("`ret` finds no return address", pops))
            });
        }
    }

    /// The frame that the running call has made with `link`, if that is still open.
    #[inline]
    fn frame_left_open(&self) -> Option<Frame> {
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
        let is_stored_number = self.popped.role == Role::Variable && self.popped.tag.kind == Kind::Number;
        is_stored_number && self.state.calls.innermost().is_some_and(|call| self.pops_slot_of(call))
    }

    /// Whether `SP` is right, but the return address is no longer there or anywhere near.
    fn is_return_address_lost(&self) -> bool {
        let Some(call) = self.state.calls.innermost() else { return false };
        self.pops_slot_of(call) && self.find_return_address(call).is_none()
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

    /// Adds to `draft` where the return address is, and which instructions have made `SP` miss it.
    fn explain_bad_return(&self, draft: Draft) -> Draft {
        let Some(call) = self.state.calls.innermost() else { return self.name_writer(draft, "this wrote that word") };
        let Some(found) = self.find_return_address(call) else {
            return self.name_writer(draft, "this wrote that word");
        };
        let is_sp_too_high = self.sp.wrapping_sub(found) > 0;
        let distance = words(self.sp.wrapping_sub(found));

        let is_moved = found as Address != call.slot;
        let mover = self.state.memory.get(found as Address).writer;
        let name_mover =
            |draft: Draft| if is_moved { draft.cause(mover, "this moved the return address") } else { draft };

        if is_sp_too_high && is_moved && self.sp <= call.slot as Word {
            // A word of the caller is on top, so the function has dropped too few of its arguments.
            draft.cause(mover, format!("this moved the return address to {distance} below SP"))
        } else if is_sp_too_high {
            name_mover(self.name_writer(draft, &format!("this left it, {distance} above the return address")))
        } else if let Some(last_drop) = self.state.calls.running().last_drop {
            name_mover(draft.cause(last_drop, format!("SP is {distance} too low; this lowered it last")))
        } else {
            self.name_writer(name_mover(draft), &format!("this wrote that word; SP is {distance} too low"))
        }
    }

    /// Adds the instruction that wrote the popped word as a cause, if there is one.
    fn name_writer(&self, draft: Draft, text: &str) -> Draft {
        match self.popped.role {
            Role::Untouched => draft,
            _ => draft.cause(self.popped.writer, text),
        }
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
        let is_in_use = address <= self.sp || address as Address == call.slot || shadow.role == Role::Variable;
        is_in_use
            && shadow.tag.taint() == Some(Taint::ReturnAddress)
            && word_at(self.vm, address) as Address == call.return_address
    }
}
