//! The checked reads and writes that `step` is built from, and what happens when a check fails.

use ssm_bytecode::Register::{self, SP};
use ssm_bytecode::{Address, Machine, Word};

use crate::{Backtrace, BadAccess, Cause, Event, Fault, Host, Stop, Vm};

pub(crate) type Outcome<T = ()> = Result<T, Stop>;

/// A longer move that leaves memory is reported once instead of word by word, and skips the words it cannot write.
const LONGEST_REPORTED_MOVE: Word = 1 << 16;

/// A machine in the middle of one instruction.
pub(crate) struct Access<'a, W> {
    pub vm: &'a mut Vm,
    pub host: &'a mut dyn Host,
    pub on_write: W,
    /// The registers as they were before the instruction.
    pub before: [Word; 8],
}

impl<W: FnMut(Address, Word)> Access<'_, W> {
    #[inline(always)]
    pub(crate) fn get(&self, register: Register) -> Word {
        self.vm.register(register)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, register: Register, value: Word) {
        self.vm.set_register(register, value);
    }

    pub(crate) fn get_numbered(&mut self, number: Word) -> Outcome<Word> {
        match Register::from_word(number) {
            Some(register) => Ok(self.get(register)),
            None => self.bad(BadAccess::Register(number)).map(|()| 0),
        }
    }

    pub(crate) fn set_numbered(&mut self, number: Word, value: Word) -> Outcome {
        let Some(register) = Register::from_word(number) else { return self.bad(BadAccess::Register(number)) };
        self.set(register, value);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn read(&mut self, address: Word) -> Outcome<Word> {
        match self.vm.word(address as Address) {
            Some(value) => Ok(value),
            None => self.bad(BadAccess::Address(address)).map(|()| 0),
        }
    }

    #[inline(always)]
    pub(crate) fn write(&mut self, address: Word, value: Word) -> Outcome {
        if address as Address == self.vm.layout.heap_start() && self.vm.heap_starts_in_code() {
            self.note_allocation(address)?;
        }
        let Some(old) = self.vm.set_word(address as Address, value) else {
            return self.bad(BadAccess::Address(address));
        };
        (self.on_write)(address as Address, old);
        Ok(())
    }

    /// The reference labels this word for its display, and complains once more if it does not exist.
    #[inline(always)]
    pub(crate) fn annotate(&mut self, address: Word) -> Outcome {
        if self.vm.options.keep_going { self.read(address).map(drop) } else { Ok(()) }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, value: Word) -> Outcome {
        self.move_sp(1)?;
        self.write(self.get(SP), value)?;
        self.annotate(self.get(SP))
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Outcome<Word> {
        let sp = self.get(SP);
        self.annotate(sp)?;
        self.set(SP, sp.wrapping_sub(1));
        self.read(sp)
    }

    #[inline(always)]
    pub(crate) fn move_sp(&mut self, distance: Word) -> Outcome {
        let old = self.get(SP);
        let new = i64::from(old) + i64::from(distance);
        if distance > 0 && new >= self.vm.fence.address.into() {
            self.cross_fence(old, new)?;
        }
        self.set(SP, new as Word);
        Ok(())
    }

    #[cold]
    fn cross_fence(&mut self, old: Word, new: i64) -> Outcome {
        if self.vm.layout.machine() == Machine::Large {
            return Err(self.fault(Cause::StackOverflow(self.vm.fence.address)));
        }
        self.vm.stack_crosses_fence(old, new).map_or(Ok(()), |collision| self.report(Event::Collision(collision)))
    }

    pub(crate) fn note_allocation(&mut self, address: Word) -> Outcome {
        self.vm.heap_grows_at(address as Address).map_or(Ok(()), |collision| self.report(Event::Collision(collision)))
    }

    /// Copies like `memmove`.
    pub(crate) fn move_words(&mut self, from: Word, to: Word, count: Word) -> Outcome {
        let words = self.vm.layout.words();
        let first_outside = |start: Word| match (start as Address) < words {
            true => (i64::from(start) + i64::from(count) > words.into()).then_some(words as Word),
            false => (count > 0).then_some(start),
        };
        match first_outside(from).or(first_outside(to)) {
            Some(outside) if !self.vm.options.keep_going || count > LONGEST_REPORTED_MOVE => {
                self.bad(BadAccess::Address(outside))?;
                let first = if (to as Address) < words { 0 } else { i64::from(to.wrapping_neg() as Address) };
                let end = first + i64::from(words) - if first == 0 { to.into() } else { 0 };
                let offsets = first.min(count.into()) as Word..end.min(count.into()) as Word;
                self.copy_each(from, to, offsets, |access, address| Ok(access.vm.word(address as Address).unwrap_or(0)))
            }
            None if count > 0 && to as Address >= self.vm.code_size() => {
                let (from, to, count) = (from as usize, to as usize, count as usize);
                (to..).zip(&self.vm.memory[to..to + count]).for_each(|(at, &old)| (self.on_write)(at as Address, old));
                self.vm.memory.copy_within(from..from + count, to);
                Ok(())
            }
            _ => {
                self.copy_each(from, to, 0..count, Self::read)?;
                (0..count).try_for_each(|offset| self.annotate(to.wrapping_add(offset)))
            }
        }
    }

    fn copy_each(
        &mut self,
        from: Word,
        to: Word,
        mut offsets: std::ops::Range<Word>,
        read: impl Fn(&mut Self, Word) -> Outcome<Word>,
    ) -> Outcome {
        let copy = |offset: Word| {
            read(self, from.wrapping_add(offset)).and_then(|value| self.write(to.wrapping_add(offset), value))
        };
        if from < to { offsets.rev().try_for_each(copy) } else { offsets.try_for_each(copy) }
    }

    pub(crate) fn report(&mut self, event: Event) -> Outcome {
        Ok(self.host.report(event, self.before[Register::PC as usize] as Address)?)
    }

    #[cold]
    fn bad(&mut self, access: BadAccess) -> Outcome {
        if self.vm.options.keep_going {
            self.report(Event::BadAccess(access))
        } else {
            Err(self.fault(Cause::BadAccess(access)))
        }
    }

    #[cold]
    pub(crate) fn fault(&self, cause: Cause) -> Stop {
        Stop::Fault(Box::new(self.here(cause)))
    }

    pub(crate) fn here(&self, cause: Cause) -> Fault {
        Fault { cause, backtrace: Backtrace::capture(self.vm, self.before) }
    }
}
