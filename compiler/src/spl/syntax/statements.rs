//! The rules for statements.

use ssm_source::Diagnostic;

use super::ast::*;
use super::lexer::Token;
use super::parser::Parser;
use crate::kit::Parsed;

impl Parser<'_> {
    pub(super) fn statement(&mut self) -> Parsed<StmtId> {
        let start = self.tokens.span();
        let kind = self.nested(Self::statement_kind)?;
        Ok(self.ast.stmts.add(Stmt { kind, span: self.tokens.since(start) }))
    }

    fn statement_kind(&mut self) -> Parsed<StmtKind> {
        let kind = match self.tokens.peek() {
            Token::OpenBrace => return self.braced(Self::statement).map(StmtKind::Block),
            Token::If => {
                let condition = self.condition()?;
                let then = self.statement()?;
                let otherwise = if self.tokens.eat(Token::Else) { Some(self.statement()?) } else { None };
                return Ok(StmtKind::If(condition, then, otherwise));
            }
            Token::While => return Ok(StmtKind::While(self.condition()?, self.statement()?)),
            Token::Return => {
                self.tokens.advance();
                let bare = matches!(self.tokens.peek(), Token::Semicolon | Token::CloseBrace);
                StmtKind::Return(if bare { None } else { Some(self.expression()?) })
            }
            Token::Name if self.refuse_for_header() => {
                return self.statement().map(|body| StmtKind::Block(vec![body]));
            }
            Token::Name if self.at_word("delete") => {
                self.tokens.advance();
                StmtKind::Delete(self.expression()?)
            }
            _ if let Some(error) = self.function_as_statement() => return Err(error.into()),
            Token::Int | Token::Bool | Token::Char | Token::Void => return self.variable().map(StmtKind::Declare),
            _ if self.at_variable() => return self.variable().map(StmtKind::Declare),
            _ => self.assignment_or_call()?,
        };
        self.semicolon()?;
        Ok(kind)
    }

    /// Passes an `if` or `while`, and parses the condition after it.
    fn condition(&mut self) -> Parsed<ExprId> {
        self.tokens.advance();
        let open = self.tokens.expect(Token::OpenParen, "`(` and a condition")?;
        let condition = self.expression()?;
        self.close(open, Token::CloseParen)?;
        Ok(condition)
    }

    fn assignment_or_call(&mut self) -> Parsed<StmtKind> {
        let target = self.expression()?;
        if self.tokens.eat(Token::Assign) {
            return Ok(StmtKind::Assign(target, self.expression()?));
        }
        let Expr { kind, span } = &self.ast.exprs[target];
        let error = Diagnostic::error("this is not a statement").at(*span, "its value would be thrown away");
        let error = match kind {
            ExprKind::Call(..) => return Ok(StmtKind::Call(target)),
            ExprKind::Infix(Infix::Equal, ..) => error.hint("`==` compares; assign with `=`"),
            _ if self.tokens.at(Token::Semicolon) => {
                self.common_mistake().unwrap_or(error.hint("assign it, return it or print it"))
            }
            _ => self.tokens.unexpected("`=`"),
        };
        Err(error.into())
    }
}
