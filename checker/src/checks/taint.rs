//! The rules about tainted words. A program may copy such a word and compute with it, but not let it decide anything.

use ssm_bytecode::Opcode;
use ssm_vm::Vm;

use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::moment::Moment;
use crate::state::tag::{Kind, Tag, Taint};

/// What a word decides.
#[derive(Clone, Copy, PartialEq, Eq)]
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
        report_use(tag, taint, loaded_at, usage, state, vm, reporter);
    }
}

#[cold]
fn report_use(tag: Tag, taint: Taint, loaded_at: Moment, usage: Use, state: &State, vm: &Vm, reporter: &mut Reporter) {
    let (rule, what, origin) = match taint {
        Taint::ReturnAddress => (Rule::ReturnAddressAsNumber, "a return address", "this call pushed it"),
        Taint::SavedMp => (Rule::SavedMpAsNumber, "a saved MP", "it was saved here"),
        Taint::UnsetLocal => (Rule::UnsetLocal, "a stack word that was never set", "this made room for it"),
        Taint::UnsetResult => (Rule::UnsetResult, "the value of RR, which nothing has set,", ""),
        Taint::UnsetHeapWord => (Rule::UnsetHeapWord, "a heap word that was never set", "its address comes from here"),
        Taint::DoubtedTruth if usage != Use::Branch => return,
        Taint::Doubted | Taint::DoubtedTruth => return reporter.confirm_word(tag, usage.harm(), state, vm),
    };
    reporter.report(rule, state, vm, || {
        let mut draft = Draft::warning(format!("{what} {}", usage.predicate()), "it comes out here");
        if loaded_at != tag.made_at {
            draft = match vm.instruction(loaded_at.address).map(|instruction| instruction.opcode) {
                Some(Opcode::Ajs) => draft
                    .cause(loaded_at, "this raises SP over it")
                    .advice("the `ajs` has the wrong sign, or reserves a word that nothing sets"),
                Some(Opcode::Sts | Opcode::Stl | Opcode::Sta | Opcode::Stms) => {
                    draft.cause(loaded_at, "it was moved here")
                }
                _ => draft.cause(loaded_at, "it was read here"),
            };
        }
        if taint == Taint::UnsetResult {
            draft = draft
                .advice("a `str RR` is missing, or RR is loaded where there is no result; a `trap` pushes its own");
        }
        draft.cause(tag.made_at, origin)
    });
}

impl Use {
    /// Completes a sentence that starts with the word.
    fn predicate(self) -> &'static str {
        match self {
            Use::Branch => "decides a branch",
            Use::Address => "is used as an address",
            Use::Jump => "is used as the target of a jump",
            Use::Divisor => "is used as a divisor",
            Use::Output => "decides the output",
        }
    }

    /// The remark about the instruction at which a doubted word comes out.
    pub(super) fn harm(self) -> &'static str {
        match self {
            Use::Branch => "the wrong value decides this branch",
            Use::Address => "the wrong value is used as an address here",
            Use::Jump => "the wrong value decides where this jumps",
            Use::Divisor => "the wrong value is the divisor here",
            Use::Output => "the wrong value decides this output",
        }
    }
}
