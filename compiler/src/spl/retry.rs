//! The three loops that type the whole program again after an attempt has failed.
//!
//! Hindley-Milner inference needs one pass. But &SPL has three questions that must be answered before or during that
//! pass, and whose answers depend on the types that it finds. So the first attempt assumes the usual answer to each,
//! and after an error a loop tries other answers. Each loop runs the next one in full for each of its own attempts.
//!
//! # 1. Calls of a name that both a function and a variable have: [`resolve_and_check`]
//!
//! - **Why:** such a call reaches the nearer variable if that can hold a function. This depends on the variable's
//!   type, and names are bound before types are inferred.
//! - **Repeats:** name resolution and loop 2, twice in a round. The first run binds these calls to the variable, unless
//!   it is known to hold no function. If that fails, a second run leaves the calls out, to see what the rest of the
//!   program says about the variables.
//! - **Ends:** when there is no error or no such call, or when a round rules out no further variable.
//! - **Bound:** [`MOST_ROUNDS`] rounds and one last run.
//!
//! # 2. The class of `p` in `p->name`: [`check_with_postponing`]
//!
//! - **Why:** if a function does not show the class, its callers may. But a function that waits for them cannot be
//!   polymorphic in that object, so waiting is the last resort.
//! - **Repeats:** loop 3, with a [`Postpone`] policy that leaves more to the callers each time.
//! - **Ends:** at the first success. There is no second run if name resolution has failed, or if the policy made no
//!   difference to the first.
//! - **Bound:** there are three policies.
//!
//! # 3. Members that lead back to their own class: [`check_with_recursive_members`]
//!
//! - **Why:** nothing shows that `var next;` points to its own class until unification fails on an infinite type.
//! - **Repeats:** [`check`], assuming one more [`RecursiveMember`](super::check::RecursiveMember) each time.
//! - **Ends:** when an attempt finds no further such member, or has the same errors as the best one so far.
//! - **Bound:** the first attempt, and one for each of [`MOST_RECURSIVE_MEMBERS`].
//!
//! # The cost
//!
//! A program whose first attempt succeeds is typed once. No bound depends on the size of the program, and together
//! they allow (2 × 8 + 1) × 3 × (1 + 16) = 867 attempts. Each attempt has the [limits](crate::limits) to itself.

use rustc_hash::FxHashSet;
use ssm_source::{Diagnostic, Sources};

use super::check::{Assumptions, Attempt, Input, Postpone, Typed, check};
use super::load::Loaded;
use super::resolve::{AmbiguousCalls, Names, resolve};
use super::syntax::ast::VarId;

/// How often loop 1 may rule out variables. One round is not always enough, because the type of a variable can follow
/// from a call that the round before has decided.
const MOST_ROUNDS: usize = 8;

/// How many members loop 3 may assume to be recursive.
const MOST_RECURSIVE_MEMBERS: usize = 16;

/// Loop 1: binds the names and infers the types, and finds out which variables a call cannot mean.
pub(super) fn resolve_and_check(loaded: &Loaded, sources: &Sources) -> (Names, Typed, Vec<Diagnostic>) {
    let run = |uncallable: &FxHashSet<VarId>, ambiguous: AmbiguousCalls| {
        let mut name_errors = Vec::new();
        let names = resolve(loaded, uncallable, ambiguous, &mut name_errors);
        let attempt = check_with_postponing(Input { loaded, names: &names, sources, name_errors: &name_errors });
        (names, attempt.typed, attempt.errors)
    };
    let mut uncallable = FxHashSet::default();
    let mut rounds = 0;
    loop {
        let (names, typed, errors) = run(&uncallable, AmbiguousCalls::BindToVariable);
        if errors.is_empty() || names.ambiguous_calls.is_empty() || rounds == MOST_ROUNDS {
            return (names, typed, errors);
        }
        let known_before = uncallable.len();

        // An error at the call itself rules the variable out. The run below would miss `var head = head(xs);`, where
        // the variable's type stays open without the call, but cannot be a function that takes a list of itself.
        for span in errors.iter().filter_map(Diagnostic::span) {
            if let Some(&variable) = names.ambiguous_calls.get(&span) {
                uncallable.insert(variable);
            }
        }
        let (_, mut without_calls, _) = run(&uncallable, AmbiguousCalls::LeaveUnbound);
        for &variable in &names.named_like_functions {
            if !without_calls.can_hold_function(variable) {
                uncallable.insert(variable);
            }
        }

        if uncallable.len() == known_before {
            return (names, typed, errors);
        }
        rounds += 1;
    }
}

/// Loop 2: leaves the class of more and more objects to the rest of the program.
fn check_with_postponing(input: Input) -> Attempt {
    let first = check_with_recursive_members(input, Postpone::OnlyGlobals);
    if first.errors.is_empty() || !input.name_errors.is_empty() || !first.postponing_may_help {
        return first;
    }
    for postpone in [Postpone::WithoutEvidence, Postpone::InsteadOfGuessing] {
        let attempt = check_with_recursive_members(input, postpone);
        if attempt.errors.is_empty() {
            return attempt;
        }
    }
    // All have failed, and the first attempt's messages are the clearest.
    first
}

/// Loop 3: assumes one more member to be recursive after each attempt that finds one. Returns the best attempt.
fn check_with_recursive_members(input: Input, postpone: Postpone) -> Attempt {
    let mut assumed = Vec::new();
    let mut best = check(input, Assumptions { postpone, recursive_members: &assumed });
    let mut found = best.recursive_member.take();
    while let Some(member) = found
        && assumed.len() < MOST_RECURSIVE_MEMBERS
    {
        assumed.push(member);
        let mut next = check(input, Assumptions { postpone, recursive_members: &assumed });
        let changed_nothing = next.errors == best.errors;
        found = if changed_nothing { None } else { next.recursive_member.take() };
        // A wrong assumption must not make the messages worse. An attempt that asks for yet another assumption is
        // unfinished, so it has to be strictly better.
        let is_better = match found {
            Some(_) => next.errors.len() < best.errors.len(),
            None => next.errors.len() <= best.errors.len(),
        };
        if is_better {
            best = next;
        }
    }
    best
}
