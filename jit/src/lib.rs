//! A Cranelift JIT compiler for the Simple Stack Machine.
