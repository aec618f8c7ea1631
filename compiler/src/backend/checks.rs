//! Emits the code that reports a failed check, and the tests that the heap and the stack have room.

use ssm_bytecode::Register::HP;
use ssm_bytecode::Word;

use super::code::{HEAP_LIMIT, Operand, Target, op};
use super::linker::{Linker, Routine};
use super::writer::Writer;
use crate::ir::Landmark;
use crate::messages::STACK_EXHAUSTED;

/// A function that calls nothing and needs at most this many words does not test the stack's limit. It fits in the
/// reserve above that limit.
const UNCHECKED_WORDS: Word = 8;

/// A place to jump to that reports a failure. It makes a call, so that the report can tell where it came from.
pub(super) fn failure(out: &mut Writer, linker: &mut Linker, message: &str) -> Target {
    let failed = linker.target("failed");
    let routine = linker.routine(Routine::Fail(message.into()));
    out.cold_code(failed, vec![op!(Bsr, routine).with_comment(message)]);
    failed
}

/// Makes sure that `HP` points at a free cell, by running the collector if it does not.
pub(super) fn check_heap(out: &mut Writer, linker: &mut Linker) {
    // Testing in line is faster than calling a routine, but takes more code.
    let test_in_line = linker.options.optimise && !linker.options.memory_is_scarce();
    match linker.program.refill {
        Some(refill) if test_in_line => {
            let full = linker.target("refill");
            let free = linker.target("free");
            out.op(op!(Ldr, HP), 1);
            out.op(op!(Ldr, HEAP_LIMIT), 1);
            out.op(op!(Ge), -1);
            out.op(op!(Brt, full), -1);
            let mut collect = linker.call_without_arguments(refill);
            collect.push(op!(Bra, free));
            out.cold_code(full, collect);
            out.label(free);
        }
        _ => out.op(op!(Bsr, linker.routine(Routine::ReserveCell)), 0),
    }
}

/// Puts a test of the stack's limit before a finished function. Only `large` notices by itself that the stack is full.
pub(super) fn check_stack(out: &mut Writer, linker: &mut Linker, frame_words: Word) {
    let words = frame_words.saturating_add(out.max_depth());
    if linker.options.memory_is_scarce() && (out.has_calls() || words > UNCHECKED_WORDS) {
        // The test comes before the `link`, so the failure is reported at the call.
        let routine = linker.routine(Routine::Fail(STACK_EXHAUSTED.into()));
        let limit = op!(Ldc, Operand::Landmark(Landmark::StackLimit));
        out.prepend([op!(Ldsa, words), limit, op!(Gt), op!(Brt, routine)]);
    }
}
