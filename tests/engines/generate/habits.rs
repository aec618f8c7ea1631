//! Statements that keep up a habit for long enough that the JIT relies on it, and then break it.
//!
//! They stand in `main`, where the argument is the number of the turn. Each adds its result to the checksum.

use ssm_bytecode::Word;

use super::EDGE_VALUES;
use super::choices::{Choice, choices, one_of};
use super::functions::{ARGUMENT, LOCALS, X, Y};
use super::writer::{Writer, emit};

choices! {
    enum Habit {
        /// Functions that call each other, and keep to their own frames.
        Recursion: 6,
        /// A loop that leaves a word on the stack in each turn.
        Leak: 3,
        /// Arithmetic on numbers that are small and positive.
        SmallNumbers: 2,
        /// A loop that does little but divide, by numbers that are not 0.
        Divisions: 2,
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
    /// What a loop that leaks does besides.
    enum Leak {
        LeavesLess: 2,
        LeavesMore: 1,
        ReadsLeaked: 1,
        ReadsLeakedThroughMp: 1,
        WritesLeaked: 1,
        MeasuresStack: 1,
        KeepsAddress: 1,
        TidiesUp: 1,
    }
}

choices! {
    enum Arithmetic {
        Tag: 3,
        Constant: 5,
        Variable: 2,
        Halve: 1,
        Test: 3,
        TwoTests: 1,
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
            Habit::SmallNumbers => self.small_numbers(&is_broken),
            Habit::Divisions => self.divisions(&is_broken),
            Habit::Dispatch => self.dispatch(&is_broken),
            Habit::InvariantPointers => self.invariant_pointers(&is_broken),
            Habit::Apply => self.apply(&is_broken),
            Habit::HeapFrame => self.heap_frame(&is_broken),
            Habit::StableCode => self.stable_code(&is_broken),
        }
        emit!(self, "ldr RR|ldr R7|ldc 31|mul|add|str R7|ldrr SP MP|ajs {LOCALS}");
    }

    /// A loop that leaks in its test, and perhaps in a condition, in an inner loop or in a function that it calls.
    fn leak(&mut self, is_broken: &str) {
        let [function, after] = [(); 2].map(|()| self.label());
        emit!(self, "{is_broken}|bsr {function}|bra {after}");
        self.leaking_function(&function, 2);
        emit!(self, "{after}:");
    }

    fn leaking_function(&mut self, name: &str, depth: u32) {
        let [test, loyal, again, joined, callee, done] = [(); 6].map(|()| self.label());
        emit!(self, "{name}: link 3|ldc {}|stl 1|ldc 0|stl 2", self.rng.u8(2..12));
        emit!(self, "{test}: ldl 1|ldc 15|and|lds 0|brf {done}|ldl -2|ldl 1|ldc 3|lt|and|brf {loyal}");
        let betrayal = match Leak::pick(self.rng) {
            Leak::LeavesLess => "ajs -1".to_owned(),
            Leak::LeavesMore => "ajs 1".to_owned(),
            Leak::ReadsLeaked => format!("lds {}|stl 2", -self.rng.i32(1..9)),
            Leak::ReadsLeakedThroughMp => format!("ldla 3|lda {}|stl 2", self.rng.i32(1..9)),
            Leak::WritesLeaked => format!("ldl 1|ldr SP|sta {}", -self.rng.i32(1..4)),
            Leak::MeasuresStack => "ldr SP|ldr MP|sub|stl 2".to_owned(),
            Leak::KeepsAddress => "ldr SP|stl 3|ldr SP|str RR".to_owned(),
            Leak::TidiesUp => "ldrr SP MP|ajs 3".to_owned(),
        };
        emit!(self, "{betrayal}|{loyal}: ldl 2|ldl 3|add|lds -1|add|stl 2");
        let calls = depth > 0 && self.rng.bool();
        match self.rng.u8(..3) {
            _ if calls => emit!(self, "ldl -2|bsr {callee}|ldr RR"),
            0 => emit!(self, "ldl 1|ldc 1|and|lds 0|brt {joined}|ldl 2|ldc 4|and|{joined}: brf {again}|ldc 7|{again}:"),
            1 => emit!(self, "ldl 1|ldc 3|and|{again}: lds 0|ldc 1|sub|lds 0|ldc 0|gt|brt {again}"),
            _ => emit!(self, "trap 99"),
        }
        emit!(self, "ldl 1|ldc 1|sub|stl 1|bra {test}");
        emit!(self, "{done}: ldl 2|str RR|{}|ret", one_of(self.rng, &["unlink", "ldrr SP MP|str MP"]));
        if calls {
            self.leaking_function(&callee, depth - 1);
        }
    }

    /// Tags, masks, divisions and tests, on a number that is small and positive until the habit is broken.
    fn small_numbers(&mut self, is_broken: &str) {
        let kept = self.label();
        emit!(self, "ldl {ARGUMENT}|{is_broken}|brf {kept}|ldc {}|sub|{kept}:", one_of(self.rng, &EDGE_VALUES));
        for _ in 0..self.rng.u8(2..9) {
            let skip = self.label();
            let constant = one_of(self.rng, &[1, 2, 3, 4, 7, 10, 255, 65_537, (1 << 30) - 1, Word::MAX]);
            let comparison = one_of(self.rng, &["lt", "le", "gt", "ge", "eq", "ne"]);
            let tag = one_of(self.rng, &[2, 2, 4, 1 << 16]);
            match Arithmetic::pick(self.rng) {
                Arithmetic::Tag => emit!(self, "ldc {tag}|mul|ldc {tag}|div"),
                Arithmetic::Constant => {
                    emit!(
                        self,
                        "ldc {constant}|{}",
                        one_of(self.rng, &["add", "sub", "mul", "and", "and", "div", "mod"])
                    );
                }
                Arithmetic::Variable => {
                    emit!(self, "ldl {ARGUMENT}|ldc 1|or|{}", one_of(self.rng, &["add", "xor", "div", "mod"]));
                }
                Arithmetic::Halve => emit!(self, "lds 0|ldc 1|and|brt {skip}|ldc 2|div|{skip}:"),
                Arithmetic::Test => emit!(self, "lds 0|ldc {constant}|{comparison}|brt {skip}|ldaa 1|{skip}:"),
                Arithmetic::TwoTests => {
                    let join = one_of(self.rng, &["and", "or", "not|and"]);
                    emit!(self, "lds 0|ldc {constant}|{comparison}|lds -1|ldl {X}|lt|{join}|brf {skip}|neg|{skip}:");
                }
            }
        }
        emit!(self, "str RR");
    }

    /// The divisor counts down. Once the habit is broken it may come to 0, and the dividend is an edge value.
    fn divisions(&mut self, is_broken: &str) {
        let [kept, again] = [(); 2].map(|()| self.label());
        let turns = self.rng.i32(2..16);
        let last_divisor = one_of(self.rng, &[1, 2, 46_340, 1 << 30, Word::MAX - 16, -17, Word::MIN]);
        let large = one_of(self.rng, &[0, 1 << 24, Word::MAX, Word::MIN]);
        emit!(self, "ldc {large}|ldl {ARGUMENT}|xor|ldc {last_divisor}|{is_broken}|brf {kept}|ajs -2");
        emit!(self, "ldc {}|ldc {}", one_of(self.rng, &EDGE_VALUES), one_of(self.rng, &[last_divisor, -1, -3]));
        emit!(self, "{kept}: ldc {turns}|{again}: ldc 1|sub");
        for _ in 0..self.rng.u8(1..3) {
            emit!(self, "lds -2|lds -2|lds -2|add|{}|ldl {X}|add|stl {X}", one_of(self.rng, &["div", "mod"]));
        }
        emit!(self, "lds 0|brt {again}|ldl {X}|str RR");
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
