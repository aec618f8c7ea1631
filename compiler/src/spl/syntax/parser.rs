//! A recursive-descent parser: its state, and the rules for declarations and statements.
//!
//! After an error it skips to the end of the statement or declaration and goes on, so one run reports several.

use ssm_source::{Diagnostic, FileId, Span};

use super::ast::*;
use super::lexer::{self, COLON, Token};
use crate::limits::{self, deeper};

/// Parses one file into `ast`. The module is incomplete if `errors` grew.
pub(crate) fn parse(file: FileId, text: &str, ast: &mut Ast, errors: &mut Vec<Diagnostic>) -> Module {
    let (tokens, comments) = lexer::tokenise(file, text, errors);
    let mut parser = Parser {
        text,
        tokens,
        position: 0,
        depth: 0,
        deepest: 0,
        ast,
        errors,
        last_error: None,
        own_words: Vec::new(),
    };
    parser.own_words = ["new", "delete"].into_iter().filter(|word| parser.is_used_as_name(word)).collect();
    let mut module = Module { file, includes: Vec::new(), items: Vec::new(), comments };
    while !parser.at(Token::End) {
        let start = parser.position;
        let parsed = match parser.peek() {
            Token::Include => parser.include().map(|include| module.includes.push(include)),
            _ => parser.item(None).map(|item| module.items.push(item)),
        };
        if parsed.is_err() {
            parser.recover(start);
        }
    }
    module
}

const ONLY_DECLARATIONS: &str = "only declarations can stand here; statements belong in a function such as `main`";

/// The parser met an error, and has reported it.
pub(super) struct Reported;
pub(super) type Parsed<T> = Result<T, Reported>;

pub(super) struct Parser<'a> {
    text: &'a str,
    pub(super) tokens: Vec<(Token, Span)>,
    pub(super) position: usize,
    /// How far below the root the current node lies, and the lowest level reached by the current expression.
    pub(super) depth: u32,
    pub(super) deepest: u32,
    pub(super) ast: &'a mut Ast,
    errors: &'a mut Vec<Diagnostic>,
    last_error: Option<usize>,
    /// The keywords of &SPL that this file uses as names, as plain SPL may.
    own_words: Vec<&'static str>,
}

impl<'a> Parser<'a> {
    fn include(&mut self) -> Parsed<Include> {
        let start = self.advance();
        let span = self.expect(Token::Text, "a file name in double quotes")?;
        let path = self.spelling(span);
        Ok(Include { path: path[1..path.len() - 1].to_owned(), span: self.since(start) })
    }

    fn item(&mut self, class: Option<ClassId>) -> Parsed<Item> {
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
                .at(span, format!("this has {} before the arrow", crate::count(types.len(), "type")))
                .also(name.span, format!("this takes {}", crate::count(params.len(), "parameter")));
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
            _ if self.at(Token::Semicolon) => error.hint("assign it, return it or print it"),
            _ => self.unexpected("`=`"),
        };
        Err(self.report(error))
    }

    fn semicolon(&mut self) -> Parsed<()> {
        if self.eat(Token::Semicolon) {
            return Ok(());
        }
        let previous = self.tokens[self.position - 1].1;
        let between = &self.text[previous.end as usize..self.span().start as usize];
        if between.contains('\n') || matches!(self.peek(), Token::CloseBrace | Token::End) {
            self.report(Diagnostic::error("a `;` is missing").at(previous, "expected `;` after this"));
            return Ok(());
        }
        let error = self.unexpected("`;`");
        Err(self.report(if self.at(Token::CloseParen) { error.hint("this `)` has no `(`") } else { error }))
    }

    /// `{ item* }`, going on after an item with an error.
    fn braced<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let open = self.expect(Token::OpenBrace, "`{`")?;
        let mut items = Vec::new();
        while !matches!(self.peek(), Token::CloseBrace | Token::End) {
            let start = self.position;
            match item(self) {
                Ok(item) => items.push(item),
                Err(Reported) => self.recover(start),
            }
        }
        self.close(open, Token::CloseBrace)?;
        Ok(items)
    }

    /// `item, item` and then `close`.
    pub(super) fn separated<T>(
        &mut self,
        open: Span,
        close: Token,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        if !self.at(close) {
            items.push(item(self)?);
            while self.eat(Token::Comma) {
                items.push(item(self)?);
            }
        }
        self.close(open, close)?;
        Ok(items)
    }

    /// Skips the rest of the statement or declaration that began at token `start`.
    fn recover(&mut self, start: usize) {
        let mut braces = 0;
        loop {
            match self.peek() {
                Token::End => break,
                Token::CloseBrace if braces == 0 && self.position > start => return,
                Token::OpenBrace => braces += 1,
                Token::CloseBrace => braces = 0.max(braces - 1),
                _ => {}
            }
            let ends = braces == 0 && matches!(self.peek(), Token::Semicolon | Token::CloseBrace);
            self.advance();
            if ends && !self.at(Token::Else) {
                return;
            }
        }
        // What is still open at the end of the file may be so only because of the skipping.
        self.last_error = Some(self.position);
    }

    /// Parses a child of the current node.
    pub(super) fn nested<T>(&mut self, child: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let parsed = self.reach(self.depth).and_then(|()| deeper(|| child(self)));
        self.depth -= 1;
        parsed
    }

    /// Notes that the tree has a node at `depth`, and gives up on the file if that is too deep.
    pub(super) fn reach(&mut self, depth: u32) -> Parsed<()> {
        self.deepest = self.deepest.max(depth);
        if depth <= limits::NESTING {
            return Ok(());
        }
        self.report(crate::nested_too_deeply(self.span()));
        self.give_up();
        Err(Reported)
    }

    fn give_up(&mut self) {
        self.position = self.tokens.len() - 1;
        self.last_error = Some(self.position);
    }

    pub(super) fn report(&mut self, error: Diagnostic) -> Reported {
        if self.last_error != Some(self.position) && !self.at(Token::Invalid) {
            self.errors.push(error);
        }
        self.last_error = Some(self.position);
        if self.errors.len() >= limits::ERRORS {
            self.give_up();
        }
        Reported
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.peek() {
            Token::End => "the end of the file".to_owned(),
            Token::Text => "a string".to_owned(),
            _ => format!("`{}`", self.spelling(self.span())),
        };
        Diagnostic::error(format!("expected {wanted}, found {found}")).at(self.span(), format!("expected {wanted}"))
    }

    pub(super) fn expect(&mut self, token: Token, wanted: &str) -> Parsed<Span> {
        if self.at(token) { Ok(self.advance()) } else { Err(self.report(self.unexpected(wanted))) }
    }

    /// Expects the bracket that matches the one at `open`.
    pub(super) fn close(&mut self, open: Span, close: Token) -> Parsed<()> {
        if self.eat(close) {
            return Ok(());
        }
        let wanted = match close {
            Token::CloseParen => "`)`",
            Token::CloseBracket => "`]`",
            _ => "`}`",
        };
        let error = self.unexpected(wanted).also(open, "to close this");
        Err(self.report(if self.at(Token::Assign) { error.hint("`=` assigns; compare with `==`") } else { error }))
    }

    pub(super) fn name(&mut self) -> Parsed<Name> {
        let span = self.expect(Token::Name, "a name")?;
        Ok(Name { text: self.spelling(span).into(), span })
    }

    /// Whether the file declares a function called `word`, or uses it where only a name can stand.
    fn is_used_as_name(&self, word: &str) -> bool {
        let mut braces = 0;
        self.tokens.windows(3).enumerate().any(|(index, window)| {
            let [(before, _), (token, span), (after, _)] = *window else { return false };
            braces += i32::from(before == Token::OpenBrace) - i32::from(before == Token::CloseBrace);
            let is_word = |token, span| token == Token::Name && self.spelling(span) == word;
            let declares = braces == 0 && matches!(before, Token::CloseBrace | Token::Semicolon | Token::Text);
            (index == 0 && is_word(before, window[0].1))
                || is_word(token, span)
                    && !matches!(before, Token::Dot | Token::Arrow)
                    && (declares || matches!(after, Token::Assign | Token::Comma | Token::CloseParen))
        })
    }

    /// Whether the next token is `word`, which is a keyword only where a name would make no sense.
    pub(super) fn at_word(&self, word: &str) -> bool {
        self.at(Token::Name) && self.spelling(self.span()) == word && !self.own_words.contains(&word)
    }

    pub(super) fn spelling(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    pub(super) fn peek(&self) -> Token {
        self.tokens[self.position].0
    }

    pub(super) fn peek_at(&self, ahead: usize) -> Token {
        self.tokens.get(self.position + ahead).map_or(Token::End, |&(token, _)| token)
    }

    pub(super) fn at(&self, token: Token) -> bool {
        self.peek() == token
    }

    pub(super) fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    /// From `start` to the end of the last token taken.
    pub(super) fn since(&self, start: Span) -> Span {
        Span { end: self.tokens[self.position - 1].1.end, ..start }
    }

    pub(super) fn advance(&mut self) -> Span {
        let span = self.span();
        self.position += usize::from(!self.at(Token::End));
        span
    }

    pub(super) fn eat(&mut self, token: Token) -> bool {
        let found = self.at(token);
        self.position += usize::from(found);
        found
    }
}
