//! The ways out of a region: native calls and returns, and the exits to the interpreter.

use std::mem;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use ssm_bytecode::{Address, Register, Word};

use super::abi::{Arguments, CHECKED, Outcome, Scratch, offset_of, region_signature};
use super::emitter::{Emitter, Landing, Machine, Origin, WrongReturn};
use crate::ir::{Call, Callee, ExitId, Passed, Place, Value};

impl Emitter<'_, '_> {
    pub(super) fn call(&mut self, Call { callee, passed, resume, results: [mp, rr] }: Call) {
        let arguments = self.arguments(passed).in_order();
        let call = match callee {
            Callee::Region(pc) if pc == Value::Const(self.region.entry as Word) => {
                self.builder.ins().call(self.itself, &arguments)
            }
            Callee::Region(pc) => {
                let code = self.code_for(pc);
                self.call_code(code, &arguments)
            }
            Callee::Step(pc) => {
                let pc = self.word(Value::Const(pc as Word));
                self.store_pc(pc);
                let code = self.builder.ins().iconst(I64, self.linkage.step_stub as i64);
                self.call_code(code, &arguments)
            }
        };
        let (outcome, results) = Arguments::from_results(self.builder.inst_results(call));
        let is_wrong = self.builder.ins().icmp_imm_s(IntCC::NotEqual, outcome, Outcome::Returned.with_pc(resume.pc));
        let block = self.cold_block();
        self.leave_if(is_wrong, block);
        self.wrong_returns.push(WrongReturn { block, outcome, results });
        self.machine = Machine::taking_over(results, resume.sp);
        self.temps[mp] = Some(results.mp);
        self.temps[rr] = Some(results.rr);
    }

    pub(super) fn return_to(&mut self, pc: Value, passed: Passed) {
        let results = self.arguments(passed);
        let outcome = self.index(pc);
        self.builder.ins().return_(&results.with_outcome(outcome));
    }

    pub(super) fn tail_call(&mut self, pc: Value, passed: Passed) {
        let arguments = self.arguments(passed);
        let code = self.code_for(pc);
        self.jump_to_code(code, arguments);
    }

    /// Carries out the exit's table. The results go through memory, and so make no demands on the hot path's registers.
    pub(super) fn exit(&mut self, id: ExitId) {
        let exit = &self.region.exits[id];
        self.builder.set_srcloc(Origin::Exit(id).to_location());
        for &(temp, expr) in &exit.arithmetic {
            self.temps[temp] = Some(self.compute(expr));
        }
        exit.stores.iter().for_each(|&(place, value)| self.store_place(place, value));
        self.store_place(Place::Register(Register::SP), exit.sp);
        self.count(exit.steps);
        self.builder.ins().store(CHECKED, self.machine.budget, self.machine.base, Scratch::Budget.offset());
        let outcome = Outcome::Exit(self.linkage.first_exit + id.as_u32()).with_pc(exit.pc);
        let outcome = self.builder.ins().iconst(I64, outcome);
        self.builder.ins().jump(self.epilogue, &[outcome.into()]);
    }

    pub(super) fn fill_cold_blocks(&mut self) {
        for (exit, Landing { block, machine }) in mem::take(&mut self.exits) {
            self.builder.switch_to_block(block);
            self.machine = machine;
            self.exit(exit);
        }
        self.builder.set_srcloc(Origin::Epilogue.to_location());
        for WrongReturn { block, outcome, results } in mem::take(&mut self.wrong_returns) {
            self.builder.switch_to_block(block);
            results.store(self.builder);
            self.builder.ins().jump(self.epilogue, &[outcome.into()]);
        }
        self.fill_epilogue();
    }

    /// A callee that returned to another address is followed there. After an exit, ours or a callee's, we return.
    fn fill_epilogue(&mut self) {
        self.builder.switch_to_block(self.epilogue);
        let outcome = self.builder.block_params(self.epilogue)[0];
        self.machine.base = self.builder.ins().iconst(I64, self.linkage.base as i64);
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

    fn arguments(&mut self, Passed { sp, mp, rr }: Passed) -> Arguments {
        let mp = self.word(mp);
        let rr = self.word(rr);
        // This comes last, so that it can take over the frame pointer's machine register.
        let sp = if let Value::Frame(slot) = sp { self.slot_address(slot) } else { self.index(sp) };
        Arguments { base: self.machine.base, sp, mp, rr, budget: self.machine.budget }
    }

    fn call_code(&mut self, code: clif::Value, arguments: &[clif::Value]) -> clif::Inst {
        let signature = self.builder.import_signature(region_signature());
        self.builder.ins().call_indirect(signature, code, arguments)
    }

    fn jump_to_code(&mut self, code: clif::Value, arguments: Arguments) {
        let signature = self.builder.import_signature(region_signature());
        self.builder.ins().return_call_indirect(signature, code, &arguments.in_order());
    }

    fn code_for(&mut self, pc: Value) -> clif::Value {
        let word = self.word(pc);
        let Value::Const(address) = pc else { return self.look_up(word) };
        self.store_pc(word);
        let index = (address as Address).min(self.linkage.ground.code_size) as usize;
        let entry = self.builder.ins().iconst(I64, (self.linkage.table + index * size_of::<usize>()) as i64);
        self.builder.ins().load(I64, CHECKED, entry, 0)
    }

    /// The native code for `pc`. If there is none, that is a stub which finds the address in `PC`.
    fn look_up(&mut self, pc: clif::Value) -> clif::Value {
        self.store_pc(pc);
        self.linkage.look_up(self.builder, pc)
    }

    fn store_pc(&mut self, pc: clif::Value) {
        self.builder.ins().store(CHECKED, pc, self.machine.base, offset_of(Register::PC));
    }
}
