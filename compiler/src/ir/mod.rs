//! The intermediate representation that every front end produces. It knows words, cells, closures and calls, and
//! nothing of any source language.
//!
//! A function is one expression tree. Every value is one word, and a condition holds when it is not 0. A call in
//! tail position uses no stack, unless its function takes the [address](Kind::AddressOf) of a local.

mod expr;
pub(crate) mod listing;
mod named;
mod reach;
mod walk;

use std::rc::Rc;

use ssm_bytecode::Word;
use ssm_source::Span;

pub(crate) use self::expr::{CELL_FIRST, CELL_SECOND, Callee, Expr, Kind, Landmark, NULL, Rule, Var};
pub(crate) use self::named::{SourceVariable, ValuePlace, ValueTypes};
pub(crate) use self::reach::Reach;
use crate::arena::{Arena, Id, ids};

ids! {
    FuncId,
    /// A variable in a function's frame. It holds nothing useful until it is set.
    Local,
    /// A variable that starts at 0.
    Global,
    /// A table of words that exists from the start.
    Static,
    /// Names a block or a loop. A jump goes to the innermost one with its label.
    Label,
    SiteId,
}

#[derive(Default)]
pub(crate) struct Program {
    pub(crate) functions: Arena<FuncId, Function>,
    pub(crate) globals: Arena<Global, Slot>,
    /// Each word is a constant, a closure without an environment, or a table, to which a constant may be added.
    pub(crate) statics: Arena<Static, Vec<Expr>>,
    pub(crate) sites: Arena<SiteId, Site>,
    /// The collector's entry, which points `HP` and the limit register at free cells.
    pub(crate) refill: Option<FuncId>,
    /// The function without parameters that is the whole run.
    pub(crate) start: Option<FuncId>,
    /// What the message of a failure starts with, instead of `error`.
    pub(crate) failure_title: Option<&'static str>,
    /// The global variables of the source.
    pub(crate) named: Vec<SourceVariable>,
    pub(crate) types: ValueTypes,
}

/// A place in the source, for fault reports and the debugger.
#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) span: Span,
    pub(crate) function: Rc<str>,
    pub(crate) inlined_at: Option<SiteId>,
}

/// The room that a variable takes.
#[derive(Clone)]
pub(crate) struct Slot {
    /// For listings, and comments in assembly text.
    pub(crate) name: Option<Rc<str>>,
    pub(crate) words: Word,
}

#[derive(Clone, Default)]
pub(crate) struct Function {
    pub(crate) name: Rc<str>,
    /// The parameters are the first locals, and take one word each.
    pub(crate) arity: usize,
    pub(crate) locals: Arena<Local, Slot>,
    /// The local that holds the closure through which the function was called, if it needs that. Such a function
    /// must always be called through a closure with an environment.
    pub(crate) closure: Option<Local>,
    pub(crate) body: Expr,
    /// Library functions have none; a fault in one is reported at its caller.
    pub(crate) site: Option<SiteId>,
    /// It is slow or rarely called, so inlining it would only make its callers larger.
    pub(crate) never_inline: bool,
    /// The variables of the source that live in this function.
    pub(crate) named: Vec<SourceVariable>,
    /// How many labels have been handed out.
    labels: usize,
}

impl Function {
    pub(crate) fn new(name: Rc<str>, site: Option<SiteId>) -> Self {
        Self { name, site, ..Self::default() }
    }

    /// Adds a parameter. All of them must be added before any other local.
    pub(crate) fn parameter(&mut self, name: Option<Rc<str>>) -> Local {
        self.arity += 1;
        self.local(name)
    }

    pub(crate) fn parameters(&self) -> impl Iterator<Item = Local> + use<> {
        self.locals.ids().take(self.arity)
    }

    pub(crate) fn local(&mut self, name: Option<Rc<str>>) -> Local {
        self.locals.add(Slot { name, words: 1 })
    }

    pub(crate) fn label(&mut self) -> Label {
        self.labels += 1;
        Label::from_index(self.labels)
    }

    /// The local for [`Self::closure`].
    pub(crate) fn own_closure(&mut self) -> Local {
        if let Some(closure) = self.closure {
            return closure;
        }
        let closure = self.local(Some("closure".into()));
        self.closure = Some(closure);
        closure
    }

    /// Code that sets `locals` to the values that [`Expr::closure`] captured for this function.
    pub(crate) fn unpack_captures(&mut self, locals: &[Local]) -> Expr {
        let Some((&last, others)) = locals.split_last() else { return Expr::nothing() };
        let closure = self.own_closure();
        // The last local serves as the cursor in the chain of cells. What is left in it at the end is its own value.
        let mut steps = vec![Expr::set(last, Expr::get(closure).load(CELL_FIRST))];
        for &local in others {
            steps.push(Expr::set(local, Expr::get(last).load(CELL_FIRST)));
            steps.push(Expr::set(last, Expr::get(last).load(CELL_SECOND)));
        }
        Expr::seq(steps)
    }

    /// Whether something may point into the frame, which then has to outlive every call.
    pub(crate) fn frame_is_pointed_to(&self) -> bool {
        self.body.contains(|kind| matches!(kind, Kind::AddressOf(Var::Local(_))))
    }

    /// Whether the function uses `Push` or `Pop`, and so has to be compiled exactly as written.
    pub(crate) fn moves_stack_by_hand(&self) -> bool {
        self.body.contains(|kind| matches!(kind, Kind::Push(_) | Kind::Pop))
    }
}
