//! Explains where a wrong pointer comes from. The rules about the code and `bad-pointer` both need that.

use ssm_bytecode::Address;
use ssm_vm::Vm;

use crate::access::Pointer;
use crate::draft::Draft;
use crate::state::moment::Moment;

#[derive(Clone, Copy)]
pub(super) struct PointerOrigin {
    pointer: Pointer,
    /// It points past the start of the heap, but the code is so long that it is still inside that.
    is_covered_by_code: bool,
}

impl PointerOrigin {
    pub(super) fn of(pointer: Pointer, vm: &Vm) -> PointerOrigin {
        let covered = vm.layout().heap_start()..vm.code_size();
        PointerOrigin { pointer, is_covered_by_code: covered.contains(&(pointer.value as Address)) }
    }

    /// Adds the causes to `draft`, and the advice that fits the value.
    pub(super) fn explain(self, draft: Draft) -> Draft {
        let Pointer { tag, value, pushed_at, .. } = self.pointer;
        let origin = if pushed_at == tag.made_at { Moment::NEVER } else { tag.made_at };
        let draft = draft
            .cause(pushed_at, format!("this pushes the address {value}"))
            .cause(origin, format!("the {value} comes from here"));
        if value == 0 {
            draft.advice("the pointer is null: it is an empty list, or was never set, or lacks the base of the globals")
        } else if self.is_covered_by_code {
            draft.advice("the code is so long that it covers this address; a global there has to move past the code")
        } else {
            draft.advice(format!("{value} lacks the base that makes it an address, or is not the word that was meant"))
        }
    }
}
