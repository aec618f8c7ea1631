//! The rules about an access that leaves the frame or the heap block that it is meant for.

use ssm_bytecode::{Address, Register, Word};
use ssm_vm::Vm;

use crate::access::{Access, Pointer};
use crate::doubt::{Doubt, Place};
use crate::draft::{Draft, words};
use crate::rule::Rule;
use crate::state::State;
use crate::state::frames::{BuiltBy, Frame};
use crate::state::memory::{Block, BlockKind, Role};
use crate::state::moment::Moment;
use crate::state::tag::Kind;

/// Where the return address lies, counted from `MP`. The arguments lie below it.
const RETURN_ADDRESS_OFFSET: Word = -1;

/// Checks an access through `MP`. There is a doubt unless it stays within the frame and its arguments.
#[inline(always)]
pub(super) fn check_frame_access(access: Access, address: Word, state: &State, vm: &Vm) -> Option<Doubt> {
    let Some(frame) = state.own_frame(vm) else { return check_access_without_frame(access, address, state, vm) };
    let offset = address.wrapping_sub(frame.base);
    if offset > frame.locals && !may_be_pushed_local(access, address, frame, state) {
        return check_beyond_frame(access, address, *frame, state);
    }
    if offset < RETURN_ADDRESS_OFFSET
        && let Some(callers_frame) = frame_of_caller(frame, state)
        && address <= callers_frame.top()
    {
        return beyond_arguments(access, offset, callers_frame, state);
    }
    None
}

/// Whether a word above the reserved locals can be a local that the program has made by pushing.
#[inline]
fn may_be_pushed_local(access: Access, address: Word, frame: &Frame, state: &State) -> bool {
    if address > state.sp {
        return false;
    }
    // If `link` has reserved the locals, a store to a word that has not been read destroys an operand.
    let is_unread = state.memory.get(address as Address).role.is_unread_operand();
    !(matches!(access, Access::Write) && frame.has_linked_locals() && is_unread)
}

/// The frame below `frame`, if a calling function owns it. A frame outside all calls is left out: it holds globals.
#[inline(always)]
fn frame_of_caller<'a>(frame: &Frame, state: &'a State) -> Option<&'a Frame> {
    state.frames.enclosing().filter(|below| 0 < below.depth && below.depth < frame.depth)
}

#[cold]
fn check_beyond_frame(access: Access, address: Word, frame: Frame, state: &State) -> Option<Doubt> {
    let shadow = state.memory.get(address as Address);
    // A word above `SP` does no harm as long as no push reaches it. Some functions leave their result there.
    let is_safe_for_now = match access {
        Access::Write => address > state.sp,
        Access::Read => matches!(shadow.role, Role::AboveFrame { .. }),
    };
    if is_safe_for_now {
        return None;
    }
    let popped = frame.popped_local.filter(|popped| address.wrapping_sub(frame.base) <= popped.offset);
    // Without reserved locals, it is the height of the stack that decides which locals there are.
    let last_pop = if frame.locals == 0 && address > state.sp { state.calls.running().last_pop } else { Moment::NEVER };
    Some(Doubt::new(Rule::LocalBeyondFrame, Place::here(state), move || {
        let draft = beyond_frame(access, address, frame);
        match popped {
            Some(popped) => draft
                .cause(popped.at, format!("this takes local {} off the stack", popped.offset))
                .advice("too much is popped or dropped, or the local is used after its block has ended"),
            None => blame_reservation(draft, frame).context(last_pop.address, "this is the last to lower SP"),
        }
    }))
}

/// The store that `place` names has put a word at `address`, above the locals of `frame`.
pub(super) fn store_above_frame(place: Place, address: Word, frame: Frame) -> Doubt {
    Doubt::new(Rule::LocalBeyondFrame, place, move || {
        blame_reservation(beyond_frame(Access::Write, address, frame), frame)
    })
}

/// The word at `address` was read as a local at `read_at`. That it is popped now shows that it was an operand.
pub(super) fn operand_read_as_local(address: Word, read_at: Moment, state: &State) -> Option<Doubt> {
    let frame = *state.frame_of_call()?;
    let popped_at = state.now.address;
    Some(Doubt::new(Rule::LocalBeyondFrame, Place::at(read_at, state), move || {
        blame_reservation(beyond_frame(Access::Read, address, frame), frame)
            .context(popped_at, "this pops the same word as an operand")
    }))
}

fn beyond_frame(access: Access, address: Word, frame: Frame) -> Draft {
    let offset = address.wrapping_sub(frame.base);
    Draft::warning(format!("local {offset} lies beyond the frame"), format!("this {} it", access.verb()))
        .about_local(offset)
}

fn blame_reservation(draft: Draft, frame: Frame) -> Draft {
    let room = match frame.locals {
        0 => "no room for locals".to_owned(),
        1 => "room for one local".to_owned(),
        count => format!("room for {count} locals"),
    };
    let draft = draft.cause(frame.reserved_at, format!("this leaves the frame with {room}"));
    match frame.built_by {
        BuiltBy::Link => draft,
        BuiltBy::Hand => draft.advice("the frame needs room for every local of the function, or the offset is wrong"),
    }
}

#[cold]
fn beyond_arguments(access: Access, offset: Word, callers_frame: &Frame, state: &State) -> Option<Doubt> {
    let call = state.calls.running().called_at;
    // The arguments lie between the caller's last local and the return address.
    let arguments = i64::from(state.calls.innermost()?.slot) - i64::from(callers_frame.top()) - 1;
    Some(Doubt::new(Rule::BeyondArguments, Place::here(state), move || {
        let title = format!("the word at MP{offset} is no argument, but lies in the frame of the caller");
        let pushed = if arguments > 0 { words(arguments) } else { "nothing".to_owned() };
        Draft::warning(title, format!("this {} it", access.verb()))
            .about_local(offset)
            .context(call.address, format!("the caller has {pushed} above its locals at this call"))
    }))
}

/// A function without a frame may use that of its caller, for globals. But if its caller pushes arguments that it has
/// no other way to reach, it is looking for those.
#[inline]
fn check_access_without_frame(access: Access, address: Word, state: &State, vm: &Vm) -> Option<Doubt> {
    let call = state.calls.innermost()?;
    let callers_mp = state.frames.innermost().map_or(state.first_sp, |frame| frame.base);
    let has_link = state.code.starts_framed_function(call.entry);
    if callers_mp != vm.register(Register::MP) || has_link || state.calls.running().is_unwinding {
        return None;
    }
    let arguments = state.count_arguments();
    let is_argument = address >= (call.slot as Word).wrapping_sub(arguments);
    if arguments <= 0 || is_argument || state.code.heights.may_read_arguments_through_sp(call.entry) {
        return None;
    }
    Some(Doubt::new(Rule::MissingLink, Place::here(state), move || {
        let here = format!("this {} a word of that frame", access.verb());
        Draft::warning("a function has no frame of its own, so MP points to that of its caller", here)
            .context(call.entry, "the function starts here")
            .context(call.site, format!("this call passes {}, and the function never reads that", words(arguments)))
    }))
}

/// Checks an access through `pointer`. There is a doubt unless it stays within the heap block that this was made for.
#[inline]
pub(super) fn check_heap_access(access: Access, address: Address, pointer: Pointer, state: &State) -> Option<Doubt> {
    let (Kind::Pointer(first) | Kind::HeapAddress(first)) = pointer.tag.kind else { return None };
    let Role::Block(block) = state.memory.get(first).role else { return None };
    let is_inside = address.wrapping_sub(first) < block.words;
    if is_inside {
        return None;
    }
    let is_allowed = match pointer.tag.kind {
        // A program may read `HP` after an allocation, to reach back, or before a row of `sth` and `stmh`.
        Kind::HeapAddress(_) => {
            let is_before_block = (address.wrapping_sub(first) as Word) < 0;
            is_before_block || block.kind != BlockKind::Reserved
        }
        // A record may be a row of single words, of which the program keeps one pointer.
        _ => {
            let neighbour = state.memory.get(address);
            matches!(neighbour.role, Role::Block(Block { kind: BlockKind::Field, .. })) || neighbour.is_unknown()
        }
    };
    if is_allowed {
        return None;
    }
    Some(Doubt::new(Rule::OutsideBlock, Place::here(state), move || {
        outside_block(access, address, first, block).context(pointer.pushed_at.address, "this pushes the pointer")
    }))
}

fn outside_block(access: Access, address: Address, first: Address, block: Block) -> Draft {
    let offset = address.wrapping_sub(first) as Word;
    let title = if offset < 0 {
        format!("a pointer reaches {} before the start of its heap block", words(offset))
    } else {
        format!(
            "a pointer reaches {} past the end of its heap block",
            words(i64::from(offset) - i64::from(block.words) + 1)
        )
    };
    let made = match block.words {
        1 => format!("this made the block, which is the word at {first}"),
        count => format!("this made the block, from {first} to {}", first.wrapping_add(count - 1)),
    };
    let draft = Draft::warning(title, format!("this {} address {}", access.verb(), address as Word));
    let draft = draft.context(block.allocated_at.address, made);
    match (block.kind, block.words) {
        (BlockKind::Reserved, _) => draft.advice("an offset is wrong, or too little was added to HP"),
        (_, 1) => draft.advice("an offset is wrong, or the word that was loaded is not the pointer that was meant"),
        (_, count) => draft.advice(format!(
            "`stmh {count}` gives the address of the last word, so the fields lie at offsets -{} to 0 from that",
            count - 1
        )),
    }
}
