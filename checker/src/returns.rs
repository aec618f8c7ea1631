//! The rules about `ret`: whether it pops a return address, and if not, what has become of that.

use ssm_bytecode::Register::SP;
use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;
use ssm_vm::observe::calls::{Call, innermost};

use crate::finding::{Draft, words};
use crate::instruction::word;
use crate::shadow::{Role, Shadow};
use crate::tag::{Kind, Taint};
use crate::{Checker, Rule};

/// How far from the top of the stack a mislaid return address is looked for.
const SEARCHED_WORDS: Word = 64;

impl Checker {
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
            return self.excuse_height_since(0);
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
        let is_local = self.own_frame(vm).is_some_and(|frame| vm.register(SP) <= frame.top());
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
