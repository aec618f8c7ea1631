//! The three small functions between Rust and the regions.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use ssm_bytecode::Register;

use super::abi::{CHECKED, Carried, Outcome, Scratch, begin, offset_of, region_signature};

/// The signature of a C function of `arity` pointers that returns an outcome.
pub(crate) fn entry_signature(arity: usize, call_conv: CallConv) -> Signature {
    Signature { params: vec![AbiParam::new(I64); arity], returns: vec![AbiParam::new(I64)], call_conv }
}

/// `fn(base, region) -> outcome`, for Rust to call.
pub(crate) fn entry_stub(builder: &mut FunctionBuilder<'_>) {
    let parameters = begin(builder);
    let (carried, signature) = (Carried::load(builder, parameters[0]), builder.import_signature(region_signature()));
    let call = builder.ins().call_indirect(signature, parameters[1], &carried.arguments());
    let (outcome, carried) = Carried::from_results(builder.inst_results(call));
    carried.store(builder);
    builder.ins().return_(&[outcome]);
}

/// Stands in for the region at `PC` while there is none.
pub(crate) fn missing_stub(builder: &mut FunctionBuilder<'_>) {
    let carried = Carried::from_arguments(&begin(builder));
    let pc = builder.ins().load(I32, CHECKED, carried.base, offset_of(Register::PC));
    let pc = builder.ins().uextend(I64, pc);
    let outcome = builder.ins().bor_imm_s(pc, Outcome::Missing.with_pc(0));
    builder.ins().return_(&carried.results(outcome));
}

/// Looks like a region of one instruction, and has the Rust function `step(session) -> outcome` execute it.
pub(crate) fn step_stub(builder: &mut FunctionBuilder<'_>, step: usize, call_conv: CallConv) {
    let carried = Carried::from_arguments(&begin(builder));
    carried.store(builder);
    let session = builder.ins().load(I64, CHECKED, carried.base, Scratch::Session.offset());
    let (signature, step) =
        (builder.import_signature(entry_signature(1, call_conv)), builder.ins().iconst(I64, step as i64));
    let call = builder.ins().call_indirect(signature, step, &[session]);
    let outcome = builder.inst_results(call)[0];
    let carried = Carried::load(builder, carried.base);
    builder.ins().return_(&carried.results(outcome));
}
