//! The interpreter must fit a small native stack however its handlers were compiled.
//!
//! `.ci/run` repeats these tests in the worst build there can be, where every handler calls the next and none jumps.

use std::thread;

use ssm_bytecode::assemble_text;

use crate::{BufferHost, Engine, Interpreter, Options, Stop, Vm};

const SMALL_STACK_BYTES: usize = 256 << 10;

/// Enough to overflow that stack if each turn of a loop left even one return address on it.
const STEPS: u64 = 1_000_000;

/// Runs an endless loop, with `|` between its lines, on a small stack. It must stop exactly where `step` does.
fn check_loop(lines: &str) {
    let image = assemble_text(&lines.replace('|', "\n")).unwrap();
    let load = || Vm::new(&image, Options::default()).unwrap();
    let mut expected = load();
    assert_eq!(expected.run(&mut BufferHost::default(), Some(STEPS)), Stop::OutOfSteps);

    let mut interpreter = Interpreter::new(load());
    let run = || interpreter.run(&mut BufferHost::default(), Some(STEPS));
    let small_thread = thread::Builder::new().stack_size(SMALL_STACK_BYTES);
    let stop = thread::scope(|scope| small_thread.spawn_scoped(scope, run).unwrap().join().unwrap());
    assert_eq!(stop, Stop::OutOfSteps);
    assert_eq!(interpreter.vm().registers(), expected.registers());
    assert_eq!(interpreter.vm().memory(), expected.memory());
}

#[test]
fn a_counting_loop_fits_a_small_stack() {
    check_loop("link 1|again: ldl 1|ldc 1|add|stl 1|bra again");
}

#[test]
fn a_loop_of_computed_jumps_fits_a_small_stack() {
    check_loop("again: ldc f|jsr|ldc again|str PC|f: link 0|ldr R7|ldc 1|add|str R7|unlink|ret");
}

/// No two of these instructions share a handler, so each block runs as many handlers as it has steps.
#[test]
fn a_loop_of_full_blocks_fits_a_small_stack() {
    check_loop(&format!("link 9|again: {}bra again", "ldml 1 3|neg|stml 2 3|".repeat(40)));
}
