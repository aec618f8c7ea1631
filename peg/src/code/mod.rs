//! Compiles a grammar to code for a parsing machine, which backtracks with a stack of choices.
//!
//! Rules and host functions run on that one machine, whose stacks are vectors. So the depth of the input never
//! touches the native stack.

mod host;
mod instruction;
mod patterns;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use ssm_source::Span;

pub(crate) use self::instruction::{Address, Instruction, Priority};
use crate::Grammar;
use crate::grammar::ast::{Class, Expr, LAYOUT, Pattern, START};
use crate::keys::KeySet;
use crate::objects::Names;

/// The address of a `Fail` instruction. It is the target of a choice that has no alternative, and of a jump that has
/// not been patched yet.
const FAIL: Address = 0;

/// What the code is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// It skips alternatives by their first object, and makes only the values that are used.
    Quick,
    /// It tries everything, so that the machine can tell what was expected.
    Explain,
    /// It also makes every value, so that the trace can show it.
    Trace,
}

pub(crate) struct Program<'g> {
    pub code: Vec<Instruction>,
    /// For each instruction, where in the grammar it comes from.
    pub sites: Vec<Site<'g>>,
    pub routines: Vec<Routine>,
    /// The host functions, and after them the first values of the globals.
    pub functions: Vec<Function>,
    pub key_sets: Vec<KeySet>,
    pub classes: Vec<&'g Class>,
    pub literals: Vec<&'g str>,
    /// The entry of the code that defines the globals.
    pub definitions: Address,
    /// The entry of the code that matches `start`.
    pub start: Address,
    /// The entry of the code that matches `_`, if the grammar has that rule.
    pub layout: Option<Address>,
}

#[derive(Clone, Copy)]
pub(crate) struct Site<'g> {
    pub span: Span,
    /// What is expected, if the instruction fails.
    pub pattern: Option<&'g Pattern>,
}

/// The code of a rule. A rule may have two: one that makes its value, and one that does not.
#[derive(Clone, Copy)]
pub(crate) struct Routine {
    pub rule: usize,
    pub entry: Address,
    pub slots: u32,
    /// The rule never consumes anything. So what it makes gets its origin from the input of its caller.
    pub is_helper: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Function {
    pub entry: Address,
    pub parameters: u32,
    pub slots: u32,
}

/// Whether the value of an expression is needed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Usage {
    Used,
    Dropped,
}

struct Generator<'g, 'n> {
    grammar: &'g Grammar,
    mode: Mode,
    names: &'n mut Names,
    program: Program<'g>,
    /// The routines that are called, in the order in which they get their code.
    routines: IndexSet<(usize, Usage)>,
    /// The rule that is being compiled.
    rule: usize,
    /// Those of its variables that hold the list of a repetition.
    repetitions: FxHashSet<u32>,
    site: Site<'g>,
}

pub(crate) fn compile<'g>(grammar: &'g Grammar, mode: Mode, names: &mut Names) -> Program<'g> {
    let program = Program {
        code: Vec::new(),
        sites: Vec::new(),
        routines: Vec::new(),
        functions: Vec::new(),
        key_sets: Vec::new(),
        classes: Vec::new(),
        literals: Vec::new(),
        definitions: FAIL,
        start: FAIL,
        layout: None,
    };
    let site = Site { span: Span::new(grammar.file, 0..0), pattern: None };
    let mut generator = Generator {
        grammar,
        mode,
        names,
        program,
        routines: IndexSet::new(),
        rule: 0,
        repetitions: FxHashSet::default(),
        site,
    };
    generator.emit(Instruction::Fail);
    generator.host_code();
    let output = if grammar.ast.writes_text { Usage::Dropped } else { Usage::Used };
    generator.program.start = generator.entry(START, output).unwrap_or(FAIL);
    generator.program.layout = generator.entry(LAYOUT, Usage::Dropped);
    // Compiling a routine may add more routines to the list.
    while let Some(&(rule, usage)) = generator.routines.get_index(generator.program.routines.len()) {
        generator.routine(rule, usage);
    }
    generator.program
}

impl<'g> Generator<'g, '_> {
    fn entry(&mut self, rule: &str, usage: Usage) -> Option<Address> {
        let (index, _, rule) = self.grammar.ast.rules.get_full(rule)?;
        self.site.span = rule.span;
        let routine = self.routine_for(index, usage);
        let entry = self.emit(Instruction::Call(routine));
        self.emit(Instruction::Halt);
        Some(entry)
    }

    fn host_code(&mut self) {
        let ast = &self.grammar.ast;
        for function in ast.functions.values() {
            self.function(&function.body, function.parameters.len(), function.slots);
        }
        // The first value of a global is compiled as a function without parameters.
        for global in ast.globals.values() {
            self.function(&global.value, 0, global.slots);
        }
        self.program.definitions = self.next_address();
        for first_value in ast.functions.len()..self.program.functions.len() {
            self.emit(Instruction::CallFunction(first_value as u32));
            self.emit(Instruction::DefineGlobal);
        }
        self.emit(Instruction::Halt);
    }

    fn function(&mut self, body: &'g Expr, parameters: usize, slots: u32) {
        self.program.functions.push(Function { entry: self.next_address(), parameters: parameters as u32, slots });
        self.expression(body);
        self.emit(Instruction::ReturnFromFunction);
    }

    fn next_address(&self) -> Address {
        self.program.code.len() as Address
    }

    fn emit(&mut self, instruction: Instruction) -> Address {
        self.program.code.push(instruction);
        self.program.sites.push(self.site);
        self.next_address() - 1
    }

    /// Emits an instruction whose target [`patch_to_here`](Self::patch_to_here) fills in.
    fn emit_forward(&mut self, instruction: fn(Address) -> Instruction) -> Address {
        self.emit(instruction(FAIL))
    }

    /// Backpatching: makes these jumps go to the instruction that is emitted next.
    fn patch_to_here(&mut self, jumps: impl IntoIterator<Item = Address>) {
        use Instruction::{Choice, Commit, Jump, JumpIfFalse, JumpIfTrue, Test, TestElement};
        let here = self.next_address();
        for jump in jumps {
            match &mut self.program.code[jump as usize] {
                Test { otherwise: target, .. }
                | TestElement { otherwise: target, .. }
                | Choice(target)
                | Commit(target)
                | Jump(target)
                | JumpIfFalse(target)
                | JumpIfTrue(target) => *target = here,
                other => unreachable!("{other:?} has no target"),
            }
        }
    }
}

/// Adds an entry to a table of the program, and gives its index.
fn add<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}
