//! The table of traps: the machine's input and output.

use crate::Word;

macro_rules! trap_table {
    ($($name:ident $number:literal $effect:literal;)*) => {
        /// The operand of a `trap` instruction. Every other number does nothing.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Trap {
            $(#[doc = $effect] $name = $number,)*
        }

        impl Trap {
            /// Every trap, in the order of their numbers.
            pub const ALL: &[Trap] = &[$(Trap::$name),*];

            /// The trap with this number, if there is one.
            pub const fn from_word(number: Word) -> Option<Trap> {
                match number { $($number => Some(Trap::$name),)* _ => None }
            }

            /// What the trap does.
            pub const fn effect(self) -> &'static str {
                match self { $(Trap::$name => $effect,)* }
            }
        }
    };
}

trap_table! {
    PrintInteger   0   "Pop a word and print it in decimal; `utrecht` adds a newline.";
    PrintCharacter 1   "Pop a code point and print it: U+FFFD if out of range, `?` for a surrogate, nothing for U+FEFF.";
    PrintString    2   "Pop and print characters up to a 0.";
    ReadInteger    10  "Read a line and push it as an integer.";
    ReadCharacter  11  "Read a line and push its first character.";
    ReadString     12  "Read a line; push 0 and then its characters, last first.";
    OpenToRead     20  "Pop a name up to a 0, open that file to read, and push its handle.";
    OpenToWrite    21  "Pop a name up to a 0, open that file to write, and push its handle.";
    ReadFile       22  "Pop a handle and push the file's next character, or -1 at its end.";
    WriteFile      23  "Pop a character and a handle, write the character, and push the handle again.";
    CloseFile      24  "Pop a handle and close its file.";
    Fail           100 "Report the program's own failure: later output goes to stderr, and the run ends as a fault.";
}
