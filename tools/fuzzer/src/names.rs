//! The names in programs: plain ones that no compiler minds, and awkward ones that some do.

use ssm_bytecode::{Image, Opcode, Register};

use crate::Language;
use crate::syntax::{Field, MAIN, Name, STARTER};

/// Names that are awkward in their form only: each starts with a special word or a capital, or has a `_`.
pub(crate) const ODD_SPELLINGS: [&str; 12] = [
    "iffy",
    "elsewhere",
    "returned",
    "variable",
    "format",
    "interest",
    "printer",
    "mainly",
    "isEmptyToo",
    "Total",
    "Interval",
    "my_name",
];

/// What code generators like to call their labels.
const USUAL_LABELS: [&str; 8] = ["L0", "L1", "L2", "l1", "end", "loop", "start", "label1"];

/// A compiler may well define these itself, and the printer defines the first. So a program does not.
const RESERVED: [&str; 12] =
    [STARTER, "print", "isEmpty", "read", "head", "tail", "length", "new", "delete", "null", "free", "malloc"];

/// How many of a compiler's own labels become names.
const MAX_LEARNED: usize = 24;

/// A longer label, such as a hash, is not a name that anybody would choose.
const MAX_LEARNED_LENGTH: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Function,
    Global,
    Parameter,
    Local,
}

/// The first plain name for `role` that is not taken.
pub(crate) fn plain(role: Role, is_taken: impl Fn(&str) -> bool) -> Name {
    // `t` and `u` are for type variables, and `l1` or `r5` might mean something in assembly text.
    let letters = match role {
        Role::Function => "fghk",
        Role::Global => "vws",
        Role::Parameter => "nmpq",
        Role::Local => "xyzabcde",
    };
    let rounds = (1..).map(|round: usize| if round == 1 { String::new() } else { round.to_string() });
    let mut names = rounds.flat_map(|suffix| letters.chars().map(move |letter| format!("{letter}{suffix}")));
    names.find(|name| !is_taken(name)).unwrap_or_default().into()
}

/// Whether `name` is `main`, or a letter and perhaps a number.
pub(crate) fn is_plain(name: &str) -> bool {
    let is_letter = |first: char| first.is_ascii_lowercase() && !"lr".contains(first);
    name == MAIN || name.strip_prefix(is_letter).is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Whether `name` is surely no register, mnemonic or label.
pub(crate) fn is_harmless(name: &str) -> bool {
    is_plain(name) || ODD_SPELLINGS.contains(&name)
}

/// Names that mean something in assembly text, by their kinds.
#[derive(Clone, Debug)]
pub(crate) struct Vocabulary {
    registers: Vec<Name>,
    mnemonics: Vec<Name>,
    usual_labels: Vec<Name>,
    /// Those that the compiler under test has written.
    learned_labels: Vec<Name>,
}

impl Default for Vocabulary {
    fn default() -> Vocabulary {
        Vocabulary {
            registers: (0..).map_while(Register::from_word).map(|register| register.to_string().into()).collect(),
            mnemonics: Opcode::ALL.iter().map(|opcode| opcode.mnemonic().into()).collect(),
            usual_labels: USUAL_LABELS.map(Name::from).into(),
            learned_labels: Vec::new(),
        }
    }
}

impl Vocabulary {
    /// Adds the labels of `image` that a function could be called.
    pub(crate) fn learn(&mut self, image: &Image, language: Language) {
        for label in &image.debug.labels {
            let name = label.name.as_str();
            let is_identifier = name.starts_with(|first: char| first.is_ascii_alphabetic())
                && name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
            // Libraries have families such as `printInt` and `readChar`.
            let is_reserved = RESERVED.iter().any(|reserved| name.starts_with(reserved))
                || language.keywords().contains(&name)
                || Field::ALL.iter().any(|field| field.name() == name);
            let is_new = !is_harmless(name) && !self.learned_labels.iter().any(|known| &**known == name);
            let has_room = name.len() <= MAX_LEARNED_LENGTH && self.learned_labels.len() < MAX_LEARNED;
            if is_identifier && !is_reserved && is_new && has_room {
                self.learned_labels.push(name.into());
            }
        }
    }

    /// Some may be empty.
    pub(crate) fn kinds(&self) -> [&[Name]; 4] {
        [&self.registers, &self.mnemonics, &self.usual_labels, &self.learned_labels]
    }
}
