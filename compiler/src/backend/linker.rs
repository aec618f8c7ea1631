//! Hands out the addresses of routines, globals and tables as they are first needed. What is never asked for is left
//! out of the program.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use ssm_bytecode::{Home, Trap, Word};

use super::code::{Code, Line, Op, Operand, Target, TargetName, op};
use super::frame::{Frame, NO_OFFSET};
use super::memory::Needs;
use super::tail_calls::TailCalls;
use super::variables::PlacedVariable;
use crate::Options;
use crate::arena::Arena;
use crate::ir::{Callee, Expr, FuncId, Global, Kind, Program, SourceVariable, Static, ValuePlace, Var};
use crate::limits::deeper;

/// To save room, text can be pushed in chunks of this length for a routine to print.
pub(super) const TEXT_CHUNK: usize = 24;
/// A chunk of up to this many characters is always printed by a trap for each, since the routine would save too little.
const SHORT_TEXT: usize = 4;

/// A piece of code that others call.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Routine {
    Function(FuncId),
    /// Reports a failure with this message.
    Fail(Rc<str>),
    /// Pops and prints characters up to a 0.
    PrintText,
    /// Makes sure that `HP` points at a free cell.
    ReserveCell,
    /// Fails if the word on the stack breaks [`Rule::Pointer`](crate::ir::Rule::Pointer).
    CheckPointer,
}

pub(super) struct Linker<'a> {
    pub(super) program: &'a Program,
    pub(super) options: &'a Options,
    pub(super) tail_calls: TailCalls,
    needs: Needs,
    targets: Arena<Target, TargetName>,
    routines: FxHashMap<Routine, Target>,
    /// The routines that have been asked for, but not yet emitted.
    pending: VecDeque<(Routine, Target)>,
    globals: FxHashMap<Global, Word>,
    static_words: Vec<Operand>,
    tables: FxHashMap<Static, Operand>,
    closures: FxHashMap<FuncId, Operand>,
    variables: Vec<PlacedVariable>,
}

impl<'a> Linker<'a> {
    pub(super) fn new(program: &'a Program, options: &'a Options) -> Self {
        Linker {
            program,
            options,
            tail_calls: TailCalls::plan(program),
            needs: Needs::default(),
            targets: Arena::default(),
            routines: FxHashMap::default(),
            pending: VecDeque::new(),
            globals: FxHashMap::default(),
            static_words: Vec::new(),
            tables: FxHashMap::default(),
            closures: FxHashMap::default(),
            variables: Vec::new(),
        }
    }

    /// Takes the `lines` of the whole program.
    pub(super) fn finish(mut self, lines: Vec<Line>) -> (Code, Needs, Vec<PlacedVariable>) {
        let code = Code { lines, targets: self.targets };
        self.needs.code = code.words();
        self.needs.statics = self.static_words.len();
        (code, self.needs, self.variables)
    }

    /// A routine that still has to be emitted, and its label.
    pub(super) fn next_pending(&mut self) -> Option<(Routine, Target)> {
        self.pending.pop_front()
    }

    pub(super) fn global_words(&self) -> Word {
        self.needs.globals
    }

    /// The contents of all tables and static closures.
    pub(super) fn static_words(&self) -> &[Operand] {
        &self.static_words
    }

    pub(super) fn call_without_arguments(&mut self, function: FuncId) -> Vec<Op> {
        let call = op!(Bsr, self.routine(Routine::Function(function)));
        match self.tail_calls.argument_words(&Callee::Direct(function), 0) as Word {
            0 => vec![call],
            padding => vec![op!(Ajs, padding), call, op!(Ajs, -padding)],
        }
    }

    /// The code that prints `text`. If it `is_rare`, it is made small instead of fast.
    pub(super) fn print(&mut self, text: &str, is_rare: bool) -> Vec<Op> {
        let push = |character: char| op!(Ldc, character as Word).with_comment(&format!("{character:?}"));
        let prefer_small = is_rare || self.options.memory_is_scarce();
        let mut ops = Vec::new();
        for chunk in text.chars().collect::<Vec<_>>().chunks(TEXT_CHUNK) {
            // The routine stops at a 0, so it cannot print one.
            if prefer_small && chunk.len() > SHORT_TEXT && !chunk.contains(&'\0') {
                ops.push(op!(Ldc, 0));
                ops.extend(chunk.iter().rev().copied().map(push));
                ops.push(op!(Bsr, self.routine(Routine::PrintText)));
            } else {
                for &character in chunk {
                    ops.extend([push(character), op!(Trap, Trap::PrintCharacter as Word)]);
                }
            }
        }
        ops
    }

    /// A new label inside a routine. `what` becomes the end of its name.
    pub(super) fn target(&mut self, what: &'static str) -> Target {
        self.targets.add(TargetName::Inner(what))
    }

    pub(super) fn routine(&mut self, routine: Routine) -> Target {
        *self.routines.entry(routine).or_insert_with_key(|routine| {
            let target = self.targets.add(TargetName::Routine(match routine {
                Routine::Function(id) => self.program.functions[*id].name.clone(),
                Routine::Fail(_) => "__fail".into(),
                Routine::PrintText => "__printPushed".into(),
                Routine::CheckPointer => "__checkPointer".into(),
                Routine::ReserveCell => "__reserveCell".into(),
            }));
            self.pending.push_back((routine.clone(), target));
            target
        })
    }

    /// The offset of a global from the [`GLOBALS`](super::code::GLOBALS) register.
    pub(super) fn global(&mut self, global: Global) -> Word {
        *self.globals.entry(global).or_insert_with(|| {
            let offset = self.needs.globals.saturating_add(1);
            self.needs.globals = self.needs.globals.saturating_add(self.program.globals[global].words);
            offset
        })
    }

    /// Records for the debugger where the variables of a routine, or the globals, are.
    pub(super) fn place_variables(&mut self, variables: &[SourceVariable], routine: Option<(Target, &Frame)>) {
        let (routine, frame) = routine.unzip();
        for named in variables {
            let Some(home) = self.home(named.place, frame) else { continue };
            let indirections = match named.place {
                ValuePlace::Constant(_) => 0,
                ValuePlace::In { indirections, .. } => indirections,
            };
            self.variables.push(PlacedVariable { named: named.clone(), home, indirections, routine });
        }
    }

    /// A variable that the code never mentions has no home.
    fn home(&self, place: ValuePlace, frame: Option<&Frame>) -> Option<Home> {
        match place {
            ValuePlace::Constant(value) => Some(Home::Constant(value)),
            ValuePlace::In { var: Var::Global(global), word, .. } => {
                Some(Home::Memory(self.globals.get(&global)?.wrapping_add(word)))
            }
            ValuePlace::In { var: Var::Local(local), word, .. } => match frame?.offsets[local] {
                NO_OFFSET => None,
                offset => Some(Home::Frame(offset.wrapping_add(word))),
            },
        }
    }

    /// The value of `expr`, if it is known before the program runs.
    pub(super) fn constant(&mut self, expr: &Expr) -> Option<Operand> {
        Some(match expr.kind {
            Kind::Const(word) => word.into(),
            Kind::Landmark(landmark) => {
                self.needs.mention(landmark);
                Operand::Landmark(landmark)
            }
            Kind::Static(table) => self.table(table),
            Kind::Closure(function, None) => self.closure(function),
            Kind::Binary(_, ref table, ref offset) if expr.is_static() => {
                let Operand::Static(start) = self.constant(table)? else { return None };
                Operand::Static(start.wrapping_add(offset.as_constant()?))
            }
            _ => return None,
        })
    }

    fn table(&mut self, table: Static) -> Operand {
        if let Some(&address) = self.tables.get(&table) {
            return address;
        }
        let start = self.static_words.len();
        let words = &self.program.statics[table];
        self.tables.insert(table, Operand::Static(start as Word));
        // An even length keeps static closures aligned like the collector's cells.
        self.static_words.resize(start + words.len().next_multiple_of(2), 0.into());
        for (index, word) in (start..).zip(words) {
            self.static_words[index] = deeper(|| self.constant(word)).unwrap_or(0.into());
        }
        Operand::Static(start as Word)
    }

    fn closure(&mut self, function: FuncId) -> Operand {
        let code = self.routine(Routine::Function(function));
        *self.closures.entry(function).or_insert_with(|| {
            // Like a cell, a closure has the address of its second word.
            self.static_words.extend([Operand::Number(0), code.into()]);
            Operand::Static(self.static_words.len() as Word - 1)
        })
    }
}
