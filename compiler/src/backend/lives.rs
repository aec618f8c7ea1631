//! Finds the stretch of a function's code in which each local may hold a value that is still needed.

use crate::arena::Arena;
use crate::ir::{Expr, Function, Kind, Local, Var};
use crate::limits::deeper;

/// The first and the last moment. Time counts the nodes in the order of evaluation.
pub(super) type Life = (usize, usize);

/// The end of the life of a local whose address is taken.
pub(super) const FOREVER: usize = usize::MAX;

/// A local that is never mentioned has no life.
pub(super) fn lives(function: &Function) -> Arena<Local, Option<Life>> {
    let mut walk = Walk {
        lives: function.locals.table(None),
        now: 0,
        set_inside: function.locals.table(None),
        certain: Vec::new(),
        loops: Vec::new(),
    };
    function.closure.into_iter().for_each(|closure| walk.set(closure));
    walk.visit(&function.body);
    walk.lives
}

struct Walk {
    lives: Arena<Local, Option<Life>>,
    now: usize,
    /// For a local that has been set on every path to here: inside how many of the current loops.
    set_inside: Arena<Local, Option<usize>>,
    /// Those locals, in the order in which they were set.
    certain: Vec<Local>,
    /// For each loop around this point, the locals whose values it carries from one turn to the next.
    loops: Vec<Vec<Local>>,
}

impl Walk {
    fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::If(condition, then, otherwise) => {
                deeper(|| self.visit(condition));
                self.visit_uncertain(then);
                self.visit_uncertain(otherwise);
            }
            Kind::Block(_, body) => self.visit_uncertain(body),
            Kind::Loop(_, body) => {
                let start = self.now;
                self.loops.push(Vec::new());
                self.visit_uncertain(body);
                self.loops.pop().into_iter().flatten().for_each(|local| self.include(local, (start, self.now)));
            }
            _ => expr.children(false, |child, _| self.visit(child)),
        }
        self.now += 1;
        match expr.kind {
            Kind::Set(Var::Local(local), _) => self.set(local),
            Kind::Get(Var::Local(local)) => {
                self.include(local, (self.now, self.now));
                if let Some(carried) = self.loops.get_mut(self.set_inside[local].unwrap_or(0)) {
                    carried.push(local);
                }
            }
            Kind::AddressOf(Var::Local(local)) => self.include(local, (self.now, FOREVER)),
            _ => {}
        }
    }

    /// Visits code that may be skipped, or left half-way.
    fn visit_uncertain(&mut self, expr: &Expr) {
        let before = self.certain.len();
        deeper(|| self.visit(expr));
        self.certain.drain(before..).for_each(|local| self.set_inside[local] = None);
    }

    fn set(&mut self, local: Local) {
        self.include(local, (self.now, self.now));
        if self.set_inside[local].is_none() {
            self.set_inside[local] = Some(self.loops.len());
            self.certain.push(local);
        }
    }

    fn include(&mut self, local: Local, (start, end): Life) {
        let (birth, death) = self.lives[local].get_or_insert((start, end));
        (*birth, *death) = (start.min(*birth), end.max(*death));
    }
}
