//! Removes assignments to locals that are overwritten before anything reads them, such as default values.

use super::usage::Usage;
use crate::ir::{Callee, Expr, Function, Kind, Local, Var};
use crate::limits::deeper;

/// At most this many dead locals are remembered, so that copying them at each branch takes constant time.
const MOST_DEAD: usize = 32;

pub(super) fn remove_dead_stores(function: &mut Function, usage: &Usage) {
    visit(&mut function.body, &mut Vec::new(), usage);
}

/// Walks against the order of evaluation. `dead` holds locals that are sure to be set before they are next read.
fn visit(expr: &mut Expr, dead: &mut Vec<Local>, usage: &Usage) {
    deeper(|| match &mut expr.kind {
        Kind::Get(Var::Local(local)) => dead.retain(|other| other != local),
        Kind::Set(Var::Local(local), value) if dead.contains(local) => {
            visit(value, dead, usage);
            expr.kind = Kind::Seq(vec![value.take(), Expr::nothing()]);
        }
        Kind::Set(Var::Local(local), value) if !usage[*local].is_pointed_to => {
            if dead.len() == MOST_DEAD {
                dead.remove(0);
            }
            dead.push(*local);
            visit(value, dead, usage);
        }
        Kind::Seq(steps) => {
            for step in steps.iter_mut().rev() {
                visit(step, dead, usage);
            }
        }
        Kind::If(condition, then, otherwise) => {
            let mut also_dead = dead.clone();
            visit(then, dead, usage);
            visit(otherwise, &mut also_dead, usage);
            dead.retain(|local| also_dead.contains(local));
            visit(condition, dead, usage);
        }
        Kind::Store { value: first, address: second, .. }
        | Kind::Binary(_, first, second)
        | Kind::Cell(first, second) => {
            visit(second, dead, usage);
            visit(first, dead, usage);
        }
        Kind::Call(callee, args) => {
            if let Callee::Closure(value, _) = callee {
                visit(value, dead, usage);
            }
            for arg in args {
                visit(arg, dead, usage);
            }
        }
        kind => {
            // After a jump or the body of a loop, execution goes on elsewhere than in the code that `dead` is about.
            if matches!(kind, Kind::Loop(..) | Kind::Break(..) | Kind::Continue(_)) {
                dead.clear();
            }
            expr.children_mut(false, |only_child, _| visit(only_child, dead, usage));
        }
    })
}
