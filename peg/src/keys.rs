//! Classifies the object at each place in the input by one byte, its *key*.
//!
//! An expression has a set of the keys that it can start with, so one bit tells whether it can match at a place.

use std::hash::BuildHasher;
use std::ops::{BitOr, RangeInclusive};

use rustc_hash::FxBuildHasher;

/// What sort of object stands at a place. Each ASCII character has a key to itself; symbols share theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key(u8);

impl Key {
    /// Any integer that is no ASCII character.
    pub(crate) const OTHER_INTEGER: Key = Key(128);
    pub(crate) const STRING: Key = Key(129);
    pub(crate) const LIST: Key = Key(130);
    /// The end of a list or of the input.
    pub(crate) const END: Key = Key(131);
    const FIRST_SYMBOL: u8 = 132;

    /// For a byte of UTF-8.
    pub(crate) fn of_byte(byte: u8) -> Key {
        if byte.is_ascii() { Key(byte) } else { Key::OTHER_INTEGER }
    }

    pub(crate) fn of_integer(code: impl TryInto<u8>) -> Key {
        code.try_into().map_or(Key::OTHER_INTEGER, Key::of_byte)
    }

    pub(crate) fn of_character(character: char) -> Key {
        Key::of_integer(character)
    }

    pub(crate) fn of_symbol(name: &str) -> Key {
        let keys = u64::from(u8::MAX - Key::FIRST_SYMBOL) + 1;
        Key(Key::FIRST_SYMBOL + (FxBuildHasher.hash_one(name) % keys) as u8)
    }
}

/// A set of keys, as one bit for each of the 256.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct KeySet([u64; 4]);

impl KeySet {
    pub(crate) const NONE: KeySet = KeySet([0; 4]);
    pub(crate) const ALL: KeySet = KeySet([u64::MAX; 4]);

    /// The keys of the characters in a class. [`Key::OTHER_INTEGER`] stands for all those that are not ASCII.
    pub(crate) fn of_class(ranges: &[RangeInclusive<char>], is_negated: bool) -> KeySet {
        let listed = ranges.iter().flat_map(|range| range.clone().take_while(char::is_ascii));
        let listed = listed.fold(0u128, |bits, character| bits | 1 << character as u32);
        let ascii = if is_negated { !listed } else { listed };
        let has_others = is_negated || ranges.iter().any(|range| !range.end().is_ascii());
        let ascii_keys = KeySet([ascii as u64, (ascii >> 64) as u64, 0, 0]);
        if has_others { ascii_keys | Key::OTHER_INTEGER.into() } else { ascii_keys }
    }

    pub(crate) fn integers() -> KeySet {
        (0..=Key::OTHER_INTEGER.0).map(Key).fold(KeySet::NONE, |set, key| set | key.into())
    }

    pub(crate) fn symbols() -> KeySet {
        (Key::FIRST_SYMBOL..=u8::MAX).map(Key).fold(KeySet::NONE, |set, key| set | key.into())
    }

    #[inline]
    pub(crate) fn contains(&self, Key(key): Key) -> bool {
        self.0[usize::from(key / 64)] & 1 << (key % 64) != 0
    }

    pub(crate) fn without(mut self, Key(key): Key) -> KeySet {
        self.0[usize::from(key / 64)] &= !(1 << (key % 64));
        self
    }
}

impl From<Key> for KeySet {
    fn from(Key(key): Key) -> KeySet {
        let mut set = KeySet::NONE;
        set.0[usize::from(key / 64)] = 1 << (key % 64);
        set
    }
}

impl BitOr for KeySet {
    type Output = KeySet;

    fn bitor(self, other: KeySet) -> KeySet {
        KeySet(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}
