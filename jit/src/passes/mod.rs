//! The passes from IR to IR, and the order in which they run.
//!
//! Each is a function `run` in a file of its own, and leaves a region that means what it meant before. `tests/` has
//! an example for each, with the IR before and after.

mod convert_ifs;
mod defer_counts;
mod drop_checks;
mod duplicate_tails;
mod fold_constants;
mod forward_loads;
mod hoist_invariants;
mod insert_polls;
mod merge_blocks;
mod number_values;
mod promote_places;
mod prune_parameters;
mod remove_dead_code;
mod select_addresses;
mod sink_arithmetic;
mod sink_stores;
mod split_edges;
mod unroll_loops;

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

#[derive(Clone, Copy)]
pub(crate) struct Pass {
    pub name: &'static str,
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

/// All passes. Only `split_edges` and `insert_polls` are needed; the others make the code faster.
pub(crate) const PIPELINE: &[Pass] = pipeline! {
    // Reshape the graph. That is easy so far, because values go from block to block only through places.
    merge_blocks: Edges,
    convert_ifs: Edges,
    duplicate_tails: Edges,
    unroll_loops: Edges,
    split_edges: Edges,

    // Load, compute and check each thing once. A forwarded load can show that two addresses are the same, and so on.
    promote_places: Operations,
    prune_parameters: Operations,
    fold_constants: Operations,
    number_values: Operations,
    forward_loads: Operations,
    fold_constants: Operations,
    number_values: Operations,
    forward_loads: Operations,
    drop_checks: Edges,

    // Leave to the exits what only they need.
    insert_polls: Operations,
    defer_counts: Operations,
    sink_stores: Operations,
    prune_parameters: Operations,
    remove_dead_code: Operations,

    // Decide where the remaining arithmetic is done.
    select_addresses: Operations,
    number_values: Operations,
    hoist_invariants: Operations,
    sink_arithmetic: Operations,
};

/// Runs `passes`, and shows the region to `after_pass` each time.
pub(crate) fn run(passes: &[Pass], region: &mut Region, target: Target, mut after_pass: impl FnMut(&Pass, &Region)) {
    let mut flow = Flow::of(region);
    for pass in passes {
        (pass.run)(region, &flow, target);
        if pass.changes == Changes::Edges {
            flow = Flow::of(region);
        }
        after_pass(pass, region);
    }
}
