//! The machine code: loading it, entering it, and freeing it.

use std::mem::ManuallyDrop;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::{ptr, slice, thread};

use cranelift_codegen::Context;
use cranelift_entity::packed_option::ReservedValue;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use ssm_bytecode::{Address, Register, Word};
use ssm_vm::tier::{Format, Ground};
use ssm_vm::{Host, Stop, Vm};

use crate::compile::{Codegen, LINE_BYTES, Linked, MachineCode, Unavailable};
use crate::emit::{self, Linkage, Outcome, Scratch};
use crate::ir::RegionId;
use crate::policy::{LEAST_NATIVE_STACK_BYTES, MAX_STAGGER_BYTES, NATIVE_STACK_BYTES, STAGGER_PERIOD_BYTES};
use crate::profile::ConstantRegisters;

/// What stays free of the thread's stack, for the last native frames and for the host's methods.
const STACK_MARGIN_BYTES: usize = 512 << 10;

/// All native code for one machine on one [`Ground`].
pub(crate) struct Native {
    loader: Loader,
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
    end: Option<thread::Result<Stop>>,
}

/// How native code has handed back.
pub(crate) struct Return {
    pub outcome: Outcome,
    /// Why the run is over, or the host's panic.
    pub end: Option<thread::Result<Stop>>,
}

impl Native {
    pub(crate) fn new(vm: &mut Vm, codegen: &mut Codegen) -> Result<Native, Unavailable> {
        let mut loader = Loader::new(codegen);
        let host_convention = codegen.isa.default_call_conv();
        let step = (step_for_native_code as *const ()).expose_provenance();
        let missing = loader.load(&codegen.compile(emit::region_signature(), emit::missing_stub)?)?;
        let step_stub =
            codegen.compile(emit::region_signature(), |builder| emit::step_stub(builder, step, host_convention))?;
        let step_stub = loader.load(&step_stub)?;
        let table = vec![missing.start; vm.code_size() as usize + 1];
        let linkage = Linkage {
            frontend: codegen.isa.frontend_config(),
            ground: vm.ground(),
            base: vm.base().expose_provenance(),
            code_map: vm.code_map().as_ptr().expose_provenance(),
            table: table.as_ptr().expose_provenance(),
            step_stub: step_stub.start,
            print: (print_for_native_code as *const ()).expose_provenance(),
            region: RegionId::reserved_value(),
        };
        let signature = emit::entry_signature(2, host_convention);
        let entry =
            loader.load(&codegen.compile(signature, |builder| emit::entry_stub(builder, &linkage, missing.start))?)?;
        Ok(Native { loader, linkage, table, stubs: Stubs { entry, step: step_stub, missing } })
    }

    pub(crate) fn linkage(&self, region: RegionId) -> Linkage {
        Linkage { region, ..self.linkage }
    }

    pub(crate) fn stubs(&self) -> &Stubs {
        &self.stubs
    }

    pub(crate) fn code_pages(&self) -> usize {
        self.loader.code_pages
    }

    #[inline]
    pub(crate) fn has(&self, address: Address) -> bool {
        self.table.get(address as usize).is_some_and(|&code| code != self.stubs.missing.start)
    }

    /// Loads the code for an address in the guest's code, followed by its procedures. It must have been compiled with a
    /// [`linkage`](Self::linkage) from here.
    pub(crate) fn add(&mut self, entry: Address, functions: &[MachineCode]) -> Result<Vec<&[u8]>, Unavailable> {
        let loaded = self.loader.load_together(functions)?;
        self.table[entry as usize] = loaded[0].start;
        // SAFETY: these are the bytes of a finished function. They stay readable and unchanged while `self` lives.
        let bytes =
            |at: Range<usize>| unsafe { slice::from_raw_parts(ptr::with_exposed_provenance(at.start), at.len()) };
        Ok(loaded.into_iter().map(bytes).collect())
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
    pub(crate) unsafe fn enter(&self, vm: &mut Vm, environment: &mut Environment<'_>, budget: &mut i64) -> Return {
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
        Return { outcome, end: stepper.end }
    }
}

/// Gives `run` the lowest address of the native stack at which a region may be entered. If this thread's stack is small
/// or of unknown size, it switches to a new one for the time being.
pub(crate) fn with_native_stack<T>(run: impl FnOnce(usize) -> T) -> T {
    stacker::maybe_grow(STACK_MARGIN_BYTES + LEAST_NATIVE_STACK_BYTES, STACK_MARGIN_BYTES + NATIVE_STACK_BYTES, || {
        let room = stacker::remaining_stack().unwrap_or(0).saturating_sub(STACK_MARGIN_BYTES).min(NATIVE_STACK_BYTES);
        run((&raw const room).addr() - room)
    })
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

/// Gives 0 if the host has printed the word.
///
/// # Safety
/// As for [`step_for_native_code`].
unsafe extern "C" fn print_for_native_code(stepper: *mut Stepper<'_, '_>, format: Format, word: Word) -> i64 {
    // SAFETY: `enter` does not touch it until native code has returned.
    let Stepper { vm, environment, end, .. } = unsafe { &mut *stepper };
    if vm.is_interrupted() {
        return 1;
    }
    let Some(refusal) = format.print_guarded(word, environment.host) else { return 0 };
    *end = Some(refusal);
    1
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

/// The executable memory.
struct Loader {
    module: ManuallyDrop<JITModule>,
    code_pages: usize,
    /// Where in its page the next function starts.
    indent: usize,
}

impl Loader {
    fn new(codegen: &Codegen) -> Loader {
        let mut builder = JITBuilder::with_isa(codegen.isa.clone(), default_libcall_names());
        builder.symbol("memmove", move_for_native_code as *const u8);
        Loader { module: ManuallyDrop::new(JITModule::new(builder)), code_pages: 0, indent: LINE_BYTES }
    }

    /// Makes a function executable, and gives its addresses.
    fn load(&mut self, code: &MachineCode) -> Result<Range<usize>, Unavailable> {
        Ok(self.load_together(slice::from_ref(code))?.remove(0))
    }

    /// The same for functions that call each other.
    fn load_together(&mut self, functions: &[MachineCode]) -> Result<Vec<Range<usize>>, Unavailable> {
        // The module does not look at signatures.
        let id = self.module.declare_anonymous_function(&emit::region_signature())?;
        let Linked { bytes, alignment, relocations, offsets } = Linked::of(functions, id);
        self.stagger()?;
        self.module.define_function_bytes(id, alignment, &bytes, &relocations)?;
        self.module.finalize_definitions()?;
        let size = bytes.len();
        // Each piece gets pages of its own.
        self.code_pages += (self.indent + size).div_ceil(region::page::size());
        self.indent = (self.indent + size.min(MAX_STAGGER_BYTES)).next_multiple_of(LINE_BYTES) % STAGGER_PERIOD_BYTES;
        let start = self.module.get_finalized_function(id).expose_provenance();
        Ok(offsets.into_iter().map(|offset| start + offset.start..start + offset.end).collect())
    }

    /// Functions that all began at the start of a page would compete for the same few cache lines and predictor entries.
    fn stagger(&mut self) -> Result<(), Unavailable> {
        let filler = self.module.declare_anonymous_function(&emit::region_signature())?;
        Ok(self.module.define_function_bytes(filler, 1, &[0; STAGGER_PERIOD_BYTES][..self.indent], &[])?)
    }
}

impl Drop for Loader {
    fn drop(&mut self) {
        // SAFETY: the module is not used again. None of its code is running, because `Native::enter`
        // borrows this loader, and only `Native` holds addresses of that code.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
