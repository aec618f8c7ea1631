//! Parses expressions, by precedence climbing.

use ssm_source::Span;

use super::{Parse, Parser};
use crate::invalid::Reason;
use crate::syntax::lexer::Kind;
use crate::syntax::tree::*;
use crate::syntax::{Binary, Field, Prefix, Side};

impl Parser<'_> {
    /// Only in C# is an assignment an expression.
    pub(super) fn expression(&mut self) -> Parse<Expr> {
        if self.language.is_spl() { self.operators(0) } else { self.assignment() }
    }

    pub(super) fn assignment(&mut self) -> Parse<Expr> {
        let start = self.peek(0).span;
        let left = self.operators(0)?;
        match left.kind {
            ExprKind::Read(target) if self.eat("=") => {
                let value = self.nested(Parser::expression)?;
                Ok(self.finish(start, Expr::new(ExprKind::Assign(target, value.into()))))
            }
            _ => Ok(left),
        }
    }

    /// Operands with operators of at least the precedence `lowest` between them.
    fn operators(&mut self, lowest: u8) -> Parse<Expr> {
        self.nested(|parser| {
            let start = parser.peek(0).span;
            let mut left = parser.operand()?;
            while let Some(operator) = parser.binary_operator()
                && operator.precedence() >= lowest
            {
                let symbol = parser.advance().span;
                parser.style.is_tight |= symbol.end == parser.peek(0).span.start;
                let right = parser.operators(operator.operand_precedence(Side::Right))?;
                left = parser.finish(start, Expr::binary(operator, left, right));
                // What has been read so far lies one level deeper now.
                parser.descend()?;
            }
            Ok(left)
        })
    }

    fn binary_operator(&self) -> Option<Binary> {
        let foreign = if self.language.is_spl() { Binary::Xor } else { Binary::Cons };
        Binary::ALL.iter().copied().find(|&operator| operator != foreign && self.at(operator.symbol()))
    }

    fn operand(&mut self) -> Parse<Expr> {
        let token = self.peek(0);
        let expr = match (self.language.is_spl(), token.text, token.kind) {
            (_, "(", _) => return self.parenthesised(),
            (true, "-", _) => self.prefix(Prefix::Negate)?,
            (true, "!", _) => self.prefix(Prefix::Not)?,
            (true, "[", _) if self.peek(1).text == "]" => self.literal(2, ExprKind::Nil),
            (true, "[", _) => return Err(self.fail(Reason::Extension("a list of elements in brackets"))),
            (true, "True", _) | (false, "true", _) => self.literal(1, ExprKind::Bool(true)),
            (true, "False", _) | (false, "false", _) => self.literal(1, ExprKind::Bool(false)),
            (true, _, Kind::Char(character)) => self.literal(1, ExprKind::Char(character)),
            (_, digits, Kind::Number) => self.number(digits)?,
            _ if self.is_name(token) => self.named()?,
            _ => return Err(self.fail(Reason::Expected("an expression"))),
        };
        Ok(self.finish(token.span, expr))
    }

    fn prefix(&mut self, operator: Prefix) -> Parse<Expr> {
        self.advance();
        Ok(Expr::prefix(operator, self.nested(Parser::operand)?))
    }

    fn literal(&mut self, tokens: usize, kind: ExprKind) -> Expr {
        self.next += tokens;
        Expr::new(kind)
    }

    fn number(&mut self, digits: &str) -> Parse<Expr> {
        match digits.parse() {
            Ok(number) => Ok(self.literal(1, ExprKind::Int(number))),
            Err(_) if self.language.is_spl() && digits.starts_with("0x") => {
                Err(self.fail(Reason::Extension("hexadecimal numbers")))
            }
            Err(_) => Err(self.fail(Reason::Expected("a number from 0 to 2147483647"))),
        }
    }

    fn parenthesised(&mut self) -> Parse<Expr> {
        let start = self.advance().span;
        let first = self.expression()?;
        if self.language.is_spl() && self.eat(",") {
            let second = self.expression()?;
            self.expect("`)`")?;
            return Ok(self.finish(start, Expr::tuple(first, second)));
        }
        self.expect("`)`")?;
        Ok(Expr { is_bare: false, ..first })
    }

    /// A call, or a variable with its fields.
    fn named(&mut self) -> Parse<Expr> {
        let name = self.name()?;
        if self.eat("(") {
            return Ok(Expr::call(name, self.separated("`)`", Parser::expression)?));
        }
        let mut place = Place::of(&name);
        while self.language.is_spl() && self.eat(".") {
            let field = Field::ALL.into_iter().find(|field| self.at(field.name()));
            place = place.with(field.ok_or(self.fail(Reason::Expected("`hd`, `tl`, `fst` or `snd`")))?);
            self.advance();
        }
        Ok(Expr::read(place))
    }

    fn finish(&self, start: Span, expr: Expr) -> Expr {
        Expr { span: self.span_from(start), is_bare: true, ..expr }
    }
}
