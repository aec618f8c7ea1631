//! The machine code: compiling it with Cranelift, entering it, and freeing it.

use std::any::Any;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{FuncRef, Signature};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError, default_libcall_names};
use ssm_bytecode::{Address, Register, Word};
use ssm_vm::tier::Ground;
use ssm_vm::{Host, Stop, Vm};

use crate::emit::{self, Linkage, Outcome, Scratch};
use crate::ir::Region;
use crate::policy::{MAX_STAGGER_BYTES, NATIVE_STACK_BYTES};
use crate::profile::ConstantRegisters;

/// Cranelift has a back end for these, and `emit` assumes 64-bit pointers and the low byte first.
pub(crate) const IS_SUPPORTED: bool = cfg!(all(
    any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64"),
    target_pointer_width = "64",
    target_endian = "little"
));

/// Each function takes at least a page.
const PAGE_BYTES: usize = 4096;

const LINE_BYTES: usize = 64;

/// What stays free of the thread's stack, for the last native frames and for the host's methods.
const STACK_MARGIN_BYTES: usize = 512 << 10;

/// Why there is no native code.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unavailable {
    #[error("the JIT does not support this processor")]
    Processor,
    #[error("the JIT cannot make native code here ({0})")]
    Failed(#[from] Box<ModuleError>),
}

/// All native code for one machine on one [`Ground`].
pub(crate) struct Native {
    compiler: Compiler,
    linkage: Linkage,
    /// The code for each address, or the stub for none; and that stub for everything beyond. Native code reads it.
    table: Vec<usize>,
    stubs: Stubs,
}

/// Where the functions of `emit/stubs.rs` lie.
pub(crate) struct Stubs {
    pub entry: Range<usize>,
    pub step: Range<usize>,
    pub missing: Range<usize>,
}

/// A region that has just been compiled.
pub(crate) struct Compiled<'a> {
    /// Cranelift's IR, and what it knows of the machine code.
    pub context: &'a Context,
    pub code: &'a [u8],
}

/// What native code needs when it calls `step`.
pub(crate) struct Environment<'a> {
    pub host: &'a mut dyn Host,
    pub registers: &'a ConstantRegisters,
    /// The lowest address of the native stack at which another region may be entered.
    pub stack_limit: usize,
}

struct Stepper<'s, 'a> {
    vm: &'s mut Vm,
    environment: &'s mut Environment<'a>,
    ground: Ground,
    end: Option<Result<Stop, Box<dyn Any + Send>>>,
}

impl Native {
    pub(crate) fn new(vm: &mut Vm) -> Result<Native, Unavailable> {
        let mut compiler = Compiler::new()?;
        vm.expect_heavy_use();
        let host_convention = compiler.module.isa().default_call_conv();
        let step = (step_for_native_code as *const ()).expose_provenance();
        let missing = compiler.define(emit::region_signature(), |builder, _| emit::missing_stub(builder))?;
        let step_stub =
            compiler.define(emit::region_signature(), |builder, _| emit::step_stub(builder, step, host_convention))?;
        let table = vec![missing.start; vm.code_size() as usize + 1];
        let linkage = Linkage {
            frontend: compiler.module.target_config(),
            ground: vm.ground(),
            base: vm.base().expose_provenance(),
            code_map: vm.code_map().as_ptr().expose_provenance(),
            table: table.as_ptr().expose_provenance(),
            step_stub: step_stub.start,
            first_exit: 0,
        };
        let signature = emit::entry_signature(2, host_convention);
        let entry = compiler.define(signature, |builder, _| emit::entry_stub(builder, &linkage, missing.start))?;
        Ok(Native { compiler, linkage, table, stubs: Stubs { entry, step: step_stub, missing } })
    }

    pub(crate) fn stubs(&self) -> &Stubs {
        &self.stubs
    }

    pub(crate) fn code_bytes(&self) -> usize {
        self.compiler.code_bytes
    }

    #[inline]
    pub(crate) fn has(&self, address: Address) -> bool {
        self.table.get(address as usize).is_some_and(|&code| code != self.stubs.missing.start)
    }

    /// Compiles a region that starts in the code. Its exits are numbered on from those of earlier regions.
    pub(crate) fn add(&mut self, region: &Region) -> Result<Compiled<'_>, Unavailable> {
        let linkage = self.linkage;
        let fill = |builder: &mut FunctionBuilder<'_>, itself| emit::region(builder, region, linkage, itself);
        let addresses = self.compiler.define(emit::region_signature(), fill)?;
        self.table[region.entry as usize] = addresses.start;
        self.linkage.first_exit += region.exits.len() as u32;
        // SAFETY: these are the bytes of a finished function. They stay readable and unchanged while `self` lives.
        let code =
            unsafe { std::slice::from_raw_parts(ptr::with_exposed_provenance(addresses.start), addresses.len()) };
        Ok(Compiled { context: &self.compiler.context, code })
    }

    pub(crate) fn remove(&mut self, address: Address) {
        self.table[address as usize] = self.stubs.missing.start;
    }

    /// Runs the native code for `PC`, taking its steps off `budget`. It may overdraw that by the length of a region.
    ///
    /// # Safety
    /// `vm` is the machine that this was made for, its ground is still the same, and the constant registers
    /// hold. Below the environment's stack limit there is room for two frames and for the host's methods.
    #[inline]
    pub(crate) unsafe fn enter(
        &self,
        vm: &mut Vm,
        environment: &mut Environment<'_>,
        budget: &mut i64,
    ) -> Result<Outcome, Stop> {
        let code = self.table[vm.pc() as usize];
        let base = vm.base();
        let scratch = |word: Scratch| base.wrapping_byte_offset(word.offset() as isize).cast::<i64>();
        let stack_limit = environment.stack_limit;
        let mut stepper = Stepper { vm, environment, ground: self.linkage.ground, end: None };
        // SAFETY: the scratch words belong to the mapping and are aligned. The stub has this signature, and
        // by the contract every assumption of the code that it enters is true; `docs/safety.md` has the rest.
        let result = unsafe {
            *scratch(Scratch::Budget) = *budget;
            *scratch(Scratch::StackLimit) = stack_limit as i64;
            *scratch(Scratch::Stepper) = (&raw mut stepper).expose_provenance() as i64;
            let stub = ptr::with_exposed_provenance::<()>(self.stubs.entry.start);
            let result = std::mem::transmute::<*const (), extern "C" fn(*mut Word, usize) -> i64>(stub)(base, code);
            *budget = *scratch(Scratch::Budget);
            result
        };
        let (outcome, pc) = Outcome::split(result);
        stepper.vm.set_register(Register::PC, pc as Word);
        match stepper.end {
            None => Ok(outcome),
            Some(Ok(stop)) => Err(stop),
            Some(Err(host_panic)) => panic::resume_unwind(host_panic),
        }
    }
}

/// How deep native calls may go on this thread. If its stack is small or unknown, they cannot go anywhere.
pub(crate) fn stack_limit() -> usize {
    let room = stacker::remaining_stack().unwrap_or(0).saturating_sub(STACK_MARGIN_BYTES).min(NATIVE_STACK_BYTES);
    (&raw const room).addr() - room
}

/// Called by the `step` stub, with all of the machine's state in memory.
///
/// # Safety
/// `stepper` is the one of the running [`Native::enter`].
unsafe extern "C" fn step_for_native_code(stepper: *mut Stepper<'_, '_>) -> i64 {
    // SAFETY: `enter` does not touch it until native code has returned.
    let Stepper { vm, environment, ground, end } = unsafe { &mut *stepper };
    // A panic cannot unwind through native frames, so it is carried across them.
    *end = panic::catch_unwind(AssertUnwindSafe(|| vm.step(environment.host).err())).transpose();
    let may_go_on =
        end.is_none() && vm.ground() == *ground && environment.registers.broken(vm).is_none() && !vm.is_interrupted();
    (if may_go_on { Outcome::Returned } else { Outcome::Unwinding }).with_pc(vm.pc())
}

/// The C library's `memmove`, which a statically linked program could not look up by name.
///
/// # Safety
/// Both ranges lie in guest memory.
unsafe extern "C" fn move_for_native_code(to: *mut u8, from: *const u8, bytes: usize) -> *mut u8 {
    // SAFETY: by the contract.
    unsafe { ptr::copy(from, to, bytes) };
    to
}

/// Cranelift, and the memory that holds what it has compiled.
struct Compiler {
    module: ManuallyDrop<JITModule>,
    context: Context,
    builder_context: FunctionBuilderContext,
    code_bytes: usize,
    /// Where in its page the next function starts.
    indent: usize,
}

impl Compiler {
    fn new() -> Result<Compiler, Unavailable> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [
            // Our passes decide where each load, store and calculation goes. Cranelift's optimiser, which does
            // not know that exits are rare, measurably undoes that; its instruction selection is the same without.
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
        let isa = cranelift_native::builder()
            .ok()
            .and_then(|isa| isa.finish(settings::Flags::new(flags)).ok())
            .ok_or(Unavailable::Processor)?;
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        builder.symbol("memmove", move_for_native_code as *const u8);
        let module = ManuallyDrop::new(JITModule::new(builder));
        Ok(Compiler {
            module,
            context: Context::new(),
            builder_context: FunctionBuilderContext::new(),
            code_bytes: 0,
            indent: LINE_BYTES,
        })
    }

    /// Compiles the function that `fill` builds, and gives its addresses.
    fn define(
        &mut self,
        signature: Signature,
        fill: impl FnOnce(&mut FunctionBuilder<'_>, FuncRef),
    ) -> Result<Range<usize>, Box<ModuleError>> {
        let id = self.module.declare_anonymous_function(&signature)?;
        self.context.clear();
        self.context.func.signature = signature;
        let itself = self.module.declare_func_in_func(id, &mut self.context.func);
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        fill(&mut builder, itself);
        builder.seal_all_blocks();
        builder.finalize(self.module.target_config());
        self.stagger()?;
        self.module.define_function(id, &mut self.context)?;
        self.module.finalize_definitions()?;
        let size = self.context.compiled_code().map_or(0, |code| code.code_buffer().len());
        self.code_bytes += (self.indent + size).next_multiple_of(PAGE_BYTES);
        self.indent = (self.indent + size.min(MAX_STAGGER_BYTES)).next_multiple_of(LINE_BYTES) % PAGE_BYTES;
        let start = self.module.get_finalized_function(id).expose_provenance();
        Ok(start..start + size)
    }

    /// Functions that all began at the start of a page would compete for the same few cache lines and predictor entries.
    fn stagger(&mut self) -> Result<(), Box<ModuleError>> {
        let filler = self.module.declare_anonymous_function(&emit::region_signature())?;
        Ok(self.module.define_function_bytes(filler, 1, &[0; PAGE_BYTES][..self.indent], &[])?)
    }
}

impl Drop for Compiler {
    fn drop(&mut self) {
        // SAFETY: the module is not used again. None of its code is running, because `Native::enter`
        // borrows this compiler, and only `Native` holds addresses of that code.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
