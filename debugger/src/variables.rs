//! Finds the variables of a compiled program in the machine.

use ssm_bytecode::{Address, Home, Register, ValueType, Variable, Word};

use crate::text::positions;
use crate::timeline::{Mark, Timeline};
use crate::values::{self, Value};

/// How many of the innermost calls are searched for a variable, or for a source line.
pub(crate) const SEARCHED_CALLS: usize = 64;

/// A variable in one call of its function.
#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    pub variable: &'a Variable,
    timeline: &'a Timeline,
    /// The `MP` of that call.
    base: Word,
}

/// Where one open call has come to.
#[derive(Clone, Copy)]
struct Activation {
    address: Address,
    base: Word,
}

/// The innermost comes first. One that has yet to open its frame, or has closed it, has no variables.
fn activations(timeline: &Timeline) -> impl Iterator<Item = Activation> {
    let calls = timeline.calls().iter().rev().take(SEARCHED_CALLS);
    let addresses = calls.clone().map(|call| call.site);
    let places = [timeline.current_address()].into_iter().chain(addresses).zip(calls);
    let all = places.map(|(address, call)| Activation { address, base: (call.slot as Word).wrapping_add(1) });
    all.skip(usize::from(is_outside_frame(timeline)))
}

/// Whether the running function has yet to do its `link`, or has done its `unlink`.
pub(crate) fn is_outside_frame(timeline: &Timeline) -> bool {
    timeline.calls().last().is_some_and(|call| timeline.vm().register(Register::MP) < call.slot as Word)
}

/// The variables that the source can name here, locals first. In the library, they are those of its caller.
pub(crate) fn in_scope(timeline: &Timeline) -> Vec<Instance<'_>> {
    let debug = &timeline.image().debug;
    let with_line = |it: Activation| positions(debug, it.address).next().map(|position| (it, position.line));
    let (activation, line) =
        activations(timeline).find_map(with_line).unwrap_or((Activation { address: 0, base: 0 }, 0));
    let is_visible = |it: &&Variable| it.code.contains(&activation.address) && it.lines.contains(&line);
    let mut names = rustc_hash::FxHashSet::default();
    let unhidden = debug.variables.iter().rev().filter(is_visible).filter(|variable| names.insert(&variable.name));
    let mut visible: Vec<_> = unhidden.map(|variable| Instance { variable, timeline, base: activation.base }).collect();
    visible.reverse();
    visible.sort_by_key(|instance| instance.variable.code.end == Address::MAX);
    visible
}

/// The variable of that name that is in scope.
pub(crate) fn named<'a>(name: &str, timeline: &'a Timeline) -> Option<Instance<'a>> {
    in_scope(timeline).into_iter().find(|instance| instance.variable.name == name)
}

/// The instances of `variable` in the open calls, innermost first.
pub(crate) fn instances<'a>(variable: &'a Variable, timeline: &'a Timeline) -> impl Iterator<Item = Instance<'a>> {
    let is_local = matches!(variable.home, Home::Frame(_));
    let bases = activations(timeline).filter(move |it| is_local && variable.code.contains(&it.address));
    bases.map(|it| it.base).chain((!is_local).then_some(0)).map(move |base| Instance { variable, timeline, base })
}

impl Instance<'_> {
    fn home(&self) -> Option<Value> {
        match self.variable.home {
            Home::Constant(word) => Some(Value { word, address: None }),
            Home::Memory(address) => Value::at(address, self.timeline.vm()),
            Home::Frame(offset) => Value::at(self.base.wrapping_add(offset), self.timeline.vm()),
        }
    }

    /// The word that is reserved for it, unless it is a constant.
    pub(crate) fn address(&self) -> Option<Address> {
        self.home()?.address.map(|address| address as Address)
    }

    /// None if it has no value yet.
    pub(crate) fn value(&self) -> Option<Value> {
        let (first, vm) = (self.home()?, self.timeline.vm());
        if first.address.is_some_and(|address| self.timeline.origin(address as Address).mark == Some(Mark::UNSET)) {
            return None;
        }
        (0..self.variable.indirections).try_fold(first, |value, _| Value::at(value.word, vm))
    }

    /// Whether `address` is its word, or a member of its object.
    pub(crate) fn covers(&self, address: Address) -> bool {
        let Some(start) = self.value().and_then(|value| value.address) else { return false };
        let last = match self.types().get(self.variable.ty.0 as usize) {
            Some(ValueType::Object(_, members)) => members.last().map_or(0, |member| member.offset),
            _ => 0,
        };
        (0..=last).contains(&(address as Word).wrapping_sub(start))
    }

    pub(crate) fn spell(&self) -> String {
        let spell = |value| values::spell(value, self.variable.ty, self.types(), self.timeline.vm());
        self.value().map_or_else(|| "not set".to_owned(), spell)
    }

    /// Its word, without the tag if it is an integer that has one.
    pub(crate) fn number(&self) -> Option<Word> {
        let word = self.value()?.word;
        Some(values::low_bits(word, self.integer_bits(word)))
    }

    /// The word to write, and where, to give it the value `number`. A tagged integer keeps its tag.
    pub(crate) fn assignment(&self, number: Word) -> Option<(Address, Word)> {
        let Value { word, address } = if self.variable.indirections == 0 { self.home() } else { self.value() }?;
        let tag = (-1 as Word).unbounded_shl(self.integer_bits(word).into());
        Some((address? as Address, word & tag | number & !tag))
    }

    fn integer_bits(&self, word: Word) -> u8 {
        match values::resolve(word, self.variable.ty, self.types()) {
            Some(&ValueType::Integer(bits)) => bits,
            _ => Word::BITS as u8,
        }
    }

    fn types(&self) -> &[ValueType] {
        &self.timeline.image().debug.types
    }
}
