//! Recognises, at a syntax error, what would be right in C or Java. It never changes what is accepted.

use ssm_source::Diagnostic;

use super::ast::Infix;
use super::lexer::Token::{self, *};
use super::parser::Parser;

impl Parser<'_> {
    /// A better message than the grammar has for the error at the next token.
    pub(super) fn habit(&self) -> Option<Diagnostic> {
        let index = |offset: isize| self.position.saturating_add_signed(offset).min(self.tokens.len() - 1);
        let word = |offset| self.spelling(self.tokens[index(offset)].1);
        let around = [-2, -1, 0, 1].map(|offset| self.tokens[index(offset)].0);
        let (offset, what, hint) = match around {
            [_, Operator(first @ (Infix::Add | Infix::Sub)), Operator(second), _] if first == second => {
                (-1, "`++` and `--`", "write `i = i + 1;`")
            }
            [_, Operator(Infix::Sub), Semicolon, _] if word(-2) == "-" => (-2, "`++` and `--`", "write `i = i - 1;`"),
            [_, Operator(operator), Assign, _] if is_arithmetic(operator) => {
                (-1, "compound assignments", "write `x = x + y;`")
            }
            [Number, Dot, Number, _] => (-2, "fractions", "the only numbers are whole ones, of type `Int`"),
            [_, Name, Semicolon, _] if matches!(word(-1), "break" | "continue") => {
                (-1, "`break` and `continue`", "make it part of the loop's condition, or `return`")
            }
            [Int | Bool | Char, Name, OpenBracket, _] => {
                (0, "array variables", "take a pointer to so many words, as in `Int* a = malloc(10);`")
            }
            _ => return None,
        };
        let error = Diagnostic::error(format!("&SPL does not have {what}"));
        Some(error.at(self.tokens[index(offset)].1, "not in &SPL").hint(hint))
    }

    /// Whether a `for` loop starts here. Without a `;` in its brackets, it is a call of a function named so.
    pub(super) fn at_for_loop(&self) -> bool {
        let mut depth = 0;
        let is_inside = |token: &Token| {
            depth += i32::from(*token == OpenParen) - i32::from(*token == CloseParen);
            depth > 0 && !matches!(token, OpenBrace | CloseBrace)
        };
        let rest = self.tokens[self.position..].iter().skip(1).map(|&(token, _)| token);
        self.at_word("for") && rest.take_while(is_inside).any(|token| token == Semicolon)
    }

    /// Reports the `for` loop that starts here, and passes its brackets, so that their `;` cause no more errors.
    pub(super) fn skip_for_header(&mut self) {
        let error = Diagnostic::error("&SPL does not have `for` loops").at(self.span(), "not in &SPL");
        self.report(error.hint("write `i = 0; while (i < n) { ...; i = i + 1; }`"));
        self.advance();
        let mut depth = 0;
        while !matches!(self.peek(), OpenBrace | CloseBrace | End) {
            depth += i32::from(self.at(OpenParen)) - i32::from(self.at(CloseParen));
            self.advance();
            if depth == 0 {
                break;
            }
        }
    }
}

fn is_arithmetic(operator: Infix) -> bool {
    matches!(operator, Infix::Add | Infix::Sub | Infix::Mul | Infix::Div | Infix::Mod)
}
