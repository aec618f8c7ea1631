//! What a procedure does to the stack, so that its callers need not fear the worst.

use std::ops::BitOr;

use crate::analysis::{Flow, live_places};
use crate::ir::{Block, BlockId, Call, Callee, End, Op, Place, Region, Substitution, TopSlots, Value, Zone};
use crate::policy::PROCEDURE_WORDS;

/// A promise about a procedure and all that it calls. Its slots are counted from `SP` at the call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Summary {
    /// The slots that it takes in machine registers. It stores those of them that it writes, and no others.
    pub arguments: TopSlots,
    /// The slots that it loads from memory.
    pub loaded: TopSlots,
    pub written: TopSlots,
    pub sp_on_return: i32,
    /// It returns to the address that is in this slot at the call.
    pub return_address: i32,
    /// It gives `MP` the value that is in this slot at the call. If that is not certain, it hands `MP` back.
    pub saved_mp: Option<i32>,
}

impl Summary {
    /// The slots that have to be in memory at the call.
    pub(super) fn observed(self) -> TopSlots {
        self.loaded | (self.written - self.arguments)
    }

    /// Makes a procedure of a region. None unless it calls only procedures, and all its pointers go into the heap.
    ///
    /// The calls in it rely on summaries that have only been assumed. If those turn out to be the ones found, they all
    /// hold, by induction on the depth of the calls.
    pub(super) fn make_procedure(region: &mut Region) -> Option<Summary> {
        let Usage { written, written_early, loaded_by_callees } = Usage::of(region)?;
        let on_entry = |block: &Block, value: Value| slot_on_entry(block, value, written_early);
        let return_address = same_in_all_returns(region, |block, pc, _, _| on_entry(block, pc))?;
        let saved_mp = same_in_all_returns(region, |block, _, _, mp| on_entry(block, mp));
        let sp_on_return = same_in_all_returns(region, |_, _, sp, _| sp.as_frame())?;
        for block in region.blocks.values_mut() {
            simplify_return(block, saved_mp.is_some());
        }

        let mut read = TopSlots::default();
        for id in region.blocks.keys() {
            remove_unused_loads(region, id);
            for op in &region[id].ops {
                if let Op::Get(_, Place::Slot(slot)) = *op {
                    read = read | TopSlots::of(slot)?;
                }
            }
        }
        // `RR` has a machine register of its own, and `MP` takes that of an argument.
        let room = PROCEDURE_WORDS + 1 - region[BlockId::ENTRY].parameters.len();
        let arguments = (read_before_written(region) - loaded_by_callees).topmost(room);
        receive(region, arguments, written);
        region.is_procedure = true;
        let loaded = (read - arguments) | loaded_by_callees;
        Some(Summary { arguments, loaded, written, sp_on_return, return_address, saved_mp })
    }
}

#[derive(Default)]
struct Usage {
    written: TopSlots,
    /// Those that are written anywhere but just before a return.
    written_early: TopSlots,
    loaded_by_callees: TopSlots,
}

impl Usage {
    fn of(region: &Region) -> Option<Usage> {
        let mut usage = Usage::default();
        for block in region.blocks.values() {
            for op in &block.ops {
                match *op {
                    Op::Set(Place::Slot(slot), _) if matches!(block.end, End::Return { .. }) => {
                        usage.written = usage.written | TopSlots::of(slot)?;
                    }
                    Op::Set(Place::Slot(slot), _) => usage.written_early = usage.written_early | TopSlots::of(slot)?,
                    Op::Load(_, pointer) | Op::Store(pointer, _) if pointer.zone != Zone::Heap => return None,
                    Op::Call(Call { callee: Callee::Procedure(call), .. }) => {
                        let height = u32::try_from(call.height).ok()?;
                        usage.written_early = usage.written_early | call.clobbered.seen_from_below(height);
                        usage.loaded_by_callees = usage.loaded_by_callees | call.observed.seen_from_below(height);
                    }
                    Op::Call(_) | Op::Move { .. } | Op::OpenGap(_) => return None,
                    _ => {}
                }
            }
            if matches!(block.end, End::TailCall { .. }) {
                return None;
            }
        }
        usage.written = usage.written | usage.written_early;
        Some(usage)
    }
}

/// What `find` gives for the block, `PC`, `SP` and `MP` of each return, if there is one and they all agree.
fn same_in_all_returns(region: &Region, find: impl Fn(&Block, Value, Value, Value) -> Option<i32>) -> Option<i32> {
    let mut found = region.blocks.values().filter_map(|block| match block.end {
        End::Return { pc: Some(pc), passed } => Some(find(block, pc, passed.sp, passed.mp?)),
        _ => None,
    });
    let first = found.next()?;
    if found.all(|other| other == first) { first } else { None }
}

/// The slot that `value` was in when the procedure was called. A block only loads a slot before it writes that itself.
fn slot_on_entry(block: &Block, value: Value, written_early: TopSlots) -> Option<i32> {
    block.ops.iter().find_map(|op| match *op {
        Op::Get(temp, Place::Slot(slot @ ..=0)) if value == Value::Temp(temp) && !written_early.contains(slot) => {
            Some(slot)
        }
        _ => None,
    })
}

/// The caller knows the return address, and perhaps `MP` too.
fn simplify_return(block: &mut Block, caller_knows_mp: bool) {
    let End::Return { pc, passed } = &mut block.end else { return };
    *pc = None;
    if caller_knows_mp {
        passed.mp = None;
        let after_last_exit = block.ops.iter().rposition(|op| op.exit().is_some()).map_or(0, |index| index + 1);
        block.ops.extract_if(after_last_exit.., |op| matches!(op, Op::Set(Place::MP, _))).for_each(drop);
    }
}

/// So far, a temporary is only used in its own block.
fn remove_unused_loads(region: &mut Region, id: BlockId) {
    let mut used = Vec::new();
    region[id].ops.iter().for_each(|op| op.uses(|temp| used.push(temp)));
    region[id].end.uses(|temp| used.push(temp));
    region[id].ops.retain(|op| !matches!(op, Op::Get(temp, _) if !used.contains(temp)));
}

/// The slots whose values on entry matter. Locals are not among them.
fn read_before_written(region: &Region) -> TopSlots {
    let live = live_places(region, &Flow::of(region));
    let slots = live[BlockId::ENTRY].iter().filter_map(|&place| match place {
        Place::Slot(slot) => TopSlots::of(slot),
        _ => None,
    });
    slots.fold(TopSlots::default(), BitOr::bitor)
}

/// Adds a parameter for each argument. The slot of one that is never written need not be in memory at all.
fn receive(region: &mut Region, arguments: TopSlots, written: TopSlots) {
    let mut substitution = Substitution::default();
    for slot in arguments.iter() {
        let parameter = region.new_temp();
        region[BlockId::ENTRY].parameters.push(parameter);
        if written.contains(slot) {
            region[BlockId::ENTRY].ops.insert(0, Op::Set(Place::Slot(slot), Value::Temp(parameter)));
            continue;
        }
        for block in region.blocks.values_mut() {
            block.ops.retain(|op| match *op {
                Op::Get(temp, place) if place == Place::Slot(slot) => {
                    substitution.replace(temp, Value::Temp(parameter));
                    false
                }
                _ => true,
            });
        }
    }
    substitution.apply(region);
}
