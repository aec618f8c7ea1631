//! The code cache: the regions that have been compiled for one [`Target`], and how each has fared.

use cranelift_entity::{PrimaryMap, entity_impl};
use ssm_bytecode::{Address, Register};
use ssm_vm::Vm;

use crate::ir::{ExitId, Reason, Region};
use crate::native::{Compiled, Native, Unavailable};
use crate::passes::Target;
use crate::policy::MAX_CODE_BYTES;
use crate::profile::ConstantRegisters;

pub(crate) struct Cache {
    pub native: Native,
    target: Target,
    pub regions: PrimaryMap<RegionId, RegionRecord>,
    /// By the number that native code returns.
    pub exits: Vec<ExitRecord>,
    /// The most steps that any region can take without looking at its budget.
    pub longest_run: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct RegionId(u32);
entity_impl!(RegionId);

#[derive(Clone, Copy)]
pub(crate) struct RegionRecord {
    pub entry: Address,
    /// With those that inlining and unrolling have copied.
    pub instructions: u32,
    pub bytes: usize,
    /// How often one of its guesses has failed.
    pub failures: u32,
    pub is_dropped: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct ExitRecord {
    pub region: RegionId,
    pub id: ExitId,
    pub reason: Reason,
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
    pub(crate) fn new(vm: &mut Vm, target: Target) -> Result<Cache, Unavailable> {
        Ok(Cache { native: Native::new(vm)?, target, regions: PrimaryMap::new(), exits: Vec::new(), longest_run: 0 })
    }

    pub(crate) fn add(&mut self, region: &Region) -> Result<(RegionRecord, Compiled<'_>), Unavailable> {
        let compiled = self.native.add(region)?;
        let record = RegionRecord {
            entry: region.entry,
            instructions: region.longest_run,
            bytes: compiled.code.len(),
            failures: 0,
            is_dropped: false,
        };
        let added = self.regions.push(record);
        self.exits.extend(region.exits.iter().map(|(id, exit)| ExitRecord {
            region: added,
            id,
            reason: exit.reason,
            times: 0,
        }));
        self.longest_run = self.longest_run.max(region.longest_run.into());
        Ok((record, compiled))
    }

    pub(crate) fn remove(&mut self, id: RegionId) {
        self.regions[id].is_dropped = true;
        self.native.remove(self.regions[id].entry);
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
        } else if self.native.code_bytes() > MAX_CODE_BYTES {
            Some(Staleness::Full)
        } else {
            registers.broken(vm).map(Staleness::Register)
        }
    }
}
