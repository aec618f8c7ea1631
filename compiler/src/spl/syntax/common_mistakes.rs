//! Recognises, at a syntax error, a common slip or what would be right in C or Java. It never changes what is accepted.

use ssm_source::{Diagnostic, Span};

use super::ast::Infix;
use super::lexer::Token::{self, *};
use super::lexer::{COLON, MINUS, PLUS};
use super::parser::Parser;

const INCREMENTS: &str = "`++` and `--`";
const MISSING_CONS: &str = "is a `:` missing? A list is built as in `1 : 2 : []`";

impl Parser<'_> {
    /// A better message than the grammar has for the error at the next token.
    pub(super) fn common_mistake(&self) -> Option<Diagnostic> {
        let index = |offset: isize| self.tokens.position.saturating_add_signed(offset);
        let span = |offset| self.tokens.span_at(index(offset));
        // The third of these is the token at which the error is.
        let around = [-2, -1, 0, 1].map(|offset| self.tokens.kind_at(index(offset)));
        Some(match around {
            [_, PLUS, PLUS, _] => not_in_spl(INCREMENTS, span(-1), "write `i = i + 1;`"),
            [_, _, PLUS, PLUS] => not_in_spl(INCREMENTS, span(0), "write `i = i + 1;`"),
            [MINUS, MINUS, Semicolon, _] => not_in_spl(INCREMENTS, span(-2), "write `i = i - 1;`"),
            [_, Operator(operator), Assign, _] if has_compound_assignment(operator) => {
                not_in_spl("compound assignments", span(-1), &format!("write `x = x {} y;`", operator.symbol()))
            }
            [Number, Dot, Number, _] => not_in_spl("fractions", span(-2), "the only numbers are those of type `Int`"),
            [_, Name, Semicolon, _] if matches!(self.tokens.text_at(index(-1)), "break" | "continue") => {
                not_in_spl("`break` and `continue`", span(-1), "make it part of the loop's condition, or `return`")
            }
            [Int | Bool | Char, Name, OpenBracket, _] | [_, Int | Bool | Char, OpenBracket, CloseBracket] => {
                not_in_spl(
                    "array variables",
                    span(0),
                    "take a pointer to so many values, as in `var a = array(10, 0);`",
                )
            }
            [_, OpenBracket, CloseBracket, next] if next != Assign && next != Name => {
                let error = Diagnostic::error("`[]` follows a value").at(span(-1).to(span(0)), "expected an operator");
                error.hint(MISSING_CONS)
            }
            // Two names in a list of parameters lack a comma.
            [_, Name, Name, COLON | Comma | CloseParen | OpenBrace] => return None,
            [COLON, value, next, _] | [_, value, next, COLON] if is_simple_value(value) && is_simple_value(next) => {
                self.tokens.unexpected("an operator").hint(MISSING_CONS)
            }
            _ => return None,
        })
    }

    /// If a `for` loop starts here, reports it and passes its brackets, so that their `;` cause no more errors.
    /// Without a `;` in the brackets, it is a call of a function named so.
    pub(super) fn refuse_for_header(&mut self) -> bool {
        if !self.at_word("for") {
            return false;
        }
        let open = self.tokens.position + 1;
        let Some(end) = self.end_of_parentheses(open) else { return false };
        let is_loop = (open..end).any(|index| self.tokens.kind_at(index) == Semicolon);
        if is_loop {
            let error =
                not_in_spl("`for` loops", self.tokens.span(), "write `i = 0; while (i < n) { ... i = i + 1; }`");
            self.tokens.position = end;
            self.report(error);
        }
        is_loop
    }

    /// The error for a statement that starts as a function does: with a name and parentheses before a body or a type.
    pub(super) fn function_as_statement(&self) -> Option<Diagnostic> {
        let start = self.tokens.position;
        let name = self.name_after_result_type(start).unwrap_or(start);
        if self.tokens.kind_at(name) != Name {
            return None;
        }
        let end = self.end_of_parentheses(name + 1)?;
        let has_body = |index| self.tokens.kind_at(index) == OpenBrace;
        let is_header = match self.tokens.kind_at(end) {
            COLON => self.end_of_type(end + 1).is_some_and(has_body),
            token => token == DoubleColon || has_body(end),
        };
        if !is_header {
            return None;
        }
        let word = self.tokens.text_at(name);
        let span = self.tokens.span_at(name);
        Some(match word.to_lowercase().as_str() {
            "switch" => not_in_spl("`switch`", span, "write `if (...) { ... } else if (...) { ... }`"),
            "for" | "foreach" => not_in_spl("`for` loops", span, "write `while (!isEmpty(xs)) { ... xs = xs.tl; }`"),
            "elif" | "elsif" | "elseif" => not_in_spl(&format!("`{word}`"), span, "write `else if`"),
            keyword @ ("if" | "while") => self.tokens.unexpected("a statement").did_you_mean(Some(keyword)),
            _ => self.nested_function(word, self.tokens.span().to(self.tokens.span_at(end - 1))),
        })
    }

    fn nested_function(&self, name: &str, header: Span) -> Diagnostic {
        let error = Diagnostic::error("a function cannot be declared inside another")
            .at(header, "this looks like the start of a function");
        let all = (0..).map(|index| self.tokens.kind_at(index)).take_while(|&token| token != EndOfFile);
        let count = |brace| all.clone().filter(|&token| token == brace).count();
        if count(OpenBrace) > count(CloseBrace) {
            return error.hint("is a `}` missing above?");
        }
        error.hint(format!("move it out, or make it a lambda: `var {name} = \\(...) {{ ... }};`"))
    }

    /// The index after the `)` that goes with the `(` at `open`, unless a brace comes first.
    fn end_of_parentheses(&self, open: usize) -> Option<usize> {
        if self.tokens.kind_at(open) != OpenParen {
            return None;
        }
        let mut depth = 0;
        for index in open.. {
            match self.tokens.kind_at(index) {
                OpenParen => depth += 1,
                CloseParen if depth == 1 => return Some(index + 1),
                CloseParen => depth -= 1,
                OpenBrace | CloseBrace | EndOfFile => break,
                _ => {}
            }
        }
        None
    }
}

fn not_in_spl(what: &str, span: Span, hint: &str) -> Diagnostic {
    Diagnostic::error(format!("&SPL does not have {what}")).at(span, "not in &SPL").hint(hint)
}

fn has_compound_assignment(operator: Infix) -> bool {
    operator.is_bitwise() || matches!(operator, Infix::Add | Infix::Sub | Infix::Mul | Infix::Div | Infix::Mod)
}

fn is_simple_value(token: Token) -> bool {
    matches!(token, Number | Character | Name | True | False)
}
