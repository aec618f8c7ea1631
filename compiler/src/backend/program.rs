//! Emits a whole program: the start-up code, every function that it can reach, and a few routines in assembly.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use ssm_bytecode::Register::{HP, SP};
use ssm_bytecode::{Home, Trap, Word};

use super::code::{Code, Line, Op, Operand, Target, TargetName, op};
use super::frame::Frame;
use super::memory::Needs;
use super::tail_calls::TailCalls;
use super::variables::Placed;
use super::{GLOBALS, HEAP_LIMIT, function, peephole};
use crate::Options;
use crate::ir::{Callee, Expr, FuncId, Global, Kept, Kind, Named, Program, Rule, Static, Var};

/// To save room, text can be pushed in pieces of this length for a routine to print.
pub(super) const TEXT_PIECE: usize = 24;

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
    /// Fails if the word on the stack breaks [`Rule::Pointer`].
    CheckPointer,
}

/// Hands out the addresses of routines, globals and tables as they are first needed. What is never asked for is
/// left out.
pub(super) struct Linker<'a> {
    pub(super) program: &'a Program,
    pub(super) options: &'a Options,
    pub(super) tail_calls: TailCalls,
    pub(super) needs: Needs,
    code: Code,
    routines: FxHashMap<Routine, Target>,
    pending: VecDeque<(Routine, Target)>,
    globals: FxHashMap<Global, Word>,
    static_words: Vec<Operand>,
    tables: FxHashMap<Static, Operand>,
    closures: FxHashMap<FuncId, Operand>,
    variables: Vec<Placed>,
}

pub(super) fn emit(program: &Program, options: &Options) -> (Code, Needs, Vec<Placed>) {
    let mut linker = Linker {
        program,
        options,
        tail_calls: TailCalls::plan(program),
        needs: Needs::default(),
        code: Code::default(),
        routines: FxHashMap::default(),
        pending: VecDeque::new(),
        globals: FxHashMap::default(),
        static_words: Vec::new(),
        tables: FxHashMap::default(),
        closures: FxHashMap::default(),
        variables: Vec::new(),
    };
    let run = program.start.map(|start| linker.call_without_arguments(start)).unwrap_or_default();
    // The program's own functions come first, for those who read the assembly.
    let (mut own, mut library) = (Vec::new(), Vec::new());
    while let Some((routine, target)) = linker.pending.pop_front() {
        let is_own = matches!(routine, Routine::Function(id) if program.functions[id].site.is_some());
        let lines = if is_own { &mut own } else { &mut library };
        lines.push(Line::Label(target));
        lines.extend(linker.body(routine, target));
    }
    let start = linker.start_up().into_iter().chain(run).chain([op!(Halt)]).map(Line::Op);
    own.splice(..0, start);
    own.append(&mut library);
    linker.place_variables(&program.named, None);
    let Linker { mut code, mut needs, static_words, variables, .. } = linker;
    code.lines = own;
    (needs.code, needs.statics) = (code.words(), static_words.len());
    (code, needs, variables)
}

impl Linker<'_> {
    fn start_up(&self) -> Vec<Op> {
        let mut ops = Vec::new();
        if self.needs.globals > 0 {
            let room = op!(Ajs, self.needs.globals).noted("the globals lie at the bottom of the stack");
            ops.extend([op!(Ldrr, GLOBALS, SP), room]);
        }
        if !self.static_words.is_empty() {
            ops.extend([
                op!(Ldc, Operand::Static(0)).noted("tables and function values lie at the start of the heap"),
                op!(Str, HP),
            ]);
        }
        for piece in self.static_words.chunks(TEXT_PIECE) {
            ops.extend(piece.iter().map(|&word| op!(Ldc, word)));
            ops.extend([op!(Stmh, piece.len() as Word), op!(Ajs, -1)]);
        }
        ops
    }

    fn body(&mut self, routine: Routine, start: Target) -> Vec<Line> {
        let ops = |ops: Vec<Op>| ops.into_iter().map(Line::Op);
        match routine {
            Routine::Function(id) => {
                let lines = function::emit(id, start, self);
                if self.options.optimise { peephole::improve(lines) } else { lines }
            }
            Routine::Fail(message) => {
                let report = op!(Trap, Trap::Fail as Word).noted("what follows is an error message");
                let title = self.program.failure_title.unwrap_or("error");
                let text =
                    if message.is_empty() { Vec::new() } else { self.print(&format!("{title}: {message}\n"), true) };
                ops([vec![op!(Link, 0), report], text, vec![op!(Halt)]].concat()).collect()
            }
            Routine::PrintText => {
                let done = self.target("done");
                let sink = op!(Swp).noted("the return address sinks past each character");
                let each =
                    vec![sink, op!(Lds, 0), op!(Brf, done), op!(Trap, Trap::PrintCharacter as Word), op!(Bra, start)];
                ops(each).chain([Line::Label(done)]).chain(ops(vec![op!(Ajs, -1), op!(Ret)])).collect()
            }
            Routine::CheckPointer => {
                let refuse = |(word, message): (Word, &str)| {
                    [op!(Lds, -1), op!(Ldc, word), op!(Eq), op!(Brt, self.routine(Routine::Fail(message.into())))]
                };
                ops(Rule::Pointer.forbidden_words().flat_map(refuse).chain([op!(Ret)]).collect()).collect()
            }
            Routine::ReserveCell => {
                let test = vec![op!(Ldr, HP), op!(Ldr, HEAP_LIMIT), op!(Ge)];
                let refill = self.program.refill.map(|refill| op!(Brt, self.routine(Routine::Function(refill))));
                ops(test.into_iter().chain(refill).chain([op!(Ret)]).collect()).collect()
            }
        }
    }

    pub(super) fn call_without_arguments(&mut self, function: FuncId) -> Vec<Op> {
        let call = op!(Bsr, self.routine(Routine::Function(function)));
        match self.tail_calls.argument_words(&Callee::Direct(function), 0) as Word {
            0 => vec![call],
            padding => vec![op!(Ajs, padding), call, op!(Ajs, -padding)],
        }
    }

    /// Code that `is_rare` is made small instead of fast.
    pub(super) fn print(&mut self, text: &str, is_rare: bool) -> Vec<Op> {
        let push = |character: char| op!(Ldc, character as Word).noted(&format!("{character:?}"));
        let mut ops = Vec::new();
        for piece in text.chars().collect::<Vec<_>>().chunks(TEXT_PIECE) {
            if (is_rare || self.options.memory_is_scarce()) && piece.len() > 4 && !piece.contains(&'\0') {
                ops.push(op!(Ldc, 0));
                ops.extend(piece.iter().rev().copied().map(push));
                ops.push(op!(Bsr, self.routine(Routine::PrintText)));
            } else {
                ops.extend(
                    piece.iter().flat_map(|&character| [push(character), op!(Trap, Trap::PrintCharacter as Word)]),
                );
            }
        }
        ops
    }

    pub(super) fn target(&mut self, what: &'static str) -> Target {
        self.code.targets.add(TargetName::Inner(what))
    }

    pub(super) fn routine(&mut self, routine: Routine) -> Target {
        *self.routines.entry(routine).or_insert_with_key(|routine| {
            let target = self.code.targets.add(TargetName::Routine(match routine {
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

    /// The offset of a global from the [`GLOBALS`] register.
    pub(super) fn global(&mut self, global: Global) -> Word {
        *self.globals.entry(global).or_insert_with(|| {
            let offset = self.needs.globals.saturating_add(1);
            self.needs.globals = self.needs.globals.saturating_add(self.program.globals[global].words);
            offset
        })
    }

    /// Notes where the variables of a routine, or the globals, are. One that the code never mentions is nowhere.
    pub(super) fn place_variables(&mut self, variables: &[Named], routine: Option<(Target, &Frame)>) {
        for named in variables {
            let (home, indirections) = match named.kept {
                Kept::Constant(value) => (Some(Home::Constant(value)), 0),
                Kept::In { var: Var::Global(global), word, indirections } => {
                    (self.globals.get(&global).map(|offset| Home::Memory(offset.wrapping_add(word))), indirections)
                }
                Kept::In { var: Var::Local(local), word, indirections } => {
                    let offset = routine.map(|(_, frame)| frame.offsets[local]).filter(|&offset| offset != 0);
                    (offset.map(|offset| Home::Frame(offset.wrapping_add(word))), indirections)
                }
            };
            let routine = routine.map(|(start, _)| start);
            self.variables.extend(home.map(|home| Placed { named: named.clone(), home, indirections, routine }));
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
        let (start, words) = (self.static_words.len(), &self.program.statics[table]);
        self.tables.insert(table, Operand::Static(start as Word));
        // An even length keeps static closures aligned like the collector's cells.
        self.static_words.resize(start + words.len().next_multiple_of(2), 0.into());
        for (index, word) in (start..).zip(words) {
            self.static_words[index] = crate::limits::deeper(|| self.constant(word)).unwrap_or(0.into());
        }
        Operand::Static(start as Word)
    }

    fn closure(&mut self, function: FuncId) -> Operand {
        let code = self.routine(Routine::Function(function));
        *self.closures.entry(function).or_insert_with(|| {
            self.static_words.extend([Operand::Number(0), code.into()]);
            Operand::Static(self.static_words.len() as Word - 1)
        })
    }
}
