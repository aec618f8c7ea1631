//! From a region's first IR to its machine code. This never looks at the machine, so any thread can do it.

mod background;
mod codegen;
mod link;

use std::time::{Duration, Instant};

use cranelift_frontend::FunctionBuilder;
use ssm_bytecode::Address;

use crate::emit::{self, Linkage};
use crate::ir::Region;
use crate::passes::{self, Optimisation, Target};
pub(crate) use background::{Background, Pace};
pub(crate) use codegen::{Codegen, IS_SUPPORTED, MachineCode, Unavailable};
pub(crate) use link::{LINE_BYTES, Linked};

/// All that it takes to compile a region.
pub(crate) struct Job {
    /// The region, followed by its procedures. They have consecutive ids, from that in the linkage on.
    pub regions: Vec<Region>,
    pub target: Target,
    pub linkage: Linkage,
    pub skipped: Vec<Optimisation>,
    /// Whether to keep what listings are made from.
    pub is_listed: bool,
    /// How many caches had been dropped. The code is only good for the one that was there at the time.
    pub generation: u64,
}

pub(crate) struct Finished {
    /// Its regions are as the passes left them.
    pub job: Job,
    /// A function for each. None if an exit has more values to save than there is room for.
    pub code: Option<Result<Vec<MachineCode>, Unavailable>>,
    pub time: Duration,
}

impl Job {
    pub(crate) fn run(mut self, codegen: &mut Codegen, mut after_pass: impl FnMut(&str, &Region)) -> Finished {
        let started = Instant::now();
        for region in &mut self.regions {
            after_pass("discover", region);
            passes::run(region, self.target, &self.skipped, &mut after_pass);
        }
        let code = self.regions.iter().all(Region::exits_fit_scratch).then(|| self.generate_code(codegen));
        Finished { job: self, code, time: started.elapsed() }
    }

    fn generate_code(&self, codegen: &mut Codegen) -> Result<Vec<MachineCode>, Unavailable> {
        let procedures: Vec<Address> = self.regions[1..].iter().map(|procedure| procedure.entry).collect();
        let mut functions = Vec::new();
        for (region, id) in self.regions.iter().zip(self.linkage.region.and_following()) {
            let linkage = Linkage { region: id, ..self.linkage };
            let fill = |builder: &mut FunctionBuilder<'_>| emit::region(builder, region, &procedures, linkage);
            let code = codegen.compile(emit::signature(region), fill)?;
            functions.push(MachineCode { context: self.is_listed.then(|| codegen.take_context()), ..code });
        }
        Ok(functions)
    }
}
