//! Emits the code of one function.
//!
//! Each expression is compiled for a [`Destination`], so a condition branches without computing a Boolean first,
//! and a call whose result is returned can become a jump.

use ssm_bytecode::Register::{PC, RR};
use ssm_bytecode::{BinaryOp, Opcode, Word};

use super::checks;
use super::code::{GLOBALS, Line, Op, Target, op};
use super::frame::{self, FIRST_ARGUMENT, Frame};
use super::linker::{Linker, Routine, TEXT_CHUNK};
use super::writer::Writer;
use crate::ir::{CELL_SECOND, Callee, Expr, FuncId, Function, Kind, Label, Rule, Slot, Var};
use crate::limits::deeper;

/// What happens to the value of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    /// It is dropped.
    Nowhere,
    Stack,
    /// The function returns it.
    Result,
    /// Jump to the target if the value's truth is the given one.
    Branch(bool, Target),
}
use Destination::{Branch, Nowhere, Stack};

/// A block or loop around the current expression.
#[derive(Clone, Copy)]
struct Enclosing {
    label: Label,
    destination: Destination,
    /// How many operands are on the stack at its start.
    depth: Word,
    /// Where `Continue` jumps to.
    again: Target,
    /// Where `Break` jumps to.
    end: Target,
}

struct Emitter<'a, 'p> {
    linker: &'a mut Linker<'p>,
    id: FuncId,
    function: &'p Function,
    frame: Frame,
    /// A tail call cannot become a jump if something may point into the frame.
    may_jump: bool,
    enclosing: Vec<Enclosing>,
    out: Writer,
}

pub(super) fn emit(id: FuncId, start: Target, linker: &mut Linker) -> Vec<Line> {
    let function = &linker.program.functions[id];
    let mut emitter = Emitter {
        frame: frame::lay_out(function, linker.options.optimise),
        linker,
        id,
        function,
        may_jump: !function.frame_is_pointed_to(),
        enclosing: Vec::new(),
        out: Writer::new(function.site),
    };
    emitter.out.op(op!(Link, emitter.frame.words), 0);
    if let Some(closure) = function.closure {
        emitter.out.op(op!(Ldr, RR), 1);
        emitter.access(Opcode::Stl, closure.into(), 0);
    }
    emitter.expr(&function.body, Destination::Result);
    checks::check_stack(&mut emitter.out, emitter.linker, emitter.frame.words);
    emitter.linker.place_variables(&function.named, Some((start, &emitter.frame)));
    emitter.out.finish()
}

impl Emitter<'_, '_> {
    fn expr(&mut self, expr: &Expr, destination: Destination) {
        let outer_site = self.out.site;
        let depth = self.out.depth;
        self.out.site = expr.site.or(outer_site);
        if self.out.is_reachable() {
            deeper(|| self.control(expr, destination));
        }
        self.out.site = outer_site;
        // The depth is set here because an expression that jumps away, or is left out, does not keep it up to date.
        self.out.depth = if destination == Stack { depth + 1 } else { depth };
    }

    /// Expressions that choose what runs next, or that need not put their value on the stack.
    fn control(&mut self, expr: &Expr, destination: Destination) {
        match (&expr.kind, destination) {
            (Kind::Seq(steps), _) => match steps.split_last() {
                Some((last, others)) => {
                    for step in others {
                        self.expr(step, Nowhere);
                    }
                    self.expr(last, destination);
                }
                None => self.deliver_nothing(destination),
            },
            (Kind::If(condition, then, otherwise), _) => self.if_else(condition, then, otherwise, destination),
            (Kind::Block(label, body), _) => {
                let end = self.linker.target("end");
                self.enclosing.push(Enclosing { label: *label, destination, depth: self.out.depth, again: end, end });
                self.expr(body, destination);
                self.enclosing.pop();
                self.out.label_if_used(end);
            }
            (Kind::Loop(label, body), _) => self.repeat(*label, body, destination),
            (Kind::Break(label, value), _) => {
                let Enclosing { destination, end, .. } = self.unwind(*label);
                self.expr(value, destination);
                self.out.op(op!(Bra, end), 0);
            }
            (Kind::Continue(label), _) => {
                let again = self.unwind(*label).again;
                self.out.op(op!(Bra, again), 0);
            }
            (Kind::Return(value), _) => self.expr(value, Destination::Result),
            (Kind::Fail(message), _) => {
                let routine = self.linker.routine(Routine::Fail(message.clone()));
                self.out.op(op!(Bsr, routine), 0);
                self.out.mark_unreachable();
            }
            (Kind::Call(callee, args), _) => self.call(callee, args, destination),
            (Kind::Check(value, Rule::NotZero(message)), Nowhere) => {
                let failed = checks::failure(&mut self.out, self.linker, message);
                self.expr(value, Branch(false, failed));
            }
            (Kind::Const(_), Nowhere) => {}
            (&Kind::Const(word), Branch(truth, target)) if (word != 0) == truth => self.out.op(op!(Bra, target), 0),
            (Kind::Const(_), Branch(..)) => {}
            // A branch compares with 0 by itself.
            (Kind::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), value, zero), Branch(truth, target))
                if zero.as_constant() == Some(0) =>
            {
                self.expr(value, Branch(truth == (*op == BinaryOp::Ne), target));
            }
            _ => {
                let depth = self.out.depth;
                self.operation(expr);
                if self.out.depth > depth { self.deliver(destination) } else { self.deliver_nothing(destination) }
            }
        }
    }

    /// Expressions that work on the stack, and leave one word there or none.
    fn operation(&mut self, expr: &Expr) {
        if let Some(constant) = self.linker.constant(expr) {
            return self.out.op(op!(Ldc, constant), 1);
        }
        match &expr.kind {
            Kind::Get(var) => self.access(Opcode::Ldl, *var, 0),
            Kind::AddressOf(var) => self.access(Opcode::Ldla, *var, 0),
            Kind::Set(var, value) => {
                self.expr(value, Stack);
                self.access(Opcode::Stl, *var, 0);
            }
            Kind::Load(address, offset) => match address.kind {
                Kind::AddressOf(var) => self.access(Opcode::Ldl, var, *offset),
                _ => self.apply(&[address], op!(Lda, *offset), 1),
            },
            Kind::Store { value, address, offset } => match address.kind {
                Kind::AddressOf(var) => {
                    self.expr(value, Stack);
                    self.access(Opcode::Stl, var, *offset);
                }
                _ => self.apply(&[value, address], op!(Sta, *offset), 0),
            },
            Kind::Binary(BinaryOp::Sub, zero, value) if zero.as_constant() == Some(0) => {
                self.apply(&[value], op!(Neg), 1)
            }
            Kind::Binary(op, left, right) => self.apply(&[left, right], Op::new(op.opcode(), &[]), 1),
            Kind::Check(value, Rule::NotZero(message)) => self.check_not_zero(value, message),
            Kind::Check(value, Rule::Pointer) => self.check_pointer(value),
            Kind::Cell(first, second) => {
                self.expr(first, Stack);
                self.expr(second, Stack);
                self.allocate();
            }
            Kind::Closure(function, Some(environment)) => {
                self.expr(environment, Stack);
                let code = self.linker.routine(Routine::Function(*function));
                self.out.op(op!(Ldc, code), 1);
                self.allocate();
            }
            Kind::Print(text) => {
                self.out.reserve_stack(text.len().min(TEXT_CHUNK) as Word);
                for op in self.linker.print(text, false) {
                    self.out.op(op, 0);
                }
            }
            Kind::Trap { trap, operand, yields } => {
                let results = if *yields { 1 } else { 0 };
                self.apply(operand.as_deref().as_slice(), op!(Trap, *trap as Word), results);
            }
            Kind::Register(register) => self.out.op(op!(Ldr, *register), 1),
            Kind::SetRegister(register, value) => self.apply(&[value], op!(Str, *register), 0),
            // These two only change which words count as operands.
            Kind::Push(value) => {
                self.expr(value, Stack);
                self.out.depth -= 1;
            }
            Kind::Pop => self.out.depth += 1,
            _ => unreachable!("constants and control flow have been handled"),
        }
    }

    /// Pushes the operands, for an instruction that pops them and pushes `results` words.
    fn apply(&mut self, operands: &[&Expr], op: Op, results: Word) {
        for operand in operands {
            self.expr(operand, Stack);
        }
        self.out.op(op, results - operands.len() as Word);
    }

    /// Does to a word of `var` what `opcode`, which is `ldl`, `ldla` or `stl`, does to a local.
    fn access(&mut self, opcode: Opcode, var: Var, word: Word) {
        let change = if opcode == Opcode::Stl { -1 } else { 1 };
        let instruction = |opcode, offset: Word, slot: &Slot| Op {
            comment: slot.name.clone(),
            ..Op::new(opcode, &[offset.wrapping_add(word).into()])
        };
        match var {
            Var::Local(local) => {
                self.out.op(instruction(opcode, self.frame.offsets[local], &self.function.locals[local]), change);
            }
            Var::Global(global) => {
                let indirect = match opcode {
                    Opcode::Ldl => Opcode::Lda,
                    Opcode::Ldla => Opcode::Ldaa,
                    _ => Opcode::Sta,
                };
                let offset = self.linker.global(global);
                // The indirect instruction also pops the address that is pushed here.
                self.out.op(op!(Ldr, GLOBALS), 1);
                self.out.op(instruction(indirect, offset, &self.linker.program.globals[global]), change - 1);
            }
        }
    }

    fn check_not_zero(&mut self, value: &Expr, message: &str) {
        let failed = checks::failure(&mut self.out, self.linker, message);
        self.test_and_keep(value, |out| out.op(op!(Brf, failed), -1));
    }

    /// Nearly every pointer is positive, which takes one comparison to see. For the others a routine is called, which
    /// fails for null and 0, and returns for any other negative word.
    fn check_pointer(&mut self, value: &Expr) {
        let full_check = op!(Bsr, self.linker.routine(Routine::CheckPointer));
        if self.linker.options.memory_is_scarce() {
            self.expr(value, Stack);
            self.out.op(full_check, 0);
            return;
        }
        let doubtful = self.linker.target("doubtful");
        let valid = self.linker.target("valid");
        self.test_and_keep(value, |out| {
            out.op(op!(Ldc, 0), 1);
            out.op(op!(Le), -1);
            out.op(op!(Brt, doubtful), -1);
        });
        if self.out.is_reachable() {
            let mut slow_path = Vec::new();
            // The branch is taken before a local has been read for the second time.
            if let Some(local) = value.as_local() {
                slow_path.push(op!(Ldl, self.frame.offsets[local]));
            }
            slow_path.extend([full_check, op!(Bra, valid)]);
            self.out.cold_code(doubtful, slow_path);
            self.out.label(valid);
        }
    }

    /// Pushes `value` for a `test` that pops it, and leaves it on the stack all the same.
    fn test_and_keep(&mut self, value: &Expr, test: impl FnOnce(&mut Writer)) {
        self.expr(value, Stack);
        // Reading a local twice is cheaper than copying it.
        if value.as_local().is_some() {
            test(&mut self.out);
            self.expr(value, Stack);
        } else {
            self.out.op(op!(Lds, 0), 1);
            test(&mut self.out);
        }
    }

    /// Makes a cell of the top two words. They stay on the stack meanwhile, where the collector sees them.
    fn allocate(&mut self) {
        checks::check_heap(&mut self.out, self.linker);
        self.out.op(op!(Stmh, 2), -1);
    }

    fn call(&mut self, callee: &Callee, args: &[Expr], destination: Destination) {
        let plan = &self.linker.tail_calls;
        let is_jump = destination == Destination::Result && self.may_jump && plan.is_jump(self.id, callee, args.len());
        let count = args.len() as Word;
        let words = if is_jump { count } else { plan.argument_words(callee, args.len()) as Word };
        let padding = words - count;
        self.out.adjust(padding);
        for arg in args.iter().rev() {
            self.expr(arg, Stack);
        }
        if let Callee::Closure(value, _) = callee {
            self.apply(&[value], op!(Str, RR).with_comment("a closure is passed in RR"), 0);
        }
        let code = callee.function().map(|function| self.linker.routine(Routine::Function(function)));
        if is_jump {
            if count > 0 {
                let store = op!(Stml, FIRST_ARGUMENT + 1 - count, count);
                self.out.op(store.with_comment("a tail call reuses the arguments' words"), -count);
            }
            self.out.op(op!(Unlink), 0);
        }
        // The address of unknown code is the second word of the closure.
        if code.is_none() {
            self.out.op(op!(Ldr, RR), 1);
            self.out.op(op!(Lda, CELL_SECOND), 0);
        }
        match (code, is_jump) {
            (Some(code), true) => self.out.op(op!(Bra, code), 0),
            (Some(code), false) => self.out.op(op!(Bsr, code), 0),
            (None, true) => self.out.op(op!(Str, PC), -1),
            (None, false) => self.out.op(op!(Jsr), -1),
        }
        self.out.adjust(-words);
        match destination {
            Nowhere | Destination::Result => self.deliver_nothing(destination),
            Stack | Branch(..) => {
                self.out.op(op!(Ldr, RR), 1);
                self.deliver(destination);
            }
        }
    }

    fn if_else(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr, destination: Destination) {
        let end = self.linker.target("end_if");
        let depth = self.out.depth;
        // Where a branch leads, if it has no code of its own. This covers `&&`, `||` and a missing `else`.
        let shortcut = |branch: &Expr| match (destination, branch.as_constant()) {
            (Nowhere, _) if branch.is_nothing() => Some(end),
            (Branch(truth, target), Some(word)) => Some(if (word != 0) == truth { target } else { end }),
            _ => None,
        };
        if let Some(target) = shortcut(otherwise) {
            self.expr(condition, Branch(false, target));
            self.expr(then, destination);
        } else if let Some(target) = shortcut(then) {
            self.expr(condition, Branch(true, target));
            self.expr(otherwise, destination);
        } else {
            let other = self.linker.target("else");
            self.expr(condition, Branch(false, other));
            self.expr(then, destination);
            self.out.op(op!(Bra, end), 0);
            self.out.depth = depth;
            self.out.label_if_used(other);
            self.expr(otherwise, destination);
        }
        self.out.label_if_used(end);
    }

    fn repeat(&mut self, label: Label, body: &Expr, destination: Destination) {
        let again = self.linker.target("loop");
        let end = self.linker.target("end_loop");
        self.enclosing.push(Enclosing { label, destination, depth: self.out.depth, again, end });
        match &body.kind {
            // With the test at the bottom, an iteration takes one jump instead of two.
            Kind::If(condition, iteration, exit)
                if self.linker.options.optimise && matches!(exit.kind, Kind::Break(..)) =>
            {
                let top = self.linker.target("turn");
                self.out.op(op!(Bra, again), 0);
                self.out.label_for_later_jump(top);
                self.expr(iteration, Nowhere);
                self.out.label_if_used(again);
                self.expr(condition, Branch(true, top));
                self.expr(exit, Nowhere);
            }
            // A plain `while` loop can branch straight to its end.
            Kind::If(condition, iteration, exit)
                if destination == Nowhere
                    && matches!(&exit.kind, Kind::Break(own, value) if *own == label && value.is_nothing()) =>
            {
                self.out.label(again);
                self.expr(condition, Branch(false, end));
                self.expr(iteration, Nowhere);
                self.out.op(op!(Bra, again), 0);
            }
            _ => {
                self.out.label(again);
                self.expr(body, Nowhere);
                self.out.op(op!(Bra, again), 0);
            }
        }
        self.enclosing.pop();
        self.out.label_if_used(end);
    }

    /// Drops the operands that were pushed inside the block or loop that a jump leaves.
    fn unwind(&mut self, label: Label) -> Enclosing {
        let enclosing = *self.enclosing.iter().rfind(|it| it.label == label).expect("a jump lies inside its label");
        self.out.adjust(enclosing.depth - self.out.depth);
        enclosing
    }

    /// Sends the top of the stack to its destination.
    fn deliver(&mut self, destination: Destination) {
        match destination {
            Nowhere => self.out.adjust(-1),
            Stack => {}
            Branch(true, target) => self.out.op(op!(Brt, target), -1),
            Branch(false, target) => self.out.op(op!(Brf, target), -1),
            Destination::Result => {
                self.out.op(op!(Str, RR), -1);
                self.deliver_nothing(destination);
            }
        }
    }

    /// Like [`Self::deliver`], for an expression that has left no word on the stack.
    fn deliver_nothing(&mut self, destination: Destination) {
        match destination {
            Nowhere | Branch(..) => {}
            Stack => self.out.op(op!(Ldc, 0), 1),
            Destination::Result => {
                self.out.op(op!(Unlink), 0);
                self.out.op(op!(Ret), 0);
            }
        }
    }
}
