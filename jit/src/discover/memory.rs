//! Accesses through an address: to a place if the address is known, and otherwise checked.

use ssm_bytecode::{Address, Word};

use super::instruction::{Translator, Unsupported};
use crate::ir::{Access, Condition, Op, Place, Pointer, Purpose, Reason, Value, Zone};
use crate::policy::{MAX_LONG_MOVE, MAX_SHORT_MOVE};

impl Translator<'_, '_> {
    /// Pushes the `count` words from `base + offset` on.
    pub(super) fn load(&mut self, base: Value, offset: Word, count: Word) -> Result<(), Unsupported> {
        if is_long(count)? {
            let to = self.above_sp();
            let sp = self.height_after(count.into())?;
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
        self.discard(count);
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

    /// A store may have hit any slot or global.
    fn forget(&mut self) {
        self.values.retain(|place, _| !place.is_addressable());
    }

    /// The window covers the words from here up to the next height of `SP`.
    fn above_sp(&self) -> Pointer {
        Pointer::new(Value::Frame(self.sp), 1, Zone::Anywhere)
    }

    fn check_long(&mut self, base: Value, offset: Word, count: Word, purpose: Purpose) -> Pointer {
        self.least_zone = Zone::Anywhere;
        self.check(base, offset, count, purpose)
    }

    fn move_long(&mut self, from: Pointer, to: Pointer, count: Word) {
        self.give_up_recursion();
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
        if let Value::Frame(k) = base
            && ![offset, offset.saturating_add(count - 1)]
                .iter()
                .all(|&far| self.has_no_gap_between(k, k.saturating_add(far)))
        {
            self.least_zone = Zone::Anywhere;
            return Ok(None);
        }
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
                    && span(a).end <= discovery.assumptions.globals_end.min(discovery.ground.fence.into()) =>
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
        let mut zone = self.discovery.profile.site(self.at.pc).zone.max(self.least_zone);
        // The check for `Unaliased` knows of one run of slots, not of gaps or of the other levels of a recursion.
        let has_unnamed_words = !self.gaps.is_empty() || self.discovery.inliner.enclosing_loop(self.call).is_some();
        if zone != Zone::Heap && has_unnamed_words {
            zone = Zone::Anywhere;
            if purpose != Purpose::Read {
                self.give_up_recursion();
            }
        }
        let first = Pointer::new(base, offset, zone);
        self.require(Condition::InRange(Access { first, count: count as u32, purpose }), Reason::Outside(zone));
        first
    }
}

fn is_long(count: Word) -> Result<bool, Unsupported> {
    if (0..=MAX_LONG_MOVE).contains(&count) { Ok(count > MAX_SHORT_MOVE) } else { Err(Unsupported) }
}
