//! The instructions that make values: lists of matches, converted text, outputs and written lines.

use ssm_bytecode::Word;

use super::Machine;
use super::faults::{Executed, Fault};
use super::input::Position;
use crate::grammar::ast::{Conversion, Splice};
use crate::limits::Exceeded;
use crate::objects::{List, Notation, Object, Value, excerpt};
use crate::origin::Origin;

impl Machine<'_, '_, '_> {
    /// Where the input comes from that the current rule has consumed.
    #[inline]
    pub(super) fn origin(&self) -> Origin {
        self.frames.last().map_or(Origin::NOWHERE, |frame| self.input.origin(frame.origin_start, self.position))
    }

    #[inline]
    pub(super) fn made_here(&self, object: Object) -> Value {
        Value { object, origin: self.origin() }
    }

    /// A new list as an object, if it is within the limits.
    #[inline]
    pub(super) fn checked(&mut self, list: List) -> Result<Object, Exceeded> {
        self.check_limits()?;
        if self.run.heap.lists.length(list) > self.run.limits.objects {
            Err(Exceeded::ListLength)
        } else {
            Ok(Object::List(list))
        }
    }

    fn made_since(&mut self, start: Position, object: Object) {
        self.accumulator = Value { object, origin: self.input.origin(start, self.position) };
    }

    pub(super) fn collect(&mut self) -> Executed<()> {
        let mark = self.marks.pop().unwrap_or_default();
        let list = self.run.heap.lists.of(&self.stack[mark.height..]);
        self.stack.truncate(mark.height);
        let list = self.checked(list)?;
        // In `'( item* )`, the new list stands for the one that was matched. So its origin starts a position earlier,
        // where that list starts.
        let is_whole_list = self.input.are_all_elements(mark.position, self.position);
        let start = if is_whole_list { mark.position - 1 } else { mark.position };
        self.made_since(start, list);
        Ok(())
    }

    pub(super) fn collect_input(&mut self) -> Executed<()> {
        let start = self.marks.last().map_or(self.position, |mark| mark.position);
        self.stack.extend(self.input.values(start, self.position));
        self.collect()
    }

    pub(super) fn convert(&mut self, conversion: Conversion) -> Executed<()> {
        let start = self.marks.pop().unwrap_or_default().position;
        let of_objects;
        let text = match self.input.text() {
            Some(text) => &text[start as usize..self.position as usize],
            None => {
                of_objects = self.consumed_objects_as_text(start)?;
                &of_objects
            }
        };
        self.steps.take(text.len())?;
        let object = match conversion {
            Conversion::Symbol => Object::Symbol(self.run.heap.names.intern(text)),
            Conversion::String => Object::String(self.run.heap.names.intern(text)),
            Conversion::Integer { base } => {
                let origin = self.input.origin(start, self.position);
                Object::Integer(integer(text, base, origin)?)
            }
        };
        self.made_since(start, object);
        Ok(self.check_limits()?)
    }

    /// The objects from `start` on as text. An integer becomes a character, and any other object what `\$x` would give.
    fn consumed_objects_as_text(&mut self, start: Position) -> Executed<String> {
        let limit = self.run.limits.text as usize;
        let mut text = String::new();
        for value in self.input.values(start, self.position) {
            self.steps.take(1)?;
            match value.object {
                Object::Integer(_) => {
                    text.push(value.object.character().ok_or_else(|| value.is_not("a character"))?);
                }
                _ => self.run.heap.print(value, Notation::Bare, &mut text, limit, &mut self.steps)?,
            }
        }
        Ok(text)
    }

    #[inline]
    pub(super) fn prepend(&mut self, splice: Splice) -> Executed<()> {
        let part = self.stack.pop().unwrap_or(Value::UNSET);
        let rest = self.accumulator.list()?;
        let lists = &mut self.run.heap.lists;
        let list = match splice {
            Splice::Itself => lists.cons(part, rest),
            Splice::Elements => lists.append(part.list()?, rest),
            Splice::ElementsOfElements => {
                let list_in = |value: Value| value.list().map_err(|_| part.is_not("a list of lists"));
                let elements = lists.elements(list_in(part)?, &mut self.steps)?;
                let mut list = rest;
                for &element in elements.iter().rev() {
                    list = lists.append(list_in(element)?, list);
                }
                list
            }
        };
        self.accumulator.object = self.checked(list)?;
        Ok(())
    }

    /// Pops pieces, and adds their text to `text`.
    pub(super) fn pop_text(&mut self, pieces: usize, text: &mut String) -> Result<(), Exceeded> {
        let limit = text.len().saturating_add(self.run.limits.text as usize);
        for piece in self.stack.drain(self.stack.len() - pieces..) {
            self.run.heap.print(piece, Notation::Bare, text, limit, &mut self.steps)?;
        }
        Ok(())
    }

    pub(super) fn join(&mut self, pieces: usize) -> Executed<()> {
        let mut text = String::new();
        self.pop_text(pieces, &mut text)?;
        let string = Object::String(self.run.heap.names.intern(&text));
        self.accumulator = self.made_here(string);
        Ok(self.check_limits()?)
    }

    pub(super) fn write(&mut self, pieces: usize) -> Executed<()> {
        let mut buffer = std::mem::take(&mut self.written.buffer);
        let start = buffer.len();
        self.pop_text(pieces, &mut buffer)?;
        self.written.buffer = buffer;
        self.written.end_line(start, self.origin(), self.site().start)?;
        Ok(self.check_limits()?)
    }
}

/// Outside base 10 a number is a pattern of bits, so that `FFFFFFFF` is -1.
fn integer(text: &str, base: u8, origin: Origin) -> Executed<Word> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let radix = u32::from(base);
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(Fault::NotAnInteger { text: excerpt(text).into(), base, origin }.into());
    }
    if let Ok(number) = Word::from_str_radix(text, radix) {
        return Ok(number);
    }
    match u32::from_str_radix(text, radix) {
        Ok(bits) if base != 10 => Ok(bits.cast_signed()),
        _ => Err(Fault::IntegerTooLarge(origin).into()),
    }
}
