//! The parsing machine, which runs the [`code`](crate::code) of one stage over its input.

mod backtrack;
mod builtins;
mod calls;
mod execute;
mod faults;
mod globals;
mod input;
mod memo;
mod mismatch;
mod trace;
mod values;
mod written;

use std::ops::Range;

use ssm_source::{Diagnostic, FileId, Sources};

use self::backtrack::Choice;
use self::calls::{Frame, HostFrame, Seed};
use self::faults::{Executed, Fault};
use self::globals::Globals;
pub(crate) use self::input::Input;
use self::input::{InputKind, Position};
use self::memo::Memo;
use self::mismatch::FurthestFailure;
pub(crate) use self::trace::Tracer;
use self::written::Written;
use crate::Grammar;
use crate::code::{Address, Mode, Priority, Program, compile};
use crate::grammar::builtins::TRUE;
use crate::limits::{Exceeded, Limits, Steps, with_stack_room};
use crate::objects::{Heap, Object, Value};
use crate::origin::Places;
use crate::stream::{Slots, Stream};

/// The limits on steps and memory are checked after about this many steps.
const STEPS_BETWEEN_CHECKS: u64 = 4096;

/// What all stages of a run share.
pub(crate) struct Run<'a> {
    pub sources: &'a Sources,
    pub file: FileId,
    pub limits: Limits,
    pub heap: Heap,
    /// The bytes of the source that `_` has matched.
    pub layout: Vec<Range<u32>>,
}

impl Run<'_> {
    pub(crate) fn places(&self) -> Places {
        Places::new(self.file, self.sources.text(self.file), self.layout.clone())
    }

    /// Runs one stage.
    pub(crate) fn stage(
        &mut self,
        grammar: &Grammar,
        input: &Input<'_>,
        mut tracer: Option<Tracer<'_>>,
    ) -> Result<Stream, Box<Diagnostic>> {
        let mut mode = if tracer.is_some() { Mode::Trace } else { Mode::Quick };
        loop {
            let program = with_stack_room(|| compile(grammar, mode, &mut self.heap.names));
            let mut machine = Machine::new(self, grammar, &program, input, mode, tracer.take());
            match machine.transform() {
                Ok(objects) if !grammar.ast.writes_text => return Ok(Stream::Objects(objects)),
                Ok(_) => return Ok(Stream::Text(machine.written.finish())),
                // Noting what was expected takes time, so only input that does not match is run again for that.
                Err(fault) if matches!(*fault, Fault::Mismatch) && mode == Mode::Quick => mode = Mode::Explain,
                Err(fault) => return Err(machine.report(*fault).into()),
            }
        }
    }
}

struct Machine<'m, 'r, 't> {
    run: &'m mut Run<'r>,
    grammar: &'m Grammar,
    program: &'m Program<'m>,
    input: &'m Input<'m>,
    /// What a predicate gives if it holds.
    true_symbol: Object,

    /// The instruction after the one that is being executed.
    pc: Address,
    position: Position,
    accumulator: Value,
    /// The priority that a failure would have now.
    priority: Priority,
    /// Variables and operands.
    stack: Vec<Value>,
    /// Where the slots of the current rule or function start in `stack`.
    base: usize,
    frames: Vec<Frame>,
    host_frames: Vec<HostFrame>,
    seeds: Vec<Seed>,
    marks: Vec<Mark>,
    choices: Vec<Choice>,
    /// The undo log for variables: the place in `stack` of each that has been set, and its old value.
    trail: Vec<(usize, Value)>,
    globals: Globals,
    written: Written,
    memo: Memo,

    steps: Steps,
    /// The number of steps at which the limits are checked next.
    next_check: u64,
    /// Quick code does not keep track of this.
    furthest: Option<FurthestFailure>,
    tracer: Option<Tracer<'t>>,
}

/// The start of an expression whose value depends on all that it consumes or pushes.
#[derive(Clone, Copy, Default)]
struct Mark {
    position: Position,
    height: usize,
}

impl<'m, 'r, 't> Machine<'m, 'r, 't> {
    fn new(
        run: &'m mut Run<'r>,
        grammar: &'m Grammar,
        program: &'m Program<'m>,
        input: &'m Input<'m>,
        mode: Mode,
        tracer: Option<Tracer<'t>>,
    ) -> Self {
        Machine {
            true_symbol: Object::Symbol(run.heap.names.intern(TRUE)),
            pc: program.definitions,
            position: 0,
            accumulator: Value::UNSET,
            priority: Priority::Normal,
            stack: Vec::new(),
            base: 0,
            frames: Vec::new(),
            host_frames: Vec::new(),
            seeds: Vec::new(),
            marks: Vec::new(),
            choices: Vec::new(),
            trail: Vec::new(),
            globals: Globals::new(&grammar.ast),
            written: Written::new(run.limits.text),
            memo: Memo::default(),
            steps: Steps::new(run.limits.steps),
            next_check: 0,
            furthest: match mode {
                Mode::Quick => None,
                Mode::Explain | Mode::Trace => Some(FurthestFailure::default()),
            },
            run,
            grammar,
            program,
            input,
            tracer,
        }
    }

    /// Matches `start` until the input is used up, and gives the values unless the stage writes text.
    fn transform(&mut self) -> Executed<Slots> {
        let mut objects = Slots::default();
        self.matches(self.program.definitions)?;
        loop {
            if let Some(layout) = self.program.layout {
                self.matches(layout)?;
            }
            let start = self.position;
            if start == self.input.end() {
                return Ok(objects);
            }
            if !self.matches(self.program.start)? || self.position == start {
                return Err(Fault::Mismatch.into());
            }
            if !self.grammar.ast.writes_text {
                let origin = self.accumulator.origin.or(self.input.origin(start, self.position));
                let value = Value { origin, ..self.accumulator };
                objects
                    .push(&self.run.heap, value, self.run.limits.objects, &mut self.steps)
                    .map_err(|limit| Fault::Output(limit, origin))?;
            }
            self.memo.forget_before(self.position);
        }
    }

    /// Every loop and every call passes through here, so no run can go on for long without a check.
    #[inline]
    fn check_limits(&mut self) -> Result<(), Exceeded> {
        if self.steps.taken < self.next_check { Ok(()) } else { self.check_limits_now() }
    }

    #[cold]
    fn check_limits_now(&mut self) -> Result<(), Exceeded> {
        fn bytes<T>(items: &[T]) -> usize {
            size_of_val(items)
        }
        self.steps.check()?;
        self.next_check = self.steps.taken + STEPS_BETWEEN_CHECKS;
        let parts = [
            self.run.heap.bytes(),
            bytes(&self.run.layout),
            bytes(&self.stack),
            bytes(&self.frames),
            bytes(&self.marks),
            bytes(&self.choices),
            bytes(&self.trail),
            self.globals.bytes(),
            self.written.bytes(),
            self.memo.bytes(),
        ];
        let total: u64 = parts.iter().map(|&part| part as u64).sum();
        if total > self.run.limits.memory { Err(Exceeded::Memory) } else { Ok(()) }
    }

    fn is_reading_source(&self) -> bool {
        matches!(self.input.kind, InputKind::Source(_))
    }
}
