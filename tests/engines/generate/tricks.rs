//! Statements that few compilers would write, and that go against what the JIT likes to assume.

use ssm_bytecode::{Opcode, Word};

use super::choices::{Choice, choices, one_in};
use super::functions::{ARGUMENT, LOCALS, RETURN_ADDRESS, X, Y};
use super::writer::{Patchable, Writer, emit};

const SUB: Word = Opcode::Sub as Word;
const NOP: Word = Opcode::Nop as Word;

choices! {
    enum Trick {
        Print: 1,
        AllocateAndFree: 1,
        Allocate: 1,
        /// `R6` points into the frame from now on, or above it.
        EscapingLocal: 1,
        /// The stack has another height in each turn of a loop.
        GrowingStack: 1,
        CopyOnStack: 1,
        CopyThroughPointers: 1,
        ComputedMp: 1,
        ComputedSp: 1,
        /// Jumps either to an instruction or to its operand.
        OverlappingInstructions: 1,
        SwapRegisters: 1,
        MoveGlobals: 1,
        /// Returns past the `nop` that follows a call.
        ChangeReturnAddress: 1,
        PatchCode: 1,
    }
}

impl Writer<'_> {
    /// One of the program's tricks, or a harmless assignment.
    pub(super) fn trick(&mut self) {
        let trick = Trick::pick(self.rng);
        if !self.style.tricks.contains(&trick) {
            return emit!(self, "ldl {X}|ldl {ARGUMENT}|add|stl {X}");
        }
        let skip = self.label();
        // One that is seldom executed may first happen when the code around it has been compiled.
        let is_seldom = self.rng.bool();
        if is_seldom {
            emit!(self, "ldl {ARGUMENT}|ldl {X}|xor|ldc {}|mod|brt {skip}", self.rng.u8(2..60));
        }
        self.perform(trick);
        emit!(self, "{skip}:");
    }

    fn perform(&mut self, trick: Trick) {
        let zero_or_one = format!("ldl {ARGUMENT}|ldc 1|and");
        let zero_to_three = format!("ldl {ARGUMENT}|ldc 3|and");
        let reset_sp = format!("ldrr SP MP|ajs {LOCALS}");
        match trick {
            Trick::Print => emit!(self, "ldl {X}|ldc 63|and|ldc 48|add|trap {}", self.rng.u8(0..2)),
            Trick::AllocateAndFree => emit!(self, "ldl {X}|ldl {Y}|ldc 1|stmh 3|str R6|ldr HP|ldc -3|add|str HP"),
            Trick::Allocate if self.rng.bool() => emit!(self, "ldl {Y}|sth|stl {Y}"),
            Trick::Allocate => emit!(self, "ldl {Y}|ldl {X}|stmh 2|stl {Y}"),
            Trick::EscapingLocal => emit!(self, "ldla {}|str R6", self.rng.i32(X..LOCALS + 4)),
            Trick::GrowingStack => {
                let again = self.label();
                emit!(self, "{zero_to_three}|{again}: lds 0|ldc 1|sub|lds 0|ldc 0|gt|brt {again}|{reset_sp}");
            }
            // These are too many words for the JIT to keep in registers.
            Trick::CopyOnStack if one_in(self.rng, 4) => {
                emit!(self, "ldml -9 20|ldms -21 18|stmh 18|ldmh 1 17|stms 2 17|stml 6 20|ldr HP|ldaa -18|str HP");
            }
            Trick::CopyOnStack => {
                let count = self.rng.u8(0..3);
                emit!(self, "ldml {ARGUMENT} {count}|ldms -1 2|stms 1 2|stml {} {count}", LOCALS + 1);
            }
            Trick::CopyThroughPointers => {
                let count = self.rng.u8(0..4);
                emit!(self, "ldr R6|ldmh 0 {count}|ldr R5|stma 1 {count}|ldr R5|ldma 2 2|swp|stml {X} 2");
            }
            Trick::ComputedMp => emit!(self, "ldr MP|ldr SP|{zero_to_three}|add|str MP|ldl 1|stl 2|str MP"),
            Trick::ComputedSp => emit!(self, "ldr SP|{zero_to_three}|add|str SP|ldc 5|{reset_sp}"),
            // The `ldc` stands 10 words after the address that `ldr PC` pushes.
            Trick::OverlappingInstructions => {
                emit!(self, "ldr PC|{zero_or_one}|add|ldaa 10|str PC|ldc {NOP}|{reset_sp}")
            }
            Trick::SwapRegisters => emit!(self, "ldl {X}|swpr R7|swprr RR R7|ldrr R7 RR|stl {Y}"),
            Trick::MoveGlobals => emit!(self, "ldr R5|ldc 1|xor|str R5"),
            // True is -1, so subtracting it adds one.
            Trick::ChangeReturnAddress if self.function.is_some() => {
                let returns_to_nop = format!("ldl {RETURN_ADDRESS}|lda 0|ldc {NOP}|eq");
                emit!(self, "{returns_to_nop}|ldl {RETURN_ADDRESS}|swp|sub|stl {RETURN_ADDRESS}");
            }
            Trick::ChangeReturnAddress | Trick::PatchCode => {
                let earlier = self.rng.usize(..=self.patchable.len());
                match self.patchable.get(earlier).cloned() {
                    Some(Patchable::Ldc(label)) => emit!(self, "ldl {ARGUMENT}|ldc {label}|sta 1"),
                    // The opcode after that of `sub` is `xor`.
                    Some(Patchable::Add(label)) => emit!(self, "{zero_or_one}|ldaa {SUB}|ldc {label}|sta 0"),
                    None => {
                        // Changes the count of an instruction that is just about to run.
                        let label = self.label();
                        emit!(self, "{zero_or_one}|ldc {label}|sta 2|ldr R5|{label}: ldmh 0 1|{reset_sp}");
                    }
                }
            }
        }
    }
}
