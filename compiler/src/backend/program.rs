//! Emits a whole program: the start-up code, every function that it can reach, and a few routines in assembly.

use ssm_bytecode::Register::{HP, SP};
use ssm_bytecode::{Trap, Word};

use super::code::{Code, GLOBALS, HEAP_LIMIT, Line, Op, Operand, Target, op};
use super::linker::{Linker, Routine};
use super::memory::Needs;
use super::variables::PlacedVariable;
use super::{function, peephole};
use crate::Options;
use crate::ir::{Program, Rule};

/// The start-up code moves the static words to the heap in chunks of this size, so that it needs little stack.
const STATIC_CHUNK: usize = 24;

pub(super) fn emit(program: &Program, options: &Options) -> (Code, Needs, Vec<PlacedVariable>) {
    let mut linker = Linker::new(program, options);
    let call_start = match program.start {
        Some(start) => linker.call_without_arguments(start),
        None => Vec::new(),
    };
    // The program's own functions come first, for those who read the assembly.
    let mut own = Vec::new();
    let mut library = Vec::new();
    while let Some((routine, target)) = linker.next_pending() {
        let is_own = matches!(routine, Routine::Function(id) if program.functions[id].site.is_some());
        let lines = if is_own { &mut own } else { &mut library };
        lines.push(Line::Label(target));
        lines.extend(body(routine, target, &mut linker));
    }
    // Only now is it known which globals and tables the start-up code has to make.
    let mut entry = start_up(&linker);
    entry.extend(call_start);
    entry.push(op!(Halt));
    own.splice(..0, to_lines(entry));
    own.append(&mut library);
    linker.place_variables(&program.named, None);
    linker.finish(own)
}

fn start_up(linker: &Linker) -> Vec<Op> {
    let mut ops = Vec::new();
    if linker.global_words() > 0 {
        ops.push(op!(Ldrr, GLOBALS, SP));
        ops.push(op!(Ajs, linker.global_words()).with_comment("the globals lie at the bottom of the stack"));
    }
    if !linker.static_words().is_empty() {
        let comment = "tables and function values lie at the start of the heap";
        ops.push(op!(Ldc, Operand::Static(0)).with_comment(comment));
        ops.push(op!(Str, HP));
    }
    for chunk in linker.static_words().chunks(STATIC_CHUNK) {
        ops.extend(chunk.iter().map(|&word| op!(Ldc, word)));
        ops.extend([op!(Stmh, chunk.len() as Word), op!(Ajs, -1)]);
    }
    ops
}

fn body(routine: Routine, start: Target, linker: &mut Linker) -> Vec<Line> {
    match routine {
        Routine::Function(id) => {
            let lines = function::emit(id, start, linker);
            if linker.options.optimise { peephole::improve(lines) } else { lines }
        }
        Routine::Fail(message) => fail(&message, linker),
        Routine::PrintText => print_text(start, linker),
        Routine::CheckPointer => check_pointer(linker),
        Routine::ReserveCell => reserve_cell(linker),
    }
}

fn fail(message: &str, linker: &mut Linker) -> Vec<Line> {
    let mut ops = vec![op!(Link, 0), op!(Trap, Trap::Fail as Word).with_comment("what follows is an error message")];
    if !message.is_empty() {
        let title = linker.program.failure_title.unwrap_or("error");
        ops.extend(linker.print(&format!("{title}: {message}\n"), true));
    }
    ops.push(op!(Halt));
    to_lines(ops)
}

fn print_text(start: Target, linker: &mut Linker) -> Vec<Line> {
    let done = linker.target("done");
    vec![
        Line::Op(op!(Swp).with_comment("the return address sinks past each character")),
        Line::Op(op!(Lds, 0)),
        Line::Op(op!(Brf, done)),
        Line::Op(op!(Trap, Trap::PrintCharacter as Word)),
        Line::Op(op!(Bra, start)),
        Line::Label(done),
        Line::Op(op!(Ajs, -1)),
        Line::Op(op!(Ret)),
    ]
}

fn check_pointer(linker: &mut Linker) -> Vec<Line> {
    let mut ops = Vec::new();
    for (word, message) in Rule::Pointer.forbidden_words() {
        let fail = linker.routine(Routine::Fail(message.into()));
        // The pointer lies just below the return address.
        ops.extend([op!(Lds, -1), op!(Ldc, word), op!(Eq), op!(Brt, fail)]);
    }
    ops.push(op!(Ret));
    to_lines(ops)
}

fn reserve_cell(linker: &mut Linker) -> Vec<Line> {
    let mut ops = vec![op!(Ldr, HP), op!(Ldr, HEAP_LIMIT), op!(Ge)];
    if let Some(refill) = linker.program.refill {
        // This is a jump, so the collector returns straight to this routine's caller.
        ops.push(op!(Brt, linker.routine(Routine::Function(refill))));
    }
    ops.push(op!(Ret));
    to_lines(ops)
}

fn to_lines(ops: Vec<Op>) -> Vec<Line> {
    ops.into_iter().map(Line::Op).collect()
}
