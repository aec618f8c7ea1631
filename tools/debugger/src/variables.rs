//! Finds the variables of a compiled program in the machine.

use rustc_hash::FxHashSet;
use ssm_bytecode::{Address, Home, Register, ValueType, Variable, Word};

use crate::call_stack::{Frame, SEARCHED_CALLS};
use crate::text::positions;
use crate::timeline::{Mark, Timeline};
use crate::values::{self, Value};

/// A variable in one call of its function.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    /// What the compiler says about it.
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
    let mut frames = timeline.call_stack().take(SEARCHED_CALLS);
    if timeline.is_outside_frame() {
        frames.next();
    }
    let is_foreign = timeline.image().debug.assembly.is_some();
    let mut next_mp = Some(timeline.vm().register(Register::MP));
    frames.map_while(move |Frame { address, call }| {
        let return_slot = call.map(|call| call.slot as Word);
        if !is_foreign {
            // `MP` points to the word after the return address.
            return Some(Activation { address, base: return_slot?.wrapping_add(1) });
        }
        // Another compiler's `MP` may point anywhere. That of a caller is only known if the callee has saved it.
        let base = next_mp?;
        let has_own_frame = return_slot.is_some_and(|slot| slot < base);
        next_mp = if has_own_frame { timeline.vm().word(base as Address) } else { None };
        Some(Activation { address, base })
    })
}

impl Timeline {
    /// The variables that the source can name here, locals first. In the library, they are those of its caller.
    pub fn variables(&self) -> Vec<Instance<'_>> {
        let debug = &self.image().debug;
        let with_line = |it: Activation| positions(debug, it.address).next().map(|position| (it, position.line));
        // No local is in scope there.
        let outside_functions = (Activation { address: self.vm().code_size(), base: 0 }, 0);
        let (activation, line) = activations(self).find_map(with_line).unwrap_or(outside_functions);

        // A later variable hides an earlier one of the same name.
        let mut names = FxHashSet::default();
        let mut visible = Vec::new();
        for variable in debug.variables.iter().rev() {
            let is_in_scope = variable.code.contains(&activation.address) && variable.lines.contains(&line);
            if is_in_scope && names.insert(&variable.name) {
                visible.push(Instance { variable, timeline: self, base: activation.base });
            }
        }
        visible.reverse();
        visible.sort_by_key(|instance| instance.variable.is_global());
        visible
    }
}

/// The variable of that name that is in scope.
pub(crate) fn named<'a>(name: &str, timeline: &'a Timeline) -> Option<Instance<'a>> {
    timeline.variables().into_iter().find(|instance| instance.variable.name == name)
}

/// The instances of `variable` in the open calls, innermost first.
pub(crate) fn instances<'a>(variable: &'a Variable, timeline: &'a Timeline) -> impl Iterator<Item = Instance<'a>> {
    let is_local = matches!(variable.home, Home::Frame(_));
    let bases = activations(timeline).filter(move |it| is_local && variable.code.contains(&it.address));
    // Any other variable has one instance, which needs no `MP`.
    let outside_frames = if is_local { None } else { Some(0) };
    bases.map(|it| it.base).chain(outside_frames).map(move |base| Instance { variable, timeline, base })
}

impl Instance<'_> {
    fn home(&self) -> Option<Value> {
        match self.variable.home {
            Home::Constant(word) => Some(Value { word, address: None }),
            Home::Memory(address) => Value::at(self.memory_base()?.wrapping_add(address), self.timeline.vm()),
            Home::Frame(offset) => Value::at(self.base.wrapping_add(offset), self.timeline.vm()),
        }
    }

    /// What the address of a global counts from. None while the program has not set up the register of its globals.
    fn memory_base(&self) -> Option<Word> {
        let Some(register) = self.timeline.image().debug.base_register(self.variable) else { return Some(0) };
        match self.timeline.vm().register(register) {
            0 => None,
            base => Some(base),
        }
    }

    /// The word that is reserved for it, unless it is a constant.
    pub fn address(&self) -> Option<Address> {
        self.home()?.address.map(|address| address as Address)
    }

    /// The word that holds its value. None if it has no value yet.
    pub fn word(&self) -> Option<Word> {
        Some(self.value()?.word)
    }

    /// Where that word is. It differs from the [`address`](Self::address) for a variable that is kept by reference.
    pub fn address_of_value(&self) -> Option<Address> {
        Some(self.value()?.address? as Address)
    }

    /// None if it has no value yet.
    fn value(&self) -> Option<Value> {
        let first = self.home()?;
        if first.address.is_some_and(|address| self.timeline.origin(address as Address).mark == Some(Mark::UNSET)) {
            return None;
        }
        (0..self.variable.indirections).try_fold(first, |value, _| Value::at(value.word, self.timeline.vm()))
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

    /// Its value, written as its type says. It is not safe to print.
    pub fn spell(&self) -> String {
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
