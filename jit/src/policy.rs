//! Every tuning value of the JIT, with what it trades. None of them can change a program's result.

use std::time::Duration;

use ssm_bytecode::Word;

// When to compile.

/// When code is compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threshold {
    /// When it has run often enough, on other threads if there are cores to spare, and as long as waiting for the
    /// compiler stays a small part of the run's time.
    #[default]
    Automatic,
    /// After this many calls or loop turns; 1 is at once.
    Fixed(u32),
}

/// The visits (calls and loop turns) that make an address hot. Fewer would compile code that is about to end.
const AUTOMATIC_THRESHOLD: u32 = 2000;

/// An address is hot after native code has wanted to go on there this often. That costs more than a visit.
const MISSES_UNTIL_HOT: u32 = 16;

/// Getting into native code and out again costs as much as interpreting this many steps.
const STEPS_WORTH_ENTERING: u64 = 40;

/// A longer run makes up for shorter ones to come, with up to this many steps. Most calls of a recursion are short, but
/// the few others are all of its time.
const MAX_CREDIT: u64 = 4000;

/// After a short run that nothing makes up for, the interpreter keeps the address for this many visits.
const VISITS_AFTER_SHORT_RUN: u32 = 32;

/// The program may wait for the compiler this long, plus one part in [`COMPILE_TIME_SHARE`] of the run's time.
const FREE_COMPILE_TIME: Duration = Duration::from_millis(25);
const COMPILE_TIME_SHARE: u32 = 5;

/// Whoever fixes the threshold wants to see native code, and the same on every run. So many regions ignore the clock.
const FREE_REGIONS: u64 = 1000;

/// Without another thread, a region of more instructions waits until the program has run for as long as
/// compiling it would take.
const LARGE_REGION: u32 = 400;
const COMPILE_TIME_PER_INSTRUCTION: Duration = Duration::from_micros(5);

/// It is looked at again after this many times the threshold.
const LARGE_REGION_DELAY: u32 = 11;

/// The most threads that compile beside the program's own, which always keeps a core for itself.
pub(crate) const MAX_COMPILER_THREADS: usize = 3;

/// So many jobs may wait for a thread, so that none is idle until the program comes by with the next.
pub(crate) const WAITING_JOBS: usize = 1;

/// While its region is being compiled, or all threads are busy, an address is hot again after one part in so many of
/// the visits that it first took.
const WAITING_SHARE: u32 = 10;

/// An address whose anchor has been compiled in its place is hot again after this many times the threshold.
const SUPERSEDED_DELAY: u32 = 30;

/// Beyond this many pages of machine code, all of it is thrown away. That is 32 MiB on most hosts, and 128 MiB on Apple's
/// processors. A function takes at least a page, so a limit in bytes would let only a quarter as many in there.
pub(crate) const MAX_CODE_PAGES: usize = 8192;

// Running native code.

/// Native code returns after a slice of about this many steps, to look for an interrupt and at the use of memory.
/// While that does not grow, each slice is twice as long as the one before.
pub(crate) const SHORTEST_SLICE: u64 = 1 << 22;
pub(crate) const LONGEST_SLICE: u64 = 1 << 28;

/// Without a step limit, a loop turn or a call is charged at least this many steps.
pub(crate) const LEAST_STEPS_PER_POLL: u32 = 16;

/// The most of the thread's stack that native calls use. A deeper recursion drops its native frames and goes on.
pub(crate) const NATIVE_STACK_BYTES: usize = 7 << 20;

/// With room for less than this, a run switches to a stack of its own.
pub(crate) const LEAST_NATIVE_STACK_BYTES: usize = 256 << 10;

/// Each function starts further into its page than the one before, by at most this much.
pub(crate) const MAX_STAGGER_BYTES: usize = 819;

/// From here on the functions start near the top of their page again. No host has smaller pages.
pub(crate) const STAGGER_PERIOD_BYTES: usize = 4096;

// When to compile again.

/// A region is dropped after one failed guess for every so many visits of the threshold, up to a limit.
const VISITS_PER_FAILURE: u32 = 16;
const MAX_FAILURES: u32 = 1000;

/// An exit within this many steps of the entry is not a rare one.
pub(crate) const SHORT_RUN: u64 = 400;

/// One that comes after this many hardly slows the program down, so only one in [`LATE_EXITS_PER_FAILURE`] counts.
pub(crate) const LONG_RUN: u64 = 10_000;
pub(crate) const LATE_EXITS_PER_FAILURE: u64 = 32;

/// An instruction loses its fast path once its exit has caused one part in so many of the failures allowed.
const TELLING_SHARE: u32 = 16;

/// From this attempt on, a region holds the paths that the profile has not seen as well.
const FIRST_ATTEMPT_WITH_ALL_PATHS: u32 = 4;

/// From this attempt on, nothing is inlined and no global is kept in a register.
const FIRST_CONSERVATIVE_ATTEMPT: u32 = 6;

/// After this many compilations that all kept exiting, an address is left to the interpreter.
pub(crate) const MAX_ATTEMPTS: u32 = 9;

// Profiling.

/// Before compiling, so many instructions are profiled for each visit that it took to get hot, up to a limit.
const PROFILED_STEPS_PER_VISIT: u32 = 10;
const MAX_PROFILED_STEPS: u32 = 20_000;

/// After each of the first [`PROFILED_EXITS`] uses of an exit, so many instructions are profiled.
const PROFILED_STEPS_AFTER_EXIT: u32 = 400;
const PROFILED_EXITS: u64 = 16;

/// Profiling ends early after this many instructions without news. The first [`NEWS_OUTCOMES`] times that a branch
/// goes one way are news.
pub(crate) const MAX_STEPS_WITHOUT_NEWS: u32 = 3000;
pub(crate) const NEWS_OUTCOMES: u32 = 8;

/// A computed jump with more targets than this is not worth a chain of comparisons.
pub(crate) const MAX_JUMP_TARGETS: usize = 3;

/// The targets of a computed call are kept apart for this many callers of its function.
pub(crate) const MAX_CALLERS: usize = 32;

/// A pointer to this many words below `MP`, or to the popped words this far above `SP`, points into the frame.
pub(crate) const FRAME_WORDS_BELOW: Word = 2;
pub(crate) const FRAME_WORDS_ABOVE: Word = 16;

/// An instruction works its way through memory if it comes this close to the word that it accessed last time.
pub(crate) const DENSE_STRIDE: u32 = 64;

/// A loop or a function takes the place of a hot address in it, if the profile has seen it come by there this often.
pub(crate) const LEAST_ANCHOR_VISITS: u32 = 2;

/// A branch is strongly biased if it goes one way this many times as often as the other.
pub(crate) const STRONG_BIAS: u32 = 24;

/// A branch is unpredictable if it changes its way once in so many times, or more often.
pub(crate) const UNPREDICTABLE_PERIOD: u32 = 8;

/// A call is quick if it returns within this many instructions, without making another.
pub(crate) const QUICK_CALL: u32 = 40;

// The extent of a region.

/// A region stops growing at this many instructions: compile time and memory rise faster than its size.
pub(crate) const MAX_REGION_INSTRUCTIONS: u32 = 900;

/// A block ends after this many instructions, whatever comes next.
pub(crate) const MAX_BLOCK_INSTRUCTIONS: u32 = 200;

/// A word further than this from the frame is no slot. Its distance in bytes has to fit a displacement.
pub(crate) const MAX_SLOT_DISTANCE: u64 = 1 << 24;

/// The frame shifts by at most this many words at a time, so that all shifts of a region together fit one too.
pub(crate) const MAX_SHIFT: i32 = 1 << 12;

/// A loop with a constant test is unrolled for as long as it has moved `SP` by no more than this.
pub(crate) const MAX_UNROLLED_HEIGHT: u32 = 16;

/// In code that leaves words on the stack, an instruction gets a block for each of this many heights of `SP`.
pub(crate) const MAX_HEIGHTS: usize = 4;

/// So many functions with a loop that leaves words on the stack may be inlined into each other. Each takes a register.
pub(crate) const MAX_GAPS: usize = 2;

/// A frame that has to be moved is put this much higher, so that what is popped next does not widen the window.
pub(crate) const ROOM_BELOW_MOVED_FRAME: i64 = 2;

/// A move of up to this many words is made word by word, and a longer one in memory.
pub(crate) const MAX_SHORT_MOVE: Word = 16;

/// A longer move is left to `step`, whose overhead no longer matters then.
pub(crate) const MAX_LONG_MOVE: Word = 512;

/// How many instructions ahead to look for a branch on a truth value, a branch on a result, and a call on a rare path.
pub(crate) const TRUTH_LOOKAHEAD: usize = 2;
pub(crate) const RESULT_LOOKAHEAD: usize = 6;
pub(crate) const CALL_LOOKAHEAD: usize = 16;

// Inlining.

/// The instructions that inlining may add to a region. Tiny functions that make no calls, and base cases, come on top.
pub(crate) const INLINING_BUDGET: u32 = 320;

/// The same for a procedure, where all of a recursion's time goes.
pub(crate) const PROCEDURE_INLINING_BUDGET: u32 = 400;

/// A linear recursion may take this many times its share, because a loop saves a call at every level.
pub(crate) const LOOPED_RECURSION_BONUS: u32 = 2;

/// A function with a loop needs this many times its size as its share: it costs as much to compile, but gains less.
pub(crate) const LOOP_SURCHARGE: u32 = 3;

pub(crate) const MAX_INLINING_DEPTH: usize = 6;

/// How often a function may be inlined into itself.
pub(crate) const MAX_RECURSIVE_INLINING: usize = 3;

/// So many quick calls weigh as much as one other, because inlining the base case is enough for most of them.
pub(crate) const QUICK_CALL_DISCOUNT: u64 = 8;

/// A base case is inlined if at least one in so many calls is quick.
pub(crate) const CALLS_PER_BASE_CASE: u64 = 8;

/// The base cases of a function have at most this many instructions in all.
pub(crate) const MAX_BASE_CASE_INSTRUCTIONS: usize = 80;

/// The way to a base case follows no branch that goes the other way this many times as often.
pub(crate) const BASE_CASE_BIAS: u32 = 16;

// Recursion.

/// A linear recursion becomes a loop if that takes at most this many instructions, with all that it calls.
pub(crate) const MAX_LOOPED_INSTRUCTIONS: u32 = 600;

/// So many words at the top of the stack may stay in machine registers from one level of such a loop to the next.
pub(crate) const CARRIED_SLOTS: i32 = 8;

/// A procedure takes so many words in machine registers, besides `SP`, `RR` and the budget. x86-64 has six for all.
pub(crate) const PROCEDURE_WORDS: usize = 3;

/// A region and its procedures have at most this many instructions in all.
pub(crate) const MAX_PROCEDURE_INSTRUCTIONS: u32 = 2400;

/// The summaries of procedures have to settle in this many rounds. It mostly takes two.
pub(crate) const MAX_SUMMARY_ROUNDS: u32 = 4;

/// The search for a recursion looks at no more functions than this.
pub(crate) const MAX_CALL_GRAPH: usize = 24;

/// A function sets `MP` within this many instructions, if it has a prologue.
pub(crate) const PROLOGUE_LOOKAHEAD: usize = 8;

// The passes.

/// The most arithmetic that an arm of a converted `if` may do in vain.
pub(crate) const MAX_ARM_OPERATIONS: usize = 6;

/// The most instructions that tail duplication copies for one loop.
pub(crate) const MAX_DUPLICATED_INSTRUCTIONS: u32 = 200;

/// A loop is unrolled up to this many instructions, and this many turns.
pub(crate) const MAX_UNROLLED_INSTRUCTIONS: u32 = 120;
pub(crate) const MAX_UNROLLED_TURNS: u32 = 6;

/// It may get this many instructions, as long as no more than so many operations among them take machine code.
pub(crate) const MAX_UNROLLED_LIGHT_INSTRUCTIONS: u32 = 450;
pub(crate) const MAX_UNROLLED_WORK: u32 = 90;

/// A loop waits for the divider if it has no more than this many operations for each division.
pub(crate) const MAX_WORK_PER_DIVISION: usize = 16;

/// With no more live places than this, even those that a loop does not use stay in registers during it.
pub(crate) const SPARE_REGISTERS: usize = 12;

/// The window stays this far below the fence, and a pointer into the heap this far from the end of memory. So one
/// check of such a pointer is also good for the words around it: the other fields of the same record.
pub(crate) const HEAP_MARGIN: i64 = 16;

/// Masks and tags are looked for this deep in the operand of another.
pub(crate) const LOW_BITS_DEPTH: u32 = 5;

/// The range of a value is worked out again from those of its operands, this many operations back.
pub(crate) const RANGE_LOOKBACK: u32 = 1;

/// An address is taken apart into at most this many terms, to find those that a loop does not change.
pub(crate) const MAX_ADDRESS_TERMS: usize = 6;

/// The most values that are hoisted out of one loop. Each takes a machine register all through it.
pub(crate) const MAX_HOISTED: usize = 4;

/// The same for loads, which are worth more: each takes its range check with it.
pub(crate) const MAX_HOISTED_LOADS: usize = 8;

/// One range check covers the fields of a record outside the heap, if they span no more words than this.
pub(crate) const MAX_MERGED_WORDS: i64 = 24;

/// A taller expression is not sunk. Its leaves would each hold a register, and every exit would repeat it.
pub(crate) const MAX_SUNK_HEIGHT: u32 = 5;

// Watching and verifying.

/// An exit is reported when it has been taken this often, and again at each power of this.
pub(crate) const REPORTED_EXITS: u64 = 10;

/// In lockstep, the two machines are compared at least once in this many steps. Fewer would narrow a bug down
/// further, but native calls would seldom get to return.
pub(crate) const STEPS_PER_COMPARISON: u64 = 10_000;

/// Each comparison covers the words that `step` wrote, and this many on either side of `SP`.
pub(crate) const COMPARED_AROUND_SP: u32 = 1024;

/// After a leg with more writes than this, all of memory is compared instead.
pub(crate) const MAX_REMEMBERED_WRITES: usize = 1 << 20;

/// All of memory is compared as often as this many words for each comparison and for each step pay for.
pub(crate) const COMPARED_PER_COMPARISON: u64 = 10_000;
pub(crate) const COMPARED_PER_STEP: u64 = 4;

/// How far a region trusts the profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Speculation {
    /// It leaves out whatever the profile has not seen.
    SeenPaths,
    /// It holds every path.
    AllPaths,
    /// It holds every path, and neither inlines nor keeps globals in registers.
    Conservative,
}

impl Threshold {
    /// The visits that make an address hot.
    pub(crate) fn visits(self) -> u32 {
        match self {
            Threshold::Automatic => AUTOMATIC_THRESHOLD,
            Threshold::Fixed(count) => count.max(1),
        }
    }

    /// What it counts for when native code wants to go on at an address that has none.
    pub(crate) fn visits_per_miss(self) -> u32 {
        1 + self.visits() / MISSES_UNTIL_HOT
    }

    /// The visits before native code is entered again, after it has run for about this many steps. `credit` is what
    /// the runs from this address have gained so far.
    pub(crate) fn visits_after_run(self, steps: u64, credit: &mut u64) -> u32 {
        let balance = credit.saturating_add(steps).checked_sub(STEPS_WORTH_ENTERING);
        *credit = balance.unwrap_or(0).min(MAX_CREDIT);
        if self == Threshold::Automatic && balance.is_none() { VISITS_AFTER_SHORT_RUN } else { 0 }
    }

    /// The visits after which an address that has to wait for another thread is looked at again.
    pub(crate) fn visits_while_waiting(self) -> u32 {
        1 + self.visits() / WAITING_SHARE
    }

    /// The visits that an address waits for, once its anchor has been compiled in its place.
    pub(crate) fn visits_when_superseded(self) -> u32 {
        self.visits().saturating_mul(SUPERSEDED_DELAY)
    }

    /// The visits that a [premature](Self::is_premature) region waits for.
    pub(crate) fn visits_when_premature(self) -> u32 {
        self.visits().saturating_mul(LARGE_REGION_DELAY)
    }

    /// The instructions to profile before compiling: about as many as it took to get hot.
    pub(crate) fn profiled_steps(self) -> u32 {
        (self.visits() - 1).saturating_mul(PROFILED_STEPS_PER_VISIT).min(MAX_PROFILED_STEPS)
    }

    /// The instructions to profile after an exit that has been taken this often.
    pub(crate) fn profiled_steps_after_exit(self, times: u64) -> u32 {
        if times <= PROFILED_EXITS { PROFILED_STEPS_AFTER_EXIT.min(1 + self.profiled_steps()) } else { 0 }
    }

    /// The failed guesses after which a region is compiled anew. It doubles with each attempt.
    pub(crate) fn failure_limit(self, attempts: u32) -> u32 {
        (1 + (self.visits() / VISITS_PER_FAILURE).min(MAX_FAILURES)) << attempts
    }

    /// Whether an exit has been taken often enough to learn from. One odd event should not cost a fast path for good.
    pub(crate) fn is_telling(self, times: u64, attempts: u32) -> bool {
        times > u64::from(self.failure_limit(attempts) / TELLING_SHARE)
    }

    pub(crate) fn speculation(self, attempts: u32) -> Speculation {
        match attempts {
            0..FIRST_ATTEMPT_WITH_ALL_PATHS if self.profiled_steps() > 0 => Speculation::SeenPaths,
            0..FIRST_CONSERVATIVE_ATTEMPT => Speculation::AllPaths,
            _ => Speculation::Conservative,
        }
    }

    /// Whether a region is too large to be worth it yet. A program that has run for only a moment may well end
    /// before compiling does; one that has run for as long as that takes will probably go on.
    pub(crate) fn is_premature(self, instructions: u32, spent_running: Duration) -> bool {
        self == Threshold::Automatic
            && instructions > LARGE_REGION
            && spent_running < COMPILE_TIME_PER_INSTRUCTION * instructions
    }

    /// Whether more compiling can be afforded. This keeps the JIT from ever being much slower than the interpreter.
    pub(crate) fn can_afford(self, regions: u64, spent_compiling: Duration, spent_in_all: Duration) -> bool {
        let is_free = self != Threshold::Automatic && regions < FREE_REGIONS;
        is_free || spent_compiling < FREE_COMPILE_TIME + spent_in_all / COMPILE_TIME_SHARE
    }
}
