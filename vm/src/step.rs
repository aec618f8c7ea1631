//! The definition of the machine: one instruction at a time, in plain safe Rust.

use ssm_bytecode::Register::{HP, MP, PC, SP};
use ssm_bytecode::{Address, Opcode, Word};

use crate::access::{Access, Outcome};
use crate::unknown_opcode::Category;
use crate::{Cause, Host, Stop, Vm};

impl Vm {
    /// Executes one instruction. The error says why the machine cannot go on.
    pub fn step(&mut self, host: &mut dyn Host) -> Result<(), Stop> {
        self.step_observed(host, |_, _| {})
    }

    /// Like [`step`](Self::step), and calls `on_write` with the address and the old value of each word written.
    #[inline]
    pub fn step_observed(&mut self, host: &mut dyn Host, on_write: impl FnMut(Address, Word)) -> Result<(), Stop> {
        let before = self.registers();
        let outcome = Access { vm: self, host, on_write, before }.execute();
        match outcome {
            Ok(()) => Ok(()),
            Err(Stop::Halted) => Err(self.failure.clone().map_or(Stop::Halted, |fault| Stop::Fault(fault.into()))),
            Err(stop) => {
                *self.memory.registers_mut() = before;
                Err(stop)
            }
        }
    }
}

impl<W: FnMut(Address, Word)> Access<'_, W> {
    #[inline(always)]
    fn execute(&mut self) -> Outcome {
        let word = self.fetch()?;
        let Some(opcode) = Opcode::from_word(word) else { return self.unknown_opcode(word) };
        self.perform(opcode)?;
        if self.vm.options.pass_unknown_opcodes {
            self.vm.remember(Category::of(opcode));
        }
        Ok(())
    }

    #[inline(always)]
    fn perform(&mut self, opcode: Opcode) -> Outcome {
        let d = if opcode.size() > 1 { self.fetch()? } else { 0 };
        let n = if opcode.size() > 2 { self.fetch()? } else { 0 };
        let (sp, mp) = (self.get(SP), self.get(MP));

        use Opcode::*;
        match opcode {
            Add | Sub | Mul | Div | Mod | And | Or | Xor | Lsl | Lsr | Rol | Ror | Eq | Ne | Lt | Gt | Le | Ge => {
                let (b, a) = (self.pop()?, self.pop()?);
                match opcode.binary_op().and_then(|op| op.apply(a, b)) {
                    Some(result) => self.push(result),
                    None => Err(self.fault(Cause::DivisionByZero)),
                }
            }
            Neg => self.pop().and_then(|a| self.push(a.wrapping_neg())),
            Not => self.pop().and_then(|a| self.push(!a)),

            Ldc => self.push(d),
            Ldl => self.load(mp.wrapping_add(d)),
            Lds => self.load(sp.wrapping_add(d)),
            Lda | Ldh => self.pop().and_then(|a| self.load(a.wrapping_add(d))),
            Ldla => self.push(mp.wrapping_add(d)),
            Ldsa => self.push(sp.wrapping_add(d)),
            Ldaa => self.pop().and_then(|a| self.push(a.wrapping_add(d))),
            Stl => self.store(mp.wrapping_add(d)),
            Sts => self.store(sp.wrapping_add(d)),
            Sta => self.pop().and_then(|a| self.store(a.wrapping_add(d))),

            Ldml => self.load_block(mp.wrapping_add(d), n),
            Ldms => self.load_block(sp.wrapping_add(d), n),
            Ldma => self.pop().and_then(|a| self.load_block(a.wrapping_add(d), n)),
            Ldmh => self.pop().and_then(|a| self.load_block(a.wrapping_sub(d).wrapping_sub(n).wrapping_add(1), n)),
            Stml => self.store_block(mp.wrapping_add(d), n),
            Stms => self.store_block(sp.wrapping_add(d), n),
            Stma => self.pop().and_then(|a| self.store_block(a.wrapping_add(d), n)),
            Sth => {
                let a = self.allocate(1)?;
                self.store(a)?;
                self.annotate(a)?;
                self.push(a)
            }
            Stmh => {
                let first = self.allocate(d)?;
                let last = first.wrapping_add(d).wrapping_sub(1);
                self.store_block(first, d)?;
                self.annotate(first)?;
                if d != 1 {
                    self.annotate(last)?;
                }
                self.push(last)
            }

            Ldr => self.get_numbered(d).and_then(|value| self.push(value)),
            Str => self.pop().and_then(|value| self.set_numbered(d, value)),
            Ldrr => self.get_numbered(n).and_then(|value| self.set_numbered(d, value)),
            Swp => {
                let (under, top) = (self.read(sp.wrapping_sub(1))?, self.read(sp)?);
                self.write(sp.wrapping_sub(1), top)?;
                self.write(sp, under)
            }
            Swpr => {
                let (top, value) = (self.read(sp)?, self.get_numbered(d)?);
                self.write(sp, value)?;
                self.set_numbered(d, top)
            }
            Swprr => {
                let (first, second) = (self.get_numbered(d)?, self.get_numbered(n)?);
                self.set_numbered(d, second)?;
                self.set_numbered(n, first)
            }

            Ajs => self.move_sp(d),
            Link => {
                self.push(mp)?;
                self.set(MP, self.get(SP));
                self.move_sp(d)
            }
            Unlink => {
                self.set(SP, mp);
                self.pop().map(|saved| self.set(MP, saved))
            }

            Bra => self.branch_if(true, d),
            Brf => self.pop().and_then(|condition| self.branch_if(condition == 0, d)),
            Brt => self.pop().and_then(|condition| self.branch_if(condition != 0, d)),
            Bsr => self.call(self.get(PC).wrapping_add(d)),
            Jsr => self.pop().and_then(|target| self.call(target)),
            Ret => self.pop().map(|target| self.set(PC, target)),

            Trap => self.trap(d),
            Nop => Ok(()),
            Halt => Err(Stop::Halted),
        }
    }

    #[inline(always)]
    pub(crate) fn fetch(&mut self) -> Outcome<Word> {
        let pc = self.get(PC);
        self.set(PC, pc.wrapping_add(1));
        self.read(pc)
    }

    fn load(&mut self, address: Word) -> Outcome {
        self.read(address).and_then(|value| self.push(value))
    }

    fn store(&mut self, address: Word) -> Outcome {
        self.pop().and_then(|value| self.write(address, value))
    }

    fn load_block(&mut self, from: Word, count: Word) -> Outcome {
        let to = self.get(SP).wrapping_add(1);
        self.move_sp(count)?;
        self.move_words(from, to, count)
    }

    fn store_block(&mut self, to: Word, count: Word) -> Outcome {
        self.move_sp(count.wrapping_neg())?;
        self.move_words(self.get(SP).wrapping_add(1), to, count)
    }

    fn allocate(&mut self, count: Word) -> Outcome<Word> {
        let first = self.get(HP);
        self.set(HP, first.wrapping_add(count));
        if count > 0 {
            self.note_allocation(first)?;
        }
        Ok(first)
    }

    fn branch_if(&mut self, taken: bool, distance: Word) -> Outcome {
        self.set(PC, self.get(PC).wrapping_add(if taken { distance } else { 0 }));
        Ok(())
    }

    fn call(&mut self, target: Word) -> Outcome {
        self.push(self.get(PC))?;
        self.set(PC, target);
        Ok(())
    }
}
