//! Follows calls and returns, of which the machine itself keeps no record.
//!
//! Compilers build frames with and without `link`, move the return address, return through `str PC` and jump
//! with `ret`. So a return is not an opcode here, but any computed jump to where an open call should come back.

use ssm_bytecode::{Address, Opcode, Register, Word};

use crate::Vm;

/// As many calls as the stack of `large` can hold. Beyond it, a call takes the place of the last one.
const MAX_DEPTH: usize = 1 << 24;

/// How many of the innermost calls are searched for one that has been left without a return.
const SEARCHED: usize = 16;

/// A call that has not returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call {
    /// The `bsr` or `jsr`.
    pub site: Address,
    /// Where it went.
    pub entry: Address,
    /// Where it should come back.
    pub return_address: Address,
    /// Where the return address was pushed.
    pub slot: Address,
}

/// What one instruction does to the list of open calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// How many of them stay open.
    pub kept: usize,
    /// The call that it makes.
    pub opened: Option<Call>,
}

/// The change made by the instruction at `address`, which `vm` has just executed.
#[inline]
pub fn change(open: &[Call], opcode: Opcode, address: Address, vm: &Vm) -> Option<Change> {
    use Opcode::*;
    let next = || address.wrapping_add(opcode.size());
    match opcode {
        Bsr | Jsr => {
            let call = Call {
                site: address,
                entry: vm.pc(),
                return_address: next(),
                slot: vm.register(Register::SP) as Address,
            };
            Some(Change { kept: kept_by_call(open, call), opened: Some(call) })
        }
        Str | Swpr | Ldrr | Swprr if vm.pc() == next() => {
            kept_by_throw(open, address, vm).map(|kept| Change { kept, opened: None })
        }
        Ret | Str | Swpr | Ldrr | Swprr => kept_by_jump(open, vm).map(|kept| Change { kept, opened: None }),
        _ => None,
    }
}

/// The same call at the same height of the stack is no recursion: `bsr` is being used as a jump.
fn kept_by_call(open: &[Call], call: Call) -> usize {
    let has_shrunk = open.last().is_some_and(|last| last.slot >= call.slot);
    if has_shrunk && let Some(depth) = innermost(open, |earlier| *earlier == call) {
        return depth;
    }
    open.len().min(MAX_DEPTH - 1)
}

fn kept_by_jump(open: &[Call], vm: &Vm) -> Option<usize> {
    innermost(open, |call| call.return_address == vm.pc()).or_else(|| {
        // A return past many calls at once ends all whose return address has left the stack.
        vm.call_returning_to(vm.pc() as Word)?;
        Some(still_on_stack(open, vm.register(Register::SP)))
    })
}

/// A throw abandons calls by giving `SP` a lower value. One call is too few to tell: it may have its return address in
/// a register.
#[inline]
fn kept_by_throw(open: &[Call], address: Address, vm: &Vm) -> Option<usize> {
    let sp = vm.register(Register::SP);
    let [.., caller, _] = open else { return None };
    if caller.slot as Word <= sp || !vm.instruction(address)?.sets_register(Register::SP) {
        return None;
    }
    Some(still_on_stack(open, sp))
}

/// How many calls stay open if those end whose return address lies above `sp`.
pub fn still_on_stack(open: &[Call], sp: Word) -> usize {
    open.len() - open.iter().rev().take_while(|call| call.slot as Word > sp).count()
}

/// The depth of the innermost open call that `is_wanted`. Only the last few calls are searched.
pub fn innermost(open: &[Call], is_wanted: impl Fn(&Call) -> bool) -> Option<usize> {
    (0..open.len()).rev().take(SEARCHED).find(|&depth| is_wanted(&open[depth]))
}
