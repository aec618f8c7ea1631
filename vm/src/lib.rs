//! The Simple Stack Machine: its state, its definition and a threaded interpreter.
