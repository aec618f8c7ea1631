//! What the program has been seen to do. It only guides guesses: each is guarded in the native code.

mod activations;
mod anchor;
mod registers;
mod site;

use std::mem;

use rustc_hash::FxHashMap;
use ssm_bytecode::Register::{HP, MP, PC, SP};
use ssm_bytecode::{Address, Instruction, Opcode, Word};
use ssm_vm::{Host, Stop, Vm};

use crate::ir::{Reason, Zone};
use crate::policy::{DENSE_STRIDE, FRAME_WORDS_ABOVE, FRAME_WORDS_BELOW, MAX_STEPS_WITHOUT_NEWS, NEWS_OUTCOMES};
use activations::{Activations, CallSeen};
pub(crate) use anchor::{Candidates, EntryState};
pub(crate) use registers::ConstantRegisters;
pub(crate) use site::{Height, Outcomes, Site};

#[derive(Default)]
pub(crate) struct Profile {
    sites: FxHashMap<Address, Site>,
    unseen: Site,
    pub registers: ConstantRegisters,
}

enum Jump {
    Call,
    Return,
    /// It is news if a branch has gone a way that it has seldom gone before.
    Branch {
        is_news: bool,
    },
    /// A computed jump, or no jump at all.
    Other,
}

/// Whether there is nothing to note about it. These are most of a program.
fn is_plain(opcode: Opcode) -> bool {
    use Opcode::*;
    let is_simple_arithmetic = opcode.binary_op().is_some() && !matches!(opcode, Div | Mod);
    matches!(opcode, Ldc | Ldl | Stl | Lds | Sts | Ldr | Ajs | Link | Unlink) || is_simple_arithmetic
}

/// `ret`, or `str PC`.
pub(crate) fn is_computed_jump(Instruction { opcode, operands: [register, _] }: Instruction) -> bool {
    opcode == Opcode::Ret || (opcode == Opcode::Str && register == PC as Word)
}

/// `str MP`, with which a caller may restore its frame.
pub(crate) fn writes_mp(Instruction { opcode, operands: [register, _] }: Instruction) -> bool {
    opcode == Opcode::Str && register == MP as Word
}

/// That of a function whose call has not been seen, if its frame is the usual one.
fn likely_return_address(vm: &Vm) -> Option<Address> {
    let word = vm.word(vm.register(MP).wrapping_sub(1) as Address)?;
    vm.call_returning_to(word).map(|_| word as Address)
}

impl Profile {
    pub(crate) fn site(&self, address: Address) -> &Site {
        self.sites.get(&address).unwrap_or(&self.unseen)
    }

    fn site_mut(&mut self, address: Address) -> &mut Site {
        self.sites.entry(address).or_default()
    }

    /// Executes up to `length` instructions with `step`, counting `steps` down, and takes notes. Gives the candidates for
    /// the anchor of the address at which it started.
    pub(crate) fn observe(
        &mut self,
        vm: &mut Vm,
        host: &mut dyn Host,
        length: u32,
        steps: &mut u64,
    ) -> Result<Candidates, Stop> {
        let hot = vm.pc();
        let mut candidates = Candidates::default();
        let mut activations = Activations::default();
        let mut last_news = 0;
        for done in 0..u64::from(length).min(*steps) as u32 {
            if done - last_news > MAX_STEPS_WITHOUT_NEWS {
                break;
            }
            let pc = vm.pc();
            let Some(instruction) = vm.instruction(pc).filter(|_| pc < vm.code_size()) else { break };
            activations.current.steps += 1;
            activations.current.has_been_hot |= pc == hot;
            *steps -= 1;
            if is_plain(instruction.opcode) {
                vm.step(host)?;
                continue;
            }
            self.note_pointer(vm, instruction);
            self.note_signs(vm, instruction);
            vm.step(host)?;
            self.registers.note_writes(instruction);
            match self.note_jump(vm, pc, instruction) {
                Jump::Call => {
                    if instruction.opcode == Opcode::Jsr {
                        let seen = activations.current.call.map(|call| call.return_address);
                        self.site_mut(pc).note_call(vm.pc(), seen.or_else(|| likely_return_address(vm)));
                    }
                    activations.enter(CallSeen {
                        site: pc,
                        return_address: pc + instruction.size(),
                        entry: EntryState::of(vm),
                    });
                }
                Jump::Return => {
                    let callee = activations.leave();
                    let Some(CallSeen { site, return_address, entry }) = callee.call else { continue };
                    if vm.pc() == return_address {
                        // The return address had been pushed on entry.
                        self.site_mut(return_address)
                            .growth
                            .note(vm.register(SP).wrapping_sub(entry.sp).wrapping_add(1));
                    }
                    self.site_mut(site).calls.quick += u64::from(callee.is_quick());
                    if callee.has_been_hot {
                        candidates.note(entry);
                    }
                }
                Jump::Branch { is_news } => {
                    last_news = if is_news { done + 1 } else { last_news };
                    if vm.pc() <= pc {
                        self.note_height(vm);
                    }
                    if activations.current.has_been_hot && (vm.pc()..=pc).contains(&hot) {
                        candidates.note(EntryState::of(vm));
                    }
                }
                Jump::Other => {}
            }
        }
        Ok(candidates)
    }

    fn note_pointer(&mut self, vm: &mut Vm, Instruction { opcode, operands: [d, _] }: Instruction) {
        use Opcode::*;
        let (sp, mp) = (vm.register(SP), vm.register(MP));
        let top = || vm.word(sp as Address).unwrap_or_default();
        let address = match opcode {
            Lda | Ldh | Sta | Ldma | Stma => top().wrapping_add(d),
            Ldmh => top().wrapping_sub(d),
            Sth | Stmh => vm.register(HP),
            _ => return,
        };
        let ground = vm.ground();
        let site = self.site_mut(vm.pc());
        if address as Address >= ground.fence {
            if (1..=DENSE_STRIDE).contains(&address.abs_diff(mem::replace(&mut site.last_address, address))) {
                vm.expect_dense_use(address as Address);
            }
            return;
        }
        let frame = mp.min(sp).saturating_sub(FRAME_WORDS_BELOW)..=sp.saturating_add(FRAME_WORDS_ABOVE);
        let writes_code = (address as Address) < ground.code_size && matches!(opcode, Sta | Stma);
        site.zone =
            site.zone.max(if frame.contains(&address) || writes_code { Zone::Anywhere } else { Zone::Unaliased });
    }

    fn note_signs(&mut self, vm: &Vm, instruction: Instruction) {
        let is_negative =
            |depth: Word| vm.word(vm.register(SP).wrapping_sub(depth) as Address).is_some_and(|word| word < 0);
        if matches!(instruction.opcode, Opcode::Div | Opcode::Mod) && (is_negative(0) || is_negative(1)) {
            self.site_mut(vm.pc()).has_negative_operand = true;
        }
    }

    /// The instruction at `pc` has just been executed.
    fn note_jump(&mut self, vm: &Vm, pc: Address, instruction: Instruction) -> Jump {
        use Opcode::*;
        match instruction.opcode {
            Brf | Brt => {
                let is_taken = vm.pc() != pc + instruction.size();
                let outcomes = &mut self.site_mut(pc).outcomes;
                outcomes.note(is_taken);
                Jump::Branch { is_news: outcomes.times(is_taken) <= NEWS_OUTCOMES }
            }
            Bra => Jump::Branch { is_news: false },
            Bsr | Jsr => {
                self.site_mut(pc).calls.all += 1;
                Jump::Call
            }
            // These may be left to `step`, and then what they do to `SP` has to be guessed.
            Trap | Ldml | Ldms | Ldma | Ldmh | Stml | Stms | Stma | Stmh => {
                self.note_height(vm);
                Jump::Other
            }
            _ if writes_mp(instruction) => {
                self.note_height(vm);
                Jump::Other
            }
            _ if !is_computed_jump(instruction) => Jump::Other,
            _ if vm.call_returning_to(vm.pc() as Word).is_some() => {
                self.site_mut(pc).has_returned = true;
                self.note_height(vm);
                Jump::Return
            }
            _ => {
                self.site_mut(pc).targets.note(vm.pc());
                Jump::Other
            }
        }
    }

    pub(crate) fn note_gateway(&mut self, entry: Address, is_gateway: bool) {
        self.site_mut(entry).is_gateway = is_gateway;
    }

    pub(crate) fn note_no_summary(&mut self, entry: Address) {
        self.site_mut(entry).has_no_summary = true;
    }

    pub(crate) fn note_height(&mut self, vm: &Vm) {
        self.site_mut(vm.pc()).height.note(vm.register(SP).wrapping_sub(vm.register(MP)));
    }

    /// The region for `entry` keeps exiting because of the instruction at `address`, and has just done so again.
    pub(crate) fn learn(&mut self, vm: &Vm, entry: Address, reason: Reason, address: Address) {
        use Opcode::*;
        let uses_mp = vm.instruction(address).is_some_and(|it| matches!(it.opcode, Ldl | Stl | Ldml | Stml | Unlink));
        if uses_mp && matches!(reason, Reason::Outside(Zone::Heap | Zone::Unaliased)) {
            self.site_mut(entry).has_frame_in_slots = true;
        }
        let site = self.site_mut(address);
        match reason {
            Reason::Outside(Zone::Heap) => site.zone = site.zone.max(Zone::Unaliased),
            Reason::Outside(Zone::Unaliased) => site.zone = Zone::Anywhere,
            Reason::Outside(Zone::Anywhere) | Reason::SlowPath => site.needs_slow_path = true,
            Reason::Negative => site.has_negative_operand = true,
            Reason::CheckedEarly => self.site_mut(entry).needs_late_checks = true,
            Reason::Height => {
                site.growth = Height::Varying;
                self.note_height(vm);
            }
            Reason::WritesConstant(register) => self.registers.invalidate(register),
            Reason::Branch { is_taken } => site.outcomes.note(is_taken),
            Reason::Unseen | Reason::Window | Reason::TooDeep | Reason::Host | Reason::OutOfSteps => {}
        }
    }
}
