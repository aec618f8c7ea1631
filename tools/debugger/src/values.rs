//! Writes the words of a variable as a value of its type. Memory and types may hold anything, circles included.

use ssm_bytecode::{Address, TypeId, ValueType, Word};
use ssm_vm::Vm;

/// A value is cut off after about this many characters.
const LONGEST_VALUE: usize = 200;

/// What a pointer points to is shown, but not what that points to.
const FOLLOWED_POINTERS: u32 = 1;

/// A damaged file may hold choices that lead in a circle.
const MOST_CHOICES: usize = 8;

const NULL: Word = -1;

/// A word, and where it lies if it is in memory. An object needs that.
#[derive(Clone, Copy)]
pub(crate) struct Value {
    pub word: Word,
    pub address: Option<Word>,
}

impl Value {
    pub(crate) fn at(address: Word, vm: &Vm) -> Option<Value> {
        vm.word(address as Address).map(|word| Value { word, address: Some(address) })
    }
}

pub(crate) fn spell(value: Value, ty: TypeId, types: &[ValueType], vm: &Vm) -> String {
    let mut writer = Writer { types, vm, text: String::new(), pointers: 0 };
    if writer.value(value, ty).is_none() {
        writer.text.push('…');
    }
    writer.text
}

/// The type of `word` when all choices have been made.
pub(crate) fn resolve(word: Word, ty: TypeId, types: &[ValueType]) -> Option<&ValueType> {
    let choose = |ty: &&ValueType| match ty {
        ValueType::Choice(cases) => types.get(cases.iter().find(|case| word & case.mask == case.bits)?.ty.0 as usize),
        _ => None,
    };
    std::iter::successors(types.get(ty.0 as usize), choose).take(MOST_CHOICES).last()
}

/// The signed number in that many bits of `word`.
pub(crate) fn low_bits(word: Word, bits: u8) -> Word {
    let unused = Word::BITS.saturating_sub(bits.into());
    word.wrapping_shl(unused).wrapping_shr(unused)
}

/// Each method gives None when the text is long enough.
struct Writer<'a> {
    types: &'a [ValueType],
    vm: &'a Vm,
    text: String,
    pointers: u32,
}

impl Writer<'_> {
    fn value(&mut self, value: Value, ty: TypeId) -> Option<()> {
        let word = value.word;
        // A pointer to a cell of two words points to the second.
        let first = word.wrapping_sub(1);
        let second = word;
        match resolve(word, ty, self.types)? {
            &ValueType::Integer(bits) => self.put(&low_bits(word, bits).to_string()),
            ValueType::Character => self.put(&character(word).map_or(word.to_string(), |it| format!("{it:?}"))),
            ValueType::Literal(text) => self.put(&text[..text.floor_char_boundary(LONGEST_VALUE)]),
            &ValueType::List(element) => self.list(word, element),
            ValueType::Tuple(..) | ValueType::Reference(_) if word == 0 => self.put("not set"),
            &ValueType::Tuple(left, right) => {
                self.put("(")?;
                self.word_at(first, left)?;
                self.put(",")?;
                self.word_at(second, right)?;
                self.put(")")
            }
            &ValueType::Pair(part) => self.pairs(word, part),
            &ValueType::Reference(content) => {
                self.put("ref ")?;
                self.word_at(first, content)
            }
            ValueType::Pointer(_) if word == NULL => self.put("null"),
            &ValueType::Pointer(target) => self.pointer(word, target),
            &ValueType::Text(offset) => self.constant_text(word.wrapping_add(offset)),
            ValueType::Object(name, members) if let Some(start) = value.address => {
                self.put(&format!("{}{{", &name[..name.floor_char_boundary(LONGEST_VALUE)]))?;
                for (index, member) in members.iter().enumerate() {
                    self.put(&format!("{}{}=", if index > 0 { ", " } else { "" }, member.name))?;
                    self.word_at(start.wrapping_add(member.offset), member.ty)?;
                }
                self.put("}")
            }
            _ => self.put(&word.to_string()),
        }
    }

    fn word_at(&mut self, address: Word, ty: TypeId) -> Option<()> {
        match Value::at(address, self.vm) {
            Some(value) => self.value(value, ty),
            None => self.put("<outside memory>"),
        }
    }

    fn list(&mut self, mut cell: Word, element: TypeId) -> Option<()> {
        let is_text = self.types.get(element.0 as usize) == Some(&ValueType::Character);
        self.put(if is_text { "\"" } else { "[" })?;
        while cell != 0 {
            let head = cell.wrapping_sub(1);
            if is_text {
                self.letter(self.vm.word(head as Address)?)?;
            } else {
                self.word_at(head, element)?;
            }
            cell = self.vm.word(cell as Address)?;
            self.put(if is_text || cell == 0 { "" } else { "," })?;
        }
        self.put(if is_text { "\"" } else { "]" })
    }

    /// A chain of pairs is a list if it ends in the literal `()`.
    fn pairs(&mut self, mut cell: Word, part: TypeId) -> Option<()> {
        self.put("(")?;
        loop {
            self.word_at(cell.wrapping_sub(1), part)?;
            let rest = Value::at(cell, self.vm)?;
            match resolve(rest.word, part, self.types)? {
                ValueType::Pair(_) => self.put(" ")?,
                ValueType::Literal(text) if text == "()" => return self.put(")"),
                _ => {
                    self.put(" . ")?;
                    self.value(rest, part)?;
                    return self.put(")");
                }
            }
            cell = rest.word;
        }
    }

    fn pointer(&mut self, address: Word, target: TypeId) -> Option<()> {
        self.put(&format!("@{address}"))?;
        if self.pointers < FOLLOWED_POINTERS {
            self.pointers += 1;
            self.put(" → ")?;
            self.word_at(address, target)?;
            self.pointers -= 1;
        }
        Some(())
    }

    /// Characters up to a negative word.
    fn constant_text(&mut self, mut address: Word) -> Option<()> {
        while let code @ 0.. = self.vm.word(address as Address)? {
            self.letter(code)?;
            address = address.wrapping_add(1);
        }
        Some(())
    }

    fn letter(&mut self, code: Word) -> Option<()> {
        match character(code).unwrap_or(char::REPLACEMENT_CHARACTER) {
            '\'' => self.put("'"),
            other => self.put(&other.escape_debug().to_string()),
        }
    }

    fn put(&mut self, text: &str) -> Option<()> {
        if self.text.len() >= LONGEST_VALUE {
            return None;
        }
        self.text.push_str(text);
        Some(())
    }
}

fn character(code: Word) -> Option<char> {
    char::from_u32(code as u32)
}
