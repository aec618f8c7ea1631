//! The loop that executes instructions, and those that consume input.

use super::faults::{Executed, Fault};
use super::input::Position;
use super::{Machine, Mark};
use crate::code::{Address, Instruction};
use crate::grammar::ast::Class;
use crate::keys::Key;
use crate::objects::{Object, Value};

impl Machine<'_, '_, '_> {
    /// Runs from `entry` until the code halts, or fails with no choice left.
    pub(super) fn matches(&mut self, entry: Address) -> Executed<bool> {
        let code = self.program.code.as_slice();
        let start = self.snapshot(entry);
        self.pc = entry;
        loop {
            let instruction = code[self.pc as usize];
            self.pc += 1;
            self.steps.taken += 1;
            if matches!(instruction, Instruction::Halt) {
                return Ok(true);
            }
            if !self.execute(instruction)? {
                self.note_failure();
                let Some(choice) = self.choices.pop() else {
                    self.restore(&start);
                    return Ok(false);
                };
                self.restore(&choice);
            }
        }
    }

    /// Executes one instruction, and returns whether it succeeds.
    #[inline(always)]
    fn execute(&mut self, instruction: Instruction) -> Executed<bool> {
        match instruction {
            Instruction::Any => return Ok(self.consume_if(|_| true)),
            Instruction::Class(class) => return Ok(self.class(self.program.classes[class as usize])),
            Instruction::SkipClass(class) => {
                while self.class(self.program.classes[class as usize]) {
                    self.steps.taken += 1;
                }
            }
            Instruction::Literal(literal) => return Ok(self.literal(self.program.literals[literal as usize])),
            Instruction::Symbol(name) => return Ok(self.consume_if(|object| object == Object::Symbol(name))),
            Instruction::Enter => return Ok(self.step_over(Key::LIST)),
            Instruction::Leave => return Ok(self.step_over(Key::END)),

            Instruction::Peek => match self.input.value(self.position) {
                Some(next) => self.accumulator = next,
                None => return Ok(false),
            },
            Instruction::Test { keys, otherwise } => self.test(self.position, keys, otherwise),
            Instruction::TestElement { keys, otherwise } => self.test(self.position + 1, keys, otherwise),
            Instruction::Choice(otherwise) => self.choices.push(self.snapshot(otherwise)),
            Instruction::Commit(target) => {
                self.choices.pop();
                self.pc = target;
            }
            Instruction::Rewind => self.rewind(),
            Instruction::Reject => {
                self.go_back_to(self.pc);
                return Ok(false);
            }
            Instruction::Repeat(again) => self.repeat(again)?,
            Instruction::Require => return Ok(self.accumulator.is_true()),
            Instruction::Fail | Instruction::Halt => return Ok(false),
            Instruction::LowerPriority(priority) => self.priority = self.priority.min(priority),

            Instruction::Call(routine) => return self.call(routine),
            Instruction::CallSelf(routine) => return self.call_self(routine),
            Instruction::Grow(again) => return self.grow(again),
            Instruction::TakeSeed => return self.take_seed(),
            Instruction::NoteLayout => self.note_layout(),
            Instruction::Return => self.leave_rule(true),

            Instruction::Mark => self.marks.push(Mark { position: self.position, height: self.stack.len() }),
            Instruction::Collect => self.collect()?,
            Instruction::CollectInput => self.collect_input()?,
            Instruction::Convert(conversion) => self.convert(conversion)?,

            Instruction::Constant(object) => self.accumulator = self.made_here(object),
            Instruction::WidenOrigin => self.accumulator.origin = self.origin(),
            Instruction::Push => self.stack.push(self.accumulator),
            Instruction::Load(slot) => self.accumulator = self.stack[self.base + slot as usize],
            Instruction::Store(slot) => self.stack[self.base + slot as usize] = self.accumulator,
            Instruction::Bind(slot) => self.bind(self.base + slot as usize),
            Instruction::LoadGlobal(global) => self.accumulator = self.global(global)?,
            Instruction::SetGlobal(global) => {
                // It is an error to set a global before its definition, as it is to read it.
                self.global(global)?;
                self.globals.set(global, self.accumulator, &self.run.heap.lists, &mut self.steps);
                self.check_limits()?;
            }
            Instruction::DefineGlobal => {
                self.globals.define_next(self.accumulator, &self.run.heap.lists, &mut self.steps)
            }
            Instruction::Jump(target) => self.pc = target,
            Instruction::JumpIfFalse(target) => self.jump_if(!self.accumulator.is_true(), target),
            Instruction::JumpIfTrue(target) => self.jump_if(self.accumulator.is_true(), target),
            Instruction::Prepend(splice) => self.prepend(splice)?,
            Instruction::RequireInteger => {
                self.accumulator.integer()?;
            }
            Instruction::Join(pieces) => self.join(pieces as usize)?,
            Instruction::Write(pieces) => self.write(pieces as usize)?,
            Instruction::Builtin(builtin, arguments) => self.builtin(builtin, arguments as usize)?,
            Instruction::CallFunction(function) => self.call_function(function)?,
            Instruction::ReturnFromFunction => self.return_from_function(),
        }
        Ok(true)
    }

    #[inline]
    fn test(&mut self, position: Position, keys: u32, otherwise: Address) {
        self.jump_if(!self.program.key_sets[keys as usize].contains(self.input.key(position)), otherwise);
    }

    fn jump_if(&mut self, condition: bool, target: Address) {
        if condition {
            self.pc = target;
        }
    }

    fn global(&self, global: u32) -> Executed<Value> {
        self.globals.get(global).ok_or_else(|| Fault::NotYetDefined(global).into())
    }

    #[inline]
    fn consume_if(&mut self, is_wanted: impl FnOnce(Object) -> bool) -> bool {
        match self.input.object(self.position) {
            Some((object, next)) if is_wanted(object) => {
                self.position = next;
                true
            }
            _ => false,
        }
    }

    /// Consumes one position, if that has this key.
    #[inline]
    fn step_over(&mut self, key: Key) -> bool {
        let is_there = self.input.key(self.position) == key;
        if is_there {
            self.position += 1;
        }
        is_there
    }

    #[inline]
    fn class(&mut self, class: &Class) -> bool {
        match self.input.key(self.position) {
            key if !class.keys.contains(key) => false,
            Key::OTHER_INTEGER => {
                self.steps.taken += class.ranges.len() as u64;
                self.consume_if(|object| object.character().is_some_and(|character| class.contains(character)))
            }
            ascii => self.step_over(ascii),
        }
    }

    #[inline]
    fn literal(&mut self, text: &str) -> bool {
        let start = self.position;
        let is_there = self.consume_characters(text);
        self.steps.taken += u64::from(self.position - start);
        if !is_there {
            self.position = start;
        }
        is_there
    }

    /// Consumes the characters of `text` for as long as they match, and returns whether all did.
    #[inline]
    fn consume_characters(&mut self, text: &str) -> bool {
        for character in text.chars() {
            let has_matched = match Key::of_character(character) {
                Key::OTHER_INTEGER => self.consume_if(|object| object.character() == Some(character)),
                ascii => self.step_over(ascii),
            };
            if !has_matched {
                return false;
            }
        }
        true
    }
}
