//! Writes a tree as the text of one of the languages.

use super::tree::*;
use super::{Side, Type};
use crate::Language;

const INDENT: &str = "    ";

/// They hold code, which shows if a compiler takes it for real.
const LINE_COMMENT: &str = "// print(6 / 2);";
const BLOCK_COMMENT: &str = "/* print(2 * 4); */";

/// How a compiler's programs start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Entry {
    /// It calls `main`.
    #[default]
    Main,
    /// It only runs the initialisers of globals, so one of those has to call `main`.
    Initialiser,
}

pub(crate) fn print(program: &Program, language: Language, entry: Entry) -> String {
    let mut printer = Printer { language, style: program.style, text: String::new(), depth: 0 };
    if !language.is_spl() {
        printer.line("class Program {");
        printer.depth += 1;
    }
    for item in &program.items {
        printer.item(item);
    }
    if entry == Entry::Initialiser {
        printer.style = Style::default();
        starter().iter().for_each(|item| printer.item(item));
    }
    if !language.is_spl() {
        printer.depth -= 1;
        printer.line("}");
    }
    printer.text
}

/// What a program's text ends in because of `entry`.
pub(crate) fn starter_text(language: Language, entry: Entry) -> String {
    match entry {
        Entry::Main => String::new(),
        Entry::Initialiser => print(&Program::default(), language, entry),
    }
}

/// Whether the operand on `side` of `parent` is written in parentheses.
pub(crate) fn has_parentheses(parent: &Expr, side: Side, operand: &Expr) -> bool {
    match (&parent.kind, &operand.kind) {
        (ExprKind::Binary(outer, _), ExprKind::Binary(inner, _)) => {
            !operand.is_bare || inner.precedence() < outer.operand_precedence(side)
        }
        (ExprKind::Binary(..), ExprKind::Prefix(..)) => !operand.is_bare,
        (ExprKind::Binary(..), ExprKind::Assign(..)) => true,
        (ExprKind::Prefix(..), ExprKind::Binary(..) | ExprKind::Prefix(..)) => true,
        _ => false,
    }
}

/// Whether `body` is written in braces.
pub(crate) fn has_braces(body: &Body, is_before_else: bool) -> bool {
    match &body.statements[..] {
        [Stmt::Declare(_) | Stmt::Block(_)] => true,
        [only] if body.is_bare => is_before_else && would_take_else(only),
        _ => true,
    }
}

/// Whether an `else` after `statement` would belong to an `if` in it.
fn would_take_else(statement: &Stmt) -> bool {
    match statement {
        Stmt::If(_, _, None) => true,
        Stmt::If(_, _, Some(last)) | Stmt::While(_, last) | Stmt::For { body: last, .. } => {
            !has_braces(last, false) && last.statements.iter().any(would_take_else)
        }
        _ => false,
    }
}

/// A global whose initialiser calls `main`. The function between them is there because `main` has no result.
fn starter() -> [Item; 2] {
    let name = Name::from(STARTER);
    let body = vec![Stmt::Expr(Expr::call(MAIN.into(), Vec::new())), Stmt::Return(Some(Expr::int(0)))];
    let global = Variable::new(STARTED.into(), Type::Int, Some(Expr::call(name.clone(), Vec::new())));
    [Item::Function(Function::new(name, Vec::new(), Type::Int, body)), Item::Global(global)]
}

struct Printer {
    language: Language,
    style: Style,
    text: String,
    depth: usize,
}

impl Printer {
    fn line(&mut self, line: &str) {
        self.text += &INDENT.repeat(self.depth);
        self.text += line;
        self.text += "\n";
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Global(variable) => self.line(&(self.declaration(variable) + ";")),
            Item::Function(function) => {
                self.line(&format!("{} {{", self.heading(function)));
                self.comment(self.style.has_block_comments, BLOCK_COMMENT);
                self.comment(self.style.has_line_comments, LINE_COMMENT);
                self.comment(self.style.has_line_comments, "//");
                self.indented(&function.body);
                self.comment(self.style.has_block_comments, BLOCK_COMMENT);
                self.line("}");
            }
        }
    }

    fn comment(&mut self, is_wanted: bool, comment: &str) {
        if is_wanted {
            self.line(&format!("{INDENT}{comment}"));
        }
    }

    fn heading(&self, function: &Function) -> String {
        let Function { name, parameters, .. } = function;
        let result = self.ty(&function.result);
        let listed = |write: &dyn Fn(&Variable) -> String| parameters.iter().map(write).collect::<Vec<_>>().join(", ");
        let names = listed(&|parameter| parameter.name.to_string());
        match self.language {
            _ if !function.has_signature => format!("{name}({names})"),
            Language::Spl => {
                let types: String = parameters.iter().map(|parameter| format!("{} ", parameter.ty)).collect();
                format!("{name}({names}) :: {types}-> {result}")
            }
            Language::Spl2024 => {
                format!("{name}({}) : {result}", listed(&|parameter| format!("{} : {}", parameter.name, parameter.ty)))
            }
            Language::Spl2015 | Language::CSharp => {
                format!("{result} {name}({})", listed(&|parameter| self.declaration(parameter)))
            }
        }
    }

    fn ty(&self, ty: &Type) -> String {
        if self.language.is_spl() { ty.to_string() } else { ty.to_string().to_lowercase() }
    }

    fn declaration(&self, variable: &Variable) -> String {
        let ty = if variable.is_inferred { "var".to_owned() } else { self.ty(&variable.ty) };
        match &variable.value {
            Some(value) => format!("{ty} {} = {}", variable.name, self.expression(value)),
            None => format!("{ty} {}", variable.name),
        }
    }

    fn block(&mut self, before: &str, statements: &[Stmt]) {
        self.line(&format!("{before}{{"));
        self.indented(statements);
        self.line("}");
    }

    fn indented(&mut self, statements: &[Stmt]) {
        self.depth += 1;
        statements.iter().for_each(|statement| self.statement(statement));
        self.depth -= 1;
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Declare(_) | Stmt::Expr(_) => self.line(&(self.simple(statement) + ";")),
            Stmt::Return(None) => self.line("return;"),
            Stmt::Return(Some(value)) => self.line(&format!("return {};", self.expression(value))),
            Stmt::Block(statements) => self.block("", statements),
            Stmt::If(condition, then, None) => self.body(&format!("if ({})", self.expression(condition)), then),
            Stmt::If(condition, then, Some(otherwise)) => {
                let (opening, before_else) = if has_braces(then, true) { (" {", "} else") } else { ("", "else") };
                self.line(&format!("if ({}){opening}", self.expression(condition)));
                self.indented(&then.statements);
                self.body(before_else, otherwise);
            }
            Stmt::While(condition, body) => self.body(&format!("while ({})", self.expression(condition)), body),
            Stmt::For { start, condition, step, body } => {
                let listed = |all: &[Stmt]| all.iter().map(|one| self.simple(one)).collect::<Vec<_>>().join(", ");
                self.body(&format!("for ({}; {}; {})", listed(start), self.expression(condition), listed(step)), body);
            }
        }
    }

    /// A declaration or an expression, without a `;`. The heading of a `for` has nothing else.
    fn simple(&self, statement: &Stmt) -> String {
        match statement {
            Stmt::Declare(variable) => self.declaration(variable),
            other => other.expression().map(|expr| self.expression(expr)).unwrap_or_default(),
        }
    }

    fn body(&mut self, heading: &str, body: &Body) {
        if has_braces(body, false) {
            self.block(&format!("{heading} "), &body.statements);
        } else {
            self.line(heading);
            self.indented(&body.statements);
        }
    }

    fn expression(&self, expr: &Expr) -> String {
        let operand = |side, operand: &Expr| match has_parentheses(expr, side, operand) {
            true => format!("({})", self.expression(operand)),
            false => self.expression(operand),
        };
        let listed = || expr.operands().iter().map(|part| self.expression(part)).collect::<Vec<_>>().join(", ");
        match &expr.kind {
            ExprKind::Int(number) => number.to_string(),
            ExprKind::Bool(truth) if self.language.is_spl() => if *truth { "True" } else { "False" }.to_owned(),
            ExprKind::Bool(truth) => truth.to_string(),
            ExprKind::Char(character) => character_literal(*character),
            ExprKind::Nil => "[]".to_owned(),
            ExprKind::Read(source) => place(source),
            ExprKind::Prefix(operator, inner) => format!("{}{}", operator.symbol(), operand(Side::Right, inner)),
            ExprKind::Binary(operator, both) => {
                let (left, right) = (operand(Side::Left, &both[0]), operand(Side::Right, &both[1]));
                // Two signs in a row could be one token.
                let space = if self.style.is_tight && !right.starts_with(['-', '!']) { "" } else { " " };
                format!("{left}{space}{}{space}{right}", operator.symbol())
            }
            ExprKind::Tuple(_) => format!("({})", listed()),
            ExprKind::Call(call) => format!("{}({})", call.name, listed()),
            ExprKind::Assign(target, value) => format!("{} = {}", place(target), self.expression(value)),
        }
    }
}

fn place(place: &Place) -> String {
    place.fields.iter().fold(place.name.to_string(), |text, field| text + "." + field.name())
}

fn character_literal(character: char) -> String {
    match super::lexer::ESCAPES.iter().find(|&&(_, meaning)| meaning == character) {
        Some((letter, _)) if character != '"' => format!("'\\{letter}'"),
        _ => format!("'{character}'"),
    }
}
