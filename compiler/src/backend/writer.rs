//! Collects the instructions of one function. It counts the operands on the stack, and drops unreachable code.

use rustc_hash::FxHashSet;
use ssm_bytecode::{Opcode, Word};

use super::code::{Line, Op, Target, op};
use crate::ir::SiteId;

pub(super) struct Writer {
    lines: Vec<Line>,
    /// Code that rarely runs, which goes after the rest.
    cold_lines: Vec<Line>,
    /// How many operands are on the stack.
    pub(super) depth: Word,
    max_depth: Word,
    is_reachable: bool,
    jumped_to: FxHashSet<Target>,
    /// The place in the source that new instructions belong to.
    pub(super) site: Option<SiteId>,
}

impl Writer {
    pub(super) fn new(site: Option<SiteId>) -> Self {
        Writer {
            lines: Vec::new(),
            cold_lines: Vec::new(),
            depth: 0,
            max_depth: 0,
            is_reachable: true,
            jumped_to: FxHashSet::default(),
            site,
        }
    }

    pub(super) fn finish(mut self) -> Vec<Line> {
        self.lines.append(&mut self.cold_lines);
        self.lines
    }

    /// Emits an instruction that changes the number of operands by `change`, unless nothing leads here.
    pub(super) fn op(&mut self, op: Op, change: Word) {
        self.depth += change;
        self.max_depth = self.max_depth.max(self.depth);
        if self.is_reachable {
            if let Some(target) = op.target() {
                self.jumped_to.insert(target);
            }
            self.is_reachable = op.falls_through();
            self.lines.push(Line::Op(Op { site: self.site, ..op }));
        }
    }

    /// Moves the stack pointer by `words`.
    pub(super) fn adjust(&mut self, words: Word) {
        if words != 0 {
            self.op(op!(Ajs, words), words);
        }
    }

    /// Places a label if an earlier instruction jumps to it. The code after it is then reachable.
    pub(super) fn label_if_used(&mut self, target: Target) {
        if self.jumped_to.contains(&target) {
            self.is_reachable = true;
            self.label(target);
        }
    }

    /// Places a label that the code before it falls into, and that later code or cold code jumps back to.
    pub(super) fn label(&mut self, target: Target) {
        self.lines.push(Line::Label(target));
    }

    /// Places a label that is only reached by a later jump back to it.
    pub(super) fn label_for_later_jump(&mut self, target: Target) {
        self.is_reachable = true;
        self.label(target);
    }

    /// Adds code that rarely runs, starting at `target`, to the end of the function.
    pub(super) fn cold_code(&mut self, target: Target, ops: Vec<Op>) {
        self.cold_lines.push(Line::Label(target));
        self.cold_lines.extend(ops.into_iter().map(|op| Line::Op(Op { site: self.site, ..op })));
    }

    /// Adds code to the very start of the function.
    pub(super) fn prepend(&mut self, ops: impl IntoIterator<Item = Op>) {
        self.lines.splice(..0, ops.into_iter().map(|op| Line::Op(Op { site: self.site, ..op })));
    }

    pub(super) fn is_reachable(&self) -> bool {
        self.is_reachable
    }

    /// Notes that the last instruction was a call that never returns.
    pub(super) fn mark_unreachable(&mut self) {
        self.is_reachable = false;
    }

    /// Notes that the next instructions push up to `words` operands, and pop them again.
    pub(super) fn reserve_stack(&mut self, words: Word) {
        self.max_depth = self.max_depth.max(self.depth + words);
    }

    /// The most operands that have been on the stack at once.
    pub(super) fn max_depth(&self) -> Word {
        self.max_depth
    }

    /// Whether the function calls anything, cold code apart.
    pub(super) fn has_calls(&self) -> bool {
        self.lines.iter().filter_map(Line::as_op).any(|op| matches!(op.opcode, Opcode::Bsr | Opcode::Jsr))
    }
}
