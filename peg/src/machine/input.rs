//! The input of a stage. A position in it is the offset of a byte of text, or the index of a [`Slot`].

use crate::keys::Key;
use crate::objects::{Heap, Object, Value};
use crate::origin::Origin;
use crate::stream::{Lines, Slot, Stream};

pub(crate) type Position = u32;

pub(crate) struct Input<'a> {
    pub kind: InputKind<'a>,
    /// One for each position, and one for the end.
    keys: Vec<Key>,
}

#[derive(Clone, Copy)]
pub(crate) enum InputKind<'a> {
    /// The user's file.
    Source(&'a str),
    Written(&'a Lines),
    Objects(&'a [Slot]),
}

impl<'a> Input<'a> {
    /// What the stage before has made, or for the first stage the source.
    pub(crate) fn new(source: &'a str, stream: Option<&'a Stream>, heap: &Heap) -> Input<'a> {
        let of_text = |text: &str| text.bytes().map(Key::of_byte).chain([Key::END]).collect();
        let of_slot = |slot: &Slot| match slot {
            Slot::Object { value, .. } => heap.key(value.object),
            Slot::End { .. } => Key::END,
        };
        match stream {
            None => Input { kind: InputKind::Source(source), keys: of_text(source) },
            Some(Stream::Text(lines)) => Input { kind: InputKind::Written(lines), keys: of_text(&lines.text) },
            Some(Stream::Objects(slots)) => {
                let keys = slots.as_slice().iter().map(of_slot).chain([Key::END]).collect();
                Input { kind: InputKind::Objects(slots.as_slice()), keys }
            }
        }
    }

    pub(crate) fn end(&self) -> Position {
        self.keys.len() as Position - 1
    }

    #[inline]
    pub(crate) fn key(&self, position: Position) -> Key {
        self.keys[position as usize]
    }

    pub(crate) fn text(&self) -> Option<&'a str> {
        match self.kind {
            InputKind::Source(text) => Some(text),
            InputKind::Written(lines) => Some(&lines.text),
            InputKind::Objects(_) => None,
        }
    }

    /// The object at a position and the position after it, unless a list or the input ends there.
    #[inline]
    pub(crate) fn object(&self, position: Position) -> Option<(Object, Position)> {
        if let InputKind::Objects(slots) = self.kind {
            let &Slot::Object { value, next } = slots.get(position as usize)? else { return None };
            return Some((value.object, next));
        }
        let character = self.text()?[position as usize..].chars().next()?;
        Some((Object::Integer(character as i32), position + character.len_utf8() as Position))
    }

    #[inline]
    pub(crate) fn value(&self, position: Position) -> Option<Value> {
        self.object(position).map(|(object, next)| Value { object, origin: self.origin(position, next) })
    }

    /// Whether the objects between two positions are all the elements of a list.
    pub(crate) fn are_all_elements(&self, start: Position, end: Position) -> bool {
        start > 0 && self.key(start - 1) == Key::LIST && self.key(end) == Key::END
    }

    /// Where the object before `position` starts. In text, and at the start of a list, that is `position` itself.
    pub(crate) fn start_of_previous(&self, position: Position) -> Position {
        let InputKind::Objects(slots) = self.kind else { return position };
        let ends_here = |slot: &Slot| matches!(slot, Slot::Object { next, .. } if *next == position);
        slots[..position as usize].iter().rposition(ends_here).map_or(position, |start| start as Position)
    }

    /// The objects between two positions in one list.
    pub(crate) fn values(&self, start: Position, end: Position) -> impl Iterator<Item = Value> {
        let positions = std::iter::successors(Some(start), |&position| self.object(position).map(|(_, next)| next));
        positions.take_while(move |&position| position < end).filter_map(|position| self.value(position))
    }

    /// The origin of the input between two positions. If they are equal, it is the origin of what comes next.
    #[inline]
    pub(crate) fn origin(&self, start: Position, end: Position) -> Origin {
        let last = end.saturating_sub(1).max(start);
        match self.kind {
            InputKind::Source(_) => Origin { start, end },
            InputKind::Written(lines) => {
                let origin = |byte| lines.line_at(byte).map_or(Origin::NOWHERE, |line| line.origin);
                origin(start).through(origin(last))
            }
            InputKind::Objects(slots) => {
                let origin =
                    |place| slots.get(place as usize).or(slots.last()).map_or(Origin::NOWHERE, |slot| slot.origin());
                origin(start).through(origin(last))
            }
        }
    }
}
