//! Runs the code that a compiler has made.

use ssm_bytecode::{Image, Layout, Machine};
use ssm_checker::Finding;
use ssm_driver::{End, EngineChoice, Runner};
use ssm_vm::{Host, HostStop, Input, LoadError};

use crate::evaluate::Cost;

/// The instructions that code may take for each step of the evaluator, and besides.
const INSTRUCTIONS_PER_STEP: u64 = 500;
const SPARE_INSTRUCTIONS: u64 = 200_000;

/// The same for bytes of output.
const BYTES_PER_STEP: u64 = 50;
const SPARE_BYTES: u64 = 1_000;

/// The words that a wasteful compiler may take for a variable or a call, and for a cell.
const WORDS_PER_SLOT: usize = 8;
const WORDS_PER_CELL: usize = 8;
const SPARE_STACK_WORDS: usize = 200;

/// One run of the code.
pub(crate) struct Execution {
    pub runner: Runner,
    pub end: End,
    pub printed: String,
    /// Only under the checker.
    pub findings: Vec<Finding>,
}

/// `cost` is what the evaluator has needed for the same program.
pub(crate) fn execute(image: &Image, cost: Cost, engine: &EngineChoice) -> Result<Execution, LoadError> {
    let mut runner = Runner::new(image, ssm_vm::Options::default(), engine)?;
    let max_bytes = (SPARE_BYTES + BYTES_PER_STEP * cost.steps) as usize;
    let mut host = Recorder { printed: String::new(), max_bytes };
    let mut findings = Vec::new();
    let end = runner.run(&mut host, Some(max_instructions(cost)), |_, finding| findings.push(finding.clone()));
    Ok(Execution { runner, end, printed: host.printed, findings })
}

pub(crate) fn max_instructions(cost: Cost) -> u64 {
    SPARE_INSTRUCTIONS + INSTRUCTIONS_PER_STEP * cost.steps
}

/// Whether a correct compiler's stack and heap would surely fit beside this code.
pub(super) fn has_room(image: &Image, cost: Cost) -> bool {
    let stack_end = image.size() as usize + SPARE_STACK_WORDS + WORDS_PER_SLOT * cost.stack;
    let heap_start = image.layout.heap_start() as usize;
    stack_end <= heap_start && heap_start + WORDS_PER_CELL * cost.cells <= image.layout.words() as usize
}

/// A layout with plenty of memory, on which a program prints the same. None if `layout` is one.
pub(super) fn roomier(layout: Layout) -> Option<Layout> {
    let large = Machine::Large.layout();
    match layout.machine() {
        _ if layout.words() >= large.words() => None,
        Machine::Utrecht => layout.resized(Some(large.words().into()), Some(large.heap_start().into())).ok(),
        _ => Some(large),
    }
}

/// Has no input, and stops a flood of output.
struct Recorder {
    printed: String,
    max_bytes: usize,
}

impl Host for Recorder {
    fn print(&mut self, text: &str) -> Result<(), HostStop> {
        self.printed += text;
        if self.printed.len() > self.max_bytes { Err(HostStop) } else { Ok(()) }
    }

    fn read_line(&mut self, _: Input) -> Result<Option<String>, HostStop> {
        Ok(None)
    }
}
