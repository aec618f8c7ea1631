//! Statements, which leave the stack as high as they found it. `depth` says how deeply they may still nest.

use super::choices::{Choice, choices, one_in, one_of};
use super::expressions::Access;
use super::functions::{ARGUMENT, X, Y};
use super::writer::{Writer, emit};

choices! {
    enum Statement {
        Assign: 2,
        Store: 1,
        Trick: 1,
        If: 2,
        Loop: 2,
        Call: 2,
    }
}

choices! {
    enum LoopShape {
        TestAtTop: 3,
        TestAtBottom: 2,
        /// Sometimes entered in the middle of its body.
        Irreducible: 1,
    }
}

choices! {
    /// What the body of a loop ends with.
    enum LoopEnding {
        Nothing: 4,
        Break: 1,
        RarePrint: 1,
    }
}

impl Writer<'_> {
    pub(super) fn statements(&mut self, depth: u32) {
        for _ in 0..self.rng.u8(1..4) {
            self.statement(depth);
        }
    }

    fn statement(&mut self, depth: u32) {
        let is_simple = |statement| matches!(statement, Statement::Assign | Statement::Store | Statement::Trick);
        match Statement::pick_where(self.rng, |statement| depth > 0 || is_simple(statement)) {
            Statement::Assign => {
                self.expression(depth.min(2));
                emit!(self, "stl {}", one_of(self.rng, &[X, Y]));
            }
            Statement::Store => {
                self.expression(1);
                self.pointer(Access::Write);
                emit!(self, "sta {}", self.rng.i32(0..2));
            }
            Statement::Trick => self.trick(),
            Statement::If => self.conditional(depth),
            Statement::Loop => self.counted_loop(depth),
            Statement::Call => {
                self.call();
                emit!(self, "ldr R7|ldc 31|mul|add|str R7");
            }
        }
    }

    fn conditional(&mut self, depth: u32) {
        let otherwise = self.label();
        let done = self.label();
        self.condition();
        emit!(self, "{} {otherwise}", one_of(self.rng, &["brf", "brt"]));
        self.statement(depth - 1);
        emit!(self, "bra {done}|{otherwise}:");
        if self.rng.bool() {
            self.statement(depth - 1);
        }
        emit!(self, "{done}:");
    }

    /// A loop of at most seven turns; an innermost one sometimes has fifty.
    fn counted_loop(&mut self, depth: u32) {
        let [body, middle, test, done] = [(); 4].map(|()| self.label());
        let counter = depth;
        let is_long = depth == 1 && one_in(self.rng, 3);
        let turns = if is_long { 50 } else { self.rng.u8(..8) };
        // The mask keeps the loop short even if a trick overwrites its counter.
        let mask = if is_long { 63 } else { 7 };
        let goes_on = format!("ldl {counter}|ldc {mask}|and|ldc 0|gt");
        let shape = LoopShape::pick(self.rng);

        emit!(self, "ldc {turns}|stl {counter}");
        match shape {
            LoopShape::TestAtTop => emit!(self, "{test}: {goes_on}|brf {done}"),
            LoopShape::TestAtBottom => emit!(self, "bra {test}"),
            LoopShape::Irreducible => emit!(self, "ldl {ARGUMENT}|ldc 2|and|brt {middle}|bra {test}"),
        }
        emit!(self, "{body}:");
        self.statements(depth - 1);
        match LoopEnding::pick(self.rng) {
            LoopEnding::Nothing => {}
            LoopEnding::Break => emit!(self, "ldl {X}|ldc 3|and|brf {done}"),
            LoopEnding::RarePrint => emit!(self, "ldl {counter}|ldc 31|mod|brt {middle}|ldl {X}|trap 0"),
        }
        emit!(self, "{middle}: ldl {counter}|ldc 1|sub|stl {counter}");
        match shape {
            LoopShape::TestAtTop => emit!(self, "bra {test}"),
            LoopShape::TestAtBottom | LoopShape::Irreducible => emit!(self, "{test}: {goes_on}|brt {body}"),
        }
        emit!(self, "{done}:");
    }
}
