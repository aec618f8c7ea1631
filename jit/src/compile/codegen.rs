//! Cranelift: from its IR to machine code that is not yet executable, and could lie at any address.

use std::mem;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{FuncId, ModuleError, ModuleReloc};

/// Cranelift has a back end for these, and `emit` assumes 64-bit pointers and the low byte first.
pub(crate) const IS_SUPPORTED: bool = cfg!(all(
    any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64"),
    target_pointer_width = "64",
    target_endian = "little"
));

/// Why there is no native code.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unavailable {
    #[error("the JIT does not support this processor")]
    Processor,
    #[error("the JIT cannot make native code here ({0})")]
    Failed(Box<ModuleError>),
}

impl From<ModuleError> for Unavailable {
    fn from(error: ModuleError) -> Unavailable {
        Unavailable::Failed(error.into())
    }
}

/// One function.
pub(crate) struct MachineCode {
    pub bytes: Vec<u8>,
    pub alignment: u64,
    /// Where it names `memmove` or a function of its job. Those addresses are filled in when it is loaded.
    pub relocations: Vec<ModuleReloc>,
    /// Cranelift's IR, and what it knows of the machine code, if there is to be a listing.
    pub context: Option<Context>,
}

/// Each thread that compiles has one.
pub(crate) struct Codegen {
    pub isa: OwnedTargetIsa,
    context: Context,
    builder_context: FunctionBuilderContext,
}

impl Codegen {
    pub(crate) fn for_this_processor() -> Result<Codegen, Unavailable> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [
            // Our passes decide where each load, store and calculation goes. After them Cranelift's optimiser
            // loses as much as it gains.
            ("opt_level", "none"),
            ("enable_verifier", verify),
            // Tail calls need them.
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            // Windows wants the pages of a large frame touched in order.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).expect("Cranelift knows its own settings");
        }
        let isa = cranelift_native::builder().ok().and_then(|isa| isa.finish(settings::Flags::new(flags)).ok());
        isa.map(Codegen::new).ok_or(Unavailable::Processor)
    }

    pub(super) fn new(isa: OwnedTargetIsa) -> Codegen {
        Codegen { isa, context: Context::new(), builder_context: FunctionBuilderContext::new() }
    }

    /// Compiles the function that `fill` builds.
    pub(crate) fn compile(
        &mut self,
        signature: Signature,
        fill: impl FnOnce(&mut FunctionBuilder<'_>),
    ) -> Result<MachineCode, Unavailable> {
        self.context.clear();
        self.context.func.signature = signature;
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        fill(&mut builder);
        builder.seal_all_blocks();
        builder.finalize(self.isa.frontend_config());
        self.context.compile(&*self.isa, &mut ControlPlane::default()).map_err(ModuleError::from)?;

        let buffer = &self.context.compiled_code().expect("it has just been compiled").buffer;
        let relocation = |found| ModuleReloc::from_mach_reloc(found, &self.context.func, FuncId::from_u32(0));
        Ok(MachineCode {
            bytes: buffer.data().to_vec(),
            alignment: buffer.alignment.into(),
            relocations: buffer.relocs().iter().map(relocation).collect(),
            context: None,
        })
    }

    /// Cranelift's IR for the last function, and what it knows of the machine code.
    pub(super) fn take_context(&mut self) -> Context {
        mem::replace(&mut self.context, Context::new())
    }
}
