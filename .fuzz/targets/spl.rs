//! Any bytes, as &SPL: the messages and the listing are safe to print, what is accepted compiles, and formatting
//! settles at once.
#![no_main]

mod checks;

use ssm_compiler::{NoIncludes, Options, check, compile, format};
use ssm_source::{Sources, decode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut sources, options) = (Sources::default(), Options::default());
    let file = sources.add("fuzz.spl", decode(bytes));
    let verdict = check(&mut sources, file, &mut NoIncludes, &options);
    match verdict.clone().and_then(|()| compile(&mut sources, file, &mut NoIncludes, &options)) {
        Ok(assembly) => {
            checks::text_and_image_agree(&assembly, &sources);
            checks::listing_is_printable(&mut sources, file, &options);
        }
        Err(errors) => {
            assert!(!errors.is_empty());
            checks::diagnostics_are_printable(&sources, &errors);
        }
    }
    if let Ok(formatted) = format(&sources, file) {
        let again = sources.add("formatted.spl", formatted.clone());
        assert_eq!(format(&sources, again).as_ref(), Ok(&formatted));
        assert_eq!(check(&mut sources, again, &mut NoIncludes, &options).is_ok(), verdict.is_ok(), "{formatted}");
    }
});
