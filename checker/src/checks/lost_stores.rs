//! A store to a local that lies outside the locals of its frame, and that nothing ever reads.
//!
//! Its value was meant for another place, so what the program prints afterwards may be stale. But some compilers do
//! keep words in such places, and then the program reads at least one of them back.

use ssm_bytecode::{Opcode, Register};
use ssm_vm::Vm;

use crate::analysis::effect::ends_call;
use crate::doubt::{Doubt, Place};
use crate::draft::Draft;
use crate::reporter::Reporter;
use crate::rule::Rule;
use crate::state::State;
use crate::state::code::Code;
use crate::state::frames::Frame;

#[derive(Default)]
pub(super) struct LostStores {
    first: Option<Doubt>,
    is_convention: bool,
    /// The code reads offset 0 somewhere, or its callers restore `MP` themselves.
    may_keep_local_at_base: bool,
}

impl LostStores {
    pub(super) fn new(code: &Code) -> LostStores {
        let instructions = code.heights.listing().all();
        let reads_base =
            instructions.iter().any(|(_, it)| matches!(it.opcode, Opcode::Ldl | Opcode::Ldla) && it.operands[0] == 0);
        let restores_mp =
            instructions.windows(2).any(|pair| ends_call(pair[0].1) && pair[1].1.sets_register(Register::MP));
        LostStores { may_keep_local_at_base: reads_base || restores_mp, ..LostStores::default() }
    }

    /// The current instruction stores over the saved MP of `frame`.
    #[cold]
    pub(super) fn note_store_at_base(&mut self, frame: Frame, state: &State) {
        if !self.may_keep_local_at_base {
            self.note_store(|| {
                Doubt::new(Rule::SavedMpOverwritten, Place::here(state), move || {
                    Draft::warning("a value is stored over the saved MP, and never read", "this stores it")
                        .context(frame.opened_at.address, "the frame was opened here")
                })
            });
        }
    }

    /// The current instruction stores outside the locals of its frame, which raises the `doubt`.
    #[cold]
    pub(super) fn note_store(&mut self, doubt: impl FnOnce() -> Doubt) {
        if self.first.is_none() && !self.is_convention {
            self.first = Some(doubt());
        }
    }

    /// The program reads a word that it has stored in such a place.
    #[inline]
    pub(super) fn note_read(&mut self) {
        self.is_convention = true;
    }

    pub(super) fn check_end_of_program(&mut self, state: &State, vm: &Vm, reporter: &mut Reporter) {
        if let Some(doubt) = self.first.take()
            && state.last_output.is_after(doubt.place.moment)
            && !self.is_convention
        {
            reporter.confirm(&doubt, state, vm);
        }
    }
}
