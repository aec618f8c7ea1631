//! Runs the back end's improvements by themselves, for [`crate::pass_snapshots`].

use std::mem;

use super::{Assembly, generate, peephole};
use crate::Options;
use crate::ir::listing;
use crate::pass_snapshots::{self, Stages, lower};

#[test]
fn peephole() {
    pass_snapshots::check("peephole", |source| {
        let mut assembly = assemble(source, false);
        let before = assembly.text(None);
        assembly.code.lines = peephole::improve(mem::take(&mut assembly.code.lines));
        Stages { before, after: assembly.text(None), after_all: assemble(source, true).text(None) }
    });
}

/// Tail calls become jumps while the code is emitted, so what comes before them is the IR.
#[test]
fn tail_calls() {
    pass_snapshots::check("tail_calls", |source| Stages {
        before: listing::list(&lower(source), None),
        after: assemble(source, false).text(None),
        after_all: assemble(source, true).text(None),
    });
}

/// The IR is never optimised here, so that the functions stay as the case has them.
fn assemble(source: &str, optimise: bool) -> Assembly {
    generate(lower(source), &Options { optimise, ..Options::default() }).unwrap()
}
