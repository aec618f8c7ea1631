//! The operations in a block.

use std::ops::Range;

use ssm_bytecode::{Address, Word};
use ssm_vm::tier::{Format, Ground};

use super::{ExitId, Expr, Place, Point, ProcedureCall, Shift, Temp, Test, Value};
use crate::policy::HEAP_MARGIN;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    /// Loads a place from memory.
    Get(Temp, Place),
    /// Stores a place in memory.
    Set(Place, Value),
    Compute(Temp, Expr),
    /// The address of a slot. Unlike [`Value::Frame`], it stays the same when the frame shifts.
    Address(Temp, i32),
    Shift(Shift),
    /// The slots from this one up can shift from now on, without those below.
    OpenGap(i32),
    /// Takes this many steps off the budget.
    Count(u32),
    /// The first many if the test holds, else the second.
    CountEither(Test, [u32; 2]),
    /// Exits unless the condition holds.
    Guard(Condition, ExitId),
    Load(Temp, Pointer),
    Store(Pointer, Value),
    /// Copies words like `memmove`. It may read and write any of them.
    Move {
        from: Pointer,
        to: Pointer,
        count: u32,
    },
    Call(Call),
    /// Hands a word to the host, which cannot see the machine. Exits if the host refuses, or the run is interrupted.
    Print(Format, Value, ExitId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Condition {
    Holds(Test),
    /// The words may be loaded or stored. Every access through a pointer comes after such a guard.
    InRange(Access),
    /// The region's window lies in the stack. No slot is touched before this, on entry and after each call.
    WindowFits,
    /// The highest gap has no negative size, so no word is two slots. Only a call can bring that about.
    GapIsOpen,
    /// There is room on the native stack for another call.
    StackHasRoom,
    /// The budget of steps is not used up.
    StepsLeft,
}

/// Lets other code run, and goes on if that comes back to `resume`.
///
/// Unless that is a procedure, nothing is assumed about what it did: the frame is worked out anew from `SP`, and the
/// operations after the call check what the caller relies on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    pub callee: Callee,
    pub passed: Passed,
    pub resume: Point,
    /// `MP` when it comes back, unless the caller knows that.
    pub mp: Option<Temp>,
    pub rr: Temp,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Callee {
    /// The native code for this address.
    Region(Value),
    Procedure(ProcedureCall),
    /// `step`, for the one instruction at this address.
    Step(Address),
    /// Nothing runs. The call only serves to move the frame, to an `SP` that is not known before the program runs.
    Nobody,
}

/// The registers that other native code gets in machine registers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passed {
    pub sp: Value,
    /// None if the other side knows it.
    pub mp: Option<Value>,
    pub rr: Value,
}

/// The address `base + offset`, which is only known when the program runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pointer {
    pub base: Value,
    pub offset: Word,
    pub zone: Zone,
    /// Whether the sum may wrap around on its way to a valid address. If not, the processor adds as part of the access.
    pub may_wrap: bool,
}

/// Where a pointer is expected to point. Each allows more, and costs more, than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Zone {
    /// At or above the fence: one comparison.
    #[default]
    Heap,
    /// At no place of the region.
    Unaliased,
    /// At anything, so the places have to be in memory.
    Anywhere,
}

/// `count` words from `first` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    pub first: Pointer,
    pub count: u32,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    Read,
    Write,
    Allocate,
}

impl Pointer {
    pub(crate) fn new(base: Value, offset: Word, zone: Zone) -> Pointer {
        Pointer { base, offset, zone, may_wrap: true }
    }

    pub(crate) fn plus(self, distance: Word) -> Pointer {
        Pointer::new(self.base, self.offset.wrapping_add(distance), self.zone)
    }
}

impl Access {
    /// The addresses that the first word may have. An unaliased access must keep clear of the places as well.
    pub(crate) fn allowed_starts(self, ground: Ground) -> Range<i64> {
        let words = i64::from(ground.words);
        let count = i64::from(self.count);
        match (self.first.zone, self.purpose) {
            (Zone::Heap, _) => ground.fence.into()..words - HEAP_MARGIN.max(count),
            (_, Purpose::Read) => 0..words - count + 1,
            (_, Purpose::Write) => ground.code_size.into()..words - count + 1,
            (_, Purpose::Allocate) => ground.heap_floor.into()..words - count + 1,
        }
    }
}

impl Passed {
    pub(crate) fn operands_mut(&mut self, visit: impl FnMut(&mut Value)) {
        [&mut self.sp, &mut self.rr].into_iter().chain(&mut self.mp).for_each(visit);
    }
}

impl Op {
    /// Whether the slots and globals have to be in memory for it. That goes for the guard of such an access too,
    /// whose exit then has nothing to store.
    pub(crate) fn may_read_places(&self) -> bool {
        match self {
            Op::Guard(Condition::InRange(Access { first: pointer, .. }), _) | Op::Load(_, pointer) => {
                pointer.zone == Zone::Anywhere
            }
            Op::Shift(_) => true,
            _ => self.may_write_places(),
        }
    }

    /// Whether it may change a slot or a global without naming it.
    pub(crate) fn may_write_places(&self) -> bool {
        matches!(self, Op::Store(Pointer { zone: Zone::Anywhere, .. }, _) | Op::Move { .. } | Op::Call(_))
    }

    /// Whether a word that is no place may change. After a shift, such a word may be a slot for a while.
    pub(crate) fn writes_memory(&self) -> bool {
        matches!(self, Op::Store(..) | Op::Move { .. } | Op::Call(_) | Op::Shift(_))
    }

    /// Whether it may change `place` without naming it.
    pub(crate) fn clobbers(&self, place: Place) -> bool {
        match (self, place) {
            (Op::Call(Call { callee: Callee::Procedure(call), .. }), Place::Slot(slot)) => call.clobbers(slot),
            (Op::Call(_), _) => true,
            _ => place.is_addressable() && self.may_write_places(),
        }
    }

    /// Whether it may read `place`, or partly overwrite what is around it, without naming it.
    pub(crate) fn observes(&self, place: Place) -> bool {
        match (self, place) {
            (Op::Call(Call { callee: Callee::Procedure(call), .. }), Place::Slot(slot)) => call.observes(slot),
            (Op::Call(_), _) => !Place::PASSED.contains(&place),
            (Op::Shift(shift), _) => shift.moves(place),
            _ => place.is_addressable() && self.may_read_places(),
        }
    }

    pub(crate) fn exit(&self) -> Option<ExitId> {
        let mut op = *self;
        op.exit_mut().copied()
    }

    pub(crate) fn exit_mut(&mut self) -> Option<&mut ExitId> {
        match self {
            Op::Guard(_, exit)
            | Op::Print(.., exit)
            | Op::Call(Call { callee: Callee::Procedure(ProcedureCall { unwinding: exit, .. }), .. }) => Some(exit),
            _ => None,
        }
    }

    /// The temporaries that it defines.
    pub(crate) fn results_mut(&mut self) -> impl Iterator<Item = &mut Temp> {
        let (first, second) = match self {
            Op::Get(temp, _) | Op::Compute(temp, _) | Op::Address(temp, _) | Op::Load(temp, _) => (Some(temp), None),
            Op::Call(call) => (call.mp.as_mut(), Some(&mut call.rr)),
            _ => (None, None),
        };
        first.into_iter().chain(second)
    }

    /// The same, to read.
    pub(crate) fn results(mut self, visit: impl FnMut(Temp)) {
        self.results_mut().map(|temp| *temp).for_each(visit);
    }

    pub(crate) fn pointers_mut(&mut self, mut visit: impl FnMut(&mut Pointer)) {
        match self {
            Op::Guard(Condition::InRange(access), _) => visit(&mut access.first),
            Op::Load(_, pointer) | Op::Store(pointer, _) => visit(pointer),
            Op::Move { from, to, .. } => [from, to].into_iter().for_each(visit),
            _ => {}
        }
    }

    /// Visits the values that it reads. Those of its exit are not among them.
    pub(crate) fn operands_mut(&mut self, mut visit: impl FnMut(&mut Value)) {
        match self {
            Op::Set(_, value) | Op::Store(_, value) | Op::Print(_, value, _) => visit(value),
            Op::Compute(_, expr) => expr.operands_mut(&mut visit),
            Op::CountEither(test, _) | Op::Guard(Condition::Holds(test), _) => test.operands_mut(&mut visit),
            Op::Call(Call { callee, passed, .. }) => {
                match callee {
                    Callee::Region(pc) => visit(pc),
                    Callee::Procedure(call) => call.arguments.iter_mut().flatten().for_each(&mut visit),
                    Callee::Step(_) | Callee::Nobody => {}
                }
                passed.operands_mut(&mut visit);
            }
            Op::Get(..) | Op::Address(..) | Op::Shift(_) | Op::OpenGap(_) | Op::Count(_) => {}
            Op::Guard(..) | Op::Load(..) | Op::Move { .. } => {}
        }
        self.pointers_mut(|pointer| visit(&mut pointer.base));
    }

    /// Visits the temporaries among its operands.
    pub(crate) fn uses(mut self, mut visit: impl FnMut(Temp)) {
        self.operands_mut(|value| value.as_temp().into_iter().for_each(&mut visit));
    }
}
