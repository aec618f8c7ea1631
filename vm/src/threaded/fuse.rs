//! Picks one handler for as many operations as possible: the jump between handlers is what costs most.
//!
//! The sequences that have a handler are given by a small state machine. Each state is a function
//! that is generic in the operations accepted so far, so the Rust compiler makes a handler for every path.

use super::cpu::{Handler, handler};
use super::ops::{self, Kind, Op};

/// The handler for the first operations of `kinds`, and how many it performs.
pub(super) fn longest(kinds: &[Kind]) -> (Handler, usize) {
    match start::<()>(kinds, 0) {
        (_, 0) => (kinds[0].handler(), 1),
        fused => fused,
    }
}

/// Each row is `state: operations => next state, ..., _ => state to try without accepting any`.
macro_rules! states {
    ($($state:ident: $($($kind:ident)|+ => $next:ident,)* _ => $otherwise:ident;)*) => {$(
        fn $state<Accepted: Op>(kinds: &[Kind], count: usize) -> (Handler, usize) {
            match kinds.get(count) {
                $($(Some(Kind::$kind) => $next::<(Accepted, ops::$kind)>(kinds, count + 1),)+)*
                _ => $otherwise::<Accepted>(kinds, count),
            }
        }
    )*};
}

states! {
    start: Ldl | Ldc | Ldr => one_operand, Lds => operator, Ldla => saved_mp, Ajs => popped_arguments,
        Str => result, Stmh | StmhPair => sink, Not => comparison, _ => epilogue_or_operator;

    // An expression: up to two operands, an operator, and what becomes of the value.
    one_operand: Ldl | Ldc => operator, _ => operator;
    operator: Add | Sub | Mul | And | DivBy | ModBy | Mod => sink, Eq | Ne | Lt | Gt | Le | Ge => comparison,
        Brf | Brt | Lda => done, _ => sink;
    comparison: Brf | Brt => done, _ => done;
    sink: Stl => stored, Lda | Sta | Str | Ldc => done, _ => done;
    stored: Jump => done, _ => done;

    // The start and the end of a function, and what follows a call.
    saved_mp: SpToMp => new_frame, _ => done;
    new_frame: Ajs => done, _ => done;
    result: MpToSp => old_frame, _ => done;
    epilogue_or_operator: MpToSp => old_frame, _ => operator;
    old_frame: PopMp => closed_frame, _ => done;
    closed_frame: Ret => done, Sts => moved_return_address, _ => done;
    moved_return_address: Ajs => returning, _ => returning;
    returning: Ret => done, _ => done;
    popped_arguments: Ldr => fetched_result, Ldl => done, _ => done;
    fetched_result: Add | Stl => done, _ => done;
}

fn done<Accepted: Op>(_: &[Kind], count: usize) -> (Handler, usize) {
    (handler::<Accepted>, count)
}
