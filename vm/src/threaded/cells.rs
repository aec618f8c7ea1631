//! How values are written into the stream, which is an array of 32-bit cells.
#![forbid(unsafe_code)]

use ssm_bytecode::Word;

/// The position of a cell in the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct CellIndex(pub u32);

/// A value that can be written as cells. They are its image in memory, so a handler reads it back with a pointer cast.
pub(super) trait Encode: Copy {
    fn encode(self, cells: &mut Vec<Word>);
}

impl Encode for Word {
    fn encode(self, cells: &mut Vec<Word>) {
        cells.push(self);
    }
}

impl Encode for u32 {
    fn encode(self, cells: &mut Vec<Word>) {
        cells.push(self as Word);
    }
}

impl Encode for CellIndex {
    fn encode(self, cells: &mut Vec<Word>) {
        self.0.encode(cells);
    }
}

/// Defines structs that are encoded field by field, which is also how `repr(C)` lays them out.
macro_rules! encoded_structs {
    ($($(#[$attribute:meta])* struct $name:ident { $($(#[$doc:meta])* $field:ident: $type:ty,)* })*) => {$(
        $(#[$attribute])*
        #[derive(Clone, Copy)]
        #[repr(C)]
        pub(super) struct $name {
            $($(#[$doc])* pub $field: $type,)*
        }

        const _: () = assert!(align_of::<$name>() == align_of::<Word>(), "a wider field would bring padding");

        impl Encode for $name {
            fn encode(self, cells: &mut Vec<Word>) {
                $(self.$field.encode(cells);)*
            }
        }
    )*};
}

pub(super) use encoded_structs;
