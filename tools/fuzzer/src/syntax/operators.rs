//! The operators, with their precedence. SPL and C# agree on those that both have.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Negate,
    Not,
}

impl Prefix {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Prefix::Negate => "-",
            Prefix::Not => "!",
        }
    }
}

/// Operators of one family take the same types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Logic,
    Xor,
    Equality,
    Order,
    Cons,
    Arithmetic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

macro_rules! binary_operators {
    ($($precedence:literal $family:ident: $($name:ident $symbol:literal),*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Binary { $($($name,)*)* }

        impl Binary {
            pub(crate) const ALL: &[Binary] = &[$($(Binary::$name,)*)*];

            pub(crate) fn symbol(self) -> &'static str {
                match self { $($(Binary::$name => $symbol,)*)* }
            }

            pub(crate) fn family(self) -> Family {
                match self { $($(Binary::$name)|* => Family::$family,)* }
            }

            /// Higher binds tighter.
            pub(crate) fn precedence(self) -> u8 {
                match self { $($(Binary::$name)|* => $precedence,)* }
            }
        }
    };
}

binary_operators! {
    1 Logic: Or "||";
    2 Logic: And "&&";
    3 Xor: Xor "^";
    4 Equality: Equal "==", NotEqual "!=";
    5 Order: Less "<", Greater ">", AtMost "<=", AtLeast ">=";
    6 Cons: Cons ":";
    7 Arithmetic: Add "+", Subtract "-";
    8 Arithmetic: Multiply "*", Divide "/", Remainder "%";
}

impl Binary {
    /// The lowest precedence that an operand on `side` may have without parentheses. Only `:` groups to the right.
    pub(crate) fn operand_precedence(self, side: Side) -> u8 {
        let groups_towards = if self == Binary::Cons { Side::Right } else { Side::Left };
        if side == groups_towards { self.precedence() } else { self.precedence() + 1 }
    }
}
