//! Prints declarations, statements and expressions. It drops the parentheses that neither grammar nor reader needs.

use ssm_source::Span;

use super::annotate::Annotations;
use super::output::Output;
use crate::limits::deeper;
use crate::spl::syntax::ast::*;
use crate::spl::syntax::lexer::is_capitalised;

/// The precedence that lets any expression stand without parentheses.
const ANY: u8 = 0;
/// The precedences above those of the binary operators.
const PREFIX: u8 = 8;
const POSTFIX: u8 = 9;
/// No expression has this one, so whatever needs it is put in parentheses.
const ENCLOSED: u8 = 10;

pub(super) fn print(ast: &Ast, module: &Module, source: &str, inferred: &Annotations) -> String {
    let mut printer = Printer { ast, inferred, output: Output::new(source, &module.comments) };
    let includes = module.includes.iter().map(|include| (include.span, Entry::Include(&include.path)));
    let mut entries: Vec<_> =
        includes.chain(module.items.iter().map(|&item| (ast.span(item), Entry::Item(item)))).collect();
    entries.sort_by_key(|(span, _)| span.start);
    printer.entries(&entries);
    printer.output.finish()
}

#[derive(Clone, Copy)]
enum Entry<'a> {
    Include(&'a str),
    Item(Item),
}

struct Printer<'a> {
    ast: &'a Ast,
    inferred: &'a Annotations,
    output: Output<'a>,
}

impl Printer<'_> {
    fn entries(&mut self, entries: &[(Span, Entry)]) {
        let has_body = |entry| matches!(entry, Entry::Item(Item::Function(_) | Item::Class(_)));
        for (index, &(span, entry)) in entries.iter().enumerate() {
            if index > 0 && (has_body(entry) || has_body(entries[index - 1].1)) {
                self.output.blank_line();
            }
            self.output.begin(span.start, index == 0 && self.output.indent > 0);
            match entry {
                Entry::Include(path) => self.output.write(&format!("#include \"{path}\"")),
                Entry::Item(Item::Variable(variable)) => self.variable(variable),
                Entry::Item(Item::Function(function)) => self.function(function),
                Entry::Item(Item::Class(class)) => self.class(class),
            }
            self.output.end(span.end);
        }
    }

    fn class(&mut self, class: ClassId) {
        let Class { name, keyword, items, body, .. } = &self.ast.classes[class];
        self.output.write(&format!("{}{} ", if *keyword { "class " } else { "" }, name.text));
        let entries: Vec<_> = items.iter().map(|&item| (self.ast.span(item), Entry::Item(item))).collect();
        self.braces(*body, entries.is_empty(), |printer| printer.entries(&entries));
    }

    fn braces(&mut self, span: Span, is_empty: bool, inside: impl FnOnce(&mut Self)) {
        self.output.write("{");
        if !is_empty || self.output.has_comment_before(span.end) {
            self.output.indent += 1;
            self.output.end(span.start + 1);
            inside(self);
            self.output.comments_before_end(span.end);
            self.output.indent -= 1;
        }
        self.output.write("}");
        self.output.advance_to(span.end);
    }

    fn function(&mut self, id: FnId) {
        let Function { name, params, result, style, body, .. } = &self.ast.functions[id];
        let is_bare = result.is_none() && params.iter().all(|&param| self.ast.variables[param].annotation.is_none());
        let result = result.as_ref().map(type_text).or_else(|| self.inferred.results.get(&id).cloned());
        let types: Vec<_> = params.iter().map(|&param| self.variable_type(param)).collect();
        let all_types: Option<Vec<_>> = types.iter().cloned().collect();
        match (*style, all_types, result) {
            (SignatureStyle::TypeFirst, _, Some(result)) => {
                self.output.write(&format!("{result} {}", name.text));
                self.parameters(params, &types, *style);
            }
            (SignatureStyle::ResultOnly, _, Some(result)) => self.output.write(&format!("{}() :: {result}", name.text)),
            (_, Some(all), Some(result)) if *style == SignatureStyle::Arrow || is_bare => {
                self.output.write(&name.text);
                self.parameters(params, &[], SignatureStyle::Arrow);
                self.output.write(&format!(" :: {}", signature_text(all.into_iter(), &result)));
            }
            (_, _, result) => {
                self.output.write(&name.text);
                self.parameters(params, &types, SignatureStyle::Colons);
                if let Some(result) = result {
                    self.output.write(&format!(" : {result}"));
                }
            }
        }
        self.output.space();
        self.stmt(*body);
    }

    fn parameters(&mut self, params: &[VarId], types: &[Option<String>], style: SignatureStyle) {
        self.output.write("(");
        for (index, &param) in params.iter().enumerate() {
            let Variable { name, span, .. } = &self.ast.variables[param];
            self.list_item(index, span.start);
            self.output.write(&match types.get(index) {
                Some(Some(ty)) if style == SignatureStyle::TypeFirst => format!("{ty} {}", name.text),
                Some(Some(ty)) => format!("{} : {ty}", name.text),
                _ => name.text.to_string(),
            });
            self.output.advance_to(name.span.end);
        }
        self.output.write(")");
    }

    fn list_item(&mut self, index: usize, start: u32) {
        if index == 0 {
            return self.output.inner_comments(start);
        }
        self.output.write(",");
        self.output.separate(start);
    }

    fn variable_type(&self, variable: VarId) -> Option<String> {
        let written = self.ast.variables[variable].annotation.as_deref().map(type_text);
        written.or_else(|| self.inferred.variables.get(&variable).cloned())
    }

    fn variable(&mut self, variable: VarId) {
        let Variable { name, value, .. } = &self.ast.variables[variable];
        self.output.write(&self.variable_type(variable).unwrap_or_else(|| "var".to_owned()));
        self.output.space();
        self.output.copy(name.span);
        if let Some(value) = *value {
            self.after(" =", value);
        }
        self.output.write(";");
    }

    /// A word or sign, and then an expression that runs to the end.
    fn after(&mut self, text: &str, expr: ExprId) {
        self.output.write(text);
        self.output.space();
        self.expr(expr, ANY, false);
    }

    fn stmt(&mut self, stmt: StmtId) {
        let Stmt { kind, span } = &self.ast.stmts[stmt];
        deeper(|| {
            match *kind {
                StmtKind::Declare(variable) => return self.variable(variable),
                StmtKind::Block(ref stmts) => {
                    return self.braces(*span, stmts.is_empty(), |printer| {
                        for (index, &stmt) in stmts.iter().enumerate() {
                            printer.stmt_line(stmt, index == 0);
                        }
                    });
                }
                StmtKind::If(condition, then, otherwise) => {
                    self.guarded("if (", condition, then);
                    if let Some(otherwise) = otherwise {
                        self.otherwise(then, otherwise);
                    }
                    return;
                }
                StmtKind::While(condition, body) => return self.guarded("while (", condition, body),
                StmtKind::Assign(target, value) => {
                    self.expr(target, ANY, false);
                    self.after(" =", value);
                }
                StmtKind::Call(call) => self.expr(call, ANY, false),
                StmtKind::Delete(pointer) => self.after("delete", pointer),
                StmtKind::Return(Some(value)) => self.after("return", value),
                StmtKind::Return(None) => self.output.write("return"),
            }
            self.output.write(";");
        })
    }

    fn stmt_line(&mut self, stmt: StmtId, is_first: bool) {
        let span = self.ast.stmts[stmt].span;
        self.output.begin(span.start, is_first);
        self.stmt(stmt);
        self.output.end(span.end);
    }

    /// Prints an `if` or `while` up to the end of its first body.
    fn guarded(&mut self, opening: &str, condition: ExprId, body: StmtId) {
        self.output.write(opening);
        self.expr(condition, ANY, false);
        self.output.write(")");
        self.branch(body);
    }

    fn otherwise(&mut self, then: StmtId, otherwise: StmtId) {
        self.output.end(self.ast.stmts[then].span.end);
        if self.is_block(then) {
            self.output.space()
        } else {
            self.output.line()
        }
        self.output.write("else");
        if matches!(self.ast.stmts[otherwise].kind, StmtKind::If(..)) {
            self.output.space();
            self.stmt(otherwise);
        } else {
            self.branch(otherwise);
        }
    }

    fn branch(&mut self, body: StmtId) {
        if self.is_block(body) {
            self.output.space();
            return self.stmt(body);
        }
        self.output.indent += 1;
        self.stmt_line(body, true);
        self.output.indent -= 1;
    }

    fn is_block(&self, stmt: StmtId) -> bool {
        matches!(self.ast.stmts[stmt].kind, StmtKind::Block(_))
    }

    /// Prints `expr` where at least the precedence `lowest` is needed. If it `is_followed`, an operator comes after it.
    fn expr(&mut self, expr: ExprId, lowest: u8, is_followed: bool) {
        let Expr { kind, span } = &self.ast.exprs[expr];
        let needs_parentheses = match *kind {
            _ if lowest == ENCLOSED => true,
            ExprKind::Infix(operator, ..) => operator.precedence() < lowest,
            ExprKind::Prefix(..) | ExprKind::Cast(..) if PREFIX < lowest => true,
            _ => is_followed && self.extends_to_the_right(expr),
        };
        self.output.inner_comments(span.start);
        if needs_parentheses {
            self.output.write("(");
        }
        deeper(|| self.bare_expr(kind, *span, is_followed && !needs_parentheses));
        if needs_parentheses {
            self.output.write(")");
        }
        self.output.advance_to(span.end);
    }

    /// Few readers know how tightly a bitwise operator binds, so the author's parentheses stay where one is involved.
    fn operand(&mut self, operator: Infix, operand: ExprId, lowest: u8, is_followed: bool) {
        let is_bitwise = match self.ast.exprs[operand].kind {
            ExprKind::Infix(inner, ..) if inner.is_bitwise() => true,
            // In parentheses, these could read as the type of a cast.
            ExprKind::List(_) | ExprKind::Tuple(..) => false,
            _ => operator.is_bitwise(),
        };
        let stay = is_bitwise && self.ast.parenthesised.contains(&operand);
        self.expr(operand, if stay { ENCLOSED } else { lowest }, is_followed);
    }

    /// `new e` and `\(x) -> e` reach as far to the right as they can.
    fn extends_to_the_right(&self, mut expr: ExprId) -> bool {
        loop {
            match self.ast.exprs[expr].kind {
                ExprKind::Prefix(_, operand) | ExprKind::Cast(_, operand) => expr = operand,
                ExprKind::Lambda(_, body) => return !self.is_block(body),
                ref kind => return matches!(kind, ExprKind::New(_)),
            }
        }
    }

    /// Whether the text of `expr` starts with a capitalised name and `(`. After that, a binary operator ends a `new`.
    fn starts_like_constructor(&self, mut expr: ExprId) -> bool {
        use ExprKind::*;
        loop {
            match self.ast.exprs[expr].kind {
                Call(callee, _) if let Name(name) = &self.ast.exprs[callee].kind => return is_capitalised(name),
                Infix(_, left, _) | Call(left, _) | Index(left, _) | Dot(left, _) | Arrow(left, _) => expr = left,
                _ => return false,
            }
        }
    }

    fn bare_expr(&mut self, kind: &ExprKind, span: Span, is_followed: bool) {
        match *kind {
            ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Char(_) | ExprKind::Text(_) | ExprKind::Name(_) => {
                self.output.copy(span)
            }
            ExprKind::List(ref elements) => self.list("[", elements, "]"),
            ExprKind::Tuple(first, second) => self.list("(", &[first, second], ")"),
            ExprKind::Prefix(operator, operand) => {
                self.output.write(operator.symbol());
                // `&&` and `&-` are tokens of their own, and `--` reads badly.
                if matches!(operator, Prefix::AddressOf | Prefix::Negate)
                    && matches!(self.ast.exprs[operand].kind, ExprKind::Prefix(Prefix::AddressOf | Prefix::Negate, _))
                {
                    self.output.space();
                }
                self.expr(operand, PREFIX, false);
            }
            ExprKind::Infix(operator, left, right) => {
                let groups_right = matches!(self.ast.exprs[left].kind, ExprKind::Infix(Infix::Cons, ..));
                let lowest = if groups_right { operator.precedence() + 1 } else { operator.precedence() };
                self.operand(operator, left, lowest, true);
                self.output.write(&format!(" {}", operator.symbol()));
                self.output.separate(self.ast.exprs[right].span.start);
                self.operand(operator, right, operator.right_precedence(), is_followed);
            }
            ExprKind::Cast(ref target, operand) => {
                self.output.write(&format!("({})", type_text(target)));
                self.output.space();
                self.expr(operand, PREFIX, false);
            }
            ExprKind::Call(callee, ref args) => {
                self.expr(callee, POSTFIX, true);
                self.list("(", args, ")");
            }
            ExprKind::Index(pointer, index) => {
                self.expr(pointer, POSTFIX, true);
                self.list("[", &[index], "]");
            }
            ExprKind::Dot(object, ref name) | ExprKind::Arrow(object, ref name) => {
                self.expr(object, POSTFIX, true);
                self.output.write(if matches!(kind, ExprKind::Dot(..)) { "." } else { "->" });
                self.output.copy(name.span);
            }
            ExprKind::New(value) => {
                self.output.write("new");
                self.output.space();
                let lowest = if self.starts_like_constructor(value) { PREFIX } else { ANY };
                self.expr(value, lowest, false);
            }
            ExprKind::Lambda(ref params, body) => {
                let written = |&param: &VarId| self.ast.variables[param].annotation.as_deref().map(type_text);
                let types: Vec<_> = params.iter().map(written).collect();
                self.output.write("\\");
                self.parameters(params, &types, SignatureStyle::Colons);
                match self.ast.stmts[body].kind {
                    StmtKind::Return(Some(result)) => self.after(" ->", result),
                    _ => self.branch(body),
                }
            }
        }
    }

    fn list(&mut self, open: &str, items: &[ExprId], close: &str) {
        self.output.write(open);
        for (index, &item) in items.iter().enumerate() {
            self.list_item(index, self.ast.exprs[item].span.start);
            self.expr(item, ANY, false);
        }
        self.output.write(close);
    }
}

fn type_text(written: &TypeExpr) -> String {
    deeper(|| match &written.kind {
        TypeKind::Int => "Int".to_owned(),
        TypeKind::Bool => "Bool".to_owned(),
        TypeKind::Char => "Char".to_owned(),
        TypeKind::Void => "Void".to_owned(),
        TypeKind::Class(name) | TypeKind::Variable(name) => name.to_string(),
        TypeKind::List(element) => format!("[{}]", type_text(element)),
        TypeKind::Tuple(first, second) => format!("({}, {})", type_text(first), type_text(second)),
        TypeKind::Pointer(target) => format!("{}*", type_text(target)),
        TypeKind::Function(params, result) => {
            format!("({})", signature_text(params.iter().map(type_text), &type_text(result)))
        }
    })
}

fn signature_text(params: impl Iterator<Item = String>, result: &str) -> String {
    params.map(|param| param + " ").chain([format!("-> {result}")]).collect()
}
