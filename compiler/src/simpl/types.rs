//! The types of SimPL, and how messages write them.

use crate::unify::{Equality, Type, Types};

/// A type constructor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Con {
    Int,
    Bool,
    Unit,
    List,
    Ref,
    Pair,
    Function,
}

pub(super) fn equality(constructor: Con) -> Equality {
    match constructor {
        Con::Int | Con::Bool | Con::Ref => Equality::Always,
        Con::List | Con::Pair => Equality::IfArgumentsHaveIt,
        Con::Unit | Con::Function => Equality::Never,
    }
}

/// A type is cut off after this many parts.
const SHOWN_PARTS: usize = 40;

/// Writes types for one message, in which each variable keeps its name.
pub(super) struct TypeWriter<'a> {
    types: &'a mut Types<Con>,
    variables: Vec<Type>,
    parts_left: usize,
}

impl<'a> TypeWriter<'a> {
    pub(super) fn new(types: &'a mut Types<Con>) -> Self {
        TypeWriter { types, variables: Vec::new(), parts_left: 0 }
    }

    pub(super) fn quoted(&mut self, ty: Type) -> String {
        self.parts_left = SHOWN_PARTS;
        format!("`{}`", self.write(ty, &[]))
    }

    /// Puts parentheses around a type that has one of the constructors `loose`.
    fn write(&mut self, ty: Type, loose: &[Con]) -> String {
        if self.parts_left == 0 {
            return "...".into();
        }
        self.parts_left -= 1;
        let Some((constructor, parts)) = self.types.split(ty) else { return self.variable(ty) };
        let mut operand = |index: usize| self.write(parts[index], &[Con::Pair, Con::Function]);
        let text = match constructor {
            Con::Int => "int".into(),
            Con::Bool => "bool".into(),
            Con::Unit => "unit".into(),
            Con::List => operand(0) + " list",
            Con::Ref => operand(0) + " ref",
            Con::Pair => format!("{} * {}", operand(0), operand(1)),
            Con::Function => format!("{} -> {}", self.write(parts[0], &[Con::Function]), self.write(parts[1], &[])),
        };
        if loose.contains(&constructor) { format!("({text})") } else { text }
    }

    /// `'a`, or `''a` for an equality type, as in ML.
    fn variable(&mut self, ty: Type) -> String {
        let ty = self.types.resolve(ty);
        let number = self.variables.iter().position(|&known| known == ty).unwrap_or_else(|| {
            self.variables.push(ty);
            self.variables.len() - 1
        });
        let quotes = if self.types.is_compared(ty) { "''" } else { "'" };
        match ('a'..='z').nth(number) {
            Some(letter) => format!("{quotes}{letter}"),
            None => format!("{quotes}t{number}"),
        }
    }
}
