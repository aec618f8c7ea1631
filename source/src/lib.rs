//! Source text and diagnostics for the SSM assembler and compilers.
