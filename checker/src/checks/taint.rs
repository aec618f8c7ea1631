//! The rules about tainted words. A program may copy such a word and compute with it, but not let it decide anything.

use ssm_bytecode::Address;
use ssm_vm::Vm;

use crate::finding::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::tag::{Kind, NOWHERE, Tag, Taint};

/// What a word decides.
#[derive(Clone, Copy)]
pub(crate) enum Use {
    Branch,
    Address,
    Jump,
    Divisor,
    Output,
}

#[inline(always)]
pub(super) fn check_use(tag: Tag, usage: Use, state: &State, vm: &Vm, reporter: &mut Reporter) {
    if let Kind::Tainted { taint, loaded_at } = tag.kind {
        reporter.report(broken_rule(taint), state, vm, move || message(taint, usage, tag.made_at, loaded_at));
    }
}

#[cold]
fn broken_rule(taint: Taint) -> Rule {
    match taint {
        Taint::ReturnAddress => Rule::ReturnAddressAsNumber,
        Taint::SavedMp => Rule::SavedMpAsNumber,
        Taint::UnsetLocal => Rule::UnsetLocal,
        Taint::UnsetResult => Rule::UnsetResult,
        Taint::UnsetHeapWord => Rule::UnsetHeapWord,
        Taint::Code => Rule::LoadFromCode,
    }
}

fn message(taint: Taint, usage: Use, made_at: Address, loaded_at: Address) -> Draft {
    let (what, origin) = match taint {
        Taint::ReturnAddress => ("a return address", "this call pushed it"),
        Taint::SavedMp => ("a saved MP", "it was saved here"),
        Taint::UnsetLocal => ("a stack word that was never set", "this made room for it"),
        Taint::UnsetResult => ("an RR that was not set", "this call did not set RR"),
        Taint::UnsetHeapWord => ("a heap word that was never set", "its address is from here"),
        Taint::Code => ("a word of the code", "this made the pointer, which is not one"),
    };
    let decides = match usage {
        Use::Branch => "decides a branch",
        Use::Address => "is used as an address",
        Use::Jump => "is jumped to",
        Use::Divisor => "is used as a divisor",
        Use::Output => "decides the output",
    };
    let mut draft = Draft::warning(format!("{what} {decides}"), "it comes out here");
    if loaded_at != made_at {
        draft = draft.cause(loaded_at, "it was read here");
    }
    if made_at != NOWHERE {
        draft = draft.cause(made_at, origin);
    }
    draft
}
