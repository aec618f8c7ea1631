//! Calling a procedure, entering one, and returning from one.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, Signature};

use super::abi::{Transfer, procedure_signature, region_signature};
use super::emitter::{Emitter, Machine, Unwinding};
use crate::ir::{Block, BlockId, Call, End, Passed, ProcedureCall, Region};

/// That of a region's function.
pub(crate) fn signature(region: &Region) -> Signature {
    if !region.is_procedure {
        return region_signature();
    }
    procedure_signature(region[BlockId::ENTRY].parameters.len(), returned_words(region))
}

/// A procedure gives `RR`, and `MP` too unless its callers know that.
fn returned_words(procedure: &Region) -> usize {
    let gives_mp = |block: &Block| matches!(block.end, End::Return { passed, .. } if passed.mp.is_some());
    if procedure.blocks.values().any(gives_mp) { 2 } else { 1 }
}

impl Emitter<'_, '_> {
    pub(super) fn call_procedure(&mut self, Call { passed, mp, rr, .. }: Call, procedure: ProcedureCall) {
        let words = passed.mp.into_iter().chain([passed.rr]).chain(procedure.arguments.into_iter().flatten());
        let words: Vec<clif::Value> = words.map(|word| self.word(word)).collect();
        let result_temps: Vec<_> = [rr].into_iter().chain(mp).collect();
        let signature = procedure_signature(words.len(), result_temps.len());
        let index = self.procedures.iter().position(|&entry| entry == procedure.entry).expect("it is in the same job");
        let function = self.function_in_job(1 + index, signature);
        let arguments = Transfer { first: self.slot_address(procedure.height), budget: self.machine.budget, words };
        let call = self.builder.ins().call(function, &arguments.in_order());

        let Transfer { first: outcome, budget, words } = Transfer::from_values(self.builder.inst_results(call));
        for (&temp, &value) in result_temps.iter().zip(&words) {
            self.temps[temp] = Some(value);
        }
        self.machine.frame.forget_host_addresses();
        let frame = self.machine.frame;
        let block = self.cold_block();
        self.leave_if(outcome, block);
        self.unwindings.push(Unwinding { block, outcome, frame, table: procedure.unwinding });
        self.machine = Machine { base: self.constant_base(), frame, budget };
    }

    pub(super) fn return_from_procedure(&mut self, Passed { mp, rr, .. }: Passed) {
        let words = [rr].into_iter().chain(mp).map(|value| self.word(value)).collect();
        let results = Transfer { first: self.builder.ins().iconst(I64, 0), budget: self.machine.budget, words };
        self.builder.ins().return_(&results.in_order());
    }

    /// After an exit the state is in memory, so only the outcome means anything.
    pub(super) fn abandon_procedure(&mut self, outcome: clif::Value) {
        let nothing = self.builder.ins().iconst(I32, 0);
        let words = vec![nothing; returned_words(self.region)];
        self.builder.ins().return_(&Transfer { first: outcome, budget: outcome, words }.in_order());
    }

    pub(super) fn constant_base(&mut self) -> clif::Value {
        self.builder.ins().iconst(I64, self.linkage.base as i64)
    }
}
