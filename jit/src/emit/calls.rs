//! Into and out of a region: its entry, native calls and returns, and the exits to the interpreter.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder};
use ssm_bytecode::{Address, Register, Word};

use super::Emitter;
use super::abi::{CHECKED, Carried, Outcome, Scratch, offset_of, region_signature};
use super::state::State;
use crate::ir::{Callee, Exit, Op, Point, Reason, Value};

impl Emitter<'_, '_> {
    pub(super) fn check_entry(&mut self) {
        let point = Point { pc: self.region.entry, sp: 0 };

        // The driver leaves room for one more frame, so only a region that calls has to look.
        if self.flow.order.iter().flat_map(|&id| &self.region[id].ops).any(|op| matches!(op, Op::Call { .. })) {
            let native_sp = self.builder.ins().get_stack_pointer(I64);
            let limit = self.builder.ins().load(I64, CHECKED, self.state.base, Scratch::StackLimit.offset());
            let is_too_deep = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, native_sp, limit);
            self.exit_if(is_too_deep, Exit { point, reason: Reason::TooDeep });
        }
        self.poll(point);
        self.check_window(point);
    }

    pub(super) fn call(&mut self, callee: Callee, sp: Value, resume: Point) {
        let arguments = self.hand_in(sp).arguments();
        let call = match callee {
            Callee::Region(pc) if self.is_own_entry(pc) => self.builder.ins().call(self.itself, &arguments),
            _ => {
                let code = match callee {
                    Callee::Region(pc) => self.code_for(pc),
                    Callee::Step(pc) => {
                        let pc = self.word(Value::Const(pc as Word));
                        self.store_pc(pc);
                        self.builder.ins().iconst(I64, self.setting.step_stub as i64)
                    }
                };
                let signature = self.builder.import_signature(region_signature());
                self.builder.ins().call_indirect(signature, code, &arguments)
            }
        };
        let (outcome, carried) = Carried::from_results(self.builder.inst_results(call));
        let is_astray = self.builder.ins().icmp_imm_s(IntCC::NotEqual, outcome, Outcome::Returned.with_pc(resume.pc));
        let astray = self.cold_block();
        self.strays.push((astray, outcome, carried));
        self.divert_if(is_astray, astray);

        self.state = State::new(carried, resume.sp);
        self.check_window(resume);
        if self.setting.is_counting {
            self.poll(resume);
        }
    }

    pub(super) fn return_to(&mut self, pc: Value, sp: Value) {
        let (carried, outcome) = (self.hand_in(sp), self.index(pc));
        self.builder.ins().return_(&carried.results(outcome));
    }

    pub(super) fn leave_for(&mut self, pc: Value, sp: Value) {
        let (carried, code) = (self.hand_in(sp), self.code_for(pc));
        self.jump_to_code(code, carried);
    }

    fn jump_to_code(&mut self, code: clif::Value, carried: Carried) {
        let signature = self.builder.import_signature(region_signature());
        self.builder.ins().return_call_indirect(signature, code, &carried.arguments());
    }

    fn is_own_entry(&self, pc: Value) -> bool {
        pc == Value::Const(self.region.entry as Word)
    }

    fn code_for(&mut self, pc: Value) -> clif::Value {
        let word = self.word(pc);
        let Value::Const(address) = pc else { return self.look_up(word) };
        self.store_pc(word);
        let index = (address as Address).min(self.setting.ground.code_size) as usize;
        let entry = self.builder.ins().iconst(I64, (self.setting.table + index * size_of::<usize>()) as i64);
        self.builder.ins().load(I64, CHECKED, entry, 0)
    }

    /// The native code for `pc`. If there is none, that is a stub which finds the address in `PC`.
    fn look_up(&mut self, pc: clif::Value) -> clif::Value {
        self.store_pc(pc);
        self.setting.look_up(self.builder, pc)
    }

    fn store_pc(&mut self, pc: clif::Value) {
        self.builder.ins().store(CHECKED, pc, self.state.base, offset_of(Register::PC));
    }

    /// Fills in the cold blocks.
    pub(super) fn finish(mut self) -> Vec<Exit> {
        // They pass everything through memory, so that they put no demands on the registers of the hot path.
        let epilogue = self.cold_block();
        let outcome = self.builder.append_block_param(epilogue, I64);
        let mut exits = Vec::new();
        for (block, outcome, carried) in std::mem::take(&mut self.strays) {
            self.builder.switch_to_block(block);
            carried.store(self.builder);
            self.builder.ins().jump(epilogue, &[outcome.into()]);
        }
        for (block, state, exit) in std::mem::take(&mut self.exits) {
            self.builder.switch_to_block(block);
            self.state = state;
            self.write_back(|_| true);
            self.pay(0);
            let sp = self.word(Value::Frame(exit.point.sp));
            self.builder.ins().store(CHECKED, sp, self.state.base, offset_of(Register::SP));
            self.builder.ins().store(CHECKED, self.state.budget, self.state.base, Scratch::Budget.offset());
            let number = self.setting.first_exit + exits.len() as u32;
            let outcome = self.builder.ins().iconst(I64, Outcome::Exit(number).with_pc(exit.point.pc));
            self.builder.ins().jump(epilogue, &[outcome.into()]);
            exits.push(exit);
        }
        self.builder.switch_to_block(epilogue);
        self.fill_epilogue(outcome);
        exits
    }

    /// A callee that returned to another address is followed there. After an exit, ours or a callee's, we return.
    fn fill_epilogue(&mut self, outcome: clif::Value) {
        self.state.base = self.builder.ins().iconst(I64, self.setting.base as i64);
        let carried = Carried::load(self.builder, self.state.base);
        let (returned, exited) = (self.cold_block(), self.cold_block());
        let has_returned = Outcome::is_returned(self.builder, outcome);
        self.builder.ins().brif(has_returned, returned, &[], exited, &[]);

        self.builder.switch_to_block(returned);
        let pc = self.builder.ins().ireduce(I32, outcome);
        let code = self.look_up(pc);
        self.jump_to_code(code, carried);

        self.builder.switch_to_block(exited);
        self.builder.ins().return_(&carried.results(outcome));
    }
}
