//! Writes functions, globals and tables in the notation of a listing.

use std::collections::BTreeSet;
use std::rc::Rc;

use ssm_bytecode::Word;
use ssm_source::Sources;

use super::names::Names;
use super::output::Output;
use super::precedence::Precedence;
use crate::ir::{Callee, Expr, FuncId, Function, Global, Kind, Program, Rule, SiteId, Slot, Static, Var};
use crate::limits::deeper;
use crate::quote::Quoter;

/// A text of more bytes is written once, at the end, however many copies of its `print` inlining has made.
const LONGEST_TEXT_IN_PLACE: usize = 200;

pub(super) struct Printer<'a> {
    program: &'a Program,
    names: Names<'a>,
    sources: Option<&'a Sources>,
    out: Output,
    /// The function that is being written.
    function: Option<&'a Function>,
    quoter: Option<Quoter<'a>>,
    long_texts: Vec<Rc<str>>,
}

impl<'a> Printer<'a> {
    /// Without `sources` it writes no comments.
    pub(super) fn new(program: &'a Program, names: Names<'a>, sources: Option<&'a Sources>) -> Self {
        Printer {
            program,
            names,
            sources,
            out: Output::default(),
            function: None,
            quoter: None,
            long_texts: Vec::new(),
        }
    }

    pub(super) fn finish(mut self) -> String {
        for (number, text) in (1..).zip(std::mem::take(&mut self.long_texts)) {
            self.out.paragraph();
            self.out.write(&format!("text({number}) = {text:?}\n"));
        }
        self.out.finish()
    }

    pub(super) fn heading(&mut self, heading: &str) {
        if self.sources.is_some() {
            self.out.paragraph();
            self.out.write(&format!("// {heading}\n"));
        }
    }

    pub(super) fn data(&mut self, globals: &[Global], tables: &[Static]) {
        if !globals.is_empty() || !tables.is_empty() {
            self.out.paragraph();
        }
        for &global in globals {
            self.out.write(&format!("global {}{}\n", self.names.global(global), size(&self.program.globals[global])));
        }
        for &table in tables {
            self.out.write(&format!("{} = [", self.names.table(table)));
            self.values(&self.program.statics[table]);
            self.out.write("]\n");
        }
    }

    pub(super) fn function(&mut self, id: FuncId) {
        let function = &self.program.functions[id];
        self.function = Some(function);
        self.quoter = self.sources.map(Quoter::new);
        self.names.enter_function();

        self.out.paragraph();
        self.quote(function.site);
        if self.program.start == Some(id) {
            self.out.write("start ");
        } else if self.program.refill == Some(id) {
            self.out.write("collector ");
        }
        let parameters: Vec<_> = function.parameters().map(|parameter| self.name(parameter.into())).collect();
        self.out.write(&format!("function {}({}) ", self.names.function(id), parameters.join(", ")));
        if let Some(closure) = function.closure {
            let name = self.name(closure.into());
            self.out.write(&format!("with {name} "));
        }
        self.out.open_brace();
        self.large_locals(function);
        self.steps(&function.body, true, None);
        self.out.close_brace();
        self.out.write("\n");
    }

    /// Declares the locals that do not take exactly one word.
    fn large_locals(&mut self, function: &Function) {
        let mut used = BTreeSet::new();
        function.body.walk(&mut |expr| {
            if let Kind::Get(var) | Kind::Set(var, _) | Kind::AddressOf(var) = expr.kind
                && let Var::Local(local) = var
                && function.locals[local].words != 1
            {
                used.insert(local);
            }
        });
        for local in used {
            self.out.new_line();
            let name = self.name(local.into());
            self.out.write(&format!("local {name}{}", size(&function.locals[local])));
        }
    }

    /// Writes `expr` between braces, a step on each line.
    fn braced(&mut self, expr: &Expr) {
        if expr.is_nothing() {
            self.out.write("{}");
        } else {
            self.out.open_brace();
            self.steps(expr, true, None);
            self.out.close_brace();
        }
    }

    /// Writes each step of `expr` on a line of its own. `site` is the place of a sequence that begins with `expr`.
    ///
    /// A sequence in a sequence gets no braces, because it is not a scope. An empty one is written only as the last of
    /// several steps, where it keeps the step before it from giving the value.
    fn steps(&mut self, expr: &Expr, is_last: bool, site: Option<SiteId>) {
        let mut site = expr.site.or(site);
        match &expr.kind {
            Kind::Seq(steps) if !steps.is_empty() => {
                for (number, step) in (1..).zip(steps) {
                    deeper(|| self.steps(step, is_last && number == steps.len(), site));
                    // Only the first step begins the sequence.
                    site = None;
                }
            }
            Kind::Seq(_) if !is_last || self.out.is_after_open_brace() => {}
            _ => {
                self.out.new_line();
                self.quote(site);
                self.expr(expr);
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        deeper(|| self.node(expr));
    }

    fn node(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::Const(word) => self.out.write(&word.to_string()),
            Kind::Landmark(landmark) => self.out.write(&format!("landmark({landmark:?})")),
            Kind::Static(table) => self.out.write(&self.names.table(*table)),
            Kind::Get(var) => self.variable(*var),
            Kind::Set(var, value) => {
                self.variable(*var);
                self.text_and_value(" = ", value);
            }
            Kind::AddressOf(var) => {
                self.out.write("&");
                self.variable(*var);
            }
            Kind::Load(address, offset) => self.word_at(address, *offset),
            Kind::Store { value, address, offset } => {
                self.word_at(address, *offset);
                self.text_and_value(" = ", value);
            }
            Kind::Binary(op, left, right) => {
                self.nested(left, Precedence::Prefix);
                self.out.write(&format!(" {} ", op.symbol()));
                self.nested(right, Precedence::Prefix);
            }
            Kind::Check(value, rule) => {
                self.text_and_value("check(", value);
                match rule {
                    Rule::NotZero(message) => self.out.write(&format!(", not 0, {message:?})")),
                    Rule::Pointer => self.out.write(", pointer)"),
                }
            }

            Kind::Cell(first, second) => {
                self.text_and_value("cell(", first);
                self.text_and_value(", ", second);
                self.out.write(")");
            }
            Kind::Closure(code, environment) => {
                self.out.write(&format!("closure({}", self.names.function(*code)));
                self.last_argument(environment.as_deref());
            }
            Kind::Call(callee, args) => {
                self.callee(callee);
                self.out.write("(");
                self.values(args);
                self.out.write(")");
            }

            Kind::Seq(_) => self.braced(expr),
            Kind::If(condition, then, otherwise) => self.if_else(condition, then, otherwise),
            Kind::Block(label, body) => {
                self.out.write(&format!("block {} ", self.names.label(*label)));
                self.braced(body);
            }
            Kind::Loop(label, body) => {
                self.out.write(&format!("loop {} ", self.names.label(*label)));
                self.braced(body);
            }
            Kind::Break(label, value) => {
                self.out.write(&format!("break {}", self.names.label(*label)));
                if !value.is_nothing() {
                    self.text_and_value(" with ", value);
                }
            }
            Kind::Continue(label) => self.out.write(&format!("continue {}", self.names.label(*label))),
            Kind::Return(value) if value.is_nothing() => self.out.write("return"),
            Kind::Return(value) => self.text_and_value("return ", value),
            Kind::Fail(message) => self.out.write(&format!("fail({message:?})")),

            Kind::Print(text) => self.print(text),
            Kind::Trap { trap, operand, yields } => {
                self.out.write(&format!("{}({trap:?}", if *yields { "input" } else { "trap" }));
                self.last_argument(operand.as_deref());
            }
            Kind::Register(register) => self.out.write(&format!("register({register})")),
            Kind::SetRegister(register, value) => self.text_and_value(&format!("register({register}) = "), value),
            Kind::Push(value) => {
                self.text_and_value("push(", value);
                self.out.write(")");
            }
            Kind::Pop => self.out.write("pop()"),
        }
    }

    fn word_at(&mut self, address: &Expr, offset: Word) {
        self.nested(address, Precedence::Atom);
        self.out.write(&format!("[{offset}]"));
    }

    fn print(&mut self, text: &Rc<str>) {
        if text.len() <= LONGEST_TEXT_IN_PLACE {
            self.out.write(&format!("print({text:?})"));
            return;
        }
        let number = self.names.text_number(text);
        if number > self.long_texts.len() {
            self.long_texts.push(text.clone());
        }
        self.out.write(&format!("print(text({number}))"));
    }

    fn callee(&mut self, callee: &Callee) {
        match callee {
            Callee::Direct(function) => self.out.write(&self.names.function(*function)),
            Callee::Closure(value, known) => {
                self.text_and_value("call(", value);
                if let Some(code) = known {
                    self.out.write(&format!(", {}", self.names.function(*code)));
                }
                self.out.write(")");
            }
        }
    }

    fn if_else(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr) {
        self.text_and_value("if (", condition);
        self.out.write(") ");
        self.braced(then);
        if !otherwise.is_nothing() {
            self.out.write(" else ");
            if matches!(otherwise.kind, Kind::If(..)) { self.expr(otherwise) } else { self.braced(otherwise) }
        }
    }

    /// Writes `expr` inside another expression, in parentheses if it binds more loosely than `needed`.
    fn nested(&mut self, expr: &Expr, needed: Precedence) {
        let needs_parentheses = Precedence::of(&expr.kind) < needed;
        if needs_parentheses {
            self.out.write("(");
        }
        match &expr.kind {
            // Mostly an `&&` or an `||`, which is easier to read on one line.
            Kind::If(condition, then, otherwise) if expr.is_small_and_all(fits_in_a_line) => {
                self.text_and_value("if (", condition);
                self.text_and_value(") { ", then);
                self.text_and_value(" } else { ", otherwise);
                self.out.write(" }");
            }
            _ => self.expr(expr),
        }
        if needs_parentheses {
            self.out.write(")");
        }
    }

    /// Writes `text`, and then a value that ends at a comma, a closing bracket or the end of the line.
    fn text_and_value(&mut self, text: &str, value: &Expr) {
        self.out.write(text);
        self.nested(value, Precedence::Operation);
    }

    fn values(&mut self, values: &[Expr]) {
        for (position, value) in values.iter().enumerate() {
            self.text_and_value(if position == 0 { "" } else { ", " }, value);
        }
    }

    fn last_argument(&mut self, argument: Option<&Expr>) {
        if let Some(argument) = argument {
            self.text_and_value(", ", argument);
        }
        self.out.write(")");
    }

    fn variable(&mut self, var: Var) {
        let name = self.name(var);
        self.out.write(&name);
    }

    fn name(&mut self, var: Var) -> String {
        match var {
            Var::Global(global) => self.names.global(global),
            Var::Local(local) => {
                let function = self.function.expect("a local lies inside a function");
                self.names.local(local, &function.locals[local])
            }
        }
    }

    /// Puts the source line of `site` above the line that is about to be written.
    fn quote(&mut self, site: Option<SiteId>) {
        if let (Some(quoter), Some(site)) = (&mut self.quoter, site)
            && let Some(quote) = quoter.quote(self.program.sites[site].span)
        {
            self.out.write(&format!("// {quote}"));
            self.out.new_line();
        }
    }
}

fn fits_in_a_line(kind: &Kind) -> bool {
    !matches!(kind, Kind::Seq(_) | Kind::Block(..) | Kind::Loop(..))
}

/// What follows the name of a variable where it is declared.
fn size(slot: &Slot) -> String {
    if slot.words == 1 { String::new() } else { format!(": {} words", slot.words) }
}
