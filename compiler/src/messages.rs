//! The wording that several front ends or passes share.

pub(crate) use ssm_source::count;
use ssm_source::{Diagnostic, Span};

use crate::limits;

/// What a program prints when it has run out of stack.
pub(crate) const STACK_EXHAUSTED: &str = "the stack is exhausted";

pub(crate) fn nested_too_deeply(span: Span) -> Diagnostic {
    Diagnostic::error("this is nested too deeply")
        .at(span, format!("the limit is {} levels", limits::NESTING))
        .hint("split it up, with variables or functions for the parts")
}

pub(crate) fn too_many_captures() -> Diagnostic {
    Diagnostic::error("the functions of this program capture too many variables")
        .note(format!("the limit is {} in all", limits::CAPTURES))
        .hint("nest fewer functions inside each other")
}

pub(crate) fn type_too_large(span: Span) -> Diagnostic {
    Diagnostic::error("the type of this is too large")
        .at(span, format!("the limit is {} different parts", limits::TYPE_PARTS))
        .note("a type of thousands of parts can also be used only some thousands of times")
        .note("a function that doubles a type, applied to its own result, makes it grow very fast")
}
