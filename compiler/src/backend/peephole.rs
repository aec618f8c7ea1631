//! Tidies a function's code by looking at a few instructions at a time.

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_bytecode::Opcode::*;

use super::code::{Line, Op, Operand, Target};

/// Jumps can form a circle, so a chain is followed only this far.
const LONGEST_CHAIN: usize = 16;

pub(super) fn improve(mut lines: Vec<Line>) -> Vec<Line> {
    // One rewrite can make way for another, but there is little left after the second round.
    for _ in 0..2 {
        shorten_jumps(&mut lines);
        lines = rewrite(lines);
    }
    lines
}

fn target_of(op: &Op) -> Option<Target> {
    if let Operand::Target(target) = op.operands[0] { Some(target) } else { None }
}

/// A jump to a jump goes straight to where that one leads.
fn shorten_jumps(lines: &mut [Line]) {
    let (mut leads_to, mut next_jump) = (FxHashMap::default(), None);
    for line in lines.iter().rev() {
        match line {
            Line::Op(op) => next_jump = target_of(op).filter(|_| op.opcode == Bra),
            Line::Label(label) => leads_to.extend(next_jump.map(|target| (*label, target))),
        }
    }
    for line in lines {
        if let Line::Op(op @ Op { opcode: Bra | Brf | Brt, .. }) = line
            && let Some(last) =
                std::iter::successors(target_of(op), |at| leads_to.get(at).copied()).take(LONGEST_CHAIN).last()
        {
            op.operands[0] = last.into();
        }
    }
}

/// Copies the lines one by one, and after each simplifies the end of the copy.
fn rewrite(lines: Vec<Line>) -> Vec<Line> {
    let ops = lines.iter().filter_map(|line| if let Line::Op(op) = line { Some(op) } else { None });
    let used: FxHashSet<_> = ops.filter_map(target_of).collect();
    let mut kept: Vec<Line> = Vec::with_capacity(lines.len());
    for line in lines {
        match (&line, kept.last()) {
            (Line::Label(label), _) if !used.contains(label) => {}
            (Line::Op(_), Some(Line::Op(last))) if last.never_goes_on() => {}
            _ => {
                kept.push(line);
                while simplify_end(&mut kept) {}
            }
        }
    }
    kept
}

fn simplify_end(lines: &mut Vec<Line>) -> bool {
    use Line::{Label, Op as Do};
    use Operand::Number;
    // How many lines from the end the one to remove stands.
    let back = match lines.as_mut_slice() {
        [.., Do(Op { opcode: Nop, .. } | Op { opcode: Ajs, operands: [Number(0), _], .. })] => 1,
        [
            ..,
            Do(Op { opcode: Ajs, operands: [Number(first), _], .. }),
            Do(Op { opcode: Ajs, operands: [Number(second), _], .. }),
        ] => {
            *first += *second;
            1
        }
        // A word that is pushed only to be popped.
        [.., Do(push @ Op { opcode: Ldc | Ldl | Ldr, .. }), Do(Op { opcode: Ajs, operands: [Number(..0), _], .. })] => {
            (push.opcode, push.operands[0]) = (Ajs, Number(1));
            0
        }
        [.., Do(Op { opcode: Ajs, .. }), Do(Op { opcode: Unlink, .. })] => 2,
        [.., Do(load @ Op { opcode: Ldr, .. }), Do(store @ Op { opcode: Str, .. })]
            if load.operands == store.operands =>
        {
            lines.pop();
            1
        }
        [.., Do(store @ Op { opcode: Stml, operands: [_, Number(1)], .. })] => {
            (store.opcode, store.operands[1]) = (Stl, Number(0));
            0
        }
        [.., Do(jump @ Op { opcode: Bra, .. }), Label(next)] if target_of(jump) == Some(*next) => 2,
        [.., Do(jump @ Op { opcode: Bra, .. }), Label(_), Label(next)] if target_of(jump) == Some(*next) => 3,
        // A branch around a jump is the opposite branch.
        [.., Do(branch @ Op { opcode: Brf | Brt, .. }), Do(jump @ Op { opcode: Bra, .. }), Label(next)]
            if target_of(branch) == Some(*next) =>
        {
            (branch.opcode, branch.operands) = (if branch.opcode == Brf { Brt } else { Brf }, jump.operands);
            2
        }
        _ => return false,
    };
    if back > 0 {
        lines.remove(lines.len() - back);
    }
    true
}
