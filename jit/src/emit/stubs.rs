//! The three small functions between Rust and the regions.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, BlockArg, InstBuilder, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use ssm_bytecode::Register;

use super::Setting;
use super::abi::{CARRIED_TYPES, CHECKED, Carried, Outcome, Scratch, begin, offset_of, region_signature};

/// The signature of a C function of `arity` pointers that returns an outcome.
pub(crate) fn entry_signature(arity: usize, call_conv: CallConv) -> Signature {
    Signature { params: vec![AbiParam::new(I64); arity], returns: vec![AbiParam::new(I64)], call_conv }
}

/// `fn(base, region) -> outcome`, for Rust to call. It follows returns for as long as they lead to native code.
pub(crate) fn entry_stub(builder: &mut FunctionBuilder<'_>, setting: &Setting, missing: usize) {
    let parameters = begin(builder);
    let (first, signature) = (Carried::load(builder, parameters[0]), builder.import_signature(region_signature()));
    let [enter, returned, done] = [(); 3].map(|()| builder.create_block());
    let arguments = |code, carried: Carried| {
        [&[code][..], &carried.arguments()].concat().into_iter().map(BlockArg::from).collect::<Vec<_>>()
    };
    builder.ins().jump(enter, &arguments(parameters[1], first));

    builder.switch_to_block(enter);
    let code = builder.append_block_param(enter, I64);
    let values = CARRIED_TYPES.arguments().map(|kind| builder.append_block_param(enter, kind));
    let call = builder.ins().call_indirect(signature, code, &values);
    let (outcome, carried) = Carried::from_results(builder.inst_results(call));
    let has_returned = Outcome::is_returned(builder, outcome);
    builder.ins().brif(has_returned, returned, &[], done, &[]);

    builder.switch_to_block(returned);
    let pc = builder.ins().ireduce(I32, outcome);
    let next = setting.look_up(builder, pc);
    let has_code = builder.ins().icmp_imm_u(IntCC::NotEqual, next, missing as i64);
    builder.ins().brif(has_code, enter, &arguments(next, carried), done, &[]);

    builder.switch_to_block(done);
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
