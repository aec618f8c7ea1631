//! Reachability: the functions and tables that some code mentions, those that they mention, and so on.

use super::{Expr, FuncId, Kind, Program, Static};
use crate::arena::Arena;

/// What can be reached from the code that has been added so far.
pub(crate) struct Reach<'a> {
    program: &'a Program,
    pub(crate) functions: Arena<FuncId, bool>,
    pub(crate) tables: Arena<Static, bool>,
}

impl<'a> Reach<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        Reach { program, functions: program.functions.table(false), tables: program.statics.table(false) }
    }

    /// Visits each node of `code`, and of the functions and tables that it is the first to reach.
    pub(crate) fn add(&mut self, code: &Expr, mut visit: impl FnMut(&Expr)) {
        let mut pending = vec![code];
        while let Some(code) = pending.pop() {
            code.walk(&mut |expr| {
                visit(expr);
                pending.extend(self.body_if_new(expr.mentioned_function()));
                if let Kind::Static(table) = expr.kind
                    && !self.tables[table]
                {
                    self.tables[table] = true;
                    pending.extend(&self.program.statics[table]);
                }
            });
        }
    }

    /// The same for a function that runs without being mentioned, if the program has it.
    pub(crate) fn add_function(&mut self, function: Option<FuncId>, visit: impl FnMut(&Expr)) {
        if let Some(body) = self.body_if_new(function) {
            self.add(body, visit);
        }
    }

    /// Marks the function as reached, and gives its body unless it had been reached before.
    fn body_if_new(&mut self, function: Option<FuncId>) -> Option<&'a Expr> {
        let function = function?;
        if self.functions[function] {
            return None;
        }
        self.functions[function] = true;
        Some(&self.program.functions[function].body)
    }
}
