//! Recursions of several shapes and calling styles, which the JIT turns into loops or procedures, and which then
//! betray what it has assumed.
//!
//! Each function has the arguments *is broken*, *depth*, and up to three more. Local 1 is the depth, kept in range.

use ssm_bytecode::Word;

use super::choices::{Choice, choices, one_in, one_of};
use super::functions::{X, Y};
use super::writer::{Writer, emit};

choices! {
    enum Shape {
        Linear: 4,
        /// Linear, with two calls to choose from, at different heights.
        EitherCall: 3,
        /// Two functions that call each other.
        Mutual: 2,
        Tree: 4,
        /// A tree whose function also calls a linear recursion.
        TreeOfLinear: 2,
        /// The calls are in a loop, which may leave words on the stack.
        InLoop: 2,
    }
}

choices! {
    enum Betrayal {
        ReadsCallers: 2,
        ReadsFarBelow: 1,
        ReadsThroughPointer: 1,
        ReadsPopped: 2,
        WritesCallers: 2,
        WritesThroughPointer: 2,
        WritesArgument: 2,
        ReturnsElsewhere: 2,
        MakesCallerReturnElsewhere: 2,
        LeavesWord: 1,
        ChangesSavedMp: 1,
        DividesByZero: 1,
        FollowsBadPointer: 1,
        Prints: 1,
        Reads: 1,
    }
}

choices! {
    enum Moment {
        OnTheWayDown: 2,
        AtTheBottom: 1,
        OnTheWayBack: 2,
    }
}

/// What all functions of one recursion have in common.
struct Recursion {
    arguments: Word,
    caller_saves_mp: bool,
    callee_pops: bool,
    /// A helper that is given an argument on entry and before each return.
    helper: Option<String>,
    depth: u8,
    betrayal: Betrayal,
    moment: Moment,
}

impl Recursion {
    /// The offset from `MP` of an argument.
    fn argument(&self, index: Word) -> Word {
        index - self.arguments - 1
    }
}

impl Writer<'_> {
    /// Calls a recursion, and leaves its result in `RR`. `is_broken` pushes whether it misbehaves this time.
    pub(super) fn recursion(&mut self, is_broken: &str) {
        let [function, other, after] = [(); 3].map(|()| self.label());
        let shape = Shape::pick(self.rng);
        let is_linear = matches!(shape, Shape::Linear | Shape::EitherCall | Shape::Mutual);
        let recursion = Recursion {
            arguments: self.rng.i32(2..6),
            caller_saves_mp: one_in(self.rng, 3),
            callee_pops: one_in(self.rng, 4),
            helper: one_in(self.rng, 3).then(|| self.label()),
            depth: self.rng.u8(if is_linear { 2..30 } else { 2..7 }),
            betrayal: Betrayal::pick(self.rng),
            moment: Moment::pick(self.rng),
        };
        let depth = one_of(self.rng, &[format!("ldc {}", recursion.depth).as_str(), "ldr R7|ldc 7|and"]).to_owned();
        self.recursive_call(&recursion, &function, &format!("{is_broken}|{depth}"), &format!("ldl {X}"));
        emit!(self, "stl {Y}|bra {after}");
        self.recursive_function(&recursion, shape, &function, &other);
        match shape {
            Shape::Mutual => self.recursive_function(&recursion, shape, &other, &function),
            Shape::TreeOfLinear => self.recursive_function(&recursion, Shape::Linear, &other, &other),
            _ => {}
        }
        if let Some(helper) = &recursion.helper {
            let done = self.label();
            emit!(self, "{helper}: link 0|ldl -2|ldc -7|ne|brt {done}|ldc 1|str RR|{done}: unlink|ret");
        }
        emit!(self, "{after}:");
    }

    fn recursive_function(&mut self, recursion: &Recursion, shape: Shape, name: &str, other: &str) {
        let [general, second, done] = [(); 3].map(|()| self.label());
        emit!(self, "{name}: {}", one_of(self.rng, &["link 2", "ldr MP|ldrr MP SP|ajs 2"]));
        self.call_helper(recursion);
        emit!(self, "ldl {}|ldc 31|and|lds 0|stl 1|ldc 1|gt|brt {general}", recursion.argument(1));
        self.betray(recursion, Moment::AtTheBottom);
        emit!(self, "ldl -2");
        self.recursive_return(recursion);

        emit!(self, "{general}:");
        self.betray(recursion, Moment::OnTheWayDown);
        emit!(self, "{}", one_of(self.rng, &["ldl 1|ldc 3|mul", "ldl -2", "ldla 1", "ldr RR"]));
        match shape {
            Shape::Linear => self.call_deeper(recursion, name, 1),
            Shape::Mutual => self.call_deeper(recursion, other, 1),
            Shape::EitherCall => {
                // Only a recursion that seldom makes the second call becomes a loop.
                let choice = one_of(self.rng, &["ldc 2|and", "ldr R7|add|ldc 31|and", "ldr R7|add|ldc 63|and"]);
                emit!(self, "ldl 1|ldl -2|add|{choice}|brf {second}");
                self.call_deeper(recursion, name, 1);
                emit!(self, "bra {done}|{second}: ldc 5");
                self.call_deeper(recursion, name, 2);
                emit!(self, "xor|{done}:");
            }
            Shape::Tree | Shape::TreeOfLinear => {
                self.call_deeper(recursion, name, 1);
                self.call_deeper(recursion, if shape == Shape::Tree { name } else { other }, 1);
                self.call_deeper(recursion, name, 2);
                emit!(self, "sub|xor");
            }
            Shape::InLoop => {
                let leak = one_of(self.rng, &["nop", "lds 0"]);
                emit!(self, "ldc 2|stl 2|{second}: ldl 2|ldc 3|and|{leak}|brf {done}");
                self.call_deeper(recursion, name, 1);
                emit!(self, "add|ldl 2|ldc 1|sub|stl 2|bra {second}|{done}: ldr RR");
            }
        }
        self.betray(recursion, Moment::OnTheWayBack);
        let combine = ["add", "ldaa 1|swp|ajs -1", "stmh 2|ldh -1|ldr HP|ldaa -2|str HP", "add|lds 0|ldr R5|sta 1"];
        emit!(self, "{}", one_of(self.rng, &combine));
        self.recursive_return(recursion);
    }

    /// Pushes the result of a call with a depth that is so much less.
    fn call_deeper(&mut self, recursion: &Recursion, callee: &str, less: u8) {
        let first_two = format!("ldl {}|ldl 1|ldc {less}|sub", recursion.argument(0));
        let other = one_of(self.rng, &["ldl -2", "ldl -2|ldaa 1", "ldc 4", "ldla 1", "ldl -2|ldl 1|mod"]);
        self.recursive_call(recursion, callee, &first_two, other);
    }

    fn recursive_call(&mut self, recursion: &Recursion, callee: &str, first_two: &str, other: &str) {
        if recursion.caller_saves_mp {
            emit!(self, "ldr MP");
        }
        emit!(self, "{first_two}");
        for _ in 2..recursion.arguments {
            emit!(self, "{other}");
        }
        // The `nop` is for a callee that returns one word late.
        emit!(self, "bsr {callee}|nop|ajs {}", if recursion.callee_pops { 0 } else { -recursion.arguments });
        emit!(self, "{}ldr RR", if recursion.caller_saves_mp { "str MP|" } else { "" });
    }

    /// Returns the top of the stack.
    fn recursive_return(&mut self, recursion: &Recursion) {
        emit!(self, "str RR");
        self.call_helper(recursion);
        emit!(self, "{}", one_of(self.rng, &["unlink", "ldrr SP MP|str MP"]));
        if recursion.callee_pops {
            emit!(self, "sts {}|ajs {}", -recursion.arguments, 1 - recursion.arguments);
        }
        emit!(self, "ret");
    }

    fn call_helper(&mut self, recursion: &Recursion) {
        if let Some(helper) = &recursion.helper {
            emit!(self, "ldl -2|bsr {helper}|ajs -1");
        }
    }

    /// If this is its moment: the betrayal, at one depth of a broken recursion.
    fn betray(&mut self, recursion: &Recursion, moment: Moment) {
        if moment != recursion.moment {
            return;
        }
        let loyal = self.label();
        let depth = if moment == Moment::AtTheBottom { 1 } else { self.rng.u8(2..=recursion.depth) };
        emit!(self, "ldl {}|ldl 1|ldc {depth}|eq|and|brf {loyal}", recursion.argument(0));
        let in_callers = recursion.argument(0) - self.rng.i32(1..12);
        let to_checksum = "ldr R7|add|str R7";
        match recursion.betrayal {
            Betrayal::ReadsCallers => emit!(self, "ldl {in_callers}|{to_checksum}"),
            Betrayal::ReadsFarBelow => emit!(self, "ldl {}|{to_checksum}", -self.rng.i32(20..70)),
            Betrayal::ReadsThroughPointer => emit!(self, "ldr MP|ldl 1|sub|lda {in_callers}|{to_checksum}"),
            Betrayal::ReadsPopped => emit!(self, "lds {}|{to_checksum}", self.rng.u8(1..20)),
            Betrayal::WritesCallers => emit!(self, "ldc 1|stl {in_callers}"),
            Betrayal::WritesThroughPointer => emit!(self, "ldc 1|ldl 0|sta {}", one_of(self.rng, &[-2, 1, 2])),
            Betrayal::WritesArgument => {
                emit!(self, "ldl 1|stl {}", recursion.argument(self.rng.i32(0..recursion.arguments)))
            }
            Betrayal::ReturnsElsewhere => emit!(self, "ldl -1|ldaa 1|stl -1"),
            Betrayal::MakesCallerReturnElsewhere => emit!(self, "ldl 0|lda -1|ldaa 1|ldl 0|sta -1"),
            Betrayal::LeavesWord => emit!(self, "unlink|lds 0|ret"),
            Betrayal::ChangesSavedMp => emit!(self, "ldl 0|lda 0|stl 0"),
            Betrayal::DividesByZero => emit!(self, "ldl -2|ldl 1|ldc {depth}|sub|div|{to_checksum}"),
            Betrayal::FollowsBadPointer => emit!(self, "ldl 1|neg|lda 0|{to_checksum}"),
            Betrayal::Prints => emit!(self, "ldl 1|trap 0"),
            Betrayal::Reads => emit!(self, "trap 10|{to_checksum}"),
        }
        emit!(self, "{loyal}:");
    }
}
