//! Calls, returns and other ways to the next instruction, and the rules about them.

use std::num::NonZeroU32;

use ssm_bytecode::Register::{RR, SP};
use ssm_bytecode::{Address, Opcode, Word};
use ssm_vm::Vm;

use crate::calls::{self, Call, innermost};
use crate::finding::{Draft, words};
use crate::heights::Suspicion;
use crate::instruction::word;
use crate::shadow::{Role, Shadow};
use crate::tag::{Kind, Tag, Taint};
use crate::words::Use;
use crate::{Checker, Rule};

/// How far from the top of the stack a mislaid return address is looked for.
const SEARCHED_WORDS: Word = 64;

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

/// What is needed to tell whether `RR` holds the result of the last call.
#[derive(Default)]
pub(crate) struct LastResult {
    calls_made: u32,
    /// How many calls had been made, and how many were open, when `RR` was set.
    set_after: u32,
    set_at_depth: usize,
    /// Whether a caller has fetched it since.
    is_fetched: bool,
    /// The call that has just returned, if it has not set `RR` and only `ajs` has run since.
    missing_from: Option<Call>,
}

impl Checker {
    /// The instruction at `self.pc` has been executed.
    #[inline(always)]
    pub(crate) fn follow_control(&mut self, opcode: Opcode, vm: &Vm) {
        if !matches!(opcode, Opcode::Ajs | Opcode::Nop) {
            self.result.missing_from = None;
        }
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
        self.result.calls_made = self.result.calls_made.wrapping_add(1);
        let id = OUTSIDE_CALLS.saturating_add(self.result.calls_made);
        self.activation.last_call = Some(call.site);
        self.callers.push(std::mem::replace(&mut self.activation, Activation { id, ..Activation::default() }));
        self.calls.push(call);
    }

    fn close_calls(&mut self, kept: usize, is_return: bool, vm: &Vm) {
        let Some(&call) = self.calls.get(kept) else { return };
        let is_plain_return = is_return && kept + 1 == self.calls.len();
        let made_before = self.activation.id.get().wrapping_sub(2);
        self.activation = self.callers[kept];
        self.callers.truncate(kept);
        self.calls.truncate(kept);
        if !is_plain_return {
            return;
        }
        self.compare_effect(call, vm);
        let result = &mut self.result;
        let is_set = (result.set_after.wrapping_sub(made_before) as i32) > 0 && !result.is_fetched;
        result.missing_from = (!is_set).then_some(call);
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
            if !self.calls.is_empty() || self.result.calls_made > 0 {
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

    pub(crate) fn note_result(&mut self) {
        let result = &mut self.result;
        (result.set_after, result.set_at_depth, result.is_fetched) = (result.calls_made, self.calls.len(), false);
    }

    /// Some compilers keep the address of their globals in `RR`, which no call is meant to set.
    pub(crate) fn read_result(&mut self) -> Tag {
        let (tag, result) = (self.registers[RR as usize], &mut self.result);
        let is_base = tag.is_stack_address() || (result.set_at_depth == 0 && tag.taint().is_none());
        result.is_fetched |= self.calls.len() < result.set_at_depth;
        match result.missing_from.filter(|_| !is_base) {
            Some(call) => Tag::tainted(Taint::UnsetResult, call.site),
            None => tag,
        }
        .loaded_at(self.pc)
    }

    /// `jsr`, or a new value for `PC`.
    pub(crate) fn check_jump(&mut self, tag: Tag, target: Address, vm: &Vm) {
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
    fn holds_code(&self, address: Address, vm: &Vm) -> bool {
        self.code.at(address).starts_instruction || (address >= vm.code_size() && vm.instruction(address).is_some())
    }

    pub(crate) fn check_return(&mut self, vm: &Vm) {
        let (slot, top) = (self.sp, self.memory.get(self.sp as Address));
        let (target, tag) = (word(vm, slot) as Address, self.pop_unchecked());
        let is_return_address = tag.taint() == Some(Taint::ReturnAddress);
        let frame = self.own_frame(vm).filter(|frame| frame.is_linked && !self.calls.is_empty());
        let call = self.calls.last().copied();
        if call.is_some_and(|call| call.return_address == target) {
            if let Some(frame) = frame {
                self.report(Rule::MissingUnlink, vm, |_| {
                    Draft::warning("a function returns without `unlink`", "MP still points to this function's frame")
                        .cause(frame.opened_at, "the frame was opened here")
                });
            }
            return;
        }
        let leaves_many = is_return_address && innermost(&self.calls, |call| call.return_address == target).is_some();
        let is_overwritten = call.is_some_and(|call| call.slot == slot as Address) && top.role == Role::Variable;
        let may_be_jump = self.is_jump_by_return(top, target, vm);
        if leaves_many || (may_be_jump && !(is_overwritten && tag.kind == Kind::Number)) {
            return;
        }

        self.report_leak(vm);
        let pops = format!("this pops {}{}", target as Word, if call.is_none() { ", and no call is open" } else { "" });
        // An old, a shifted or a replaced return address may be meant, as in a coroutine.
        let may_be_meant = may_be_jump || (is_return_address && self.holds_code(target, vm));
        let start = if may_be_meant { Draft::warning } else { Draft::error };
        match (frame, call) {
            (Some(frame), _) => self.report(Rule::MissingUnlink, vm, |_| {
                start("a function returns without `unlink`".to_owned(), format!("{pops}, which is no return address"))
                    .cause(frame.opened_at, "the frame that is opened here is still open")
            }),
            (_, Some(call)) if call.slot == slot as Address && self.find_return_address(call, vm).is_none() => {
                self.report(Rule::ReturnAddressOverwritten, vm, |_| {
                    start("the return address has been overwritten".to_owned(), pops)
                        .cause(top.writer, "this overwrote it")
                });
            }
            _ => self.report(Rule::BadReturn, vm, |checker| {
                checker.explain_return(start("`ret` finds no return address".to_owned(), pops), top, vm)
            }),
        }
    }

    /// Some compilers jump with `ret`, or push return addresses of their own making.
    fn is_jump_by_return(&self, top: Shadow, target: Address, vm: &Vm) -> bool {
        let restarts_main = self.calls.first().is_some_and(|call| call.entry == target);
        let is_local = top.role == Role::Variable && self.own_frame(vm).is_some();
        match top.tag.kind {
            Kind::CodeAddress | Kind::Scanned | Kind::Pointer(_) | Kind::HeapAddress(_) => self.holds_code(target, vm),
            Kind::Number if top.role != Role::Untouched && !is_local => {
                self.code.at(target).is_jump_target && !restarts_main
            }
            _ => false,
        }
    }

    fn explain_return(&self, draft: Draft, top: Shadow, vm: &Vm) -> Draft {
        let written = |draft: Draft, text: String| match top.role {
            Role::Untouched => draft,
            _ => draft.cause(top.writer, text),
        };
        let Some(&call) = self.calls.last() else {
            return written(draft, "this wrote that word".to_owned());
        };
        let Some(found) = self.find_return_address(call, vm) else {
            return written(draft, "this wrote that word".to_owned());
        };
        let (distance, mover) = (vm.register(SP).wrapping_sub(found), self.memory.get(found as Address).writer);
        let is_moved = found as Address != call.slot;
        let moved = |draft: Draft| if is_moved { draft.cause(mover, "this moved the return address") } else { draft };
        match (distance > 0, self.activation.dropped_at) {
            // A word of the caller is on top, so the function has dropped too few of its arguments.
            (true, _) if is_moved && vm.register(SP) <= call.slot as Word => {
                draft.cause(mover, format!("this moved the return address to {} below SP", words(distance)))
            }
            (true, _) => moved(written(draft, format!("this left it, {} above the return address", words(distance)))),
            (false, Some(adjustment)) => {
                moved(draft.cause(adjustment, format!("SP is {} too low; this lowered it last", words(distance))))
            }
            (false, None) => written(moved(draft), format!("this wrote that word; SP is {} too low", words(distance))),
        }
    }

    /// The copy of the return address of `call` that lies nearest to the top of the stack.
    fn find_return_address(&self, call: Call, vm: &Vm) -> Option<Word> {
        let sp = vm.register(SP);
        let nearest_first =
            (1..=SEARCHED_WORDS).flat_map(|distance| [sp.wrapping_sub(distance), sp.wrapping_add(distance)]);
        nearest_first.chain([call.slot as Word]).find(|&address| {
            let shadow = self.memory.get(address as Address);
            // Above `SP` lie the return addresses of finished calls, and copies that have been used.
            let is_current = address <= sp || address as Address == call.slot || shadow.role == Role::Variable;
            is_current
                && shadow.tag.taint() == Some(Taint::ReturnAddress)
                && word(vm, address) as Address == call.return_address
        })
    }
}
