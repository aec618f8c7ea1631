//! Checks that a program follows the rules of its language, and notes in the tree what its names mean.
//!
//! Nothing is inferred: the tree has the type of every declaration, also where the text leaves it out.

mod expressions;
mod scope;

use ssm_source::Span;

use self::scope::Scope;
use crate::Language;
use crate::invalid::{Invalid, Reason};
use crate::syntax::*;

type Checked<T> = Result<T, Invalid>;

pub(crate) fn check(program: &mut Program, language: Language) -> Checked<()> {
    let mut checker = Checker { language, scope: Scope::of(program, language)?, result: Type::Void, expressions: 0 };
    for (index, item) in program.items.iter_mut().enumerate() {
        checker.scope.enter_item(index);
        match item {
            Item::Global(variable) => {
                variable.slot = Slot::Global(index);
                checker.initialiser(variable)?;
            }
            Item::Function(function) => checker.function(function)?,
        }
    }
    match program.functions().find(|(_, function)| function.is_main()) {
        Some((_, main)) if main.parameters.is_empty() => Ok(()),
        Some((_, main)) => Err(Reason::Error("`main` must have no parameters").at(main.span)),
        None => Err(Reason::Error("there is no function `main`").at(None)),
    }
}

struct Checker {
    language: Language,
    scope: Scope,
    /// Of the function that is being checked.
    result: Type,
    /// How many have been numbered.
    expressions: usize,
}

impl Checker {
    fn function(&mut self, function: &mut Function) -> Checked<()> {
        self.result = function.result.clone();
        for parameter in &mut function.parameters {
            self.declare(parameter)?;
        }
        self.block(&mut function.body, function.span)?;
        function.frame_size = self.scope.frame_size();
        let needs_result = !matches!(function.result, Type::Void | Type::Unknown);
        if needs_result && !function.body.iter().any(Stmt::always_returns) {
            return Err(Reason::Unspecified("a function that can end without its `return`").at(function.span));
        }
        Ok(())
    }

    fn initialiser(&mut self, variable: &mut Variable) -> Checked<()> {
        if let Some(value) = &mut variable.value {
            self.expect(value, &variable.ty)?;
        }
        Ok(())
    }

    fn declare(&mut self, variable: &mut Variable) -> Checked<()> {
        self.initialiser(variable)?;
        self.scope.declare(variable)
    }

    /// `function` is the place for an error in a statement that has none of its own.
    fn block(&mut self, statements: &mut [Stmt], function: Option<Span>) -> Checked<()> {
        let outer = self.scope.enter_block();
        for statement in statements {
            self.statement(statement, function)?;
        }
        self.scope.leave_block(outer);
        Ok(())
    }

    fn statement(&mut self, statement: &mut Stmt, function: Option<Span>) -> Checked<()> {
        match statement {
            Stmt::Declare(variable) => self.declare(variable),
            Stmt::Expr(expr) => {
                if self.language.is_spl() && !matches!(expr.kind, ExprKind::Call(_) | ExprKind::Assign(..)) {
                    return Err(Reason::Error("only a call or an assignment can be a statement").at(expr.span));
                }
                self.expression(expr).map(drop)
            }
            Stmt::If(condition, ..) | Stmt::While(condition, _) => {
                self.expect(condition, &Type::Bool)?;
                statement.blocks_mut().into_iter().try_for_each(|block| self.block(block, function))
            }
            Stmt::For { start, condition, step, body } => {
                if !start.iter().chain(&*step).all(|part| matches!(part, Stmt::Declare(_) | Stmt::Expr(_))) {
                    return Err(Reason::Error("a `for` starts with declarations and expressions").at(function));
                }
                let outer = self.scope.enter_block();
                start.iter_mut().try_for_each(|part| self.statement(part, function))?;
                self.expect(condition, &Type::Bool)?;
                self.block(&mut body.statements, function)?;
                self.block(step, function)?;
                self.scope.leave_block(outer);
                Ok(())
            }
            Stmt::Return(None) if self.language.is_spl() && self.result == Type::Void => Ok(()),
            Stmt::Return(None) => Err(Reason::Error("a `return` in this function needs a value").at(function)),
            Stmt::Return(Some(value)) if self.result == Type::Void => Err(self.foreign("returning a Void", value)),
            Stmt::Return(Some(value)) => self.expect(value, &self.result.clone()).map(drop),
            Stmt::Block(statements) => self.block(statements, function),
        }
    }

    /// For what only &SPL allows.
    fn foreign(&self, what: &'static str, expr: &Expr) -> Invalid {
        if self.language.is_spl() { Reason::Extension(what).at(expr.span) } else { wrong_type(expr.span) }
    }
}

fn wrong_type(span: Option<Span>) -> Invalid {
    Reason::Error("this has the wrong type").at(span)
}
