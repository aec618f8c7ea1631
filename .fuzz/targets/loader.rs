//! Any bytes, as a `.ssmb`: what loads survives both round trips, runs the same under the checker, and
//! can be reported on.
#![no_main]

mod checks;

use ssm_bytecode::Image;
use ssm_checker::{Checker, Progress};
use ssm_vm::{BufferHost, Engine, Options, Vm};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // No mutation gets past the checksum, so the bytes are also tried as the contents of a sound file.
    let mut sealed = [b"\x8fSSM\x01", bytes].concat();
    sealed.extend(crc32fast::hash(&sealed).to_le_bytes());
    for image in [bytes, &sealed].into_iter().flat_map(Image::from_bytes) {
        checks::image_round_trips(&image);
        run(&image);
    }
});

fn run(image: &Image) {
    // One instruction can move all of memory, which on a big machine takes too long to be worth it.
    if image.layout.words() > 1 << 16 {
        return;
    }
    let mut options = Options::default();
    options.keep_going = image.code.len().is_multiple_of(2);
    let Ok(mut vm) = Vm::new(image, options) else { return };
    vm.run(&mut BufferHost::with_input("12\nab\n"), Some(50));
    checks::is_printable(&vm.backtrace().render(&image.debug));

    let Ok(mut checked) = Vm::new(image, options) else { return };
    let (mut checker, mut host) = (Checker::new(image), BufferHost::with_input("12\nab\n"));
    while let Progress::Found(finding) = checker.run(&mut checked, &mut host, Some(50)) {
        checks::is_printable(&finding.render(&image.debug, false));
    }
    assert!(checked.snapshot() == vm.snapshot() && checked.memory() == vm.memory(), "the checker changed the run");
}
