//! The three small functions between Rust and the regions.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, BlockArg, InstBuilder, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use ssm_bytecode::Register;

use super::abi::{ARGUMENT_TYPES, Arguments, CHECKED, Linkage, Outcome, Scratch, begin, offset_of, region_signature};

/// The signature of a C function of `arity` pointers that returns an outcome.
pub(crate) fn entry_signature(arity: usize, call_conv: CallConv) -> Signature {
    Signature { params: vec![AbiParam::new(I64); arity], returns: vec![AbiParam::new(I64)], call_conv }
}

/// `fn(base, region) -> outcome`, for Rust to call. It follows returns for as long as they lead to native code.
pub(crate) fn entry_stub(builder: &mut FunctionBuilder<'_>, linkage: &Linkage, missing: usize) {
    let parameters = begin(builder);
    let first = Arguments::load(builder, parameters[0]);
    let signature = builder.import_signature(region_signature());
    let [enter, returned, done] = [(); 3].map(|()| builder.create_block());
    let arguments = |code, state: Arguments| {
        [&[code][..], &state.in_order()].concat().into_iter().map(BlockArg::from).collect::<Vec<_>>()
    };
    builder.ins().jump(enter, &arguments(parameters[1], first));

    builder.switch_to_block(enter);
    let code = builder.append_block_param(enter, I64);
    let values = ARGUMENT_TYPES.in_order().map(|kind| builder.append_block_param(enter, kind));
    let call = builder.ins().call_indirect(signature, code, &values);
    let (outcome, state) = Arguments::from_results(builder.inst_results(call));
    let has_returned = Outcome::is_returned(builder, outcome);
    builder.ins().brif(has_returned, returned, &[], done, &[]);

    builder.switch_to_block(returned);
    let pc = builder.ins().ireduce(I32, outcome);
    let next = linkage.look_up(builder, pc);
    let has_code = builder.ins().icmp_imm_u(IntCC::NotEqual, next, missing as i64);
    builder.ins().brif(has_code, enter, &arguments(next, state), done, &[]);

    builder.switch_to_block(done);
    state.store(builder);
    builder.ins().return_(&[outcome]);
}

/// Stands in for the region at `PC` while there is none.
pub(crate) fn missing_stub(builder: &mut FunctionBuilder<'_>) {
    let state = Arguments::from_parameters(&begin(builder));
    let pc = builder.ins().load(I32, CHECKED, state.base, offset_of(Register::PC));
    let pc = builder.ins().uextend(I64, pc);
    let outcome = builder.ins().bor_imm_s(pc, Outcome::Missing.with_pc(0));
    builder.ins().return_(&state.with_outcome(outcome));
}

/// Looks like a region of one instruction, and has the Rust function `step(stepper) -> outcome` execute it.
pub(crate) fn step_stub(builder: &mut FunctionBuilder<'_>, step: usize, call_conv: CallConv) {
    let state = Arguments::from_parameters(&begin(builder));
    state.store(builder);
    let stepper = builder.ins().load(I64, CHECKED, state.base, Scratch::Stepper.offset());
    let signature = builder.import_signature(entry_signature(1, call_conv));
    let step = builder.ins().iconst(I64, step as i64);
    let call = builder.ins().call_indirect(signature, step, &[stepper]);
    let outcome = builder.inst_results(call)[0];
    let state = Arguments::load(builder, state.base);
    builder.ins().return_(&state.with_outcome(outcome));
}
