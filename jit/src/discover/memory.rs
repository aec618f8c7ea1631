//! Accesses through an address: to a place if the address is known, and otherwise checked.

use ssm_bytecode::{Address, Word};

use super::instruction::{Translator, Unsupported};
use crate::ir::{Access, Op, Place, Pointer, Purpose, Reason, Value, Zone};

/// A block of up to this many words is handled word by word, and a longer one is moved in memory.
const MAX_SHORT: Word = 16;

/// A longer block is left to `step`, whose overhead no longer matters then.
const MAX_LONG: Word = 512;

impl Translator<'_, '_> {
    /// Pushes the `count` words from `base + offset` on.
    pub(super) fn load(&mut self, base: Value, offset: Word, count: Word) -> Result<(), Unsupported> {
        if is_long(count)? {
            let (to, sp) = (self.above_sp(), self.height_after(count.into())?);
            let from = self.check_long(base, offset, count, Purpose::Read);
            self.move_long(from, to, count);
            self.move_sp(sp);
        } else {
            self.read(base, offset, count)?.into_iter().for_each(|value| self.push(value));
        }
        Ok(())
    }

    /// Pops `count` words into `base + offset` and on.
    pub(super) fn store(
        &mut self,
        base: Value,
        offset: Word,
        count: Word,
        purpose: Purpose,
    ) -> Result<(), Unsupported> {
        if is_long(count)? {
            let sp = self.height_after((-count).into())?;
            let to = self.check_long(base, offset, count, purpose);
            self.move_sp(sp);
            self.move_long(self.above_sp(), to, count);
            return Ok(());
        }
        self.sp -= count;
        let values: Vec<Value> = (1..=count).map(|index| self.get(Place::Slot(self.sp + index))).collect();
        self.write(base, offset, &values, purpose)
    }

    /// The `count` words from `base + offset` on.
    pub(super) fn read(&mut self, base: Value, offset: Word, count: Word) -> Result<Vec<Value>, Unsupported> {
        if let Some(places) = self.places(base, offset, count, Purpose::Read)? {
            return Ok(places.into_iter().map(|place| self.get(place)).collect());
        }
        let first = self.check(base, offset, count, Purpose::Read);
        Ok((0..count).map(|index| self.define(|temp| Op::Load(temp, first.plus(index)))).collect())
    }

    fn write(&mut self, base: Value, offset: Word, values: &[Value], purpose: Purpose) -> Result<(), Unsupported> {
        let count = values.len() as Word;
        if let Some(places) = self.places(base, offset, count, purpose)? {
            places.into_iter().zip(values).for_each(|(place, &value)| self.set(place, value));
            return Ok(());
        }
        let first = self.check(base, offset, count, purpose);
        self.ops.extend((0..).zip(values).map(|(index, &value)| Op::Store(first.plus(index), value)));
        if first.zone == Zone::Anywhere {
            self.forget();
        }
        Ok(())
    }

    fn forget(&mut self) {
        self.ops.push(Op::Forget);
        self.values.retain(|place, _| !place.is_addressable());
    }

    /// The window covers the words from here up to the next height of `SP`.
    fn above_sp(&self) -> Pointer {
        Pointer { base: Value::Frame(self.sp), offset: 1, zone: Zone::Anywhere }
    }

    fn check_long(&mut self, base: Value, offset: Word, count: Word, purpose: Purpose) -> Pointer {
        self.least_zone = Zone::Anywhere;
        self.check(base, offset, count, purpose)
    }

    fn move_long(&mut self, from: Pointer, to: Pointer, count: Word) {
        self.ops.push(Op::Move { from, to, count: count as u32 });
        self.forget();
    }

    /// The places at these addresses, if they are known and may be kept in registers.
    fn places(
        &mut self,
        base: Value,
        offset: Word,
        count: Word,
        purpose: Purpose,
    ) -> Result<Option<Vec<Place>>, Unsupported> {
        let discovery = &mut *self.discovery;
        let span = |first: Word| {
            i64::from(first.wrapping_add(offset))..i64::from(first.wrapping_add(offset)) + i64::from(count)
        };
        match base {
            _ if purpose == Purpose::Allocate => Ok(None),
            Value::Frame(k) if span(k).all(|distance| discovery.is_in_stack(distance)) => {
                Ok(Some(span(k).map(|distance| Place::Slot(distance as i32)).collect()))
            }
            Value::Const(a)
                if span(a).start >= 0
                    && span(a).end <= discovery.guesses.globals_end.min(discovery.ground.fence.into()) =>
            {
                let addresses = span(a).map(|address| address as Address);
                let mut written_code =
                    addresses.clone().filter(|&a| purpose == Purpose::Write && a < discovery.ground.code_size);
                if !written_code.all(|address| discovery.vm.code_map().release(address)) {
                    return Err(Unsupported);
                }
                Ok(Some(addresses.map(Place::Global).collect()))
            }
            _ => Ok(None),
        }
    }

    fn check(&mut self, base: Value, offset: Word, count: Word, purpose: Purpose) -> Pointer {
        let zone = self.discovery.profile.site(self.at.pc).zone.max(self.least_zone);
        let first = Pointer { base, offset, zone };
        if zone == Zone::Anywhere {
            self.ops.push(Op::Flush);
        }
        self.ops.push(Op::Check(Access { first, count: count as u32, purpose }, self.exit(Reason::Outside(zone))));
        first
    }
}

fn is_long(count: Word) -> Result<bool, Unsupported> {
    if (0..=MAX_LONG).contains(&count) { Ok(count > MAX_SHORT) } else { Err(Unsupported) }
}

impl Pointer {
    fn plus(self, distance: Word) -> Pointer {
        Pointer { offset: self.offset.wrapping_add(distance), ..self }
    }
}
