//! The passes from IR to IR, and the order in which they run.
//!
//! Each is a function `run` in a file of its own, and leaves a region that means what it meant before. `jit/tests/passes/`
//! has an example for each, with the IR before and after.

mod convert_ifs;
mod defer_counts;
mod drop_checks;
mod duplicate_tails;
mod fold_constants;
mod forward_loads;
mod hoist_checks;
mod hoist_invariants;
mod insert_polls;
mod merge_blocks;
mod merge_checks;
mod number_values;
mod pin_addresses;
mod promote_places;
mod prune_parameters;
mod remove_dead_code;
mod select_addresses;
mod share_exits;
mod sink_arithmetic;
mod sink_stores;
mod split_edges;
mod spread_divisions;
mod unroll_loops;
mod use_ranges;

use ssm_vm::tier::Ground;

use crate::analysis::Flow;
use crate::ir::Region;

/// What a region is compiled for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Target {
    pub ground: Ground,
    /// Whether steps are counted exactly. Otherwise the count only serves to notice an interrupt in time.
    pub is_counting: bool,
}

struct Pass {
    name: &'static str,
    run: fn(&mut Region, &Flow, Target),
    changes: Changes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Changes {
    /// The pass may add, remove or redirect edges, so the [`Flow`] has to be worked out again.
    Edges,
    Operations,
}

macro_rules! pipeline {
    ($($pass:ident: $changes:ident,)*) => {
        &[$(Pass { name: stringify!($pass), run: $pass::run, changes: Changes::$changes },)*]
    };
}

/// All passes.
const PIPELINE: &[Pass] = pipeline! {
    // Reshape the graph. That is easy so far, because values go from block to block only through places.
    merge_blocks: Edges,
    convert_ifs: Edges,
    duplicate_tails: Edges,
    unroll_loops: Edges,
    split_edges: Edges,

    // Load, compute and check each thing once. A forwarded load can show that two addresses are the same, and so on.
    promote_places: Operations,
    pin_addresses: Operations,
    prune_parameters: Operations,
    fold_constants: Operations,
    number_values: Operations,
    forward_loads: Operations,
    fold_constants: Operations,
    number_values: Operations,
    forward_loads: Operations,
    use_ranges: Operations,
    merge_checks: Operations,
    drop_checks: Edges,
    hoist_checks: Operations,

    // Leave to the exits what only they need.
    insert_polls: Operations,
    defer_counts: Operations,
    sink_stores: Operations,
    share_exits: Operations,
    prune_parameters: Operations,
    remove_dead_code: Operations,

    // Decide where the remaining arithmetic is done.
    select_addresses: Operations,
    number_values: Operations,
    hoist_invariants: Operations,
    sink_arithmetic: Operations,
    spread_divisions: Operations,
};

/// These cannot be left out. All others only make the code faster.
const REQUIRED: [&str; 3] = ["split_edges", "pin_addresses", "insert_polls"];

/// A pass that can be left out, to see what it gains or whether it has a bug.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Optimisation(&'static str);

impl Optimisation {
    /// Each of them once, in the order in which they first run.
    pub fn all() -> impl Iterator<Item = Optimisation> {
        let is_first = |index: usize, name| PIPELINE[..index].iter().all(|earlier| earlier.name != name);
        let names = PIPELINE.iter().map(|pass| pass.name).enumerate();
        names
            .filter(move |&(index, name)| is_first(index, name) && !REQUIRED.contains(&name))
            .map(|(_, name)| Optimisation(name))
    }

    /// The one with this name.
    pub fn named(name: &str) -> Option<Optimisation> {
        Optimisation::all().find(|optimisation| optimisation.name() == name)
    }

    /// The name of its file.
    pub fn name(self) -> &'static str {
        self.0
    }
}

/// Runs the passes that are not `skipped`, and shows the region to `after_pass` each time.
pub(crate) fn run(
    region: &mut Region,
    target: Target,
    skipped: &[Optimisation],
    mut after_pass: impl FnMut(&str, &Region),
) {
    let mut flow = Flow::of(region);
    for pass in PIPELINE.iter().filter(|pass| !skipped.contains(&Optimisation(pass.name))) {
        (pass.run)(region, &flow, target);
        if pass.changes == Changes::Edges {
            flow = Flow::of(region);
        }
        after_pass(pass.name, region);
    }
}
