//! The &SPL standard library, as source text.
