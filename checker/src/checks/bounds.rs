//! The rules about an access that leaves the frame or the heap block that it is meant for.

use ssm_bytecode::{Address, Word};
use ssm_vm::Vm;

use crate::access::Access;
use crate::finding::{Draft, reserves, words};
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::frames::{BuiltBy, Frame};
use crate::state::memory::{Block, BlockKind, Role};
use crate::state::tag::{Kind, Tag};

/// Where the return address lies, counted from `MP`. The arguments lie below it.
const RETURN_ADDRESS_OFFSET: Word = -1;

/// Checks an access through `MP`, and returns whether it stays within the frame and its arguments.
#[inline(always)]
pub(super) fn check_frame_access(
    access: Access,
    address: Word,
    state: &State,
    vm: &Vm,
    reporter: &mut Reporter,
) -> bool {
    let Some(frame) = state.own_frame(vm) else { return true };
    let offset = address.wrapping_sub(frame.base);
    if offset > frame.locals && !is_pushed_local(address, frame, state) {
        reporter.report(Rule::LocalBeyondFrame, state, vm, move || beyond_frame(access, offset, frame));
        return false;
    }
    if offset < RETURN_ADDRESS_OFFSET
        && let Some(callers_frame) = frame_of_caller(frame, state)
        && address <= callers_frame.top()
    {
        reporter
            .report(Rule::BeyondArguments, state, vm, move || beyond_arguments(access, offset, callers_frame, state));
        return false;
    }
    true
}

/// Whether a word above the reserved locals can be a local that the program has made by pushing.
#[inline]
fn is_pushed_local(address: Word, frame: &Frame, state: &State) -> bool {
    if address > state.sp {
        return false;
    }
    // If `link` has reserved the locals, a word that was pushed and not yet read is an operand of an expression.
    let has_linked_locals = frame.built_by == BuiltBy::Link && frame.locals > 0;
    !(has_linked_locals && state.memory.get(address as Address).role.is_unread_operand())
}

/// The frame below `frame`, if a calling function owns it. A frame outside all calls is left out: it holds globals.
#[inline(always)]
fn frame_of_caller<'a>(frame: &Frame, state: &'a State) -> Option<&'a Frame> {
    state.frames.enclosing().filter(|below| 0 < below.depth && below.depth < frame.depth)
}

fn beyond_frame(access: Access, offset: Word, frame: &Frame) -> Draft {
    Draft::warning(format!("local {offset} lies beyond the frame"), format!("this {} it", access.verb()))
        .cause(frame.opened_at, reserves(frame.locals))
}

fn beyond_arguments(access: Access, offset: Word, callers_frame: &Frame, state: &State) -> Draft {
    let title = format!("MP{offset} is no argument, but lies in the frame of the caller");
    let draft = Draft::warning(title, format!("this {} it", access.verb()));
    let Some(call) = state.calls.innermost() else { return draft };
    // The arguments lie between the caller's last local and the return address.
    let arguments = i64::from(call.slot) - i64::from(callers_frame.top()) - 1;
    let pushed = if arguments > 0 { words(arguments) } else { "nothing".to_owned() };
    draft.cause(call.site, format!("the caller had pushed {pushed} for this call"))
}

/// Checks an access through `pointer`, and returns whether it stays within the heap block that this was made for.
#[inline]
pub(super) fn check_heap_access(
    access: Access,
    address: Address,
    pointer: Tag,
    state: &State,
    vm: &Vm,
    reporter: &mut Reporter,
) -> bool {
    let (Kind::Pointer(first) | Kind::HeapAddress(first)) = pointer.kind else { return true };
    let Role::Block(block) = state.memory.get(first).role else { return true };
    let is_inside = address.wrapping_sub(first) < block.words;
    if is_inside {
        return true;
    }
    let is_allowed = match pointer.kind {
        // A program may read `HP` after an allocation, to reach back, or before a row of `sth` and `stmh`.
        Kind::HeapAddress(_) => {
            let is_before_block = (address.wrapping_sub(first) as Word) < 0;
            is_before_block || block.kind != BlockKind::Reserved
        }
        // A record may be a row of single words, of which the program keeps one pointer.
        _ => matches!(state.memory.get(address).role, Role::Block(Block { kind: BlockKind::Field, .. })),
    };
    if !is_allowed {
        reporter.report(Rule::OutsideBlock, state, vm, move || outside_block(access, address, first, block));
    }
    is_allowed
}

fn outside_block(access: Access, address: Address, first: Address, block: Block) -> Draft {
    let offset = address.wrapping_sub(first) as Word;
    let place = if offset < 0 {
        format!("{} before", words(offset))
    } else {
        format!("{} past the end of", words(i64::from(offset) - i64::from(block.words) + 1))
    };
    let last = first.wrapping_add(block.words).wrapping_sub(1);
    let here = format!("this {} address {}", access.verb(), address as Word);
    Draft::warning(format!("an access {place} a heap block"), here)
        .cause(block.allocated_at, format!("the block was made here: {}, {first} to {last}", words(block.words)))
}
