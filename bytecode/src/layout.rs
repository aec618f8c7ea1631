//! The machines, which differ in the size of memory and the start of the heap.

use std::fmt;
use std::str::FromStr;

use crate::Address;

/// One of the builds of the reference, or our own roomy machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Machine {
    /// Radboud 2.3 and 2.4.
    #[default]
    Radboud,
    /// A student's patched build of Radboud's jar, from 2024, with twice the memory.
    Radboud2024,
    /// Utrecht 2.2, whose `trap 0` adds a newline.
    Utrecht,
    /// 2^26 words, on which the stack may not reach the heap.
    Large,
}

impl Machine {
    /// Every machine. A `.ssmb` names one by its position here.
    pub const ALL: &[Machine] = &[Machine::Radboud, Machine::Radboud2024, Machine::Utrecht, Machine::Large];

    /// The name that options and `; ssm:machine` comments use.
    pub const fn name(self) -> &'static str {
        ["radboud", "radboud-2024", "utrecht", "large"][self as usize]
    }

    /// The machine's own layout.
    pub const fn layout(self) -> Layout {
        let (words, heap_start) = match self {
            Machine::Radboud | Machine::Utrecht => (5_000, 2_000),
            Machine::Radboud2024 => (10_000, 6_000),
            Machine::Large => (1 << 26, 1 << 24),
        };
        Layout { machine: self, words, heap_start }
    }
}

impl FromStr for Machine {
    type Err = LayoutError;

    fn from_str(name: &str) -> Result<Machine, LayoutError> {
        let known = Machine::ALL.iter().copied().find(|machine| machine.name() == name);
        known.ok_or_else(|| LayoutError::UnknownMachine(name.to_owned()))
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A machine with the size of its memory and the start of its heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    machine: Machine,
    words: u32,
    heap_start: Address,
}

/// Why a layout cannot be had, or cannot hold a program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LayoutError {
    /// No machine has this name.
    #[error("there is no machine `{0}`; choose radboud, radboud-2024, utrecht or large")]
    UnknownMachine(String),
    /// The memory is empty or beyond [`Layout::MAX_WORDS`].
    #[error("memory must have from 1 to {max} words, not {0}", max = Layout::MAX_WORDS)]
    MemorySize(u64),
    /// The heap would start beyond the end of memory.
    #[error("the heap cannot start at {0}, beyond the {1} words of memory")]
    HeapStart(u64, u32),
    /// The code does not fit.
    #[error("the code takes {size} words, but machine `{machine}` has room for {room}; try {advice}",
        advice = if *machine == Machine::Large { "a higher `--heap-start`".to_owned() } else { machine.layout().options_for_more_room() })]
    #[non_exhaustive]
    CodeTooBig {
        /// The size of the code.
        size: u32,
        /// The most that would fit.
        room: u32,
        /// The machine.
        machine: Machine,
    },
}

impl Layout {
    /// The largest memory: 4 GiB. Sums of two addresses stay within 32 bits.
    pub const MAX_WORDS: u32 = 1 << 30;

    /// `SP` and `MP` start this far past the end of the code.
    pub const STACK_GAP: u32 = 15;

    /// This layout with another size of memory or start of the heap.
    pub fn resized(self, words: Option<u64>, heap_start: Option<u64>) -> Result<Layout, LayoutError> {
        let words = match words {
            None => self.words,
            Some(words) if (1..=Layout::MAX_WORDS.into()).contains(&words) => words as u32,
            Some(words) => return Err(LayoutError::MemorySize(words)),
        };
        let heap_start = match heap_start {
            None if self.heap_start < words || words == self.words => self.heap_start,
            // The old start lies outside the smaller memory.
            None => words / 2,
            Some(start) if start <= words.into() => start as Address,
            Some(start) => return Err(LayoutError::HeapStart(start, words)),
        };
        Ok(Layout { machine: self.machine, words, heap_start })
    }

    /// The lines with which assembly text asks for this layout.
    #[doc(hidden)]
    pub fn as_comments(self) -> String {
        let mut text = format!("; ssm:machine {}\n", self.machine);
        if self != self.machine.layout() {
            text += &format!("; ssm:memory {}\n; ssm:heap-start {}\n", self.words, self.heap_start);
        }
        text
    }

    /// Checks that `size` words of code can be loaded.
    pub fn check_fit(self, size: u32) -> Result<(), LayoutError> {
        let room = match self.machine {
            Machine::Large => self.heap_start.saturating_sub(Layout::STACK_GAP + 1),
            _ => self.words,
        };
        if size <= room { Ok(()) } else { Err(LayoutError::CodeTooBig { size, room, machine: self.machine }) }
    }

    /// Options that give a program much more memory, and leave what it prints as it is.
    #[doc(hidden)]
    pub fn options_for_more_room(self) -> String {
        let large = Machine::Large.layout();
        match self.machine {
            _ if self.machine == Machine::Large || self.words >= large.words => "a higher `--memory`".to_owned(),
            // The `trap 0` of `large` prints no newline.
            Machine::Utrecht => format!("`--memory {} --heap-start {}`", large.words, large.heap_start),
            _ => "`--machine large`".to_owned(),
        }
    }

    /// The machine.
    pub const fn machine(self) -> Machine {
        self.machine
    }

    /// The number of words of memory.
    pub const fn words(self) -> u32 {
        self.words
    }

    /// The first value of `HP`.
    pub const fn heap_start(self) -> Address {
        self.heap_start
    }
}

impl Default for Layout {
    fn default() -> Layout {
        Machine::default().layout()
    }
}
