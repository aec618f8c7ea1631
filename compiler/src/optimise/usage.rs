//! Counts what a function does with each of its locals.

use crate::arena::Arena;
use crate::ir::{Function, Kind, Local, Var};

pub(super) type Usage = Arena<Local, Uses>;

#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    pub(super) reads: u32,
    pub(super) sets: u32,
    /// Its address is taken. Any store or call may then change it, so nothing is known about its value.
    pub(super) is_pointed_to: bool,
}

impl Uses {
    pub(super) fn is_unread(self) -> bool {
        self.reads == 0 && !self.is_pointed_to
    }
}

pub(super) fn count(function: &Function) -> Usage {
    let mut usage = function.locals.table(Uses::default());
    // The call sets these.
    for local in function.parameters().chain(function.closure) {
        usage[local].sets = 1;
    }
    function.body.walk(&mut |expr| match expr.kind {
        Kind::Get(Var::Local(local)) => usage[local].reads += 1,
        Kind::Set(Var::Local(local), _) => usage[local].sets += 1,
        Kind::AddressOf(Var::Local(local)) => usage[local].is_pointed_to = true,
        _ => {}
    });
    usage
}
