//! Any bytes, as SimPL, Lisp, BIPL, BAL or BML: the messages and the listing are safe to print, what is accepted
//! compiles, and the optimiser does not change what it prints.
#![no_main]

mod checks;

use ssm_compiler::{Assembly, Language, NoIncludes, Options, compile};
use ssm_source::{Sources, decode};
use ssm_vm::{BufferHost, Cause, Engine, Interpreter, Stop, Vm};

/// The output and the message of the failure, unless the run takes too long.
fn outcome(assembly: &Assembly) -> Option<(String, Option<String>)> {
    let (vm, mut host) = (Vm::new(&assembly.image(None), ssm_vm::Options::default()).unwrap(), BufferHost::default());
    match Interpreter::new(vm).run(&mut host, Some(20_000)) {
        Stop::OutOfSteps => return None,
        Stop::Fault(fault) => assert_eq!(fault.cause, Cause::Reported),
        stop => assert_eq!(stop, Stop::Halted),
    }
    Some((host.output, host.failure))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, text)) = bytes.split_first() else { return };
    let (mut sources, mut options) = (Sources::default(), Options::default());
    let languages = [Language::Simpl, Language::Lisp, Language::Bipl, Language::Bal, Language::Bml];
    (options.language, options.lazy) = (languages[usize::from(choice) % languages.len()], choice >= 128);
    let file = sources.add("fuzz", decode(text));
    match compile(&mut sources, file, &mut NoIncludes, &options) {
        Ok(optimised) => {
            checks::text_and_image_agree(&optimised, &sources);
            checks::listing_is_printable(&mut sources, file, &options);
            options.optimise = false;
            let plain = compile(&mut sources, file, &mut NoIncludes, &options).unwrap();
            if let (Some(a), Some(b)) = (outcome(&optimised), outcome(&plain)) {
                assert_eq!(a, b);
            }
        }
        Err(errors) => checks::diagnostics_are_printable(&sources, &errors),
    }
});
