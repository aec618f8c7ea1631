//! The code cache: the regions that have been compiled for one [`Target`], and how each has fared.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use ssm_bytecode::{Address, Register};
use ssm_vm::Vm;

use crate::compile::{Codegen, Unavailable};
use crate::emit::Linkage;
use crate::ir::{Exit, ExitId, Reason, Region, RegionId};
use crate::native::Native;
use crate::passes::Target;
use crate::policy::MAX_CODE_PAGES;
use crate::profile::{ConstantRegisters, EntryState};

pub(crate) struct Cache {
    pub native: Native,
    target: Target,
    pub regions: PrimaryMap<RegionId, RegionRecord>,
    /// The newest region for each entry.
    newest: FxHashMap<Address, RegionId>,
    exits: SecondaryMap<RegionId, Exits>,
    /// The most steps that any region can take without looking at its budget.
    pub longest_run: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct RegionRecord {
    pub entry: EntryState,
    pub state: RegionState,
    /// With those that inlining and unrolling have copied.
    pub instructions: u32,
    pub bytes: usize,
    /// How often one of its guesses has failed.
    pub failures: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RegionState {
    Compiling,
    Running,
    /// It has been given up, though it may still run until its successor is ready.
    Dropped,
    /// It is a procedure of this region, and shares its fate.
    ProcedureOf(RegionId),
}

#[derive(Clone, Default)]
struct Exits {
    tables: PrimaryMap<ExitId, Exit>,
    times: SecondaryMap<ExitId, u64>,
}

#[derive(Clone, Copy)]
pub(crate) struct ExitRecord {
    pub id: ExitId,
    pub reason: Reason,
    pub site: Address,
    pub times: u64,
}

/// Why all native code has to go.
#[derive(Clone, Copy)]
pub(crate) enum Staleness {
    CodeOverwritten,
    FenceMoved,
    /// One run has a step limit, and the next has none.
    Counting,
    Register(Register),
    Full,
}

impl Cache {
    pub(crate) fn new(vm: &mut Vm, codegen: &mut Codegen, target: Target) -> Result<Cache, Unavailable> {
        // A recursion may go deep.
        vm.expect_dense_use(vm.register(Register::SP) as Address);
        Ok(Cache {
            native: Native::new(vm, codegen)?,
            target,
            regions: PrimaryMap::new(),
            newest: FxHashMap::default(),
            exits: SecondaryMap::new(),
            longest_run: 0,
        })
    }

    /// Makes room for a region that is about to be compiled, and gives what its code has to refer to.
    pub(crate) fn announce(&mut self, entry: EntryState, procedures: &[Region]) -> Linkage {
        let record = RegionRecord { entry, state: RegionState::Compiling, instructions: 0, bytes: 0, failures: 0 };
        let id = self.regions.push(record);
        for procedure in procedures {
            let entry = EntryState { pc: procedure.entry, ..entry };
            self.regions.push(RegionRecord { entry, state: RegionState::ProcedureOf(id), ..record });
        }
        if let Some(predecessor) = self.newest.insert(entry.pc, id) {
            self.regions[predecessor].state = RegionState::Dropped;
        }
        self.native.linkage(id)
    }

    /// Whether there has been a region for this entry, or is about to be.
    pub(crate) fn knows(&self, entry: Address) -> bool {
        self.newest.contains_key(&entry)
    }

    pub(crate) fn awaits(&self, entry: Address) -> bool {
        self.newest.get(&entry).is_some_and(|&id| self.regions[id].state == RegionState::Compiling)
    }

    /// The code of an announced region has been loaded, with that of its procedures.
    pub(crate) fn complete(&mut self, id: RegionId, regions: Vec<Region>, bytes: usize) -> RegionRecord {
        let instructions = regions.iter().map(|region| region.longest_run).sum();
        for (region, id) in regions.into_iter().zip(id.and_following()) {
            self.longest_run = self.longest_run.max(region.longest_run.into());
            self.exits[id].tables = region.exits;
        }
        let record = &mut self.regions[id];
        *record = RegionRecord { state: RegionState::Running, instructions, bytes, ..*record };
        *record
    }

    pub(crate) fn remove(&mut self, id: RegionId) {
        self.regions[id].state = RegionState::Dropped;
        self.native.remove(self.regions[id].entry.pc);
    }

    /// The region itself, or the one whose procedure it is.
    pub(crate) fn owner(&self, id: RegionId) -> RegionId {
        if let RegionState::ProcedureOf(owner) = self.regions[id].state { owner } else { id }
    }

    /// The table to carry out after an exit.
    pub(crate) fn table(&self, region: RegionId, exit: ExitId) -> &Exit {
        let tables = &self.exits[region].tables;
        &tables[tables[exit].rewinds_to.unwrap_or(exit)]
    }

    pub(crate) fn count_exit(&mut self, region: RegionId, id: ExitId) -> ExitRecord {
        let Exits { tables, times } = &mut self.exits[region];
        times[id] += 1;
        ExitRecord { id, reason: tables[id].reason, site: tables[id].site, times: times[id] }
    }

    /// Why the code is no longer right for this machine, if it is not.
    #[inline]
    pub(crate) fn staleness(&self, vm: &Vm, is_counting: bool, registers: &ConstantRegisters) -> Option<Staleness> {
        let (old, new) = (self.target.ground, vm.ground());
        if old != new {
            let has_same_fence = old.fence == new.fence && old.heap_floor == new.heap_floor;
            Some(if has_same_fence { Staleness::CodeOverwritten } else { Staleness::FenceMoved })
        } else if self.target.is_counting != is_counting {
            Some(Staleness::Counting)
        } else if self.native.code_pages() > MAX_CODE_PAGES {
            Some(Staleness::Full)
        } else {
            registers.broken(vm).map(Staleness::Register)
        }
    }
}
