//! The syntax tree. Fields that are marked "checked" are filled in by [`check`](crate::check::check).

use std::sync::Arc;

use ssm_bytecode::Word;
use ssm_source::Span;

use super::{Binary, Field, Prefix, Type};
use crate::Language;

pub(crate) type Name = Arc<str>;

pub(crate) const MAIN: &str = "main";
/// The function through which an [initialiser](super::Entry::Initialiser) calls `main`, and that global.
pub(crate) const STARTER: &str = "callMain";
pub(crate) const STARTED: &str = "callMainOnce";
pub(crate) const PRINT: &str = "print";
pub(crate) const IS_EMPTY: &str = "isEmpty";

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub items: Vec<Item>,
    pub style: Style,
}

/// How a program is laid out. It changes nothing but the work of a compiler's lexer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Style {
    pub has_line_comments: bool,
    pub has_block_comments: bool,
    /// Whether operators go without spaces, as in `n-1`.
    pub is_tight: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Global(Variable),
    Function(Function),
}

/// A global, a local or a parameter.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: Name,
    /// It is known also where the text leaves it out.
    pub ty: Type,
    /// Whether it is declared with `var`.
    pub is_inferred: bool,
    /// None for a parameter, and in C#.
    pub value: Option<Expr>,
    pub span: Option<Span>,
    /// Checked.
    pub slot: Slot,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub name: Name,
    pub parameters: Vec<Variable>,
    pub result: Type,
    /// Whether its types are written.
    pub has_signature: bool,
    pub body: Vec<Stmt>,
    pub span: Option<Span>,
    /// Checked: how many parameters and locals it has.
    pub frame_size: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Stmt {
    Declare(Variable),
    /// In SPL only a call or an assignment.
    Expr(Expr),
    If(Expr, Body, Option<Body>),
    While(Expr, Body),
    For {
        start: Vec<Stmt>,
        condition: Expr,
        step: Vec<Stmt>,
        body: Body,
    },
    Return(Option<Expr>),
    Block(Vec<Stmt>),
}

/// What a branch or a loop runs.
#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub statements: Vec<Stmt>,
    /// Whether it is written without braces, where the grammar allows that.
    pub is_bare: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    /// Whether, as an operand, it is written without parentheses where precedence allows that.
    pub is_bare: bool,
    pub span: Option<Span>,
    /// Checked.
    pub id: ExprId,
    /// Checked.
    pub ty: Type,
}

/// The expressions of a program are numbered from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ExprId(pub usize);

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// Never negative.
    Int(Word),
    Bool(bool),
    Char(char),
    /// `[]`
    Nil,
    Read(Place),
    Prefix(Prefix, Box<Expr>),
    Binary(Binary, Box<[Expr; 2]>),
    Tuple(Box<[Expr; 2]>),
    Call(Call),
    Assign(Place, Box<Expr>),
}

/// A variable, or a field of one: `x.tl.hd`.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub name: Name,
    pub fields: Vec<Field>,
    /// Checked.
    pub slot: Slot,
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub name: Name,
    pub arguments: Vec<Expr>,
    /// Checked.
    pub callee: Callee,
}

/// Where a variable lives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Slot {
    #[default]
    Unchecked,
    /// The index of its item.
    Global(usize),
    /// Its index in the frame. The parameters come first.
    Local(usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Callee {
    #[default]
    Unchecked,
    Print,
    IsEmpty,
    /// The index of its item.
    Function(usize),
}

impl Item {
    pub(crate) fn name(&self) -> &Name {
        match self {
            Item::Global(variable) => &variable.name,
            Item::Function(function) => &function.name,
        }
    }
}

impl Variable {
    pub(crate) fn new(name: Name, ty: Type, value: Option<Expr>) -> Variable {
        Variable { name, ty, is_inferred: false, value, span: None, slot: Slot::Unchecked }
    }
}

impl Function {
    pub(crate) fn new(name: Name, parameters: Vec<Variable>, result: Type, body: Vec<Stmt>) -> Function {
        Function { name, parameters, result, has_signature: true, body, span: None, frame_size: 0 }
    }

    pub(crate) fn is_main(&self) -> bool {
        &*self.name == MAIN
    }

    pub(crate) fn is_polymorphic(&self) -> bool {
        self.result.is_polymorphic() || self.parameters.iter().any(|parameter| parameter.ty.is_polymorphic())
    }
}

impl Stmt {
    pub(crate) fn print(value: Expr) -> Stmt {
        Stmt::Expr(Expr::call(PRINT.into(), vec![value]))
    }

    pub(crate) fn assign(target: Place, value: Expr) -> Stmt {
        Stmt::Expr(Expr::new(ExprKind::Assign(target, value.into())))
    }

    /// Declares `variable` and gives it `value`, which takes two statements in C#.
    pub(crate) fn declare(variable: Variable, value: Expr, language: Language) -> Vec<Stmt> {
        if language.is_spl() {
            return vec![Stmt::Declare(Variable { value: Some(value), ..variable })];
        }
        let assignment = Stmt::assign(Place::of(&variable.name), value);
        vec![Stmt::Declare(variable), assignment]
    }

    /// Whether every path through it ends in a `return`, whatever the conditions give.
    pub(crate) fn always_returns(&self) -> bool {
        let returns = |statements: &[Stmt]| statements.iter().any(Stmt::always_returns);
        match self {
            Stmt::Return(_) => true,
            Stmt::If(_, then, Some(otherwise)) => returns(&then.statements) && returns(&otherwise.statements),
            Stmt::Block(statements) => returns(statements),
            _ => false,
        }
    }
}

impl From<Vec<Stmt>> for Body {
    fn from(statements: Vec<Stmt>) -> Body {
        Body { statements, is_bare: false }
    }
}

impl Expr {
    pub(crate) fn new(kind: ExprKind) -> Expr {
        Expr { kind, is_bare: false, span: None, id: ExprId::default(), ty: Type::Unknown }
    }

    /// For a number that is not negative.
    pub(crate) fn int(number: Word) -> Expr {
        Expr::new(ExprKind::Int(number))
    }

    /// For any number but the lowest. C# has no `-` before an operand.
    pub(crate) fn signed(number: Word, language: Language) -> Expr {
        let magnitude = Expr::int(number.saturating_abs());
        match number {
            0.. => magnitude,
            _ if language.is_spl() => Expr::prefix(Prefix::Negate, magnitude),
            _ => Expr::binary(Binary::Subtract, Expr::int(0), magnitude),
        }
    }

    pub(crate) fn bool(truth: bool) -> Expr {
        Expr::new(ExprKind::Bool(truth))
    }

    pub(crate) fn read(place: Place) -> Expr {
        Expr::new(ExprKind::Read(place))
    }

    pub(crate) fn prefix(operator: Prefix, operand: Expr) -> Expr {
        Expr::new(ExprKind::Prefix(operator, operand.into()))
    }

    pub(crate) fn binary(operator: Binary, left: Expr, right: Expr) -> Expr {
        Expr::new(ExprKind::Binary(operator, [left, right].into()))
    }

    pub(crate) fn tuple(first: Expr, second: Expr) -> Expr {
        Expr::new(ExprKind::Tuple([first, second].into()))
    }

    pub(crate) fn call(name: Name, arguments: Vec<Expr>) -> Expr {
        Expr::new(ExprKind::Call(Call { name, arguments, callee: Callee::Unchecked }))
    }

    /// The plainest value of `ty`. Void and a type variable have none.
    pub(crate) fn plainest(ty: &Type) -> Option<Expr> {
        match ty {
            Type::Int | Type::Unknown => Some(Expr::int(0)),
            Type::Bool => Some(Expr::bool(true)),
            Type::Char => Some(Expr::new(ExprKind::Char('a'))),
            Type::List(_) => Some(Expr::new(ExprKind::Nil)),
            Type::Tuple(first, second) => Some(Expr::tuple(Expr::plainest(first)?, Expr::plainest(second)?)),
            Type::Void | Type::Variable(_) => None,
        }
    }

    /// The call, if it is one of a function that the program defines.
    pub(crate) fn as_own_call(&self) -> Option<&Call> {
        match &self.kind {
            ExprKind::Call(call) if ![PRINT, IS_EMPTY].contains(&&*call.name) => Some(call),
            _ => None,
        }
    }
}

impl Place {
    pub(crate) fn of(name: &Name) -> Place {
        Place { name: name.clone(), fields: Vec::new(), slot: Slot::Unchecked }
    }

    pub(crate) fn with(mut self, field: Field) -> Place {
        self.fields.push(field);
        self
    }
}
