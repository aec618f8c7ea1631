//! What the tests of &SPL and of the other languages share.

use ssm_bytecode::Image;
use ssm_checker::{Checker, Progress};
use ssm_vm::{BufferHost, Options, Vm};

/// An unoptimised checker is slow, and a run that collects at every allocation has shown its habits by then.
const CHECKED_STEPS: u64 = 300_000;

pub(crate) fn assert_no_finding(name: &str, image: &Image, input: &str) {
    let (mut vm, mut host) = (Vm::new(image, Options::default()).unwrap(), BufferHost::with_input(input));
    if let Progress::Found(finding) = Checker::new(image).run(&mut vm, &mut host, Some(CHECKED_STEPS)) {
        panic!("{name}\n{}", finding.render(&image.debug, false));
    }
}
