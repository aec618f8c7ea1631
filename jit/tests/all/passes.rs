//! What each pass does to a small function, in the real pipeline.
//!
//! `tests/passes/PASS.ssm` defines `f`, which is called with a pointer into the heap (`ldl -3`) and a counter (`ldl -2`).
//! `PASS.snap` has the first region's IR before and after each run of that pass, as a diff. In the source, a line
//! `; threshold N` lets the JIT profile first, and `; skip PASS...` keeps the example small.
//! A pass may have more examples, named `PASS-TOPIC.ssm`.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use similar::TextDiff;
use ssm_jit::{Listing, Optimisation, Report, Threshold};

use crate::{assemble, reports};

const CALLER: &str = "again: ldc 3000|ldr R7|bsr f|ajs -2|ldr R7|ldc 1|add|lds 0|str R7|ldc 400|lt|brt again|halt|";

#[test]
fn every_pass_does_what_its_snapshot_shows() {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/passes");
    let mut passes = Vec::new();
    for path in fs::read_dir(&directory).unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "ssm") {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let pass = name.split('-').next().unwrap().to_owned();
            let changes = changes(&pass, &fs::read_to_string(&path).unwrap());
            assert!(!changes.is_empty(), "{pass} does nothing to its example");
            insta::with_settings!({ snapshot_path => &directory, prepend_module_to_snapshot => false, omit_expression => true }, {
                insta::assert_snapshot!(name, changes);
            });
            passes.push(pass);
        }
    }
    for optimisation in Optimisation::all() {
        assert!(passes.iter().any(|pass| pass == optimisation.name()), "{} has no example", optimisation.name());
    }
}

fn changes(pass: &str, source: &str) -> String {
    let setting = |name: &str| source.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default();
    let threshold = Threshold::Fixed(setting("; threshold ").parse().unwrap_or(1));
    let skipped: Vec<_> =
        setting("; skip ").split_whitespace().map(|name| Optimisation::named(name).unwrap()).collect();
    let mut image = assemble(&(CALLER.to_owned() + source));
    image.debug.lines.clear();

    let mut changes = String::new();
    let mut before = String::new();
    let reports = reports(&image, threshold, &[Listing::Passes], |jit| jit.skip(&skipped));
    // The first region's listings come after the code of the stubs, and before its own.
    for report in reports.into_iter().skip_while(|report| matches!(report, Report::Code { .. })) {
        let Report::Listing(listing) = report else { break };
        let (heading, after) = listing.split_once('\n').unwrap();
        // A procedure's listings follow those of its region.
        if heading.ends_with(": after discover") {
            before.clear();
        }
        if heading.ends_with(&format!(": after {pass}")) {
            writeln!(changes, "{heading}").unwrap();
            for change in TextDiff::from_lines(before.as_str(), after).iter_all_changes() {
                writeln!(changes, "{}", format!("{} {change}", change.tag()).trim_end()).unwrap();
            }
        }
        before = after.to_owned();
    }
    changes
}
