//! Types, and the fields of lists and tuples.

use std::fmt;
use std::sync::Arc;

use super::Name;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Type {
    Int,
    Bool,
    Char,
    Void,
    List(Arc<Type>),
    Tuple(Arc<Type>, Arc<Type>),
    /// Of a polymorphic function.
    Variable(Name),
    /// Fits any type. It is what the elements of `[]` have.
    #[default]
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Head,
    Tail,
    First,
    Second,
}

impl Type {
    pub(crate) fn list(element: Type) -> Type {
        Type::List(element.into())
    }

    pub(crate) fn tuple(first: Type, second: Type) -> Type {
        Type::Tuple(first.into(), second.into())
    }

    /// Whether it is a list or a tuple.
    pub(crate) fn is_data(&self) -> bool {
        matches!(self, Type::List(_) | Type::Tuple(..))
    }

    /// The types directly inside it.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Type> {
        let parts = match self {
            Type::List(element) => [Some(&**element), None],
            Type::Tuple(first, second) => [Some(&**first), Some(&**second)],
            _ => [None, None],
        };
        parts.into_iter().flatten()
    }

    /// Whether `test` holds for it or for any type inside it.
    pub(crate) fn contains(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self) || self.parts().any(|part| part.contains(test))
    }

    pub(crate) fn is_polymorphic(&self) -> bool {
        self.contains(&|part| matches!(part, Type::Variable(_)))
    }

    pub(crate) fn is_known(&self) -> bool {
        !self.contains(&|part| *part == Type::Unknown)
    }

    pub(crate) fn size(&self) -> usize {
        1 + self.parts().map(Type::size).sum::<usize>()
    }

    /// This type with each part exchanged for which `replacement` has another.
    pub(crate) fn replace(&self, replacement: &impl Fn(&Type) -> Option<Type>) -> Type {
        replacement(self).unwrap_or_else(|| match self {
            Type::List(element) => Type::list(element.replace(replacement)),
            Type::Tuple(first, second) => Type::tuple(first.replace(replacement), second.replace(replacement)),
            other => other.clone(),
        })
    }

    /// The type that both describe, if there is one.
    pub(crate) fn join(&self, other: &Type) -> Option<Type> {
        match (self, other) {
            _ if self == other => Some(self.clone()),
            (Type::Unknown, known) | (known, Type::Unknown) => Some(known.clone()),
            (Type::List(mine), Type::List(theirs)) => Some(Type::list(mine.join(theirs)?)),
            (Type::Tuple(a, b), Type::Tuple(c, d)) => Some(Type::tuple(a.join(c)?, b.join(d)?)),
            _ => None,
        }
    }

    /// The type of `field`, if it has that.
    pub(crate) fn field(&self, field: Field) -> Option<Type> {
        match (self, field) {
            (Type::List(_), Field::Tail) | (Type::Unknown, _) => Some(self.clone()),
            (Type::List(part), Field::Head)
            | (Type::Tuple(part, _), Field::First)
            | (Type::Tuple(_, part), Field::Second) => Some(Type::clone(part)),
            _ => None,
        }
    }
}

/// As SPL writes it.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            // Nothing depends on an unknown type, so any type will do.
            Type::Int | Type::Unknown => f.write_str("Int"),
            Type::Bool => f.write_str("Bool"),
            Type::Char => f.write_str("Char"),
            Type::Void => f.write_str("Void"),
            Type::List(element) => write!(f, "[{element}]"),
            Type::Tuple(first, second) => write!(f, "({first}, {second})"),
            Type::Variable(name) => f.write_str(name),
        }
    }
}

impl Field {
    pub(crate) const ALL: [Field; 4] = [Field::Head, Field::Tail, Field::First, Field::Second];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Field::Head => "hd",
            Field::Tail => "tl",
            Field::First => "fst",
            Field::Second => "snd",
        }
    }

    pub(crate) fn is_of_list(self) -> bool {
        matches!(self, Field::Head | Field::Tail)
    }

    /// Which of the two words of a cell it is.
    pub(crate) fn index(self) -> usize {
        match self {
            Field::Head | Field::First => 0,
            Field::Tail | Field::Second => 1,
        }
    }
}
