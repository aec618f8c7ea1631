//! Finds the live range of each local: the stretch of code in which it may hold a value that is still needed.

use crate::arena::Arena;
use crate::ir::{Expr, Function, Kind, Local, Var};
use crate::limits::deeper;

/// The first and the last position at which a local is live. Positions count the nodes in the order of evaluation.
#[derive(Clone, Copy)]
pub(super) struct LiveRange {
    pub(super) start: usize,
    pub(super) end: usize,
}

/// Where the range ends if the local's address is taken, because a pointer can use it at any later time.
pub(super) const END_OF_FUNCTION: usize = usize::MAX;

/// A local that is never mentioned has no range.
pub(super) fn live_ranges(function: &Function) -> Arena<Local, Option<LiveRange>> {
    let mut analysis = Analysis {
        ranges: function.locals.table(None),
        position: 0,
        assigned_at_depth: function.locals.table(None),
        assigned: Vec::new(),
        loop_carried: Vec::new(),
    };
    if let Some(closure) = function.closure {
        analysis.assign(closure);
    }
    analysis.visit(&function.body);
    analysis.ranges
}

struct Analysis {
    ranges: Arena<Local, Option<LiveRange>>,
    position: usize,
    /// For a local that is assigned on every path to here, how many of the current loops are around that assignment.
    assigned_at_depth: Arena<Local, Option<usize>>,
    /// The locals that are assigned on every path to here, in the order of their assignments.
    assigned: Vec<Local>,
    /// For each loop around this point, outermost first, the locals that keep a value from one iteration to the next.
    loop_carried: Vec<Vec<Local>>,
}

impl Analysis {
    fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::If(condition, then, otherwise) => {
                deeper(|| self.visit(condition));
                self.visit_conditional(then);
                self.visit_conditional(otherwise);
            }
            Kind::Block(_, body) => self.visit_conditional(body),
            Kind::Loop(_, body) => self.visit_loop(body),
            _ => expr.children(false, |child, _| self.visit(child)),
        }
        self.position += 1;
        match expr.kind {
            Kind::Set(Var::Local(local), _) => self.assign(local),
            Kind::Get(Var::Local(local)) => self.read(local),
            Kind::AddressOf(Var::Local(local)) => self.extend(local, self.position, END_OF_FUNCTION),
            _ => {}
        }
    }

    /// Visits code that may be skipped, or left half-way. The code after it cannot rely on its assignments.
    fn visit_conditional(&mut self, expr: &Expr) {
        let before = self.assigned.len();
        deeper(|| self.visit(expr));
        for local in self.assigned.drain(before..) {
            self.assigned_at_depth[local] = None;
        }
    }

    /// A local that the next iteration may read is live in the whole loop.
    fn visit_loop(&mut self, body: &Expr) {
        let start = self.position;
        self.loop_carried.push(Vec::new());
        self.visit_conditional(body);
        for local in self.loop_carried.pop().unwrap_or_default() {
            self.extend(local, start, self.position);
        }
    }

    fn assign(&mut self, local: Local) {
        self.extend(local, self.position, self.position);
        if self.assigned_at_depth[local].is_none() {
            self.assigned_at_depth[local] = Some(self.loop_carried.len());
            self.assigned.push(local);
        }
    }

    fn read(&mut self, local: Local) {
        self.extend(local, self.position, self.position);
        // The value has to last through the outermost loop that has begun since the assignment.
        let depth = self.assigned_at_depth[local].unwrap_or(0);
        if let Some(carried) = self.loop_carried.get_mut(depth) {
            carried.push(local);
        }
    }

    fn extend(&mut self, local: Local, start: usize, end: usize) {
        let range = self.ranges[local].get_or_insert(LiveRange { start, end });
        range.start = range.start.min(start);
        range.end = range.end.max(end);
    }
}
