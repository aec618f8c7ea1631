//! Statements that keep up a habit for long enough that the JIT relies on it, and then break it.
//!
//! They stand in `main`, where the argument is the number of the turn. Each adds its result to the checksum.

use ssm_bytecode::Word;

use super::choices::{Choice, choices, one_of};
use super::functions::{ARGUMENT, LOCALS, X, Y};
use super::writer::{Writer, emit};

choices! {
    enum Habit {
        /// A function that calls only itself, and keeps to its own frame.
        Recursion: 4,
        /// A loop that leaves a word on the stack in each turn.
        Leak: 2,
        /// A computed jump with one target.
        Dispatch: 1,
        /// A loop that follows the same pointers in each turn.
        InvariantPointers: 3,
        /// A helper that copies a constant number of arguments for a computed call.
        Apply: 1,
        /// A function that keeps its frame in the heap.
        HeapFrame: 1,
        /// A function whose code stays as it is.
        StableCode: 1,
    }
}

choices! {
    /// How a recursive function goes against its summary.
    enum Betrayal {
        ReadsCallers: 2,
        WritesCallers: 2,
        WritesThroughPointer: 2,
        ReturnsElsewhere: 2,
        LeavesWord: 1,
        ChangesSavedMp: 1,
        Prints: 1,
    }
}

impl Writer<'_> {
    /// The habit is broken in some of the turns from `from_turn` on.
    pub(super) fn habit(&mut self, from_turn: Word) {
        let period = one_of(self.rng, &[1, 2, 5, 17]);
        // Pushes whether it is broken in this turn.
        let is_broken = format!("ldl {ARGUMENT}|ldc {from_turn}|ge|ldl {ARGUMENT}|ldc {period}|mod|ldc 0|eq|and");
        match Habit::pick(self.rng) {
            Habit::Recursion => self.recursion(&is_broken),
            Habit::Leak => self.leak(&is_broken),
            Habit::Dispatch => self.dispatch(&is_broken),
            Habit::InvariantPointers => self.invariant_pointers(&is_broken),
            Habit::Apply => self.apply(&is_broken),
            Habit::HeapFrame => self.heap_frame(&is_broken),
            Habit::StableCode => self.stable_code(&is_broken),
        }
        emit!(self, "ldr RR|ldr R7|ldc 31|mul|add|str R7|ldrr SP MP|ajs {LOCALS}");
    }

    fn recursion(&mut self, is_broken: &str) {
        let [function, general, loyal, after] = [(); 4].map(|()| self.label());
        let depth = self.rng.u8(2..8);
        emit!(self, "{is_broken}|ldc {depth}|bsr {function}|nop|bra {after}");
        emit!(self, "{function}: link 1|ldl -2|ldc 15|and|lds 0|stl 1|ldc 1|gt|brt {general}|ldl 1|str RR|unlink|ret");
        emit!(self, "{general}: ldl -3|ldl 1|ldc {}|eq|and|brf {loyal}", self.rng.u8(2..=depth));
        let below = -self.rng.i32(4..12);
        match Betrayal::pick(self.rng) {
            Betrayal::ReadsCallers => emit!(self, "ldl {below}|ldr R7|add|str R7"),
            Betrayal::WritesCallers => emit!(self, "ldc 1|stl {below}"),
            Betrayal::WritesThroughPointer => emit!(self, "ldc 1|ldl 0|sta {}", one_of(self.rng, &[-2, 1, 2])),
            Betrayal::ReturnsElsewhere => emit!(self, "ldl -1|ldaa 1|stl -1"),
            Betrayal::LeavesWord => emit!(self, "unlink|lds 0|ret"),
            Betrayal::ChangesSavedMp => emit!(self, "ldl 0|lda 0|stl 0"),
            Betrayal::Prints => emit!(self, "ldl 1|trap 0"),
        }
        emit!(self, "{loyal}: ldl 1|ldc 3|mul");
        for less in 1..=self.rng.u8(1..3) {
            emit!(self, "ldl -3|ldl 1|ldc {less}|sub|bsr {function}|nop|ajs -2|ldr RR|add");
        }
        if self.rng.bool() {
            emit!(self, "ldl 1|stmh 2|ldh -1|ldr HP|ldaa -2|str HP");
        }
        emit!(self, "str RR|unlink|ret|{after}:");
    }

    fn leak(&mut self, is_broken: &str) {
        let [function, test, leaks, done, after] = [(); 5].map(|()| self.label());
        emit!(self, "{is_broken}|bsr {function}|bra {after}");
        emit!(self, "{function}: link 2|ldc {}|stl 1|ldc 0|stl 2", self.rng.u8(2..20));
        emit!(
            self,
            "{test}: ldl 1|ldc 31|and|lds 0|brf {done}|ldl -2|brf {leaks}|ajs {}",
            one_of(self.rng, &[-1, -1, 1])
        );
        emit!(self, "{leaks}: ldl 2|lds {}|add|stl 2|ldl 1|ldc 1|sub|stl 1|bra {test}", -self.rng.i32(1..4));
        emit!(self, "{done}: ldl 2|str RR|{}|ret|{after}:", one_of(self.rng, &["unlink", "ldrr SP MP|str MP"]));
    }

    fn dispatch(&mut self, is_broken: &str) {
        let [function, table, first, after] = [(); 4].map(|()| self.label());
        emit!(self, "ldl {X}|{is_broken}|ldc 2|and|bsr {function}|bra {after}");
        emit!(self, "{function}: lds -1|ldaa {table}|str PC|{table}: bra {first}|ldc 7|str RR|ret");
        emit!(self, "{first}: lds -2|ldc 2|mul|ldc 2|div|ldl {ARGUMENT}|ldc 9|mod|lt|str RR|ret|{after}:");
    }

    /// A record, in the frame or in the heap, points to another. A loop reads both, and may write to either.
    fn invariant_pointers(&mut self, is_broken: &str) {
        let [kept, again, skip] = [(); 3].map(|()| self.label());
        let record = one_of(self.rng, &["ldr R6", "ldr R5|ldaa 2"]);
        let other = one_of(self.rng, &["ldc 0", "ldc -9", "ldr R6", "ldr R5|ldaa 1", "ldla 1", "ldr HP"]);
        emit!(self, "{record}|stl {Y}|ldr R6|ldaa 2|{is_broken}|brf {kept}|ajs -1|{other}|{kept}: ldl {Y}|sta 0");
        emit!(self, "ldc {}|stl 1|{again}:", self.rng.u8(1..12));
        let test = one_of(self.rng, &["ldc 0|gt", "ldc 0|ne", "ldl 1|mul|ldc 0|gt"]);
        emit!(self, "ldl {Y}|lda 0|{test}|brf {skip}|ldl {Y}|lda 0|lda 1|ldl {Y}|lda 1|add|ldl {X}|add|stl {X}");
        let store =
            [format!("ldl {X}|ldl {Y}|sta 1"), format!("ldl 1|ldl {Y}|lda 0|sta 1"), "nop".into(), "nop".into()];
        emit!(self, "{}", store[self.rng.usize(..store.len())]);
        emit!(self, "{skip}: ldl 1|ldc 1|sub|ldc 15|and|lds 0|stl 1|brt {again}|ldl {X}|str RR");
    }

    fn apply(&mut self, is_broken: &str) {
        let [apply, next, go, callee, usual, after] = [(); 6].map(|()| self.label());
        emit!(self, "ldl {X}|ldl {ARGUMENT}|ldl {Y}|ldc 2|{is_broken}|brf {usual}|ldaa 1");
        emit!(self, "{usual}: ldc {callee}|bsr {apply}|bra {after}");
        emit!(self, "{apply}: link 1|ldl -3|stl 1|{next}: ldl 1|brf {go}|ldla -3|ldl 1|sub|lda 0");
        emit!(self, "ldl 1|ldc 1|sub|stl 1|bra {next}|{go}: ldl -2|jsr|unlink|ret");
        emit!(self, "{callee}: lds -2|lds -2|sub|str RR|ret|{after}:");
    }

    fn heap_frame(&mut self, is_broken: &str) {
        let [function, in_heap, body, after] = [(); 4].map(|()| self.label());
        emit!(self, "ldl {ARGUMENT}|{is_broken}|bsr {function}|bra {after}");
        emit!(self, "{function}: ldr MP|ldr HP|lds -3|brf {in_heap}|ldms -4 2|ldr SP|bra {body}");
        emit!(
            self,
            "{in_heap}: ldms -4 2|ldms -1 2|stmh 2|{body}: str MP|ldl -1|ldc 3|add|stl 0|ldl 0|lds -1|add|str RR"
        );
        emit!(self, "ajs -2|str HP|str MP|ret|{after}:");
    }

    fn stable_code(&mut self, is_broken: &str) {
        let [function, kept, after] = [(); 3].map(|()| self.label());
        emit!(self, "{is_broken}|brf {kept}|ldl {ARGUMENT}|ldc {function}|sta 1|{kept}: bsr {function}|bra {after}");
        emit!(self, "{function}: ldc 5|str RR|ret|{after}:");
    }
}
