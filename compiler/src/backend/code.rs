//! SSM code whose operands may still be symbolic.

use std::rc::Rc;

use ssm_bytecode::{Address, Opcode, Register, Word};

use crate::arena::{Arena, ids};
use crate::ir::{Landmark, SiteId};

/// Points just below the globals.
pub(super) const GLOBALS: Register = Register::R5;
/// The end of the free cells that `HP` moves through. The collector sets both.
pub(super) const HEAP_LIMIT: Register = Register::R6;

ids! {
    /// A place in the code.
    Target,
}

#[derive(Default)]
pub(super) struct Code {
    pub(super) lines: Vec<Line>,
    pub(super) targets: Arena<Target, TargetName>,
}

pub(super) enum TargetName {
    Routine(Rc<str>),
    /// A place inside a routine, with a word for what it is.
    Inner(&'static str),
}

#[derive(Clone)]
pub(super) enum Line {
    Label(Target),
    Op(Op),
}

#[derive(Clone)]
pub(super) struct Op {
    pub(super) opcode: Opcode,
    pub(super) operands: [Operand; 2],
    pub(super) site: Option<SiteId>,
    /// A comment for the reader of assembly text.
    pub(super) comment: Option<Rc<str>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Number(Word),
    Register(Register),
    Target(Target),
    Landmark(Landmark),
    /// An offset into the static tables.
    Static(Word),
}

impl Op {
    pub(super) fn new(opcode: Opcode, given: &[Operand]) -> Self {
        let mut operands = [Operand::Number(0); 2];
        operands[..given.len()].copy_from_slice(given);
        Op { opcode, operands, site: None, comment: None }
    }

    pub(super) fn with_comment(self, comment: &str) -> Self {
        Op { comment: Some(comment.into()), ..self }
    }

    /// The place in the code that the instruction jumps to, calls or pushes.
    pub(super) fn target(&self) -> Option<Target> {
        if let Operand::Target(target) = self.operands[0] { Some(target) } else { None }
    }

    /// Whether execution can go on with the next instruction.
    pub(super) fn falls_through(&self) -> bool {
        match self.opcode {
            Opcode::Bra | Opcode::Ret | Opcode::Halt => false,
            Opcode::Str => self.operands[0] != Operand::Register(Register::PC),
            _ => true,
        }
    }
}

impl Line {
    pub(super) fn as_op(&self) -> Option<&Op> {
        if let Line::Op(op) = self { Some(op) } else { None }
    }
}

impl Code {
    pub(super) fn words(&self) -> usize {
        self.lines.iter().filter_map(Line::as_op).map(|op| op.opcode.size() as usize).sum()
    }

    pub(super) fn lines_with_addresses(&self) -> impl Iterator<Item = (Address, &Line)> {
        let mut next = 0;
        self.lines.iter().map(move |line| {
            let address = next;
            if let Line::Op(op) = line {
                next += op.opcode.size();
            }
            (address, line)
        })
    }
}

impl From<Word> for Operand {
    fn from(number: Word) -> Self {
        Operand::Number(number)
    }
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Operand::Register(register)
    }
}

impl From<Target> for Operand {
    fn from(target: Target) -> Self {
        Operand::Target(target)
    }
}

/// An instruction: `op!(Ldl, -2)`.
macro_rules! op {
    ($opcode:ident $(, $operand:expr)*) => {
        $crate::backend::code::Op::new(ssm_bytecode::Opcode::$opcode, &[$($operand.into()),*])
    };
}
pub(super) use op;
