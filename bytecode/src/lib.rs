//! The instruction set, assembler and file format of the Simple Stack Machine.
