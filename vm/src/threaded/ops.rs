//! The operations of the threaded interpreter. Each is a type, so that a sequence of them is a type too.
//!
//! They move every word through memory just as `step` does. When several are inlined into one
//! handler, the Rust compiler keeps the values in registers, but still leaves the popped words behind.

use std::ptr;

use ssm_bytecode::{Address, BinaryOp, Register, Word};

use super::cpu::{Cpu, Floor, Flow, Handler, Link, handler};
use super::stream::Window;
use crate::divisor::Divisor;

pub(super) trait Op {
    /// Performs the operation, and moves `cpu` past its operands.
    ///
    /// # Safety
    /// `cpu` is in step for this operation.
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

/// Each row is `Name(operand pattern: type) body`. An operation that may give up does so before it
/// changes anything, and has at least one cell of operands, by which its instruction is found.
/// One marked `jumps` moves `ip` itself.
macro_rules! operations {
    ($cpu:ident; $($(#[$jumps:ident])? $name:ident($operands:tt: $type:ty) $body:expr;)*) => {
        /// Names an operation while the program runs.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Kind {
            $($name,)*
        }

        impl Kind {
            /// The handler that performs just this operation.
            pub(super) fn handler(self) -> Handler {
                match self { $(Kind::$name => handler::<$name>,)* }
            }

            /// The number of cells that its operands take.
            pub(super) fn cells(self) -> usize {
                match self { $(Kind::$name => size_of::<$type>() / size_of::<Word>(),)* }
            }
        }

        $(
            pub(super) struct $name;

            impl Op for $name {
                #[inline(always)]
                unsafe fn run($cpu: &mut Cpu) -> Flow {
                    // SAFETY: in step, these are our operands, and the window covers the slots that
                    // `translate` declares for this operation. Other addresses are checked by `Cpu`.
                    unsafe {
                        let $operands: $type = $cpu.operands();
                        $body;
                        operations!(@advance $cpu $type $(, $jumps)?);
                    }
                    Ok(())
                }
            }
        )*
    };
    (@advance $cpu:ident $type:ty) => { $cpu.skip::<$type>() };
    (@advance $cpu:ident $type:ty, jumps) => {};
}

operations! { cpu;
    Add(_: ()) binary(cpu, BinaryOp::Add)?;
    Sub(_: ()) binary(cpu, BinaryOp::Sub)?;
    Mul(_: ()) binary(cpu, BinaryOp::Mul)?;
    Div(_: Word) binary(cpu, BinaryOp::Div)?;
    Mod(_: Word) binary(cpu, BinaryOp::Mod)?;
    And(_: ()) binary(cpu, BinaryOp::And)?;
    Or(_: ()) binary(cpu, BinaryOp::Or)?;
    Xor(_: ()) binary(cpu, BinaryOp::Xor)?;
    Lsl(_: ()) binary(cpu, BinaryOp::Lsl)?;
    Lsr(_: ()) binary(cpu, BinaryOp::Lsr)?;
    Rol(_: ()) binary(cpu, BinaryOp::Rol)?;
    Ror(_: ()) binary(cpu, BinaryOp::Ror)?;
    Eq(_: ()) binary(cpu, BinaryOp::Eq)?;
    Ne(_: ()) binary(cpu, BinaryOp::Ne)?;
    Lt(_: ()) binary(cpu, BinaryOp::Lt)?;
    Gt(_: ()) binary(cpu, BinaryOp::Gt)?;
    Le(_: ()) binary(cpu, BinaryOp::Le)?;
    Ge(_: ()) binary(cpu, BinaryOp::Ge)?;
    DivBy(divisor: Divisor) (*cpu.slot(0), *cpu.slot(1)) = (divisor.quotient(*cpu.slot(0)), divisor.value);
    ModBy(divisor: Divisor) (*cpu.slot(0), *cpu.slot(1)) = (divisor.remainder(*cpu.slot(0)), divisor.value);
    Neg(_: ()) *cpu.slot(0) = (*cpu.slot(0)).wrapping_neg();
    Not(_: ()) *cpu.slot(0) = !*cpu.slot(0);

    Ldc(value: Word) cpu.push(value);
    LoadAbsolute(address: Word) cpu.push(*cpu.readable(address)?);
    Ldl(d: Word) cpu.push(*cpu.readable(cpu.mp.wrapping_add(d))?);
    Lds(d: Word) cpu.push(*cpu.slot(d));
    Lda(d: Word) *cpu.slot(0) = *cpu.readable((*cpu.slot(0)).wrapping_add(d))?;
    Ldla(d: Word) cpu.push(cpu.mp.wrapping_add(d));
    Ldsa(d: Word) cpu.push((cpu.sp as Word).wrapping_add(d));
    Ldaa(d: Word) *cpu.slot(0) = (*cpu.slot(0)).wrapping_add(d);
    Stl(d: Word) store(cpu.writable(cpu.mp.wrapping_add(d))?, cpu);
    Sts(d: Word) store(cpu.slot(d), cpu);
    Sta(d: Word) {
        let target = cpu.writable((*cpu.slot(0)).wrapping_add(d))?;
        cpu.sp -= 1;
        store(target, cpu);
    };

    Ldml([d, n]: [Word; 2]) load_block(cpu.block(cpu.mp.wrapping_add(d), n, Floor::None)?, n, cpu);
    Ldms([d, n]: [Word; 2]) load_block(cpu.slot(d), n, cpu);
    Ldma([d, n]: [Word; 2]) {
        let source = cpu.block((*cpu.slot(0)).wrapping_add(d), n, Floor::None)?;
        cpu.sp -= 1;
        load_block(source, n, cpu);
    };
    Stml([d, n]: [Word; 2]) store_block(cpu.block(cpu.mp.wrapping_add(d), n, Floor::Code)?, n, cpu);
    Stms([d, n]: [Word; 2]) store_block(cpu.slot(d), n, cpu);
    Stma([d, n]: [Word; 2]) {
        let target = cpu.block((*cpu.slot(0)).wrapping_add(d), n, Floor::Code)?;
        cpu.sp -= 1;
        store_block(target, n, cpu);
    };
    Stmh(n: Word) allocate(cpu, n)?;
    StmhPair(_: Word) allocate(cpu, 2)?;

    Ldr(r: Word) cpu.push(*cpu.register(r));
    Str(r: Word) store(cpu.register(r), cpu);
    Ldrr([r, s]: [Word; 2]) *cpu.register(r) = *cpu.register(s);
    Swp(_: ()) ptr::swap(cpu.slot(0), cpu.slot(-1));
    Swpr(r: Word) ptr::swap(cpu.slot(0), cpu.register(r));
    Swprr([r, s]: [Word; 2]) ptr::swap(cpu.register(r), cpu.register(s));

    Ajs(d: Word) cpu.sp = cpu.sp.wrapping_add_signed(d as isize);
    PopMp(_: ()) cpu.mp = cpu.pop();
    SpToMp(_: ()) cpu.mp = cpu.sp as Word;
    MpToSp(window: Window) {
        cpu.require(window.holds(cpu.mp))?;
        cpu.sp = cpu.mp as Address as usize;
    };
    PopSp(window: Window) {
        cpu.require(window.holds(*cpu.slot(0)))?;
        cpu.sp = *cpu.slot(0) as Address as usize;
    };

    #[jumps] Jump(_: Link) cpu.jump()?;
    #[jumps] Brf(_: Link) if cpu.pop() == 0 { cpu.jump()? } else { cpu.skip::<Link>() };
    #[jumps] Brt(_: Link) if cpu.pop() != 0 { cpu.jump()? } else { cpu.skip::<Link>() };
    #[jumps] Ret(_: ()) {
        let target = cpu.pop();
        cpu.jump_to(target, false)?;
    };
    #[jumps] Jsr([next, counted]: [Word; 2]) {
        let target = cpu.slot(0).replace(next);
        cpu.jump_to(target, counted != 0)?;
    };
    Warm(address: Address) cpu.raise_heat(address)?;
    Step(_: Word) cpu.require(false)?;
}

/// # Safety
/// The window covers the top two slots.
#[inline(always)]
unsafe fn binary(cpu: &mut Cpu, op: BinaryOp) -> Flow {
    // SAFETY: by the contract.
    unsafe {
        let result = op.apply(*cpu.slot(-1), *cpu.slot(0));
        cpu.require(result.is_some())?;
        cpu.sp -= 1;
        *cpu.slot(0) = result.unwrap_or_default();
    }
    Ok(())
}

/// # Safety
/// `target` may be written, and the window covers the top slot.
#[inline(always)]
unsafe fn store(target: *mut Word, cpu: &mut Cpu) {
    // SAFETY: by the contract.
    unsafe { *target = cpu.pop() }
}

/// # Safety
/// `count` words at `source` may be read, and the window covers as many above `SP`.
#[inline(always)]
unsafe fn load_block(source: *const Word, count: Word, cpu: &mut Cpu) {
    // SAFETY: by the contract.
    unsafe { ptr::copy(source, cpu.slot(1), count as usize) };
    cpu.sp += count as usize;
}

/// # Safety
/// `count` words at `target` may be written, and the window covers the top `count` slots.
#[inline(always)]
unsafe fn store_block(target: *mut Word, count: Word, cpu: &mut Cpu) {
    cpu.sp -= count as usize;
    // SAFETY: by the contract.
    unsafe {
        // One wide load of two words that were just stored one by one would stall the processor.
        if count == 2 {
            let pair = (cpu.slot(1).read_volatile(), cpu.slot(2).read_volatile());
            (*target, *target.add(1)) = pair;
        } else {
            ptr::copy(cpu.slot(1), target, count as usize);
        }
    }
}

/// # Safety
/// The window covers the top `count` slots, and `count` is positive.
#[inline(always)]
unsafe fn allocate(cpu: &mut Cpu, count: Word) -> Flow {
    // SAFETY: by the contract; the heap words are checked.
    unsafe {
        let hp = cpu.register(Register::HP as Word);
        let first = *hp;
        store_block(cpu.block(first, count, Floor::Heap)?, count, cpu);
        *hp = first + count;
        cpu.push(first + count - 1);
    }
    Ok(())
}
