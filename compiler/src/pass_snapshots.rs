//! Before-and-after snapshots of single passes.
//!
//! `tests/passes/PASS.spl` holds the cases of a pass: small programs, each after a line `=== title`. What becomes of
//! them is recorded beside it, in `PASS.snap`. A snapshot ends with the result of the real pipeline, so it also
//! changes if that stops running the pass.

use std::fs;
use std::path::Path;

use ssm_source::Sources;

use crate::ir::Program;
use crate::{Goal, NoIncludes, Options, front_end};

/// A case at three stages, as text.
pub(crate) struct Stages {
    pub(crate) before: String,
    pub(crate) after: String,
    /// What the compiler makes of the source when it optimises.
    pub(crate) after_all: String,
}

/// Compares the `stages` of each case's source with the snapshot.
pub(crate) fn check(pass: &str, stages: impl Fn(&str) -> Stages) {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/passes");
    let cases = fs::read_to_string(directory.join(pass).with_extension("spl")).unwrap();
    let mut report = String::new();
    // What stands before the first title is no case.
    for case in cases.split("=== ").skip(1) {
        let (title, source) = case.split_once('\n').unwrap();
        let Stages { before, after, after_all } = stages(source);
        assert_ne!(before, after, "`{pass}` changes nothing in `{title}`");
        report += &format!("=== {title}\n{}\n\n--- before\n{before}\n--- after {pass}\n{after}\n", source.trim_end());
        if after_all == after {
            report += "--- after all passes: the same\n\n";
        } else {
            report += &format!("--- after all passes\n{after_all}\n");
        }
    }
    insta::with_settings!({ snapshot_path => directory, prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(pass, report);
    });
}

/// The IR of all functions in `source`, which needs no `main`.
pub(crate) fn lower(source: &str) -> Program {
    let mut sources = Sources::default();
    let file = sources.add("case.spl", source);
    front_end(&mut sources, file, &mut NoIncludes, &Options::default(), Goal::Check)
        .unwrap_or_else(|errors| panic!("{}", errors[0].render(&sources, false)))
}
