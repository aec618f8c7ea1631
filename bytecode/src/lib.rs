//! What a Simple Stack Machine program is: the instruction table, the arithmetic, the machine layouts,
//! the assembler and disassembler, and the `.ssmb` file format.
//!
//! ```
//! let image = ssm_bytecode::assemble_text("ldc 6\nldc 7\nmul\ntrap 0").unwrap();
//! assert_eq!(image.words(), [132, 6, 132, 7, 8, 200, 0, 116]);
//! assert_eq!(ssm_bytecode::Image::from_bytes(&image.to_bytes()).unwrap(), image);
//! ```
#![forbid(unsafe_code)]

mod arithmetic;
mod asm;
mod assembly_info;
mod debug_info;
mod disasm;
mod image;
mod instruction;
mod layout;
mod opcode;
mod register;
mod ssmb;
mod trap;
mod variables;

// Shared with `ssm explain` and the playground, and no promise to other programs.
#[doc(hidden)]
pub mod reference;

// Shared with the engines and the compiler, and no promise to other programs.
#[doc(hidden)]
pub use arithmetic::{BinaryOp, FALSE, TRUE};
pub use asm::{Assembled, ReadSource, assemble, assemble_for, assemble_text, assemble_with_sources};
pub use assembly_info::AssemblyInfo;
pub use debug_info::{Annotation, Colour, DebugInfo, Label, Position, PositionId, SourceFile};
pub use disasm::disassemble;
pub use image::Image;
pub use instruction::Instruction;
pub use layout::{Layout, LayoutError, Machine};
pub use opcode::{Opcode, OperandKind};
pub use register::Register;
pub use ssmb::FormatError;
pub use trap::Trap;
pub use variables::{Case, Home, Member, TypeId, ValueType, Variable};

/// What a register or a memory cell holds. Arithmetic on words wraps.
pub type Word = i32;

/// The position of a word in memory. A negative [`Word`] converts to an address beyond every memory.
pub type Address = u32;
