//! The cold blocks: the exits to the interpreter, and the calls that do not come back as expected.

use std::mem;

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::{I32, I64};

use super::abi::{Arguments, CHECKED, Outcome, Scratch, offset_of_saved};
use super::emitter::{Emitter, Landing, Machine, Origin, Unwinding, WrongReturn};
use crate::ir::{ExitId, Value};

impl Emitter<'_, '_> {
    /// Leaves by an exit: by way of the block that saves the inputs of its table, which may be another exit's.
    pub(super) fn exit(&mut self, id: ExitId) {
        self.builder.set_srcloc(Origin::Exit(id).to_location());
        let exit = &self.region.exits[id];
        let outcome = Outcome::Exit(self.linkage.region, id).with_pc(exit.pc);
        let next = self.savers[exit.rewinds_to.unwrap_or(id)].unwrap_or_else(|| {
            self.save_inputs(id);
            self.epilogue
        });
        let outcome = self.builder.ins().iconst(I64, outcome);
        self.builder.ins().jump(next, &[outcome.into()]);
    }

    /// All goes through memory, and so makes no demands on the hot path's registers.
    fn save_inputs(&mut self, id: ExitId) {
        let frame = self.machine.frame;
        for (index, &segment) in frame.segments().iter().enumerate() {
            let address = self.address_in(segment, 0);
            self.builder.ins().istore32(CHECKED, address, self.machine.base, offset_of_saved(index));
        }
        for (index, temp) in (frame.segments().len()..).zip(self.region.exits[id].inputs()) {
            let word = self.word(Value::Temp(temp));
            self.builder.ins().store(CHECKED, word, self.machine.base, offset_of_saved(index));
        }
        self.builder.ins().store(CHECKED, self.machine.budget, self.machine.base, Scratch::Budget.offset());
    }

    pub(super) fn fill_cold_blocks(&mut self) {
        for (exit, Landing { block, machine }) in mem::take(&mut self.exits) {
            self.builder.switch_to_block(block);
            self.machine = machine;
            self.exit(exit);
            if let Some(saver) = self.savers[exit] {
                self.builder.switch_to_block(saver);
                let outcome = self.builder.block_params(saver)[0];
                self.save_inputs(exit);
                self.builder.ins().jump(self.epilogue, &[outcome.into()]);
            }
        }
        self.builder.set_srcloc(Origin::Epilogue.to_location());
        for WrongReturn { block, outcome, results } in mem::take(&mut self.wrong_returns) {
            self.builder.switch_to_block(block);
            results.store(self.builder);
            self.builder.ins().jump(self.epilogue, &[outcome.into()]);
        }
        for Unwinding { block, outcome, frame, table } in mem::take(&mut self.unwindings) {
            self.builder.switch_to_block(block);
            self.machine = Machine { base: self.constant_base(), frame, ..self.machine };
            self.store_spared_slots(table);
            self.builder.ins().jump(self.epilogue, &[outcome.into()]);
        }
        self.fill_epilogue();
    }

    /// Each native frame does this for itself, so the driver finds memory as if the slots had been stored all along.
    fn store_spared_slots(&mut self, id: ExitId) {
        let table = &self.region.exits[id];
        for &(temp, expr) in &table.arithmetic {
            self.compute(temp, expr);
        }
        table.stores.iter().for_each(|&(place, value)| self.store_place(place, value));
    }

    /// A callee that returned to another address is followed there. After an exit, ours or a callee's, we return.
    fn fill_epilogue(&mut self) {
        self.builder.switch_to_block(self.epilogue);
        let outcome = self.builder.block_params(self.epilogue)[0];
        if self.region.is_procedure {
            return self.abandon_procedure(outcome);
        }
        self.machine.base = self.constant_base();
        let state = Arguments::load(self.builder, self.machine.base);
        let returned = self.cold_block();
        let exited = self.cold_block();
        let has_returned = Outcome::is_returned(self.builder, outcome);
        self.builder.ins().brif(has_returned, returned, &[], exited, &[]);

        self.builder.switch_to_block(returned);
        let pc = self.builder.ins().ireduce(I32, outcome);
        let code = self.look_up(pc);
        self.jump_to_code(code, state);

        self.builder.switch_to_block(exited);
        self.builder.ins().return_(&state.with_outcome(outcome));
    }
}
