//! SSM code whose operands may still be symbolic.

use std::rc::Rc;

use ssm_bytecode::{Opcode, Register, Word};

use crate::arena::{Arena, ids};
use crate::ir::{Landmark, SiteId};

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
    pub(super) note: Option<Rc<str>>,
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
        Op { opcode, operands, site: None, note: None }
    }

    pub(super) fn noted(self, note: &str) -> Self {
        Op { note: Some(note.into()), ..self }
    }

    /// Whether the next instruction runs only if something jumps to it.
    pub(super) fn never_goes_on(&self) -> bool {
        matches!(self.opcode, Opcode::Bra | Opcode::Ret | Opcode::Halt)
            || (self.opcode == Opcode::Str && self.operands[0] == Operand::Register(Register::PC))
    }
}

impl Code {
    pub(super) fn words(&self) -> usize {
        self.lines.iter().map(|line| if let Line::Op(op) = line { op.opcode.size() as usize } else { 0 }).sum()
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
