//! The outline of a structured program: its functions, their frames, and calls.
//!
//! `R5` points to six global words, `R6` mostly into the heap, and `R7` is a checksum of the results of calls.

use ssm_bytecode::Word;

use super::choices::{Choice, choices, one_in, one_of};
use super::writer::{Writer, emit};

/// Besides `main`.
pub(super) const FUNCTIONS: usize = 4;

// The frame, as offsets from `MP`. The locals 1 to 3 count the turns of loops, one for each depth of nesting.

/// The first argument. In `main` it is the number of the turn, so whatever depends on it keeps changing.
pub(super) const ARGUMENT: Word = -3;
/// The second argument, which limits the depth of calls.
const FUEL: Word = -2;
pub(super) const RETURN_ADDRESS: Word = -1;
/// A variable.
pub(super) const X: Word = 4;
/// The other variable.
pub(super) const Y: Word = 5;
pub(super) const LOCALS: Word = 5;

/// The most fuel, and a mask that keeps an overwritten one in range.
const MAX_FUEL: Word = 3;

/// Writes the body of the loop in `main`, given the number of its turns.
pub(super) type Turn = fn(&mut Writer<'_>, Word);

choices! {
    enum Call {
        Direct: 2,
        Indirect: 1,
        /// One `jsr` for two functions.
        Polymorphic: 1,
    }
}

impl Writer<'_> {
    pub(super) fn program(&mut self, turns: Word, turn: Turn) {
        emit!(self, "ldrr R5 SP|ajs 6");
        emit!(self, "ldr HP|ldaa 4|str R6|ldc 9|ldr HP|add|str HP");
        emit!(self, "ldc 0|ldc {MAX_FUEL}|bsr main|halt");
        for number in 0..FUNCTIONS {
            self.function(number);
        }
        self.main(turns, turn);
        emit!(self, "data: nop|nop|nop|nop|end:");
    }

    fn function(&mut self, number: usize) {
        self.function = Some(number);
        emit!(self, "f{number}:");
        self.prologue();
        let has_base_case = self.rng.bool();
        if has_base_case {
            let has_fuel = self.label();
            emit!(self, "ldl {FUEL}|ldc 1|lt|brf {has_fuel}");
            self.expression(0);
            self.epilogue(number);
            emit!(self, "{has_fuel}:");
        }
        self.statements(2);
        self.expression(2);
        self.epilogue(number);
    }

    fn main(&mut self, turns: Word, turn: Turn) {
        self.function = None;
        emit!(self, "main:");
        self.prologue();
        emit!(self, "again:");
        turn(self, turns);
        // The host can end a run at a print, so a program that prints needs no step limit, however long it is.
        if self.rng.bool() {
            emit!(self, "ldr R7|trap 0");
        }
        emit!(self, "ldl {ARGUMENT}|ldc 1|add|lds 0|stl {ARGUMENT}|ldc {turns}|lt|brt again");
        emit!(self, "ldr R7|trap 0|unlink|ret");
    }

    fn prologue(&mut self) {
        if self.rng.bool() { emit!(self, "link {LOCALS}") } else { emit!(self, "ldr MP|ldrr MP SP|ajs {LOCALS}") }
    }

    /// Returns the top of the stack.
    fn epilogue(&mut self, function: usize) {
        emit!(self, "str RR|{}", one_of(self.rng, &["unlink", "ldrr SP MP|str MP"]));
        if self.style.callee_pops[function] {
            emit!(self, "sts -2|ajs -1");
        }
        emit!(self, "{}", if one_in(self.rng, 5) { "str PC" } else { "ret" });
    }

    /// Pushes the result of a call. Any function may be called, but with less fuel, so recursion ends.
    pub(super) fn call(&mut self) {
        let callee = self.rng.usize(..FUNCTIONS);
        let other = self.rng.usize(..FUNCTIONS);
        let callee_pops = self.style.callee_pops[callee];
        let no_fuel = self.label();
        emit!(self, "ldl {FUEL}|ldc {MAX_FUEL}|and|brf {no_fuel}");
        self.expression(1);
        emit!(self, "ldl {FUEL}|ldc {MAX_FUEL}|and|ldc 1|sub");
        match Call::pick(self.rng) {
            Call::Polymorphic if self.style.callee_pops[other] == callee_pops => {
                let chosen = self.label();
                emit!(self, "ldc f{callee}|ldl {ARGUMENT}|ldc 5|and|brt {chosen}|ajs -1|ldc f{other}|{chosen}: jsr");
            }
            Call::Indirect => emit!(self, "ldc f{callee}|jsr"),
            Call::Direct | Call::Polymorphic => emit!(self, "bsr f{callee}"),
        }
        // The `nop` is for a callee that returns one word late.
        emit!(self, "nop|ajs {}|{no_fuel}: ldr RR", if callee_pops { 0 } else { -2 });
    }
}
