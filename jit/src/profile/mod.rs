//! What the program has been seen to do. It only guides guesses: each is guarded in the native code.

mod registers;
mod site;

use rustc_hash::FxHashMap;
use ssm_bytecode::Register::{HP, MP, PC, SP};
use ssm_bytecode::{Address, Instruction, Opcode, Word};
use ssm_vm::{Host, Stop, Vm};

use crate::ir::{Reason, Zone};
use crate::policy::{FRAME_WORDS_ABOVE, FRAME_WORDS_BELOW, MAX_STEPS_WITHOUT_NEWS, NEWS_OUTCOMES, QUICK_CALL};
pub(crate) use registers::ConstantRegisters;
pub(crate) use site::{Height, Site};

#[derive(Default)]
pub(crate) struct Profile {
    sites: FxHashMap<Address, Site>,
    unseen: Site,
    pub registers: ConstantRegisters,
}

impl Profile {
    pub(crate) fn site(&self, address: Address) -> &Site {
        self.sites.get(&address).unwrap_or(&self.unseen)
    }

    fn site_mut(&mut self, address: Address) -> &mut Site {
        self.sites.entry(address).or_default()
    }

    /// Executes up to `length` instructions with `step`, counting `steps` down, and takes notes.
    pub(crate) fn observe(
        &mut self,
        vm: &mut Vm,
        host: &mut dyn Host,
        length: u32,
        steps: &mut u64,
    ) -> Result<(), Stop> {
        let mut last_news = 0;
        let mut last_call = None;
        for done in 0..u64::from(length).min(*steps) as u32 {
            if done - last_news > MAX_STEPS_WITHOUT_NEWS {
                break;
            }
            let pc = vm.pc();
            let Some(instruction) = vm.instruction(pc).filter(|_| pc < vm.code_size()) else { break };
            self.note_pointer(vm, instruction);
            *steps -= 1;
            vm.step(host)?;
            if self.note_jump(vm, pc, instruction) {
                last_news = done + 1;
            }
            match instruction.opcode {
                Opcode::Bsr | Opcode::Jsr => {
                    self.site_mut(pc).calls.all += 1;
                    last_call = Some((pc, done));
                }
                Opcode::Ret if let Some((call, since)) = last_call.take() => {
                    self.site_mut(call).calls.quick += u64::from(done - since <= QUICK_CALL);
                }
                _ => {}
            }
            self.registers.note_writes(instruction);
        }
        Ok(())
    }

    fn note_pointer(&mut self, vm: &Vm, Instruction { opcode, operands: [d, _] }: Instruction) {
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
        if address as Address >= ground.fence {
            return;
        }
        let frame = mp.min(sp).saturating_sub(FRAME_WORDS_BELOW)..=sp.saturating_add(FRAME_WORDS_ABOVE);
        let writes_code = (address as Address) < ground.code_size && matches!(opcode, Sta | Stma);
        let site = self.site_mut(vm.pc());
        site.zone =
            site.zone.max(if frame.contains(&address) || writes_code { Zone::Anywhere } else { Zone::Unaliased });
    }

    /// Says whether that was news: a branch has gone a way that it has seldom gone before.
    fn note_jump(&mut self, vm: &Vm, pc: Address, instruction: Instruction) -> bool {
        use Opcode::*;
        let assigns_pc = instruction.opcode == Str && instruction.operands[0] == PC as Word;
        match instruction.opcode {
            Brf | Brt => {
                let is_taken = vm.pc() != pc + instruction.size();
                let outcomes = &mut self.site_mut(pc).outcomes;
                outcomes.note(is_taken);
                return outcomes.times(is_taken) <= NEWS_OUTCOMES;
            }
            // These may be left to `step`, and then what they do to `SP` has to be guessed.
            Trap | Ldml | Ldms | Ldma | Ldmh | Stml | Stms | Stma | Stmh => self.note_height(vm),
            opcode if matches!(opcode, Ret | Jsr) || assigns_pc => {
                if opcode != Jsr && vm.call_returning_to(vm.pc() as Word).is_some() {
                    self.note_height(vm);
                } else {
                    self.site_mut(pc).note_target(vm.pc());
                }
            }
            _ => {}
        }
        false
    }

    pub(crate) fn note_height(&mut self, vm: &Vm) {
        let now = Height::Steady(vm.register(SP).wrapping_sub(vm.register(MP)));
        let height = &mut self.site_mut(vm.pc()).height;
        *height = if [Height::Unknown, now].contains(height) { now } else { Height::Varying };
    }

    /// Native code keeps exiting where `vm` is now.
    pub(crate) fn learn(&mut self, vm: &Vm, reason: Reason) {
        let site = self.site_mut(vm.pc());
        match reason {
            Reason::Outside(Zone::Heap) => site.zone = site.zone.max(Zone::Unaliased),
            Reason::Outside(Zone::Unaliased) => site.zone = Zone::Anywhere,
            Reason::Outside(Zone::Anywhere) | Reason::SlowPath => site.needs_slow_path = true,
            Reason::Height => self.note_height(vm),
            Reason::WritesConstant(register) => self.registers.invalidate(register),
            Reason::Branch { address, is_taken } => self.site_mut(address).outcomes.note(is_taken),
            Reason::Unseen | Reason::Window | Reason::TooDeep | Reason::OutOfSteps => {}
        }
    }
}
