//! The code for outputs and the host language. It leaves the value in the accumulator.

use super::{Address, Generator, Instruction, Site};
use crate::grammar::ast::{Expr, ExprKind, Name, Storage, Variable};
use crate::grammar::builtins::{Builtin, TRUE};
use crate::objects::Object;

impl<'g> Generator<'g, '_> {
    pub(super) fn expression(&mut self, expression: &'g Expr) {
        let outer = std::mem::replace(&mut self.site, Site { span: expression.span, pattern: None });
        match &expression.kind {
            ExprKind::Integer(number) => self.constant(Object::Integer(*number)),
            ExprKind::Symbol(name) => self.symbol(name),
            ExprKind::String(text) => {
                let text = self.names.intern(text);
                self.constant(Object::String(text));
            }
            ExprKind::Text(pieces) => {
                let pieces = self.push_all(pieces);
                self.emit(Instruction::Join(pieces));
            }
            ExprKind::OnlyInteger(variable) => {
                self.load(variable);
                self.emit(Instruction::RequireInteger);
            }
            ExprKind::List(parts) => {
                // The parts are evaluated from the left, and a list is built from the right.
                self.push_all(parts.iter().map(|(_, part)| part));
                self.constant(Object::NIL);
                for (splice, part) in parts.iter().rev() {
                    self.site.span = part.span;
                    self.emit(Instruction::Prepend(*splice));
                }
            }
            ExprKind::Variable(variable) => self.load(variable),
            ExprKind::Set(global, value) => self.store(global, value),
            ExprKind::If(parts) => self.conditional(parts),
            ExprKind::Let(bindings, body) => {
                for (variable, value) in bindings {
                    self.store(variable, value);
                }
                self.expression(body);
            }
            ExprKind::And(conditions) if conditions.is_empty() => self.symbol(TRUE),
            ExprKind::Or(parts) | ExprKind::Begin(parts) if parts.is_empty() => self.constant(Object::NIL),
            ExprKind::And(conditions) => self.short_circuit(conditions, Instruction::JumpIfFalse),
            ExprKind::Or(conditions) => self.short_circuit(conditions, Instruction::JumpIfTrue),
            ExprKind::Begin(parts) => {
                for part in parts {
                    self.expression(part);
                }
            }
            ExprKind::Call(function, arguments) => {
                let arguments = self.push_all(arguments);
                self.call_function(function, arguments);
            }
        }
        self.site = outer;
    }

    /// Pushes the value of each, and gives their number.
    pub(super) fn push_all(&mut self, expressions: impl IntoIterator<Item = &'g Expr>) -> u32 {
        let mut count = 0;
        for expression in expressions {
            self.expression(expression);
            self.emit(Instruction::Push);
            count += 1;
        }
        count
    }

    /// A function of the grammar hides a built-in of its name.
    pub(super) fn call_function(&mut self, name: &Name, arguments: u32) {
        self.emit(match (self.grammar.ast.functions.get_index_of(&name.text), Builtin::named(&name.text)) {
            (Some(function), _) => Instruction::CallFunction(function as u32),
            (None, Some(builtin)) => Instruction::Builtin(builtin, arguments),
            (None, None) => unreachable!("a call of an unknown function has been refused"),
        });
    }

    fn constant(&mut self, object: Object) {
        self.emit(Instruction::Constant(object));
    }

    fn symbol(&mut self, name: &str) {
        let name = self.names.intern(name);
        self.constant(Object::Symbol(name));
    }

    fn load(&mut self, variable: &Variable) {
        self.access(variable, Instruction::Load, Instruction::LoadGlobal);
    }

    fn store(&mut self, variable: &Variable, value: &'g Expr) {
        self.expression(value);
        self.access(variable, Instruction::Store, Instruction::SetGlobal);
    }

    fn access(&mut self, variable: &Variable, of_slot: fn(u32) -> Instruction, of_global: fn(u32) -> Instruction) {
        self.emit(match variable.storage {
            Storage::Slot(slot) => of_slot(slot),
            Storage::Global(global) => of_global(global),
            Storage::Unknown => unreachable!("an unknown variable has been refused"),
        });
    }

    fn conditional(&mut self, [condition, then, otherwise]: &'g [Expr; 3]) {
        self.expression(condition);
        let to_otherwise = self.emit_forward(Instruction::JumpIfFalse);
        self.expression(then);
        let to_end = self.emit_forward(Instruction::Jump);
        self.patch_to_here([to_otherwise]);
        self.expression(otherwise);
        self.patch_to_here([to_end]);
    }

    fn short_circuit(&mut self, conditions: &'g [Expr], jump: fn(Address) -> Instruction) {
        let mut exits = Vec::new();
        for condition in conditions {
            self.expression(condition);
            exits.push(self.emit_forward(jump));
        }
        self.patch_to_here(exits);
    }
}
