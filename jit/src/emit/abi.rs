//! How native code calls native code.
//!
//! Every region takes and returns the same few values in machine registers; all other state is in
//! guest memory at that moment. So a native frame holds nothing but a guess of where the callee will
//! return, and the whole native stack can be dropped at any call. The one exception is the call of a procedure, whose
//! caller stores the slots that it has kept as its frame is dropped.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_frontend::FunctionBuilder;
use ssm_bytecode::{Address, Register, Word};
use ssm_vm::tier::{Ground, SAVED_OFFSET, SCRATCH_OFFSET, register_offset};

use crate::ir::{ExitId, RegionId};

pub(super) const WORD_BYTES: i64 = size_of::<Word>() as i64;

/// Every address has been checked by a branch, so no access traps.
pub(super) const CHECKED: MemFlagsData = MemFlagsData::trusted();

/// The machine that native code is made for, and the host addresses that it refers to.
#[derive(Clone, Copy)]
pub(crate) struct Linkage {
    pub frontend: TargetFrontendConfig,
    pub ground: Ground,
    /// Address 0 of guest memory.
    pub base: usize,
    pub code_map: usize,
    /// The native code for each address, and one more entry for all addresses beyond the code.
    pub table: usize,
    pub step_stub: usize,
    /// The Rust function `(stepper, format, word) -> has_failed`.
    pub print: usize,
    /// The region that is being compiled.
    pub region: RegionId,
}

/// What travels in machine registers, to a region and back.
#[derive(Clone, Copy)]
pub(super) struct Arguments<T = clif::Value> {
    /// The host address of guest address 0.
    pub base: T,
    /// `SP`, in 64 bits. Only a check of the window makes it an index.
    pub sp: T,
    pub mp: T,
    pub rr: T,
    /// The steps left.
    pub budget: T,
}

impl<T: Copy> Arguments<T> {
    pub(super) fn in_order(self) -> [T; 5] {
        [self.base, self.sp, self.mp, self.rr, self.budget]
    }

    pub(super) fn from_parameters(values: &[T]) -> Arguments<T> {
        Arguments { base: values[0], sp: values[1], mp: values[2], rr: values[3], budget: values[4] }
    }

    /// In this order each value comes back in the x86-64 register that it went in by.
    pub(super) fn with_outcome(self, outcome: T) -> [T; 6] {
        [outcome, self.rr, self.mp, self.sp, self.base, self.budget]
    }

    pub(super) fn from_results(values: &[T]) -> (T, Arguments<T>) {
        (values[0], Arguments { rr: values[1], mp: values[2], sp: values[3], base: values[4], budget: values[5] })
    }
}

pub(super) const ARGUMENT_TYPES: Arguments<clif::Type> =
    Arguments { base: I64, sp: I64, mp: I32, rr: I32, budget: I64 };

pub(crate) fn region_signature() -> Signature {
    let params = ARGUMENT_TYPES.in_order().map(AbiParam::new);
    let returns = ARGUMENT_TYPES.with_outcome(I64).map(AbiParam::new);
    Signature { params: params.into(), returns: returns.into(), call_conv: CallConv::Tail }
}

/// What travels to a procedure, or back. It knows the base as a constant, which leaves one more register for arguments.
pub(super) struct Transfer<T = clif::Value> {
    /// `SP` on the way there. On the way back the outcome, which is 0 unless the procedure has exited.
    pub first: T,
    pub budget: T,
    pub words: Vec<T>,
}

impl<T: Copy> Transfer<T> {
    pub(super) fn in_order(&self) -> Vec<T> {
        [&[self.first, self.budget], &self.words[..]].concat()
    }

    pub(super) fn from_values(values: &[T]) -> Transfer<T> {
        Transfer { first: values[0], budget: values[1], words: values[2..].to_vec() }
    }
}

/// For a procedure that takes and gives so many words.
pub(super) fn procedure_signature(parameters: usize, results: usize) -> Signature {
    let with_words = |count| {
        let types = Transfer { first: I64, budget: I64, words: vec![I32; count] };
        types.in_order().into_iter().map(AbiParam::new).collect()
    };
    Signature { params: with_words(parameters), returns: with_words(results), call_conv: CallConv::Tail }
}

impl Arguments {
    /// Reads the values from where the rest of the system keeps them.
    pub(super) fn load(builder: &mut FunctionBuilder<'_>, base: clif::Value) -> Arguments {
        let [sp, mp, rr] =
            [Register::SP, Register::MP, Register::RR].map(|r| builder.ins().load(I32, CHECKED, base, offset_of(r)));
        let budget = builder.ins().load(I64, CHECKED, base, Scratch::Budget.offset());
        Arguments { base, sp: builder.ins().uextend(I64, sp), mp, rr, budget }
    }

    pub(super) fn store(self, builder: &mut FunctionBuilder<'_>) {
        let sp = builder.ins().ireduce(I32, self.sp);
        for (register, value) in [(Register::SP, sp), (Register::MP, self.mp), (Register::RR, self.rr)] {
            builder.ins().store(CHECKED, value, self.base, offset_of(register));
        }
        builder.ins().store(CHECKED, self.budget, self.base, Scratch::Budget.offset());
    }
}

/// Where a register lies, in bytes from the base.
pub(super) fn offset_of(register: Register) -> i32 {
    (register_offset(register) as i64 * WORD_BYTES) as i32
}

/// Where native code saves an input of an exit's table, in bytes from the base.
pub(super) fn offset_of_saved(index: usize) -> i32 {
    ((SAVED_OFFSET as i64 + index as i64) * WORD_BYTES) as i32
}

/// The 64-bit words before the registers.
#[derive(Clone, Copy)]
pub(crate) enum Scratch {
    Budget,
    /// The lowest native stack pointer at which a region may still be entered.
    StackLimit,
    /// What to hand to the Rust function behind the `step` stub.
    Stepper,
}

impl Scratch {
    /// In bytes from the base.
    pub(crate) fn offset(self) -> i32 {
        (SCRATCH_OFFSET as i64 * WORD_BYTES) as i32 + size_of::<i64>() as i32 * self as i32
    }
}

/// Why native code returned. It travels above `PC` in one 64-bit result, so a caller needs a single comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The guest returned or stepped. A native caller may go on; after the others it returns too.
    Returned,
    /// There is no native code for `PC`.
    Missing,
    /// `step` ended the run, or changed something that the native code was built on.
    Unwinding,
    /// The exit travels in place of `PC`, which is in its table.
    Exit(RegionId, ExitId),
}

impl Outcome {
    pub(crate) fn with_pc(self, pc: Address) -> i64 {
        let code = match self {
            Outcome::Returned => 0,
            Outcome::Missing => 1,
            Outcome::Unwinding => 2,
            Outcome::Exit(region, exit) => return (3 + i64::from(region.as_u32())) << 32 | i64::from(exit.as_u32()),
        };
        code << 32 | i64::from(pc)
    }

    pub(super) fn is_returned(builder: &mut FunctionBuilder<'_>, result: clif::Value) -> clif::Value {
        builder.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, result, i64::from(Address::MAX))
    }

    #[inline]
    pub(crate) fn split(result: i64) -> (Outcome, Address) {
        let outcome = match (result >> 32) as u32 {
            0 => Outcome::Returned,
            1 => Outcome::Missing,
            2 => Outcome::Unwinding,
            code => Outcome::Exit(RegionId::from_u32(code - 3), ExitId::from_u32(result as u32)),
        };
        (outcome, result as Address)
    }
}

impl Linkage {
    /// The table's entry for `pc`, which may be any word.
    pub(super) fn look_up(&self, builder: &mut FunctionBuilder<'_>, pc: clif::Value) -> clif::Value {
        let beyond_code = builder.ins().iconst(I32, i64::from(self.ground.code_size));
        let index = builder.ins().umin(pc, beyond_code);
        let index = builder.ins().uextend(I64, index);
        let offset = builder.ins().ishl_imm_u(index, i64::from(size_of::<usize>().ilog2()));
        let entry = builder.ins().iadd_imm_s(offset, self.table as i64);
        builder.ins().load(I64, CHECKED, entry, 0)
    }
}

/// Starts a function, and gives its parameters.
pub(super) fn begin(builder: &mut FunctionBuilder<'_>) -> Vec<clif::Value> {
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    builder.block_params(block).to_vec()
}
