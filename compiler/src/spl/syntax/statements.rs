//! The rules for declarations and statements.

use ssm_source::Diagnostic;

use super::ast::*;
use super::lexer::{self, COLON, Token};
use super::parser::{Parsed, Parser};
use crate::messages::count;

const ONLY_DECLARATIONS: &str = "only declarations can stand here; statements belong in a function such as `main`";

impl Parser<'_> {
    pub(super) fn include(&mut self) -> Parsed<Include> {
        let start = self.advance();
        let span = self.expect(Token::Text, "a file name in double quotes")?;
        let path = self.spelling(span);
        Ok(Include { path: path[1..path.len() - 1].to_owned(), span: self.since(start) })
    }

    pub(super) fn item(&mut self, class: Option<ClassId>) -> Parsed<Item> {
        let keyword = self.at_word("class") && self.peek_at(1) == Token::Name && self.peek_at(2) == Token::OpenBrace;
        match (self.peek(), self.peek_at(1)) {
            (Token::Name, Token::OpenParen)
                if matches!(self.peek_at(2), Token::Number | Token::Text | Token::Character) =>
            {
                let error = Diagnostic::error("a call cannot stand here").at(self.span(), "expected a declaration");
                Err(self.report(error.hint(ONLY_DECLARATIONS)))
            }
            (Token::Name, Token::OpenParen) => self.function(class).map(Item::Function),
            (Token::Name, next) if class.is_none() && (keyword || next == Token::OpenBrace) => {
                self.class(keyword).map(Item::Class)
            }
            _ if self.at_variable() => self.variable().map(Item::Variable),
            (Token::Int | Token::Bool | Token::Char | Token::Void | Token::OpenBracket | Token::OpenParen, _) => {
                self.variable().map(Item::Variable)
            }
            _ => {
                let error = self.unexpected("a declaration");
                Err(self.report(error.hint("a variable is `var x = 1;` and a function is `f(x) { return x; }`")))
            }
        }
    }

    fn class(&mut self, keyword: bool) -> Parsed<ClassId> {
        let start = if keyword { self.advance() } else { self.span() };
        let name = self.name()?;
        if !lexer::is_capitalised(&name.text) {
            let error =
                Diagnostic::error("the name of a class must start with a capital").at(name.span, "this one does not");
            return Err(self.report(error.hint(format!("if this is a function, write `{}() {{`", name.text))));
        }
        let (id, open) = (self.ast.classes.next_id(), self.span());
        let items = self.braced(|parser| parser.item(Some(id)))?;
        Ok(self.ast.classes.add(Class { name, keyword, items, body: self.since(open), span: self.since(start) }))
    }

    fn function(&mut self, class: Option<ClassId>) -> Parsed<FnId> {
        let name = self.name()?;
        let params = self.parameters()?;
        let arrow_signature = self.at(Token::DoubleColon);
        let result = if arrow_signature {
            Some(self.arrow_signature(&name, &params)?)
        } else if self.eat(COLON) {
            Some(self.type_expr()?)
        } else {
            None
        };
        if !self.at(Token::OpenBrace) {
            let hint = match result {
                Some(_) if !arrow_signature => {
                    "a signature with an arrow starts with `::`, as in `f(x) :: Int -> Bool`"
                }
                _ => ONLY_DECLARATIONS,
            };
            return Err(self.report(self.unexpected("`{` and the function's body").hint(hint)));
        }
        let body = self.statement()?;
        let span = self.since(name.span);
        Ok(self.ast.functions.add(Function { name, params, result, arrow_signature, body, class, span }))
    }

    pub(super) fn parameters(&mut self) -> Parsed<Vec<VarId>> {
        let open = self.expect(Token::OpenParen, "`(`")?;
        self.separated(open, Token::CloseParen, |parser| {
            if parser.at_variable() && !parser.at(Token::Var) {
                let error =
                    Diagnostic::error("a parameter's type comes after its name").at(parser.span(), "expected a name");
                return Err(parser.report(error.hint("write `f(x : Int)`, or leave the type out")));
            }
            let name = parser.name()?;
            let annotation = if parser.eat(COLON) { Some(Box::new(parser.type_expr()?)) } else { None };
            let span = parser.since(name.span);
            Ok(parser.ast.variables.add(Variable { name, annotation, value: None, span }))
        })
    }

    /// Reads `:: a b -> c`, annotates the parameters, and returns the result type.
    fn arrow_signature(&mut self, name: &Name, params: &[VarId]) -> Parsed<TypeExpr> {
        let start = self.advance();
        let (types, result) = self.signature()?;
        let span = self.since(start);
        if types.len() != params.len() {
            let error = Diagnostic::error(format!("the signature of `{}` does not fit its parameters", name.text))
                .at(span, format!("this has {} before the arrow", count(types.len(), "type")))
                .also(name.span, format!("this takes {}", count(params.len(), "parameter")));
            self.report(error);
        }
        for (&param, annotation) in params.iter().zip(types) {
            if let Some(first) = self.ast.variables[param].annotation.replace(Box::new(annotation)) {
                let error = Diagnostic::error("a parameter is annotated twice").at(first.span, "here");
                self.report(error.also(span, "and here").hint("keep one of the two"));
            }
        }
        Ok(result)
    }

    fn at_variable(&self) -> bool {
        let is_name = |at: usize| self.tokens[at].0 == Token::Name;
        let follows_name = |at: usize| !matches!(self.tokens[at].0, Token::OpenParen | Token::Dot | Token::Arrow);
        self.at(Token::Var) || self.end_of_type(self.position).is_some_and(|end| is_name(end) && follows_name(end + 1))
    }

    fn variable(&mut self) -> Parsed<VarId> {
        let start = self.span();
        let annotation = if self.eat(Token::Var) { None } else { Some(Box::new(self.type_expr()?)) };
        let name = self.name()?;
        if self.at(Token::OpenParen) {
            let hint = format!("a function's type follows its parameters, as in `{}(x) :: Int -> Int`", name.text);
            return Err(self.report(self.unexpected("`=` or `;`").hint(hint)));
        }
        let value = if self.eat(Token::Assign) { Some(self.expression()?) } else { None };
        self.semicolon()?;
        Ok(self.ast.variables.add(Variable { name, annotation, value, span: self.since(start) }))
    }

    pub(super) fn statement(&mut self) -> Parsed<StmtId> {
        let start = self.span();
        let kind = self.nested(Self::statement_kind)?;
        Ok(self.ast.stmts.add(Stmt { kind, span: self.since(start) }))
    }

    fn statement_kind(&mut self) -> Parsed<StmtKind> {
        let kind = match self.peek() {
            Token::OpenBrace => return self.braced(Self::statement).map(StmtKind::Block),
            Token::If => {
                let (condition, then) = (self.condition()?, self.statement()?);
                let otherwise = if self.eat(Token::Else) { Some(self.statement()?) } else { None };
                return Ok(StmtKind::If(condition, then, otherwise));
            }
            Token::While => return Ok(StmtKind::While(self.condition()?, self.statement()?)),
            Token::Return => {
                self.advance();
                let bare = matches!(self.peek(), Token::Semicolon | Token::CloseBrace);
                StmtKind::Return(if bare { None } else { Some(self.expression()?) })
            }
            Token::Name if self.refuse_for_header() => {
                return self.statement().map(|body| StmtKind::Block(vec![body]));
            }
            Token::Name if self.at_word("delete") => {
                self.advance();
                StmtKind::Delete(self.expression()?)
            }
            Token::Int | Token::Bool | Token::Char | Token::Void => return self.variable().map(StmtKind::Declare),
            _ if self.at_variable() => return self.variable().map(StmtKind::Declare),
            _ => self.assignment_or_call()?,
        };
        self.semicolon()?;
        Ok(kind)
    }

    fn condition(&mut self) -> Parsed<ExprId> {
        self.advance();
        let open = self.expect(Token::OpenParen, "`(` and a condition")?;
        let condition = self.expression()?;
        self.close(open, Token::CloseParen)?;
        Ok(condition)
    }

    fn assignment_or_call(&mut self) -> Parsed<StmtKind> {
        let target = self.expression()?;
        if self.eat(Token::Assign) {
            return Ok(StmtKind::Assign(target, self.expression()?));
        }
        let Expr { kind, span } = &self.ast.exprs[target];
        let error = Diagnostic::error("this is not a statement").at(*span, "its value would be thrown away");
        let error = match kind {
            ExprKind::Call(..) if matches!(self.peek(), Token::DoubleColon | Token::OpenBrace) => {
                Diagnostic::error("a function cannot be declared inside another")
                    .at(*span, "this looks like the start of a function")
                    .hint("is a `}` missing above?")
            }
            ExprKind::Call(..) => return Ok(StmtKind::Call(target)),
            ExprKind::Infix(Infix::Equal, ..) => error.hint("`==` compares; assign with `=`"),
            _ if self.at(Token::Semicolon) => self.habit().unwrap_or(error.hint("assign it, return it or print it")),
            _ => self.unexpected("`=`"),
        };
        Err(self.report(error))
    }
}
