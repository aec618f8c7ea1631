//! The rules for includes, classes, functions and variables.

use ssm_source::Diagnostic;

use super::ast::*;
use super::lexer::{self, COLON, Token};
use super::parser::Parser;
use crate::kit::Parsed;
use crate::messages::count;

const ONLY_DECLARATIONS: &str = "only declarations can stand here; statements belong in a function such as `main`";

impl Parser<'_> {
    pub(super) fn include(&mut self) -> Parsed<Include> {
        let start = self.tokens.advance();
        let span = self.tokens.expect(Token::Text, "a file name in double quotes")?;
        let path = self.tokens.spelling(span);
        Ok(Include { path: path[1..path.len() - 1].to_owned(), span: self.tokens.since(start) })
    }

    pub(super) fn item(&mut self, class: Option<ClassId>) -> Parsed<Item> {
        let ahead = [0, 1, 2].map(|ahead| self.tokens.peek_at(ahead));
        let keyword = self.at_word("class") && ahead[1..] == [Token::Name, Token::OpenBrace];
        match ahead {
            [Token::Name, Token::OpenParen, Token::Number | Token::Text | Token::Character] => {
                let error =
                    Diagnostic::error("a call cannot stand here").at(self.tokens.span(), "expected a declaration");
                Err(error.hint(ONLY_DECLARATIONS).into())
            }
            [Token::Name, Token::OpenParen, _] => self.function(class).map(Item::Function),
            [Token::Name, next, _] if class.is_none() && (keyword || next == Token::OpenBrace) => {
                self.class(keyword).map(Item::Class)
            }
            _ if self.name_after_result_type(self.tokens.position).is_some() => {
                self.type_first_function(class).map(Item::Function)
            }
            _ if self.at_variable() => self.variable().map(Item::Variable),
            [Token::Int | Token::Bool | Token::Char | Token::Void | Token::OpenBracket | Token::OpenParen, ..] => {
                self.variable().map(Item::Variable)
            }
            [Token::If | Token::While | Token::Return, ..] | [Token::Name, Token::Assign, _] => {
                Err(self.tokens.unexpected("a declaration").hint(ONLY_DECLARATIONS).into())
            }
            [Token::CloseBrace, ..] => Err(self.tokens.unexpected("a declaration").hint("this `}` has no `{`").into()),
            _ => {
                let error = self.tokens.unexpected("a declaration");
                Err(error.hint("a variable is `var x = 1;` and a function is `f(x) { return x; }`").into())
            }
        }
    }

    fn class(&mut self, keyword: bool) -> Parsed<ClassId> {
        let start = if keyword { self.tokens.advance() } else { self.tokens.span() };
        let name = self.name()?;
        if !lexer::is_capitalised(&name.text) {
            let error =
                Diagnostic::error("the name of a class must start with a capital").at(name.span, "this one does not");
            let hint = format!("if this is a function, write `{}() {{`", name.text);
            return Err(if keyword { error } else { error.hint(hint) }.into());
        }
        let id = self.ast.classes.next_id();
        let open = self.tokens.span();
        let items = self.braced(|parser| parser.item(Some(id)))?;
        let body = self.tokens.since(open);
        let span = self.tokens.since(start);
        Ok(self.ast.classes.add(Class { name, keyword, items, body, span }))
    }

    /// A function that starts with its name.
    fn function(&mut self, class: Option<ClassId>) -> Parsed<FnId> {
        let name = self.name()?;
        let params = self.parameters()?;
        let (style, result) = if self.tokens.at(Token::DoubleColon) {
            let (style, result) = self.double_colon_signature(&name, &params)?;
            (style, Some(result))
        } else if self.tokens.eat(COLON) {
            (SignatureStyle::Colons, Some(self.type_expr()?))
        } else {
            (SignatureStyle::Colons, None)
        };
        if !self.tokens.at(Token::OpenBrace) {
            let error = self.missing_body();
            return Err(match (style, &result) {
                (SignatureStyle::Colons, None) if self.tokens.at(Token::Semicolon) => error.hint(ONLY_DECLARATIONS),
                (SignatureStyle::Colons, _) if self.has_arrow_ahead() => {
                    error.hint("a signature with an arrow starts with `::`, as in `f(x) :: Int -> Bool`")
                }
                _ => error,
            }
            .into());
        }
        let body = self.statement()?;
        let span = self.tokens.since(name.span);
        Ok(self.ast.functions.add(Function { name, params, result, style, body, class, span }))
    }

    /// Whether the rest of a signature such as `Int Int -> Int` follows.
    fn has_arrow_ahead(&self) -> bool {
        let mut rest = (0..).map(|ahead| self.tokens.peek_at(ahead)).take_while(|token| token.can_be_in_type());
        rest.any(|token| token == Token::Arrow)
    }

    /// If `type name (` starts at the token `start`, the index of the name.
    pub(super) fn name_after_result_type(&self, start: usize) -> Option<usize> {
        let is_name_of_function =
            |&end: &usize| self.tokens.kind_at(end) == Token::Name && self.tokens.kind_at(end + 1) == Token::OpenParen;
        self.end_of_type(start).filter(is_name_of_function)
    }

    /// `[t] twice(t x, Int n) { ... }`
    fn type_first_function(&mut self, class: Option<ClassId>) -> Parsed<FnId> {
        let result = self.type_expr()?;
        let name = self.name()?;
        let open = self.tokens.advance();
        let params = self.separated(open, Token::CloseParen, Self::type_first_parameter)?;
        if !self.tokens.at(Token::OpenBrace) {
            let error = self.missing_body();
            return Err(match self.tokens.peek() {
                Token::DoubleColon | COLON => error.also(result.span, "the result's type is given here already"),
                Token::Semicolon => error.hint("functions may come in any order, so leave out a prototype"),
                _ => error,
            }
            .into());
        }
        let body = self.statement()?;
        let span = self.tokens.since(result.span);
        let style = SignatureStyle::TypeFirst;
        Ok(self.ast.functions.add(Function { name, params, result: Some(result), style, body, class, span }))
    }

    /// Only `self` needs no type.
    fn type_first_parameter(&mut self) -> Parsed<VarId> {
        let start = self.tokens.span();
        let is_bare =
            self.tokens.at(Token::Name) && matches!(self.tokens.peek_at(1), Token::Comma | Token::CloseParen | COLON);
        if is_bare && self.tokens.text() != SELF {
            let name = self.tokens.text();
            let error = Diagnostic::error(format!("`{name}` needs a type before it")).at(start, "expected a type");
            let hint = format!("where the result's type comes first, so does each parameter's, as in `Int {name}`");
            return Err(error.hint(hint).into());
        }
        let annotation = if is_bare { None } else { Some(Box::new(self.type_expr()?)) };
        let name = self.name()?;
        Ok(self.ast.variables.add(Variable { name, annotation, value: None, span: self.tokens.since(start) }))
    }

    fn missing_body(&self) -> Diagnostic {
        self.tokens.unexpected("`{` and the function's body")
    }

    /// `(x : Int, y)`
    pub(super) fn parameters(&mut self) -> Parsed<Vec<VarId>> {
        let open = self.tokens.expect(Token::OpenParen, "`(`")?;
        self.separated(open, Token::CloseParen, |parser| {
            // With a `:` after the second word, it is a comma that is missing.
            if parser.at_variable() && !parser.tokens.at(Token::Var) && parser.tokens.peek_at(2) != COLON {
                let error = Diagnostic::error("here, a parameter's type comes after its name")
                    .at(parser.tokens.span(), "expected a name");
                return Err(error.hint("write `f(x : Int)`, or start with the result's type: `Void g(Int x)`").into());
            }
            let name = parser.name()?;
            let annotation = if parser.tokens.eat(COLON) { Some(Box::new(parser.type_expr()?)) } else { None };
            let span = parser.tokens.since(name.span);
            Ok(parser.ast.variables.add(Variable { name, annotation, value: None, span }))
        })
    }

    /// Reads `:: a b -> c` or `:: c`, annotates the parameters, and returns the result type.
    fn double_colon_signature(&mut self, name: &Name, params: &[VarId]) -> Parsed<(SignatureStyle, TypeExpr)> {
        let start = self.tokens.advance();
        let after_first_type = self.end_of_type(self.tokens.position).map(|end| self.tokens.kind_at(end));
        if params.is_empty() && after_first_type == Some(Token::OpenBrace) {
            return Ok((SignatureStyle::ResultOnly, self.type_expr()?));
        }
        let (types, result) = self.signature()?;
        let span = self.tokens.since(start);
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
        Ok((SignatureStyle::Arrow, result))
    }

    pub(super) fn at_variable(&self) -> bool {
        let is_name_of_variable = |end: usize| {
            self.tokens.kind_at(end) == Token::Name
                && !matches!(self.tokens.kind_at(end + 1), Token::OpenParen | Token::Dot | Token::Arrow)
        };
        self.tokens.at(Token::Var) || self.end_of_type(self.tokens.position).is_some_and(is_name_of_variable)
    }

    pub(super) fn variable(&mut self) -> Parsed<VarId> {
        let start = self.tokens.span();
        let annotation = if self.tokens.eat(Token::Var) { None } else { Some(Box::new(self.type_expr()?)) };
        let name = self.name()?;
        if self.tokens.at(Token::OpenParen) && annotation.is_none() {
            let hint = format!("a function has no `var`: it starts with `{}(`", name.text);
            return Err(self.tokens.unexpected("`=` or `;`").hint(hint).into());
        }
        let value = if self.tokens.eat(Token::Assign) { Some(self.expression()?) } else { None };
        self.semicolon()?;
        Ok(self.ast.variables.add(Variable { name, annotation, value, span: self.tokens.since(start) }))
    }
}
