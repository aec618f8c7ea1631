//! Generates statements.

use super::Generator;
use super::expressions::Context;
use super::shape::Shape;
use crate::features::Feature;
use crate::names::Role;
use crate::syntax::*;

/// How many blocks may lie inside each other.
const MAX_NESTING: usize = 3;

#[derive(Clone, Copy)]
enum Kind {
    Print,
    Test,
    Chain,
    Assign,
    If,
    Guard,
    Loop,
    Call,
    Declare,
    Block,
    Value,
}

impl Generator<'_> {
    /// About `count` statements, or fewer if the function can do little.
    pub(super) fn statements(&mut self, count: usize) -> Vec<Stmt> {
        (0..count).flat_map(|_| self.statement()).collect()
    }

    fn statement(&mut self) -> Vec<Stmt> {
        let nesting = self.frame.open_blocks;
        let compound = MAX_NESTING.saturating_sub(nesting) as u32;
        let loops = if self.frame.open_loops == 0 { 1 } else { self.weight(Feature::NestedLoops, 1) };
        let choices = [
            (Kind::Print, if self.frame.has_effects { 5 } else { 0 }),
            (Kind::Test, self.test_weight()),
            (Kind::Chain, self.chain_weight()),
            (Kind::Assign, self.assignments_weight()),
            (Kind::If, self.branch_weight(compound)),
            (Kind::Guard, self.guard_weight()),
            (Kind::Loop, loops * (self.weight(Feature::While, compound) + self.weight(Feature::For, compound))),
            (Kind::Call, if self.frame.can_call { self.weight(Feature::Functions, 2) } else { 0 }),
            (Kind::Declare, if nesting == 0 { self.weight(Feature::LateDeclarations, 2) } else { 0 }),
            (Kind::Block, self.weight(Feature::Blocks, compound.min(1))),
            (Kind::Value, self.weight(Feature::ExpressionStatements, 1)),
        ];
        let statements = match self.choose(&choices) {
            None => None,
            Some(Kind::Print) => Some(vec![self.print_statement()]),
            Some(Kind::Test) => Some(vec![self.test()]),
            Some(Kind::Chain) => self.chain().map(|chain| vec![chain]),
            Some(Kind::Assign) => self.assignment(),
            Some(Kind::If) => Some(vec![self.if_statement()]),
            Some(Kind::Guard) => Some(vec![self.guard()]),
            Some(Kind::Loop) => self.repetition(),
            Some(Kind::Call) => self.any_call_statement(),
            Some(Kind::Declare) => Some(self.late_declaration()),
            Some(Kind::Block) => Some(vec![Stmt::Block(self.block(1))]),
            Some(Kind::Value) => Some(vec![Stmt::Expr(self.statement_value(&Shape::Int))]),
        };
        statements.unwrap_or_default()
    }

    fn assignments_weight(&self) -> u32 {
        let weights =
            self.visible().flat_map(|known| known.paths.iter().map(|(path, _)| self.assignment_weight(known, path)));
        2 * weights.max().unwrap_or(0)
    }

    pub(super) fn print_statement(&mut self) -> Stmt {
        if !self.wants(Feature::PrintSeveral, 25) {
            return Stmt::print(self.statement_value(&Shape::Int));
        }
        let context = self.start_statement().among_others();
        let arguments = (0..self.rng.usize(2..=3)).map(|_| self.expression(&Shape::Int, context)).collect();
        Stmt::Expr(Expr::call(PRINT.into(), arguments))
    }

    /// An assignment, and often a look at what it has changed.
    fn assignment(&mut self) -> Option<Vec<Stmt>> {
        let target = self.choose_part(|this, known, fields, _| this.assignment_weight(known, fields))?;
        let name = target.place.name.clone();
        let is_store = !target.place.fields.is_empty();
        let mut value = self.statement_value(&target.shape);
        if matches!(&value.kind, ExprKind::Read(source) if source.name == name && source.fields == target.place.fields)
        {
            value = self.literal(&target.shape, Context::with_depth(1)).unwrap_or(value);
        }
        let mut statements = vec![Stmt::assign(target.place, value)];
        if self.chance(if is_store { 90 } else { 50 }) {
            statements.extend(self.show_variable(&name));
        }
        Some(statements)
    }

    pub(super) fn body(&mut self, statements: Vec<Stmt>) -> Body {
        Body { statements, is_bare: self.wants(Feature::NoBraces, 50) }
    }

    /// At least one statement, in a scope of their own.
    pub(super) fn block(&mut self, count: usize) -> Vec<Stmt> {
        let visible = self.frame.variables.len();
        self.frame.open_blocks += 1;
        let mut statements =
            if self.wants(Feature::BlockDeclarations, 30) { self.late_declaration() } else { Vec::new() };
        statements.extend(self.statements(count));
        if statements.is_empty() || (self.frame.has_effects && self.chance(25)) {
            // The numbers mostly differ, and so show the way that the program has taken.
            statements.push(Stmt::print(self.number()));
        }
        self.frame.open_blocks -= 1;
        for gone in self.frame.variables.split_off(visible) {
            if self.wants(Feature::ReusedNames, 70) {
                self.frame.names.retain(|name| *name != gone.name);
            }
        }
        statements
    }

    fn late_declaration(&mut self) -> Vec<Stmt> {
        if !self.can_declare() {
            return Vec::new();
        }
        let shape = self.local_shape();
        let name = self.new_name(Role::Local);
        let mut statements = self.declare(name.clone(), &shape);
        statements.extend(self.show_variable(&name));
        statements
    }

    /// The context for the expression of a new statement.
    pub(super) fn start_statement(&mut self) -> Context {
        // With several effects in one statement, the order of evaluation shows.
        let allows_several = self.allows(Feature::EvaluationOrder) || self.allows(Feature::SkippedOperands);
        let has_effects = self.frame.has_effects;
        self.frame.effects_left = match has_effects {
            true if allows_several && self.chance(60) => 3,
            true => 1,
            false => 0,
        };
        Context::with_depth([1, 2, 2, 3][self.rng.usize(..4)])
    }

    pub(super) fn statement_value(&mut self, shape: &Shape) -> Expr {
        let context = self.start_statement();
        self.expression(shape, context)
    }
}
