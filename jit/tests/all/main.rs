//! Tests of what the JIT does on its way to the right result. `tests/engines/` in the workspace tests that result.

mod lockstep;
mod passes;
mod watch;

use std::sync::mpsc;

use ssm_bytecode::Image;
use ssm_jit::{Jit, Listing, Report, Threshold, Watch};
use ssm_vm::{BufferHost, Engine, Options, Vm};

/// No program of these tests needs more.
const MAX_STEPS: u64 = 1_000_000;

/// The lines of `text` may also be separated by `|`.
fn assemble(text: &str) -> Image {
    ssm_bytecode::assemble_text(&text.replace('|', "\n")).unwrap()
}

fn load(image: &Image) -> Vm {
    Vm::new(image, Options::default()).unwrap()
}

/// Runs a program on a JIT that `prepare` has seen, and gives all that is reported.
fn reports(image: &Image, threshold: Threshold, listings: &[Listing], prepare: impl FnOnce(&mut Jit)) -> Vec<Report> {
    let (sender, receiver) = mpsc::channel();
    let mut jit = Jit::new(load(image), threshold);
    let report = Box::new(move |report| sender.send(report).unwrap());
    jit.watch(Watch { image: image.clone(), log: true, listings: listings.to_vec(), report });
    prepare(&mut jit);
    jit.run(&mut BufferHost::default(), Some(MAX_STEPS));
    receiver.try_iter().collect()
}

#[test]
fn a_jit_can_move_to_another_thread() {
    let mut jit = Jit::new(load(&assemble("ldc 7|trap 0")), Threshold::Automatic);
    let stop = std::thread::spawn(move || jit.run(&mut BufferHost::default(), None));
    assert_eq!(stop.join().unwrap(), ssm_vm::Stop::Halted);
}
