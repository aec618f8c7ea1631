//! The functions that the host language comes with.

use ssm_bytecode::{BinaryOp, FALSE, Word};

use super::Machine;
use super::faults::{Executed, Fault};
use crate::grammar::builtins::Builtin;
use crate::objects::{List, Object, Value};

impl Value {
    pub(super) fn integer(self) -> Executed<Word> {
        if let Object::Integer(number) = self.object { Ok(number) } else { Err(self.is_not("an integer")) }
    }

    #[inline]
    pub(super) fn list(self) -> Executed<List> {
        if let Object::List(list) = self.object { Ok(list) } else { Err(self.is_not("a list")) }
    }

    #[cold]
    pub(super) fn is_not(self, wanted: &'static str) -> Box<Fault> {
        Fault::WrongKind { wanted, found: self }.into()
    }
}

impl Machine<'_, '_, '_> {
    /// The arguments are on the stack, and their number has been checked.
    pub(super) fn builtin(&mut self, builtin: Builtin, arguments: usize) -> Executed<()> {
        let first = self.stack.len() - arguments;
        let a = self.stack.get(first).copied().unwrap_or(Value::UNSET);
        let b = self.stack.get(first + 1).copied().unwrap_or(Value::UNSET);
        let lists = &mut self.run.heap.lists;
        let steps = &mut self.steps;
        self.accumulator = match builtin {
            Builtin::Arithmetic(operation) => self.arithmetic(operation, a.integer()?, b.integer()?)?,
            Builtin::Equal => {
                let is_equal = lists.equal(a.object, b.object, steps)?;
                self.boolean(is_equal)
            }
            Builtin::Not => self.boolean(!a.is_true()),
            Builtin::IsInteger => self.boolean(matches!(a.object, Object::Integer(_))),
            Builtin::IsSymbol => self.boolean(matches!(a.object, Object::Symbol(_))),
            Builtin::IsString => self.boolean(matches!(a.object, Object::String(_))),
            Builtin::IsList => self.boolean(matches!(a.object, Object::List(_))),
            Builtin::Car => {
                let (head, _) = self.parts_of(a)?;
                head
            }
            Builtin::Cdr => {
                let (_, tail) = self.parts_of(a)?;
                Value { object: Object::List(tail), ..a }
            }
            Builtin::Length => {
                let length = lists.length(a.list()?);
                self.made_here(Object::Integer(length as Word))
            }
            Builtin::Cons => {
                let list = lists.cons(a, b.list()?);
                self.new_list(list)?
            }
            Builtin::List => {
                let list = lists.of(&self.stack[first..]);
                self.new_list(list)?
            }
            Builtin::Append => {
                let list = lists.append(a.list()?, b.list()?);
                self.new_list(list)?
            }
            Builtin::Reverse => {
                let elements = lists.elements(a.list()?, steps)?;
                let reversed = elements.into_iter().fold(List::EMPTY, |rest, element| lists.cons(element, rest));
                self.new_list(reversed)?
            }
            Builtin::Assoc => self.assoc(a.object, b.list()?)?,
            Builtin::Error => return Err(Fault::Raised { arguments }.into()),
        };
        self.stack.truncate(first);
        Ok(self.check_limits()?)
    }

    fn arithmetic(&self, operation: BinaryOp, a: Word, b: Word) -> Executed<Value> {
        let result = operation.apply(a, b).ok_or(Fault::DivisionByZero)?;
        Ok(if operation.is_comparison() {
            self.boolean(result != FALSE)
        } else {
            self.made_here(Object::Integer(result))
        })
    }

    fn boolean(&self, holds: bool) -> Value {
        self.made_here(if holds { self.true_symbol } else { Object::NIL })
    }

    fn new_list(&mut self, list: List) -> Executed<Value> {
        let list = self.checked(list)?;
        Ok(self.made_here(list))
    }

    fn parts_of(&mut self, list: Value) -> Executed<(Value, List)> {
        self.run.heap.lists.split(list.list()?, &mut self.steps)?.ok_or_else(|| list.is_not("a list that is not empty"))
    }

    fn assoc(&mut self, key: Object, mut entries: List) -> Executed<Value> {
        let lists = &mut self.run.heap.lists;
        let steps = &mut self.steps;
        while let Some((entry, rest)) = lists.split(entries, steps)? {
            if let Object::List(parts) = entry.object
                && let Some((first, _)) = lists.split(parts, steps)?
                && lists.equal(first.object, key, steps)?
            {
                return Ok(entry);
            }
            entries = rest;
        }
        Ok(self.made_here(Object::NIL))
    }
}
