//! Calling a procedure, entering one, and returning from one.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, Signature};

use super::abi::{procedure_signature, region_signature};
use super::emitter::{Emitter, Machine, Unwinding};
use crate::ir::{BlockId, Call, End, Passed, ProcedureCall, Region};

/// That of a region's function.
pub(crate) fn signature(region: &Region) -> Signature {
    if !region.is_procedure {
        return region_signature();
    }
    let gives_mp =
        region.blocks.values().any(|block| matches!(block.end, End::Return { passed, .. } if passed.mp.is_some()));
    procedure_signature(region[BlockId::ENTRY].parameters.len(), 1 + usize::from(gives_mp))
}

impl Emitter<'_, '_> {
    pub(super) fn call_procedure(&mut self, Call { passed, mp, rr, .. }: Call, procedure: ProcedureCall) {
        let words = passed.mp.into_iter().chain([passed.rr]).chain(procedure.arguments.into_iter().flatten());
        let words: Vec<clif::Value> = words.map(|word| self.word(word)).collect();
        let result_temps: Vec<_> = [rr].into_iter().chain(mp).collect();
        let signature = procedure_signature(words.len(), result_temps.len());
        let index = self.procedures.iter().position(|&entry| entry == procedure.entry).expect("it is in the same job");
        let function = self.function_in_job(1 + index, signature);
        let arguments = [&[self.slot_address(procedure.height), self.machine.budget], &words[..]].concat();
        let call = self.builder.ins().call(function, &arguments);

        let results = self.builder.inst_results(call).to_vec();
        for (&temp, &value) in result_temps.iter().zip(&results[2..]) {
            self.temps[temp] = Some(value);
        }
        let outcome = results[0];
        self.machine.frame.forget_host_addresses();
        let frame = self.machine.frame;
        let block = self.cold_block();
        self.leave_if(outcome, block);
        self.unwindings.push(Unwinding { block, outcome, frame, table: procedure.unwinding });
        self.machine = Machine { base: self.constant_base(), frame, budget: results[1] };
    }

    pub(super) fn return_from_procedure(&mut self, Passed { mp, rr, .. }: Passed) {
        let mut results = vec![self.builder.ins().iconst(I64, 0), self.machine.budget, self.word(rr)];
        results.extend(mp.map(|mp| self.word(mp)));
        self.builder.ins().return_(&results);
    }

    /// After an exit the state is in memory, so only the outcome means anything.
    pub(super) fn abandon_procedure(&mut self, outcome: clif::Value) {
        let nothing = self.builder.ins().iconst(I32, 0);
        let mut results = vec![outcome, outcome];
        results.resize(self.builder.func.signature.returns.len(), nothing);
        self.builder.ins().return_(&results);
    }

    pub(super) fn constant_base(&mut self) -> clif::Value {
        self.builder.ins().iconst(I64, self.linkage.base as i64)
    }
}
