//! What a recursive region does to the stack, so that it need not fear the worst of a call to itself.

use ssm_bytecode::Word;

use super::{Call, Callee, End, Op, Place, Region, Value, Zone};

/// A promise about a region and all that it calls: it reaches the stack only through these slots, and returns with
/// `SP` at one height. The slots below are safe in a caller's machine registers, and need not be stored for the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Summary {
    /// It reads no slot below this one.
    pub lowest_used: i32,
    /// It writes none below this one, which is no lower.
    pub lowest_written: i32,
    pub sp_on_return: i32,
}

impl Summary {
    /// The same for a caller whose `SP` is at this distance from its own frame.
    pub(crate) fn called_at(self, sp: i32) -> Summary {
        Summary {
            lowest_used: sp + self.lowest_used,
            lowest_written: sp + self.lowest_written,
            sp_on_return: sp + self.sp_on_return,
        }
    }

    /// Whether a region with this summary keeps the other's promise too.
    pub(crate) fn implies(self, other: Summary) -> bool {
        self.lowest_used >= other.lowest_used
            && self.lowest_written >= other.lowest_written
            && self.sp_on_return == other.sp_on_return
    }

    /// None unless the region calls itself and nothing else, and all its pointers go into the heap. The promise then
    /// holds by induction on the depth of the calls, since each is made higher up the stack.
    pub(crate) fn of(region: &Region) -> Option<Summary> {
        let order = region.order();
        let mut heights_on_return = Vec::new();
        let mut is_recursive = false;
        let mut lowest_written = 1;
        for block in order.iter().map(|&id| &region[id]) {
            for &op in &block.ops {
                match op {
                    Op::Set(Place::Slot(distance), _) => lowest_written = lowest_written.min(distance),
                    Op::Load(_, pointer) | Op::Store(pointer, _) if pointer.zone != Zone::Heap => return None,
                    Op::Move { .. } => return None,
                    Op::Call(Call { callee, passed, resume, .. }) => {
                        heights_on_return.push(resume.sp - region.height_of_recursion(callee, passed.sp)?);
                        is_recursive = true;
                    }
                    _ => {}
                }
            }
            match block.end {
                End::Return { passed, .. } if let Value::Frame(sp) = passed.sp => heights_on_return.push(sp),
                End::Return { .. } | End::TailCall { .. } => return None,
                End::Jump(_) | End::Branch { .. } | End::Exit(_) => {}
            }
        }
        let lowest_used = lowest_written.min(*region.slots.as_ref()?.start());
        let &sp_on_return = heights_on_return.first().filter(|_| is_recursive)?;
        let summary = Summary { lowest_used, lowest_written, sp_on_return };
        heights_on_return.iter().all(|&height| height == sp_on_return).then_some(summary)
    }
}

impl Region {
    /// Where `SP` is, if this is a call of the region itself from no lower than its own frame.
    pub(crate) fn height_of_recursion(&self, callee: Callee, sp: Value) -> Option<i32> {
        match (callee, sp) {
            (Callee::Region(pc), Value::Frame(sp @ 0..)) if pc == Value::Const(self.entry as Word) => Some(sp),
            _ => None,
        }
    }
}
