//! The expressions of the IR, and shorthands to build them.

use std::mem;
use std::rc::Rc;

use ssm_bytecode::{BinaryOp, FALSE, Register, TRUE, Trap, Word};

use super::{FuncId, Global, Label, Local, SiteId, Static};
use crate::limits::{deeper, stack_is_low};

/// The offsets of a cell's two words. A cell's address is that of its last word, because `stmh` gives that address.
pub(crate) const CELL_FIRST: Word = -1;
pub(crate) const CELL_SECOND: Word = 0;
/// The pointer to nothing.
pub(crate) const NULL: Word = -1;

#[derive(Debug, Default)]
pub(crate) struct Expr {
    pub(crate) kind: Kind,
    /// Without one, the expression belongs to the same place as the one around it.
    pub(crate) site: Option<SiteId>,
}

/// Operands are evaluated in the order in which they stand here, except for the arguments of a call.
#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Const(Word),
    /// An address or size from the memory map.
    Landmark(Landmark),
    /// The address of the table's first word.
    Static(Static),
    Get(Var),
    Set(Var, Box<Expr>),
    AddressOf(Var),
    /// The word at an address plus an offset.
    Load(Box<Expr>, Word),
    Store {
        value: Box<Expr>,
        address: Box<Expr>,
        offset: Word,
    },
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// The value, unless it breaks the rule: then the run fails.
    Check(Box<Expr>, Rule),

    /// A new cell. It lives for as long as any word in a variable, a live cell or `malloc` memory points into it.
    Cell(Box<Expr>, Box<Expr>),
    /// A function value: a cell with an environment and the address of the code. With no environment it is static.
    /// Closures that capture each other get their environments stored later.
    Closure(FuncId, Option<Box<Expr>>),
    /// Evaluates the arguments last to first, and then the callee.
    Call(Callee, Vec<Expr>),

    /// The value of the last expression; if there is none, a value that means nothing.
    Seq(Vec<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// Runs the body once, or until a `Break`.
    Block(Label, Box<Expr>),
    /// Runs the body again and again, until a `Break`.
    Loop(Label, Box<Expr>),
    /// Leaves a block or a loop, and gives it a value.
    Break(Label, Box<Expr>),
    Continue(Label),
    Return(Box<Expr>),
    /// Ends the run as a fault, with a message.
    Fail(Rc<str>),

    Print(Rc<str>),
    /// A trap that pops the operand if there is one, and pushes a word if it `yields`.
    Trap {
        trap: Trap,
        operand: Option<Box<Expr>>,
        yields: bool,
    },
    Register(Register),
    SetRegister(Register, Box<Expr>),
    /// Leaves a word on the stack until the function returns, for a trap that takes any number of them.
    Push(Box<Expr>),
    /// Takes the top word of the stack. It must be the whole right side of a `Set`.
    Pop,
}

/// What a [`Kind::Check`] asks of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// It is not 0. This is the message if it is.
    NotZero(&'static str),
    /// It is neither [`NULL`] nor 0, which a pointer in fresh memory holds.
    Pointer,
}

impl Rule {
    /// The words that break the rule, each with its message.
    pub(crate) fn forbidden_words(self) -> impl Iterator<Item = (Word, &'static str)> {
        let (null, zero_message) = match self {
            Rule::NotZero(message) => (None, message),
            Rule::Pointer => (Some((NULL, "null dereference")), "the pointer was never set"),
        };
        null.into_iter().chain([(0, zero_message)])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Var {
    Local(Local),
    Global(Global),
}

#[derive(Clone, Debug)]
pub(crate) enum Callee {
    Direct(FuncId),
    /// A function value, and its code if that is known. It must take as many arguments as are passed.
    Closure(Box<Expr>, Option<FuncId>),
}

/// An address or size that is known only once the code's size is. `backend::memory` draws the map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Landmark {
    StackLimit,
    FreeLists,
    Arena,
    ArenaWords,
    Cells,
    CellWords,
    Marks,
    MarkStack,
}

impl Callee {
    pub(crate) fn function(&self) -> Option<FuncId> {
        match *self {
            Callee::Direct(function) => Some(function),
            Callee::Closure(_, known) => known,
        }
    }
}

impl Expr {
    /// Does nothing, and has a value that means nothing.
    pub(crate) fn nothing() -> Self {
        Self::default()
    }

    pub(crate) fn constant(word: Word) -> Self {
        Kind::Const(word).into()
    }

    /// A Boolean, as the machine's comparisons give it.
    pub(crate) fn truth(holds: bool) -> Self {
        Expr::constant(if holds { TRUE } else { FALSE })
    }

    pub(crate) fn get(var: impl Into<Var>) -> Self {
        Kind::Get(var.into()).into()
    }

    pub(crate) fn set(var: impl Into<Var>, value: Expr) -> Self {
        Kind::Set(var.into(), value.into()).into()
    }

    pub(crate) fn load(self, offset: Word) -> Self {
        Kind::Load(self.into(), offset).into()
    }

    /// Evaluates `value`, and then this address.
    pub(crate) fn store(self, offset: Word, value: Expr) -> Self {
        Kind::Store { value: value.into(), address: self.into(), offset }.into()
    }

    pub(crate) fn binary(self, op: BinaryOp, right: Expr) -> Self {
        Kind::Binary(op, self.into(), right.into()).into()
    }

    /// The opposite of this condition.
    pub(crate) fn negated(self) -> Self {
        self.binary(BinaryOp::Eq, Expr::constant(0))
    }

    /// This value; but if it is 0, the run fails with `message`.
    pub(crate) fn not_zero(self, message: &'static str) -> Self {
        self.checked(Rule::NotZero(message))
    }

    /// This value; but if it breaks the `rule`, the run fails.
    pub(crate) fn checked(self, rule: Rule) -> Self {
        Kind::Check(self.into(), rule).into()
    }

    pub(crate) fn cell(first: Expr, second: Expr) -> Self {
        Kind::Cell(first.into(), second.into()).into()
    }

    /// A closure whose environment is a chain of cells, which [`super::Function::unpack_captures`] takes apart.
    pub(crate) fn closure(function: FuncId, captures: Vec<Expr>) -> Self {
        Kind::Closure(function, Expr::environment(captures).map(Box::new)).into()
    }

    /// The only captured value, or a chain of cells for several.
    pub(crate) fn environment(captures: Vec<Expr>) -> Option<Self> {
        captures.into_iter().rev().reduce(|rest, capture| Expr::cell(capture, rest))
    }

    /// The address of a table plus `offset`, which is still a constant.
    pub(crate) fn inside(table: Static, offset: Word) -> Self {
        Expr::from(Kind::Static(table)).binary(BinaryOp::Add, Expr::constant(offset))
    }

    pub(crate) fn fail(message: &str) -> Self {
        Kind::Fail(message.into()).into()
    }

    pub(crate) fn print(text: &str) -> Self {
        Kind::Print(text.into()).into()
    }

    pub(crate) fn call(function: FuncId, args: Vec<Expr>) -> Self {
        Kind::Call(Callee::Direct(function), args).into()
    }

    pub(crate) fn call_closure(self, args: Vec<Expr>) -> Self {
        Kind::Call(Callee::Closure(self.into(), None), args).into()
    }

    pub(crate) fn seq(steps: impl Into<Vec<Expr>>) -> Self {
        let mut steps = steps.into();
        if steps.len() == 1 { steps.remove(0) } else { Kind::Seq(steps).into() }
    }

    /// `If`, with this as its condition.
    pub(crate) fn if_else(self, then: Expr, otherwise: Expr) -> Self {
        Kind::If(self.into(), then.into(), otherwise.into()).into()
    }

    /// Evaluates `right` only if this condition holds.
    pub(crate) fn and_also(self, right: Expr) -> Self {
        self.if_else(right, Expr::truth(false))
    }

    /// Evaluates `right` only if this condition does not hold.
    pub(crate) fn or_else(self, right: Expr) -> Self {
        self.if_else(Expr::truth(true), right)
    }

    /// A loop that runs `body` while this condition holds.
    pub(crate) fn repeat(self, label: Label, body: Expr) -> Self {
        let exit = Kind::Break(label, Expr::nothing().into()).into();
        Kind::Loop(label, self.if_else(body, exit).into()).into()
    }

    pub(crate) fn returned(self) -> Self {
        Kind::Return(self.into()).into()
    }

    /// Hands this value to a trap that prints it.
    pub(crate) fn output(self, trap: Trap) -> Self {
        Kind::Trap { trap, operand: Some(self.into()), yields: false }.into()
    }

    /// Gives the expression a place in the source, unless it has one.
    pub(crate) fn at(mut self, site: Option<SiteId>) -> Self {
        self.site = self.site.or(site);
        self
    }

    /// Moves the expression out, leaving [`Expr::nothing`].
    pub(crate) fn take(&mut self) -> Expr {
        mem::take(self)
    }

    pub(crate) fn as_constant(&self) -> Option<Word> {
        if let Kind::Const(word) = self.kind { Some(word) } else { None }
    }

    /// The local that this expression just reads.
    pub(crate) fn as_local(&self) -> Option<Local> {
        if let Kind::Get(Var::Local(local)) = self.kind { Some(local) } else { None }
    }

    /// The function that this node calls or makes a closure of.
    pub(crate) fn mentioned_function(&self) -> Option<FuncId> {
        match &self.kind {
            Kind::Call(callee, _) => callee.function(),
            Kind::Closure(code, _) => Some(*code),
            _ => None,
        }
    }

    /// Whether the value is known before the program runs.
    pub(crate) fn is_static(&self) -> bool {
        match &self.kind {
            Kind::Binary(BinaryOp::Add, table, offset) => {
                matches!((&table.kind, &offset.kind), (Kind::Static(_), Kind::Const(_)))
            }
            kind => matches!(kind, Kind::Const(_) | Kind::Landmark(_) | Kind::Static(_) | Kind::Closure(_, None)),
        }
    }

    pub(crate) fn is_nothing(&self) -> bool {
        matches!(&self.kind, Kind::Seq(steps) if steps.is_empty())
    }
}

impl Default for Kind {
    fn default() -> Self {
        Kind::Seq(Vec::new())
    }
}

impl From<Kind> for Expr {
    fn from(kind: Kind) -> Self {
        Expr { kind, site: None }
    }
}

impl From<Local> for Var {
    fn from(local: Local) -> Self {
        Var::Local(local)
    }
}

impl From<Global> for Var {
    fn from(global: Global) -> Self {
        Var::Global(global)
    }
}

// Copying and freeing a tree are recursive. Like every other walk they use `deeper`, or a deep tree would overflow the
// stack.

impl Clone for Expr {
    fn clone(&self) -> Self {
        Expr { kind: deeper(|| self.kind.clone()), site: self.site }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        if stack_is_low() {
            deeper(|| drop(mem::take(&mut self.kind)));
        }
    }
}
