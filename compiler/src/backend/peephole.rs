//! Tidies a function's code by looking at a few instructions at a time.

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::Opcode::*;

use super::code::{Line, Op, Operand};

/// Jumps can form a cycle, so a chain is followed only this far.
const LONGEST_CHAIN: usize = 16;
/// One rewrite can make way for another, but there is little left after the second round.
const ROUNDS: usize = 2;

pub(super) fn improve(mut lines: Vec<Line>) -> Vec<Line> {
    for _ in 0..ROUNDS {
        shorten_jumps(&mut lines);
        lines = rewrite(lines);
    }
    lines
}

/// Makes a jump to a jump go straight to where that one leads.
fn shorten_jumps(lines: &mut [Line]) {
    // For each label that stands just before a `bra`, the target of that `bra`.
    let mut leads_to = FxHashMap::default();
    let mut next_jump = None;
    for line in lines.iter().rev() {
        match line {
            Line::Op(op) if op.opcode == Bra => next_jump = op.target(),
            Line::Op(_) => next_jump = None,
            Line::Label(label) => {
                if let Some(target) = next_jump {
                    leads_to.insert(*label, target);
                }
            }
        }
    }
    for line in lines {
        if let Line::Op(op @ Op { opcode: Bra | Brf | Brt, .. }) = line {
            let chain = std::iter::successors(op.target(), |label| leads_to.get(label).copied());
            if let Some(last) = chain.take(LONGEST_CHAIN).last() {
                op.operands[0] = last.into();
            }
        }
    }
}

/// Copies the lines one by one, and after each simplifies the end of the copy.
fn rewrite(lines: Vec<Line>) -> Vec<Line> {
    let used: FxHashSet<_> = lines.iter().filter_map(Line::as_op).filter_map(Op::target).collect();
    let mut kept: Vec<Line> = Vec::with_capacity(lines.len());
    for line in lines {
        match (&line, kept.last()) {
            (Line::Label(label), _) if !used.contains(label) => {}
            (Line::Op(_), Some(Line::Op(last))) if !last.falls_through() => {}
            _ => {
                kept.push(line);
                while simplify_end(&mut kept) {}
            }
        }
    }
    kept
}

/// Applies one rewrite to the last few lines, and tells whether there was one that fits.
fn simplify_end(lines: &mut Vec<Line>) -> bool {
    use Line::{Label, Op as Do};
    use Operand::Number;
    let end = lines.len();
    match lines.as_mut_slice() {
        // An instruction that does nothing is dropped.
        [.., Do(Op { opcode: Nop, .. } | Op { opcode: Ajs, operands: [Number(0), _], .. })] => {
            lines.pop();
        }
        // Two `ajs` become one.
        [
            ..,
            Do(Op { opcode: Ajs, operands: [Number(first), _], .. }),
            Do(Op { opcode: Ajs, operands: [Number(second), _], .. }),
        ] => {
            *first += *second;
            lines.pop();
        }
        // A push of a word that is popped at once becomes `ajs 1`, which can then merge with the pop.
        [.., Do(push @ Op { opcode: Ldc | Ldl | Ldr, .. }), Do(Op { opcode: Ajs, operands: [Number(..0), _], .. })] => {
            push.opcode = Ajs;
            push.operands[0] = Number(1);
        }
        // `unlink` sets the stack pointer anyway.
        [.., Do(Op { opcode: Ajs, .. }), Do(Op { opcode: Unlink, .. })] => {
            lines.remove(end - 2);
        }
        // Storing a register's own value in it changes nothing.
        [.., Do(load @ Op { opcode: Ldr, .. }), Do(store @ Op { opcode: Str, .. })]
            if load.operands == store.operands =>
        {
            lines.truncate(end - 2);
        }
        // `stml` of one word is `stl`.
        [.., Do(store @ Op { opcode: Stml, operands: [_, Number(1)], .. })] => {
            store.opcode = Stl;
            store.operands[1] = Number(0);
        }
        // A jump to the next instruction is dropped.
        [.., Do(jump @ Op { opcode: Bra, .. }), Label(next)] if jump.target() == Some(*next) => {
            lines.remove(end - 2);
        }
        [.., Do(jump @ Op { opcode: Bra, .. }), Label(_), Label(next)] if jump.target() == Some(*next) => {
            lines.remove(end - 3);
        }
        // A branch around a jump is the opposite branch.
        [.., Do(branch @ Op { opcode: Brf | Brt, .. }), Do(jump @ Op { opcode: Bra, .. }), Label(next)]
            if branch.target() == Some(*next) =>
        {
            branch.opcode = if branch.opcode == Brf { Brt } else { Brf };
            branch.operands = jump.operands;
            lines.remove(end - 2);
        }
        _ => return false,
    }
    true
}
