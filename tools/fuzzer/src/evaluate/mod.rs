//! Says what a checked program prints: a tree-walking evaluator that takes the reading as a parameter.

mod expressions;
mod heap;
mod reading;
mod statements;

use std::fmt;

use ssm_bytecode::Word;
use ssm_source::Span;

use self::heap::{Heap, Value};
pub(crate) use self::reading::{Aspect, Aspects, Reading, Readings};
pub use self::reading::{Assumption, Contradiction};
pub(crate) use self::statements::MAX_STACK;
use crate::Language;
use crate::invalid::{Invalid, Reason};
use crate::syntax::{Expr, Program};

/// The largest value that [`first_values`] writes as a literal.
const MAX_LITERAL_CELLS: usize = 6;

/// One thing that a program prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Printed {
    Int(Word),
    Char(char),
    Bool(bool),
}

pub(crate) type Output = Vec<Printed>;

/// One evaluation of a program.
pub(crate) struct Run {
    pub reading: Reading,
    pub result: Result<Output, Invalid>,
    /// The aspects that can have mattered. Another side on any other aspect gives the same result.
    pub touched: Aspects,
    /// The first `print` of a Bool, a list or a tuple. Compilers write those as they like.
    pub free_form_print: Option<Invalid>,
    /// Whether it has made a list that contains itself.
    pub has_cycle: bool,
    pub cost: Cost,
}

/// What a run takes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    /// Expressions evaluated and cells visited.
    pub steps: u64,
    /// The most variables and calls that were alive at once.
    pub stack: usize,
    pub cells: usize,
}

impl Cost {
    pub(crate) fn max(self, other: Cost) -> Cost {
        Cost {
            steps: self.steps.max(other.steps),
            stack: self.stack.max(other.stack),
            cells: self.cells.max(other.cells),
        }
    }
}

/// Takes the opposite side on `aspect` in the expressions that `is_flipped` picks. That finds the one that matters.
#[derive(Clone, Copy)]
pub(crate) struct Exception<'a> {
    pub aspect: Aspect,
    pub is_flipped: &'a dyn Fn(&Expr) -> bool,
}

pub(crate) fn evaluate(program: &Program, reading: Reading, exception: Option<Exception<'_>>, max_steps: u64) -> Run {
    let mut evaluator = Evaluator { exception, ..Evaluator::new(program, reading, max_steps) };
    let end = evaluator.run();
    let cost = Cost { steps: max_steps - evaluator.fuel, stack: evaluator.deepest, cells: evaluator.heap.size() };
    let Evaluator { output, touched, free_form_print, has_cycle, .. } = evaluator;
    Run { reading, result: end.map(|()| output), touched, free_form_print, has_cycle, cost }
}

/// Evaluates under one reading after another, the usual one first. It skips those that cannot give anything new.
pub(crate) fn evaluate_all(program: &Program, readings: Readings, max_steps: u64) -> impl Iterator<Item = Run> {
    let mut found = vec![readings.first];
    let mut done = 0;
    std::iter::from_fn(move || {
        let run = evaluate(program, *found.get(done)?, None, max_steps);
        done += 1;
        for aspect in run.touched.iter().filter(|&aspect| !readings.fixed.contains(aspect)) {
            let neighbour = run.reading.with(aspect);
            if !found.contains(&neighbour) {
                found.push(neighbour);
            }
        }
        Some(run)
    })
}

/// For each of the program's expressions, by its id, a literal with the first value that it has.
pub(crate) fn first_values(
    program: &Program,
    language: Language,
    reading: Reading,
    max_steps: u64,
) -> Vec<Option<Expr>> {
    let mut literals = vec![None; program.expressions().count()];
    let mut observe = |expr: &Expr, value: Value, heap: &Heap| {
        if literals[expr.id.0].is_none() {
            literals[expr.id.0] = heap.literal(value, language, &mut { MAX_LITERAL_CELLS });
        }
    };
    // A run that ends early has still shown the values up to there.
    let _ = Evaluator { observer: Some(&mut observe), ..Evaluator::new(program, reading, max_steps) }.run();
    literals
}

type Evaluated<T> = Result<T, Invalid>;

type Observer<'a> = &'a mut dyn FnMut(&Expr, Value, &Heap);

struct Evaluator<'a> {
    program: &'a Program,
    reading: Reading,
    exception: Option<Exception<'a>>,
    observer: Option<Observer<'a>>,
    fuel: u64,
    /// By the index of their items.
    globals: Vec<Value>,
    /// The frames of all open calls. Each has a word more than it has variables.
    stack: Vec<Value>,
    /// Where the newest frame starts.
    frame: usize,
    deepest: usize,
    heap: Heap,
    output: Output,
    /// Counts what another operand could notice: prints, and stores that are not private to a call.
    effects: u64,
    touched: Aspects,
    free_form_print: Option<Invalid>,
    has_cycle: bool,
}

impl<'a> Evaluator<'a> {
    fn new(program: &'a Program, reading: Reading, fuel: u64) -> Evaluator<'a> {
        Evaluator {
            program,
            reading,
            exception: None,
            observer: None,
            fuel,
            globals: vec![Value::Nothing; program.items.len()],
            stack: Vec::new(),
            frame: 0,
            deepest: 0,
            heap: Heap::default(),
            output: Vec::new(),
            effects: 0,
            touched: Aspects::default(),
            free_form_print: None,
            has_cycle: false,
        }
    }

    /// Whether `expr` is evaluated with the other side of `aspect`.
    fn takes_other_side(&self, aspect: Aspect, expr: &Expr) -> bool {
        let is_flipped = self.exception.is_some_and(|it| it.aspect == aspect && (it.is_flipped)(expr));
        self.reading.contains(aspect) != is_flipped
    }

    fn touch(&mut self, aspect: Aspect) {
        self.touched = self.touched.with(aspect);
    }
}

fn too_long(span: Option<Span>) -> Invalid {
    Reason::TooLong.at(span)
}

impl fmt::Display for Printed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Printed::Int(number) => number.fmt(f),
            Printed::Char(character) => character.fmt(f),
            Printed::Bool(truth) => f.write_str(if *truth { "True" } else { "False" }),
        }
    }
}
