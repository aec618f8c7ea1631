//! From a region's first IR to its machine code. This never looks at the machine, so any thread can do it.

mod background;
mod codegen;

use std::time::{Duration, Instant};

use cranelift_frontend::FunctionBuilder;

use crate::emit::{self, Linkage};
use crate::ir::Region;
use crate::passes::{self, Optimisation, Target};
pub(crate) use background::{Background, Pace};
pub(crate) use codegen::{Codegen, IS_SUPPORTED, MachineCode, Unavailable};

/// All that it takes to compile a region.
pub(crate) struct Job {
    pub region: Region,
    pub target: Target,
    pub linkage: Linkage,
    pub skipped: Vec<Optimisation>,
    /// How many caches had been dropped. The code is only good for the one that was there at the time.
    pub generation: u64,
}

pub(crate) struct Finished {
    /// Its region is as the passes left it.
    pub job: Job,
    /// None if an exit has more values to save than there is room for.
    pub code: Option<Result<MachineCode, Unavailable>>,
    pub time: Duration,
}

impl Job {
    pub(crate) fn run(mut self, codegen: &mut Codegen, after_pass: impl FnMut(&str, &Region)) -> Finished {
        let started = Instant::now();
        passes::run(&mut self.region, self.target, &self.skipped, after_pass);
        let Job { region, linkage, .. } = &self;
        let fill = |builder: &mut FunctionBuilder<'_>| emit::region(builder, region, *linkage);
        let code = region.exits_fit_scratch().then(|| codegen.compile(emit::region_signature(), fill));
        Finished { job: self, code, time: started.elapsed() }
    }
}
