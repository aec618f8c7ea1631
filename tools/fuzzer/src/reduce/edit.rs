//! An edit, and the program that edits are made for.

use std::cell::OnceCell;
use std::ops::Range;

use crate::Language;
use crate::case::{Case, Rules};
use crate::evaluate::first_values;
use crate::names::{self, Role};
use crate::syntax::*;

/// One change to a program. The frequent kinds are described, so that a pass need not hold a copy for each.
pub(super) enum Edit {
    /// Exchanges some statements of the block with this index in [`Program::blocks`].
    Statements {
        block: usize,
        range: Range<usize>,
        replacement: Vec<Stmt>,
    },
    Expression(ExprId, Expr),
    Program(Program),
}

impl Edit {
    pub(super) fn apply(&self, original: &Program) -> Program {
        let mut program = original.clone();
        match self {
            Edit::Statements { block, range, replacement } => {
                let mut index = 0;
                program.rewrite_blocks(&mut |statements| {
                    if index == *block {
                        statements.splice(range.clone(), replacement.iter().cloned());
                    }
                    index += 1;
                });
            }
            Edit::Expression(id, replacement) => program.rewrite_expressions(&mut |expr| {
                if expr.id == *id {
                    *expr = replacement.clone();
                }
            }),
            Edit::Program(edited) => program = edited.clone(),
        }
        program
    }
}

/// The best program so far.
pub(super) struct Subject<'a> {
    pub program: &'a Program,
    pub language: Language,
    rules: &'a Rules,
    first_values: OnceCell<Vec<Option<Expr>>>,
}

impl<'a> Subject<'a> {
    pub(super) fn new(case: &'a Case, rules: &'a Rules) -> Subject<'a> {
        Subject { program: &case.program, language: rules.language, rules, first_values: OnceCell::new() }
    }

    /// A literal with the first value that `expr` has in a run. Putting that in its place often changes nothing else.
    pub(super) fn first_value(&self, expr: &Expr) -> Option<Expr> {
        let Rules { readings, max_steps, .. } = *self.rules;
        let values =
            self.first_values.get_or_init(|| first_values(self.program, self.language, readings.first, max_steps));
        values[expr.id.0].clone()
    }

    /// The edit that `change` makes to a copy of the program.
    pub(super) fn edit(&self, change: impl FnOnce(&mut Program)) -> Edit {
        let mut program = self.program.clone();
        change(&mut program);
        Edit::Program(program)
    }

    /// The same for one of its functions.
    pub(super) fn edit_function(&self, index: usize, change: impl FnOnce(&mut Function)) -> Edit {
        self.edit(|program| {
            if let Item::Function(function) = &mut program.items[index] {
                change(function);
            }
        })
    }
}

/// A plain name that `program` does not have yet.
pub(super) fn fresh_name(program: &Program, role: Role) -> Name {
    let taken: Vec<_> = program.names().collect();
    names::plain(role, |name| taken.iter().any(|taken| &***taken == name))
}

/// Exchanges each statement for which `replacement` has others, in all blocks of `function`.
pub(super) fn replace_statements(function: &mut Function, replacement: &mut impl FnMut(&Stmt) -> Option<Vec<Stmt>>) {
    fn in_block(block: &mut Vec<Stmt>, replacement: &mut impl FnMut(&Stmt) -> Option<Vec<Stmt>>) {
        for mut statement in std::mem::take(block) {
            match replacement(&statement) {
                Some(others) => block.extend(others),
                None => {
                    statement.blocks_mut().into_iter().for_each(|inner| in_block(inner, replacement));
                    block.push(statement);
                }
            }
        }
    }
    in_block(&mut function.body, replacement);
}

/// The plainest statement that does something.
pub(super) fn filler() -> Stmt {
    Stmt::print(Expr::int(0))
}
