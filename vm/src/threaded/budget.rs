//! Limits the steps and the native stack that handlers use before they return, with one comparison for both.

/// The most steps between two returns to the interpreter's loop, and so also the most bytes of native stack, apart
/// from the frames of one block. A smaller value fits a smaller stack, but each return costs some dozens of steps' time.
pub(super) const MAX_STEPS_PER_SLICE: u64 = 1 << 16;

/// What is left of a slice of steps.
///
/// It is a mark on the native stack, which grows downwards. The mark starts one byte below the stack pointer for each
/// step of the slice, and rises by one for each step that is paid. The slice is over when it passes the stack pointer.
///
/// If every handler jumps to the next, the stack pointer stands still, and the mark just counts steps. But Rust does not
/// promise that. A handler that was compiled to a call leaves a frame behind, so the stack pointer comes down towards
/// the mark and ends the slice early. That frees the frames, and the program goes on in the next slice.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Budget {
    mark: i64,
}

impl Budget {
    /// For handlers that the calling function starts.
    #[inline(always)]
    pub(super) fn new(steps: u64) -> Budget {
        Budget { mark: native_stack_pointer() - steps as i64 }
    }

    #[inline(always)]
    pub(super) fn pay(&mut self, steps: u32) {
        self.mark += i64::from(steps);
    }

    #[inline(always)]
    pub(super) fn refund(&mut self, steps: u32) {
        self.mark -= i64::from(steps);
    }

    #[inline(always)]
    pub(super) fn is_overdrawn(self) -> bool {
        self.mark > native_stack_pointer()
    }

    #[inline(always)]
    pub(super) fn steps_paid_since(self, start: Budget) -> u64 {
        (self.mark - start.mark) as u64
    }
}

/// The address of a local variable would do, but a function that takes one can no longer end with a jump.
#[cfg(tail_calls)]
#[inline(always)]
fn native_stack_pointer() -> i64 {
    let pointer;
    // SAFETY: the instruction only copies a register.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    pointer
}

/// Handlers that return to a loop leave no frames behind, so any constant will do.
#[cfg(not(tail_calls))]
#[inline(always)]
fn native_stack_pointer() -> i64 {
    0
}
