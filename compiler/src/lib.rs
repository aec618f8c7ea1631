//! Compiles &SPL, SimPL, Lisp and BIPL to Simple Stack Machine code.
