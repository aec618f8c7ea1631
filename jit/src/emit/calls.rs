//! Native calls and returns.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, Signature};
use ssm_bytecode::{Address, Register, Word};
use ssm_vm::tier::Format;

use super::abi::{Arguments, CHECKED, Outcome, Scratch, offset_of, region_signature};
use super::emitter::{Emitter, Machine, WrongReturn};
use super::entry_signature;
use super::frame::FramePointer;
use crate::ir::{Call, Callee, ExitId, Passed, Value};

impl Emitter<'_, '_> {
    pub(super) fn call(&mut self, call @ Call { callee, passed, resume, mp, rr }: Call) {
        if let Callee::Procedure(procedure) = callee {
            return self.call_procedure(call, procedure);
        }
        let arguments = self.arguments(passed);
        let call = self.run_callee(callee, arguments);
        let results = call.map_or(arguments, |call| self.expect_return(call, resume.pc));
        self.machine = Machine { base: results.base, budget: results.budget, ..self.machine };
        self.machine.frame.forget_host_addresses();
        *self.machine.frame.top() = FramePointer::new(resume.sp, results.sp);
        self.temps[mp.expect("only a procedure may keep MP to itself")] = Some(results.mp);
        self.temps[rr] = Some(results.rr);
    }

    fn run_callee(&mut self, callee: Callee, arguments: Arguments) -> Option<clif::Inst> {
        let arguments = arguments.in_order();
        Some(match callee {
            Callee::Nobody | Callee::Procedure(_) => return None,
            Callee::Region(pc) if pc == Value::Const(self.region.entry as Word) => {
                let itself = self.function_in_job(0, region_signature());
                self.builder.ins().call(itself, &arguments)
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
        })
    }

    fn expect_return(&mut self, call: clif::Inst, resume: Address) -> Arguments {
        let (outcome, results) = Arguments::from_results(self.builder.inst_results(call));
        let is_wrong = self.builder.ins().icmp_imm_s(IntCC::NotEqual, outcome, Outcome::Returned.with_pc(resume));
        let block = self.cold_block();
        self.leave_if(is_wrong, block);
        self.wrong_returns.push(WrongReturn { block, outcome, results });
        results
    }

    pub(super) fn print(&mut self, format: Format, value: Value, exit: ExitId) {
        let stepper = self.builder.ins().load(I64, CHECKED, self.machine.base, Scratch::Stepper.offset());
        let format = self.builder.ins().iconst(I32, format as i64);
        let word = self.word(value);
        let parameters = [AbiParam::new(I64), AbiParam::new(I32).uext(), AbiParam::new(I32).sext()];
        let convention = self.linkage.frontend.default_call_conv;
        let signature = Signature { params: parameters.into(), ..entry_signature(0, convention) };
        let signature = self.builder.import_signature(signature);
        let code = self.builder.ins().iconst(I64, self.linkage.print as i64);
        let call = self.builder.ins().call_indirect(signature, code, &[stepper, format, word]);
        let has_failed = self.builder.inst_results(call)[0];
        let block = self.landing_for(exit);
        self.leave_if(has_failed, block);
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

    fn arguments(&mut self, Passed { sp, mp, rr }: Passed) -> Arguments {
        let mp = self.word(mp.expect("only a procedure may keep MP to itself"));
        let rr = self.word(rr);
        // This comes last, so that it can take over the frame pointer's machine register.
        let sp = if let Value::Frame(slot) = sp { self.slot_address(slot) } else { self.index(sp) };
        Arguments { base: self.machine.base, sp, mp, rr, budget: self.machine.budget }
    }

    /// The region itself, or one of its procedures.
    pub(super) fn function_in_job(&mut self, index: usize, signature: Signature) -> clif::FuncRef {
        let name = self.builder.func.declare_imported_user_function(clif::UserExternalName::new(0, index as u32));
        let signature = self.builder.import_signature(signature);
        let name = clif::ExternalName::user(name);
        self.builder.import_function(clif::ExtFuncData { name, signature, colocated: true, patchable: false })
    }

    fn call_code(&mut self, code: clif::Value, arguments: &[clif::Value]) -> clif::Inst {
        let signature = self.builder.import_signature(region_signature());
        self.builder.ins().call_indirect(signature, code, arguments)
    }

    pub(super) fn jump_to_code(&mut self, code: clif::Value, arguments: Arguments) {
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
    pub(super) fn look_up(&mut self, pc: clif::Value) -> clif::Value {
        self.store_pc(pc);
        self.linkage.look_up(self.builder, pc)
    }

    fn store_pc(&mut self, pc: clif::Value) {
        self.builder.ins().store(CHECKED, pc, self.machine.base, offset_of(Register::PC));
    }
}
