//! Edits that remove what nothing uses.

use super::edit::{Edit, Subject};
use crate::syntax::*;

/// Removes all of it at once. This is tried after each edit that is kept.
pub(super) fn everything(subject: &Subject<'_>) -> Vec<Edit> {
    vec![subject.edit(|program| while remove_unused(program) {})]
}

/// Removes one function or global. A compiler can go wrong because of one that is never used.
pub(super) fn items(subject: &Subject<'_>) -> Vec<Edit> {
    let unused = (0..subject.program.items.len()).filter(|&index| !is_used(subject.program, index));
    unused.map(|index| subject.edit(|program| _ = program.items.remove(index))).collect()
}

/// Returns whether there was anything.
fn remove_unused(program: &mut Program) -> bool {
    let count = |program: &Program| program.names().count();
    let before = count(program);
    let mut is_kept = reachable(program).into_iter();
    program.items.retain(|_| is_kept.next().unwrap_or(true));
    for function in program.functions_mut() {
        let used: Vec<Name> = function.expressions().filter_map(Expr::place).map(|place| place.name.clone()).collect();
        function.rewrite_blocks(&mut |block| {
            block.retain(|statement| !matches!(statement, Stmt::Declare(local) if !used.contains(&local.name)));
        });
    }
    count(program) < before
}

/// For each item, whether `main` leads to it.
fn reachable(program: &Program) -> Vec<bool> {
    let mut is_reached = vec![false; program.items.len()];
    let mut waiting = vec![Name::from(MAIN)];
    while let Some(name) = waiting.pop() {
        if let Some(index) = program.items.iter().position(|item| *item.name() == name)
            && !is_reached[index]
        {
            is_reached[index] = true;
            waiting.extend(mentioned(&program.items[index]).cloned());
        }
    }
    is_reached
}

fn is_used(program: &Program, index: usize) -> bool {
    let name = program.items[index].name();
    let mut others = program.items.iter().filter(|item| item.name() != name);
    &**name == MAIN || others.any(|item| mentioned(item).any(|mentioned| mentioned == name))
}

/// The names of the functions and globals that `item` uses.
fn mentioned(item: &Item) -> impl Iterator<Item = &Name> {
    item.expressions().into_iter().filter_map(|expr| match expr.place() {
        Some(Place { name, slot: Slot::Global(_), .. }) => Some(name),
        _ => expr.as_own_call().map(|call| &call.name),
    })
}
