//! Parses globals, functions and types.

use super::{Parse, Parser};
use crate::Language;
use crate::invalid::Reason;
use crate::syntax::Type;
use crate::syntax::lexer::Kind;
use crate::syntax::tree::*;

impl Parser<'_> {
    pub(super) fn program(&mut self) -> Parse<Program> {
        let is_class = !self.language.is_spl();
        if is_class {
            self.expect("`class`")?;
            self.name()?;
            self.expect("`{`")?;
        }
        let mut items = Vec::new();
        while self.peek(0).kind != Kind::End && !(is_class && self.at("}")) {
            items.push(self.item()?);
        }
        if is_class {
            self.expect("`}`")?;
        }
        match self.peek(0).kind {
            Kind::End => Ok(Program { items, style: self.style }),
            _ => Err(self.fail(Reason::Expected("the end of the file"))),
        }
    }

    fn item(&mut self) -> Parse<Item> {
        if self.language.is_spl() {
            if self.peek(1).text == "{" || (self.at("class") && self.peek(2).text == "{") {
                return Err(self.fail(Reason::Extension("classes")));
            }
            if self.is_name(self.peek(0)) && self.peek(1).text == "(" {
                return self.function(None).map(Item::Function);
            }
        }
        let start = self.next;
        if !self.at("var") {
            let result = self.ty()?;
            if self.peek(1).text == "(" {
                return self.function(Some(result)).map(Item::Function);
            }
        }
        self.next = start;
        let global = self.variable()?;
        self.expect("`;`")?;
        Ok(Item::Global(global))
    }

    /// From its name on. `written_first` is the type that stands before that.
    fn function(&mut self, written_first: Option<Type>) -> Parse<Function> {
        let span = Some(self.peek(0).span);
        let name = self.name()?;
        self.expect("`(`")?;
        let mut parameters = self.separated("`)`", |parser| parser.parameter(written_first.is_some()))?;
        let (result, style) = match written_first {
            Some(result) => (result, Some(Language::Spl2015)),
            None if self.eat("::") => (self.arrow_signature(&mut parameters)?, Some(Language::Spl)),
            None if self.eat(":") => (self.ty()?, Some(Language::Spl2024)),
            None => (Type::Unknown, None),
        };
        self.signatures = self.signatures.or(style);
        let has_signature = style.is_some() && parameters.iter().all(|parameter| parameter.ty.is_known());
        Ok(Function { has_signature, span, ..Function::new(name, parameters, result, self.block()?) })
    }

    fn parameter(&mut self, is_type_first: bool) -> Parse<Variable> {
        let mut ty = if is_type_first { self.ty()? } else { Type::Unknown };
        let span = Some(self.peek(0).span);
        let name = self.name()?;
        if !is_type_first && self.eat(":") {
            self.signatures.get_or_insert(Language::Spl2024);
            ty = self.ty()?;
        }
        Ok(Variable { span, ..Variable::new(name, ty, None) })
    }

    /// Gives each parameter its type, and returns that of the result.
    fn arrow_signature(&mut self, parameters: &mut [Variable]) -> Parse<Type> {
        for parameter in parameters.iter_mut() {
            parameter.ty = self.ty()?;
        }
        if !parameters.is_empty() || self.at("->") {
            self.expect("`->`")?;
        }
        self.ty()
    }

    /// Without its `;`.
    pub(super) fn variable(&mut self) -> Parse<Variable> {
        let is_inferred = self.language.is_spl() && self.eat("var");
        let ty = if is_inferred { Type::Unknown } else { self.ty()? };
        let span = Some(self.peek(0).span);
        let name = self.name()?;
        let value = match self.language {
            Language::CSharp if self.at("=") => {
                return Err(self.fail(Reason::Error("in the course's C#, a declaration has no initialiser")));
            }
            Language::CSharp => None,
            _ if self.at(";") => return Err(Reason::Extension("a variable without an initialiser").at(span)),
            _ => {
                self.expect("`=`")?;
                Some(self.expression()?)
            }
        };
        Ok(Variable { is_inferred, span, ..Variable::new(name, ty, value) })
    }

    pub(super) fn is_at_variable(&self) -> bool {
        let first = self.peek(0);
        match self.language {
            Language::CSharp => ["int", "bool"].contains(&first.text),
            _ if self.at("delete") => false,
            _ if self.is_name(first) => self.peek(1).kind == Kind::Name,
            _ => ["var", "Int", "Bool", "Char", "(", "["].contains(&first.text),
        }
    }

    fn ty(&mut self) -> Parse<Type> {
        let token = self.peek(0);
        let ty = match (self.language.is_spl(), token.text) {
            (true, "Int") | (false, "int") => Type::Int,
            (true, "Bool") | (false, "bool") => Type::Bool,
            (true, "Void") | (false, "void") => Type::Void,
            (true, "Char") => Type::Char,
            (true, "[" | "(") => return self.nested(Parser::data_type),
            (true, _) if self.is_name(token) => Type::Variable(token.text.into()),
            _ => return Err(self.fail(Reason::Expected("a type"))),
        };
        self.advance();
        Ok(ty)
    }

    fn data_type(&mut self) -> Parse<Type> {
        let opening = self.advance();
        let function_type = Reason::Extension("functions as values").at(Some(opening.span));
        if self.at("->") {
            return Err(function_type);
        }
        let first = self.ty()?;
        if opening.text == "[" {
            self.expect("`]`")?;
            return Ok(Type::list(first));
        }
        if self.at("->") || self.peek(0).kind == Kind::Name {
            return Err(function_type);
        }
        self.expect("`,`")?;
        let second = self.ty()?;
        self.expect("`)`")?;
        Ok(Type::tuple(first, second))
    }
}
