//! Recognises, at a syntax error, what would be right in C or Java. It never changes what is accepted.

use ssm_source::{Diagnostic, Span};

use super::ast::Infix;
use super::lexer::Token::*;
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
        Some(not_in_spl(what, self.tokens[index(offset)].1, hint))
    }

    /// If a `for` loop starts here, reports it and passes its brackets, so that their `;` cause no more errors.
    /// Without a `;` in the brackets, it is a call of a function named so.
    pub(super) fn refuse_for_header(&mut self) -> bool {
        if !self.at_word("for") || self.peek_at(1) != OpenParen {
            return false;
        }
        let (mut end, mut depth, mut is_loop) = (self.position + 2, 1, false);
        while depth > 0 {
            match self.tokens[end].0 {
                OpenBrace | CloseBrace | End => break,
                OpenParen => depth += 1,
                CloseParen => depth -= 1,
                Semicolon => is_loop = true,
                _ => {}
            }
            end += 1;
        }
        if is_loop {
            self.report(not_in_spl("`for` loops", self.span(), "write `i = 0; while (i < n) { ...; i = i + 1; }`"));
            // The report may have been one too many, and have passed the whole file.
            self.position = self.position.max(end);
        }
        is_loop
    }
}

fn not_in_spl(what: &str, span: Span, hint: &str) -> Diagnostic {
    Diagnostic::error(format!("&SPL does not have {what}")).at(span, "not in &SPL").hint(hint)
}

fn is_arithmetic(operator: Infix) -> bool {
    matches!(operator, Infix::Add | Infix::Sub | Infix::Mul | Infix::Div | Infix::Mod)
}
