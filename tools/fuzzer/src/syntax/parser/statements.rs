//! Parses statements.

use super::{Parse, Parser};
use crate::syntax::tree::*;

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parse<Vec<Stmt>> {
        self.expect("`{`")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            statements.push(self.nested(Parser::statement)?);
        }
        Ok(statements)
    }

    fn body(&mut self) -> Parse<Body> {
        if self.at("{") {
            return Ok(self.block()?.into());
        }
        Ok(Body { statements: vec![self.nested(Parser::statement)?], is_bare: true })
    }

    fn statement(&mut self) -> Parse<Stmt> {
        if self.at("{") {
            return self.block().map(Stmt::Block);
        }
        if self.eat("if") {
            let condition = self.condition()?;
            let then = self.body()?;
            let otherwise = if self.eat("else") { Some(self.body()?) } else { None };
            return Ok(Stmt::If(condition, then, otherwise));
        }
        if self.eat("while") {
            return Ok(Stmt::While(self.condition()?, self.body()?));
        }
        if !self.language.is_spl() && self.eat("for") {
            return self.for_loop();
        }
        let statement = match self.eat("return") {
            true if self.language.is_spl() && self.at(";") => Stmt::Return(None),
            true => Stmt::Return(Some(self.expression()?)),
            false => self.simple_statement()?,
        };
        self.expect("`;`")?;
        Ok(statement)
    }

    fn condition(&mut self) -> Parse<Expr> {
        self.expect("`(`")?;
        let condition = self.expression()?;
        self.expect("`)`")?;
        Ok(condition)
    }

    fn for_loop(&mut self) -> Parse<Stmt> {
        self.expect("`(`")?;
        let start = self.separated("`;`", Parser::simple_statement)?;
        let condition = self.expression()?;
        self.expect("`;`")?;
        let step = self.separated("`)`", Parser::simple_statement)?;
        Ok(Stmt::For { start, condition, step, body: self.body()? })
    }

    /// A declaration or an expression, without a `;`.
    fn simple_statement(&mut self) -> Parse<Stmt> {
        if self.is_at_variable() { self.variable().map(Stmt::Declare) } else { self.assignment().map(Stmt::Expr) }
    }
}
