//! The operations of the threaded interpreter. Each is a type, so that a sequence of them is a type too.
//!
//! They move every word through memory just as `step` does. When several are inlined into one
//! handler, the Rust compiler keeps the values in registers, but still leaves the popped words behind.

use std::ptr;

use ssm_bytecode::{Address, BinaryOp, Word};

use super::cpu::{Cpu, LowerBound};
use super::dispatch::{Handler, handler_of};
use super::exit::Flow;
use super::operands::{Entry, Filler, IndirectCall, Link, MemoryRegister, RegisterPair, Window, Words};
use super::pointers::{StackPointer, WordPointer};
use super::stream::{Origin, Stream};
use crate::divisor::Divisor;
use crate::print::Format;

/// What a handler performs: one operation, or a sequence of them.
pub(super) trait Op: 'static {
    /// Performs the operation, and moves `cpu` past its operands.
    ///
    /// # Safety
    /// `cpu` is valid for this operation.
    unsafe fn run(cpu: &mut Cpu) -> Flow;
}

/// The empty sequence.
impl Op for () {
    #[inline(always)]
    unsafe fn run(_: &mut Cpu) -> Flow {
        Ok(())
    }
}

/// One operation after another. Only the last of a sequence may jump.
impl<First: Op, Second: Op> Op for (First, Second) {
    #[inline(always)]
    unsafe fn run(cpu: &mut Cpu) -> Flow {
        // SAFETY: the operands of the second follow those of the first.
        unsafe {
            First::run(cpu)?;
            Second::run(cpu)
        }
    }
}

/// Each row is `Name(operands: Type) => body;`. It makes a type `Name` that performs the body, and a variant
/// `Operation::Name` that holds the operands. An operation that may fall back to `step` does so before it changes
/// anything, and has operands, if only a [`Filler`]. One marked `jumps` moves `ip` itself.
macro_rules! operations {
    ($cpu:ident; $($(#[$jumps:ident])? $name:ident $(($operands:ident: $type:ty))? => $body:expr;)*) => {
        /// An operation with its operands, as the translator makes it.
        #[derive(Clone, Copy)]
        pub(super) enum Operation {
            $($name $(($type))?,)*
        }

        impl Operation {
            /// The handler that performs just this operation.
            pub(super) fn handler(self) -> Handler {
                match self { $(Operation::$name { .. } => handler_of::<$name>(),)* }
            }

            pub(super) fn push_operands(self, stream: &mut Stream, origin: Origin) {
                match self { $(Operation::$name $(($operands))? => { $(stream.push($operands, origin))? })* }
            }
        }

        /// How many operations there are.
        #[cfg(target_family = "wasm")]
        pub(super) const COUNT: u32 = [$(stringify!($name)),*].len() as u32;

        /// Shows the operation in this row of the table to `visitor`.
        #[cfg(target_family = "wasm")]
        #[inline(always)]
        pub(super) fn visit<V: super::dispatch::Visitor>(row: u32, visitor: V) -> V::Output {
            enum Row { $($name,)* }
            $(if row == Row::$name as u32 { return visitor.visit::<$name>(); })*
            visitor.visit::<Fallback>()
        }

        $(
            pub(super) struct $name;

            impl Op for $name {
                #[inline(always)]
                unsafe fn run($cpu: &mut Cpu) -> Flow {
                    // SAFETY: `cpu` is valid, so these are our operands, and the window covers the slots that
                    // `translate` declares for this operation. Other addresses are checked by `Cpu`.
                    unsafe {
                        $(let $operands: $type = $cpu.ip.read();)?
                        $body;
                        operations!(@advance $cpu ($($type)?) $($jumps)?);
                    }
                    Ok(())
                }
            }
        )*
    };
    (@advance $cpu:ident ($($type:ty)?)) => { $cpu.skip::<($($type,)?)>() };
    (@advance $cpu:ident $operands:tt jumps) => {};
}

operations! { cpu;
    Add => binary(cpu, BinaryOp::Add)?;
    Sub => binary(cpu, BinaryOp::Sub)?;
    Mul => binary(cpu, BinaryOp::Mul)?;
    Div(_filler: Filler) => binary(cpu, BinaryOp::Div)?;
    Mod(_filler: Filler) => binary(cpu, BinaryOp::Mod)?;
    And => binary(cpu, BinaryOp::And)?;
    Or => binary(cpu, BinaryOp::Or)?;
    Xor => binary(cpu, BinaryOp::Xor)?;
    Lsl => binary(cpu, BinaryOp::Lsl)?;
    Lsr => binary(cpu, BinaryOp::Lsr)?;
    Rol => binary(cpu, BinaryOp::Rol)?;
    Ror => binary(cpu, BinaryOp::Ror)?;
    Eq => binary(cpu, BinaryOp::Eq)?;
    Ne => binary(cpu, BinaryOp::Ne)?;
    Lt => binary(cpu, BinaryOp::Lt)?;
    Gt => binary(cpu, BinaryOp::Gt)?;
    Le => binary(cpu, BinaryOp::Le)?;
    Ge => binary(cpu, BinaryOp::Ge)?;
    DivBy(divisor: Divisor) => finish_division(cpu, divisor.quotient(*cpu.slot(0)), divisor);
    ModBy(divisor: Divisor) => finish_division(cpu, divisor.remainder(*cpu.slot(0)), divisor);
    Neg => *cpu.slot(0) = (*cpu.slot(0)).wrapping_neg();
    Not => *cpu.slot(0) = !*cpu.slot(0);

    Print(format: Format) => cpu.print(format)?;

    Ldc(value: Word) => cpu.push(value);
    LoadAbsolute(address: Word) => cpu.push(*cpu.readable(address)?);
    Ldl(d: Word) => cpu.push(*cpu.readable(cpu.mp.wrapping_add(d))?);
    Lds(d: Word) => cpu.push(*cpu.slot(d));
    Lda(d: Word) => *cpu.slot(0) = *cpu.readable((*cpu.slot(0)).wrapping_add(d))?;
    Ldla(d: Word) => cpu.push(cpu.mp.wrapping_add(d));
    Ldsa(d: Word) => cpu.push(cpu.sp.address().wrapping_add(d));
    Ldaa(d: Word) => *cpu.slot(0) = (*cpu.slot(0)).wrapping_add(d);
    Stl(d: Word) => store(cpu.writable(cpu.mp.wrapping_add(d))?, cpu);
    Sts(d: Word) => store(cpu.slot(d), cpu);
    Sta(d: Word) => {
        let target = cpu.writable((*cpu.slot(0)).wrapping_add(d))?;
        cpu.sp.adjust(-1);
        store(target, cpu);
    };

    Ldml(words: Words) => {
        let source = cpu.range(cpu.mp.wrapping_add(words.offset), words.count, LowerBound::Zero)?;
        push_words(source, words.count, cpu);
    };
    Ldms(words: Words) => push_words(cpu.slot(words.offset), words.count, cpu);
    Ldma(words: Words) => {
        let source = cpu.range((*cpu.slot(0)).wrapping_add(words.offset), words.count, LowerBound::Zero)?;
        cpu.sp.adjust(-1);
        push_words(source, words.count, cpu);
    };
    Stml(words: Words) => {
        let target = cpu.range(cpu.mp.wrapping_add(words.offset), words.count, LowerBound::EndOfCode)?;
        pop_words(target, words.count, cpu);
    };
    Stms(words: Words) => pop_words(cpu.slot(words.offset), words.count, cpu);
    Stma(words: Words) => {
        let target = cpu.range((*cpu.slot(0)).wrapping_add(words.offset), words.count, LowerBound::EndOfCode)?;
        cpu.sp.adjust(-1);
        pop_words(target, words.count, cpu);
    };
    Stmh(n: Word) => allocate(cpu, n)?;
    StmhPair(_filler: Filler) => allocate(cpu, 2)?;

    Ldr(r: MemoryRegister) => cpu.push(*cpu.register(r));
    Str(r: MemoryRegister) => store(cpu.register(r), cpu);
    Ldrr(pair: RegisterPair) => *cpu.register(pair.first) = *cpu.register(pair.second);
    Swp => ptr::swap(cpu.slot(0), cpu.slot(-1));
    Swpr(r: MemoryRegister) => ptr::swap(cpu.slot(0), cpu.register(r));
    Swprr(pair: RegisterPair) => ptr::swap(cpu.register(pair.first), cpu.register(pair.second));

    Ajs(d: Word) => cpu.sp.adjust(d as isize);
    PopMp => cpu.mp = cpu.pop();
    SpToMp => cpu.mp = cpu.sp.address();
    MpToSp(window: Window) => {
        cpu.require(window.holds(cpu.mp))?;
        cpu.sp = StackPointer::new(cpu.mp);
    };
    PopSp(window: Window) => {
        cpu.require(window.holds(*cpu.slot(0)))?;
        cpu.sp = StackPointer::new(*cpu.slot(0));
    };

    #[jumps] Jump(_link: Link) => cpu.jump()?;
    #[jumps] Brf(_link: Link) => if cpu.pop() == 0 { cpu.jump()? } else { cpu.skip::<Link>() };
    #[jumps] Brt(_link: Link) => if cpu.pop() != 0 { cpu.jump()? } else { cpu.skip::<Link>() };
    #[jumps] Ret => {
        let target = cpu.pop();
        cpu.jump_to(Entry::plain(target as Address))?;
    };
    #[jumps] Jsr(call: IndirectCall) => {
        let target = cpu.slot(0).replace(call.return_address);
        cpu.jump_to(Entry { address: target as Address, kind: call.kind })?;
    };
    CountVisit(address: Address) => cpu.count_visit(address)?;
    Fallback(_filler: Filler) => cpu.require(false)?;
}

/// # Safety
/// The window covers the top two slots.
#[inline(always)]
unsafe fn binary(cpu: &mut Cpu, op: BinaryOp) -> Flow {
    // SAFETY: by the contract.
    unsafe {
        let result = op.apply(*cpu.slot(-1), *cpu.slot(0));
        cpu.require(result.is_some())?;
        cpu.sp.adjust(-1);
        *cpu.slot(0) = result.unwrap_or_default();
    }
    Ok(())
}

/// Stores the result of an `ldc` and a division, and above it the divisor, which `step` would have pushed and popped.
///
/// # Safety
/// The window covers the top slot and the one above.
#[inline(always)]
unsafe fn finish_division(cpu: &mut Cpu, result: Word, divisor: Divisor) {
    // SAFETY: by the contract.
    unsafe {
        *cpu.slot(0) = result;
        *cpu.slot(1) = divisor.value;
    }
}

/// # Safety
/// `target` may be written, and the window covers the top slot.
#[inline(always)]
unsafe fn store(target: WordPointer, cpu: &mut Cpu) {
    // SAFETY: by the contract.
    unsafe { *target = cpu.pop() }
}

/// # Safety
/// `count` words at `source` may be read, and the window covers as many above `SP`.
#[inline(always)]
unsafe fn push_words(source: WordPointer, count: Word, cpu: &mut Cpu) {
    // SAFETY: by the contract.
    unsafe { copy_words(source, cpu.slot(1), count as usize) };
    cpu.sp.adjust(count as isize);
}

/// # Safety
/// `count` words at `target` may be written, and the window covers the top `count` slots.
#[inline(always)]
unsafe fn pop_words(target: WordPointer, count: Word, cpu: &mut Cpu) {
    cpu.sp.adjust(-(count as isize));
    // SAFETY: by the contract.
    unsafe {
        // One wide load of two words that were just stored one by one would stall the processor.
        if count == 2 {
            let first = cpu.slot(1).read_volatile();
            let second = cpu.slot(2).read_volatile();
            *target = first;
            *target.add(1) = second;
        } else {
            copy_words(cpu.slot(1), target, count as usize);
        }
    }
}

/// # Safety
/// The window covers the top `count` slots, and `count` is positive.
#[inline(always)]
unsafe fn allocate(cpu: &mut Cpu, count: Word) -> Flow {
    // SAFETY: by the contract; the heap words are checked.
    unsafe {
        let hp = cpu.register(MemoryRegister::HP);
        let first = *hp;
        pop_words(cpu.range(first, count, LowerBound::HeapFloor)?, count, cpu);
        *hp = first + count;
        cpu.push(first + count - 1);
    }
    Ok(())
}

/// Copies like `memmove`.
///
/// # Safety
/// `count` words at `source` may be read, and as many at `target` written.
#[inline(always)]
unsafe fn copy_words(source: WordPointer, target: WordPointer, count: usize) {
    // SAFETY: by the contract.
    unsafe {
        if !cfg!(target_family = "wasm") {
            return ptr::copy(source, target, count);
        }
        // A browser calls out of the module for `memmove`. Without `volatile`, this loop would be turned into one.
        for step in 0..count {
            let index = if target < source { step } else { count - 1 - step };
            target.add(index).write_volatile(*source.add(index));
        }
    }
}
