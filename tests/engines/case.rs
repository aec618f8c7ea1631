//! A program, and the way in which it is run.

use fastrand::Rng;
use ssm_bytecode::{Layout, Machine, Word};
use ssm_jit::{Jit, Optimisation, Threshold};
use ssm_vm::{Options, Vm};

use super::generate::Length;

/// The size of memory, after the code.
const DATA_WORDS: u64 = 5000;

/// A stack of this many words does not reach the heap.
const ROOMY_STACK: u64 = 2000;

const FIXED_THRESHOLDS: [u32; 7] = [1, 1, 2, 3, 7, 20, 60];

#[derive(Debug)]
pub(crate) struct Case {
    pub code: Vec<Word>,
    pub layout: Layout,
    pub keep_going: bool,
    pub pass_unknown_opcodes: bool,
    /// The run is made in pieces of these many steps, and compared after each.
    pub pieces: Vec<u64>,
    pub threshold: Threshold,
    /// For how many looks each region is compiled on another thread while the program goes on, if it is.
    pub latency: Option<u32>,
    /// The result must not depend on any of the JIT's optimisations.
    pub skipped: Vec<Optimisation>,
}

impl Case {
    /// Picks a machine, step limits and a JIT for `code`, which was generated with `length`.
    pub(crate) fn around(code: Vec<Word>, length: Length, rng: &mut Rng) -> Case {
        let layout = random_layout(code.len() as u64, rng);
        let keep_going = rng.u8(..4) == 0;
        let threshold = match length {
            Length::Short => Threshold::Fixed(FIXED_THRESHOLDS[rng.usize(..FIXED_THRESHOLDS.len())]),
            Length::Long => Threshold::Automatic,
        };
        let steps_per_piece = match length {
            Length::Short => 1..40_000,
            Length::Long => 100_000..200_000,
        };
        let pieces = (0..rng.u8(1..4)).map(|_| rng.u64(steps_per_piece.clone())).collect();
        let skips_some = rng.u8(..4) == 0;
        let skipped = Optimisation::all().filter(|_| skips_some && rng.u8(..3) == 0).collect();
        let latency = (rng.u8(..3) == 0).then(|| rng.u32(1..6));
        let pass_unknown_opcodes = keep_going && rng.bool();
        Case { code, layout, keep_going, pass_unknown_opcodes, pieces, threshold, latency, skipped }
    }

    pub(crate) fn jit(&self) -> Jit {
        let mut jit = Jit::new(self.load(), self.threshold);
        jit.skip(&self.skipped);
        match self.latency {
            Some(looks) => jit.install_after(looks),
            None => jit.compile_in_foreground(),
        }
        jit
    }

    pub(crate) fn load(&self) -> Vm {
        let mut options = Options::default();
        options.keep_going = self.keep_going;
        options.pass_unknown_opcodes = self.pass_unknown_opcodes;
        Vm::from_words(&self.code, self.layout, options).expect("the code fits")
    }
}

fn random_layout(code_size: u64, rng: &mut Rng) -> Layout {
    let layout = |machine: Machine, heap_start| {
        machine.layout().resized(Some(code_size + DATA_WORDS), Some(heap_start)).expect("the heap starts in memory")
    };
    let stack_runs_into_heap = layout(Machine::Radboud, code_size + rng.u64(20..120));
    let heap_starts_in_code = layout(Machine::Utrecht, rng.u64(..code_size + 20));
    let stack_overflows = layout(Machine::Large, code_size + rng.u64(60..300));
    let roomy_large = layout(Machine::Large, code_size + ROOMY_STACK);
    let roomy = layout(Machine::Radboud, code_size + ROOMY_STACK);
    let layouts = [stack_runs_into_heap, heap_starts_in_code, stack_overflows, roomy_large, roomy, roomy];
    layouts[rng.usize(..layouts.len())]
}
