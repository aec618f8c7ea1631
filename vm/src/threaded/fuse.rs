//! Superinstructions: one handler for as many operations as possible, since the jump between handlers costs most.
//!
//! The sequences that have a handler are given by a small state machine. Each state is a function
//! that is generic in the operations accepted so far, so the Rust compiler makes a handler for every path.
#![forbid(unsafe_code)]

use super::dispatch::{Handler, handler_of};
use super::ops::{self, Op, Operation};

pub(super) struct Superinstruction {
    pub handler: Handler,
    /// How many operations it performs.
    pub length: usize,
}

/// The one that performs the most of the first `operations`.
pub(super) fn longest(operations: &[Operation]) -> Superinstruction {
    let fused = start::<()>(operations, 0);
    if fused.length > 0 { fused } else { Superinstruction { handler: operations[0].handler(), length: 1 } }
}

/// Each row is `state: operations => next state, ..., _ => state to try without accepting any`.
macro_rules! states {
    ($($state:ident: $($($name:ident)|+ => $next:ident,)* _ => $otherwise:ident;)*) => {
        $(
            fn $state<Accepted: Op>(operations: &[Operation], length: usize) -> Superinstruction {
                match operations.get(length) {
                    $($(Some(Operation::$name { .. }) => $next::<(Accepted, ops::$name)>(operations, length + 1),)+)*
                    _ => $otherwise::<Accepted>(operations, length),
                }
            }
        )*

        /// The same states, for getting from the number of a path to its sequence.
        #[cfg(target_family = "wasm")]
        pub(super) mod paths {
            use crate::threaded::dispatch::Visitor;
            use crate::threaded::ops::{self, Op};

            $(
                pub(in crate::threaded) mod $state {
                    /// How many paths start in this state.
                    pub(in crate::threaded) const PATHS: u32 =
                        $([$(stringify!($name)),+].len() as u32 * super::$next::PATHS +)* super::$otherwise::PATHS;
                }

                #[inline(always)]
                pub(in crate::threaded) fn $state<Accepted: Op, V: Visitor>(mut path: u32, visitor: V) -> V::Output {
                    $($(
                        if path < $next::PATHS {
                            return $next::<(Accepted, ops::$name), V>(path, visitor);
                        }
                        path -= $next::PATHS;
                    )+)*
                    $otherwise::<Accepted, V>(path, visitor)
                }
            )*

            mod done {
                pub(super) const PATHS: u32 = 1;
            }

            #[inline(always)]
            fn done<Accepted: Op, V: Visitor>(_: u32, visitor: V) -> V::Output {
                visitor.visit::<Accepted>()
            }
        }
    };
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

fn done<Accepted: Op>(_: &[Operation], length: usize) -> Superinstruction {
    Superinstruction { handler: handler_of::<Accepted>(), length }
}
