//! What the program has been seen to do. It only guides guesses: each is guarded in the native code.

use rustc_hash::FxHashMap;
use ssm_bytecode::Register::{self, HP, MP, PC, R5, R6, R7, SP};
use ssm_bytecode::{Address, Instruction, Opcode, Word};
use ssm_vm::{Host, Stop, Vm};

use crate::ir::{Bias, Reason, Zone};

/// A computed jump with more targets than this is not worth a chain of comparisons.
const MAX_TARGETS: usize = 3;

/// Popped words this far above `SP` are taken for part of the frame.
const RESIDUE_WORDS: Word = 16;

/// An outcome of a branch is familiar after this many times.
const FAMILIAR: u32 = 8;

/// Watching ends early after this many instructions in which only familiar things have happened.
const BOREDOM: u32 = 3000;

/// A call is quick if it returns within this many instructions, without making another.
pub(crate) const QUICK_CALL: u32 = 40;

#[derive(Default)]
pub(crate) struct Profile {
    sites: FxHashMap<Address, Site>,
    unseen: Site,

    pub registers: Registers,
}

/// What is known of one address.
#[derive(Default)]
pub(crate) struct Site {
    /// For a conditional branch: how often it fell through, and how often it was taken.
    pub outcomes: [u32; 2],
    /// How often its outcome differed from the one before.
    flips: u32,
    last_outcome: bool,
    /// For a computed jump or call, where it went, other than back to a caller; one too many if there were more.
    targets: Vec<Address>,
    pub calls: Calls,
    pub zone: Zone,
    pub height: Height,
    /// Native code keeps giving up on this instruction.
    pub is_awkward: bool,
}

/// How often a call was made.
#[derive(Clone, Copy, Default)]
pub(crate) struct Calls {
    all: u64,
    quick: u64,
}

impl Calls {
    /// How much it would gain to inline all of the callee. For most quick calls, its base case is enough.
    pub(crate) fn weight(self) -> u64 {
        1 + self.all - self.quick + self.quick / 8
    }

    pub(crate) fn are_seldom_quick(self) -> bool {
        self.quick < self.all / 8
    }
}

/// `SP - MP` on arriving at an address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Height {
    #[default]
    Unknown,
    Steady(Word),
    Varying,
}

impl Site {
    fn note_outcome(&mut self, taken: bool) {
        self.outcomes[usize::from(taken)] = self.outcomes[usize::from(taken)].saturating_add(1);
        self.flips = self.flips.saturating_add((std::mem::replace(&mut self.last_outcome, taken) != taken).into());
    }

    pub(crate) fn bias(&self) -> Bias {
        let [fewer, more] = [self.outcomes[0].min(self.outcomes[1]), self.outcomes[0].max(self.outcomes[1])];
        if fewer < more / 24 {
            Bias::Strong
        } else if self.flips >= fewer.saturating_add(more) / 8 {
            Bias::Erratic
        } else {
            Bias::Ordinary
        }
    }

    /// The targets of a computed jump, unless there are too many to list.
    pub(crate) fn few_targets(&self) -> Option<&[Address]> {
        (self.targets.len() <= MAX_TARGETS).then_some(&self.targets)
    }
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
        let (mut news_until, mut last_call) = (0, None);
        for done in 0..u64::from(length).min(*steps) as u32 {
            if done - news_until > BOREDOM {
                break;
            }
            let pc = vm.pc();
            let Some(instruction) = vm.instruction(pc).filter(|_| pc < vm.code_size()) else { break };
            self.note_pointer(vm, instruction);
            *steps -= 1;
            vm.step(host)?;
            if self.note_jump(vm, pc, instruction) {
                news_until = done + 1;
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
        let is_in_frame = (mp.min(sp).saturating_sub(2)..=sp.saturating_add(RESIDUE_WORDS)).contains(&address);
        let writes_code = (address as Address) < ground.code_size && matches!(opcode, Sta | Stma);
        let site = self.site_mut(vm.pc());
        site.zone = site.zone.max(if is_in_frame || writes_code { Zone::Anywhere } else { Zone::Elsewhere });
    }

    /// Says whether a branch has gone a way that was not familiar yet.
    fn note_jump(&mut self, vm: &Vm, pc: Address, instruction: Instruction) -> bool {
        use Opcode::*;
        let assigns_pc = instruction.opcode == Str && instruction.operands[0] == PC as Word;
        match instruction.opcode {
            Brf | Brt => {
                let (site, taken) = (self.site_mut(pc), vm.pc() != pc + instruction.size());
                site.note_outcome(taken);
                return site.outcomes[usize::from(taken)] <= FAMILIAR;
            }
            // These may be left to `step`, and then what they do to `SP` has to be guessed.
            Trap | Ldml | Ldms | Ldma | Ldmh | Stml | Stms | Stma | Stmh => self.note_height(vm),
            opcode if matches!(opcode, Ret | Jsr) || assigns_pc => {
                if opcode != Jsr && vm.call_returning_to(vm.pc() as Word).is_some() {
                    self.note_height(vm);
                    return false;
                }
                let targets = &mut self.site_mut(pc).targets;
                if targets.len() <= MAX_TARGETS && !targets.contains(&vm.pc()) {
                    targets.push(vm.pc());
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
            Reason::Outside(Zone::Heap) => site.zone = site.zone.max(Zone::Elsewhere),
            Reason::Outside(Zone::Elsewhere) => site.zone = Zone::Anywhere,
            Reason::Outside(Zone::Anywhere) | Reason::Awkward => site.is_awkward = true,
            Reason::Height => self.note_height(vm),
            Reason::Frozen(register) => {
                self.registers.treatment(register).into_iter().for_each(|it| *it = Treatment::Thawing)
            }
            Reason::Outcome(branch, taken) => self.site_mut(branch).note_outcome(taken),
            Reason::Unseen | Reason::Window | Reason::TooDeep | Reason::Routine => {}
        }
    }
}

/// Most compilers put the address of the globals in a register once and for all. Native code treats
/// such a register as a constant, without any guard: it never writes one, and is thrown away if anything else does.
#[derive(Default)]
pub(crate) struct Registers([Treatment; 3]);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Treatment {
    #[default]
    Undecided,
    Frozen(Word),
    /// It keeps being written, if only with the same value. The native code that relies on it is still there.
    Thawing,
    Variable,
}

impl Registers {
    const CANDIDATES: [Register; 3] = [R5, R6, R7];

    fn treatment(&mut self, register: Register) -> Option<&mut Treatment> {
        Some(&mut self.0[Registers::CANDIDATES.iter().position(|&candidate| candidate == register)?])
    }

    /// The register's constant value, if it has one. `is_address` says whether it would be worth having.
    pub(crate) fn constant(&mut self, register: Register, now: Word, is_address: bool) -> Option<Word> {
        let treatment = self.treatment(register)?;
        if *treatment == Treatment::Undecided && is_address {
            *treatment = Treatment::Frozen(now);
        }
        if let Treatment::Frozen(value) = *treatment { Some(value) } else { None }
    }

    /// A register that `instruction` writes is never frozen from now on. Gives one that already is.
    pub(crate) fn note_writes(&mut self, Instruction { opcode, operands }: Instruction) -> Option<Register> {
        let written = match opcode {
            Opcode::Str | Opcode::Ldrr | Opcode::Swpr => &operands[..1],
            Opcode::Swprr => &operands[..],
            _ => &[],
        };
        written.iter().filter_map(|&number| Register::from_word(number)).find(|&register| {
            match self.treatment(register) {
                Some(treatment @ Treatment::Undecided) => *treatment = Treatment::Variable,
                Some(Treatment::Frozen(_) | Treatment::Thawing) => return true,
                Some(Treatment::Variable) | None => {}
            }
            false
        })
    }

    /// Whether every frozen register still has its value.
    #[inline]
    pub(crate) fn hold(&self, vm: &Vm) -> bool {
        Registers::CANDIDATES
            .iter()
            .zip(self.0)
            .all(|(&register, treatment)| !treatment.is_broken(vm.register(register)))
    }

    /// Gives up on the frozen registers that have changed. Native code that relied on them must be gone.
    pub(crate) fn thaw(&mut self, vm: &Vm) {
        for (&register, treatment) in Registers::CANDIDATES.iter().zip(&mut self.0) {
            if treatment.is_broken(vm.register(register)) {
                *treatment = Treatment::Variable;
            }
        }
    }
}

impl Treatment {
    #[inline]
    fn is_broken(self, now: Word) -> bool {
        self == Treatment::Thawing || matches!(self, Treatment::Frozen(value) if value != now)
    }
}
