//! The syntax tree of &SPL. All files of a program share one [`Ast`].

use std::rc::Rc;

use rustc_hash::FxHashSet;
use ssm_bytecode::Word;
use ssm_source::{FileId, Span};

use crate::arena::{Arena, ids};

ids! {
    ExprId,
    StmtId,
    /// A global, local, parameter or member.
    VarId,
    /// A function or method.
    FnId,
    ClassId,
}

#[derive(Default)]
pub(crate) struct Ast {
    pub(crate) exprs: Arena<ExprId, Expr>,
    pub(crate) stmts: Arena<StmtId, Stmt>,
    pub(crate) variables: Arena<VarId, Variable>,
    pub(crate) functions: Arena<FnId, Function>,
    pub(crate) classes: Arena<ClassId, Class>,
    /// The expressions that the author put in parentheses.
    pub(crate) parenthesised: FxHashSet<ExprId>,
}

/// One source file.
pub(crate) struct Module {
    pub(crate) file: FileId,
    pub(crate) includes: Vec<Include>,
    pub(crate) items: Vec<Item>,
    pub(crate) comments: Vec<Span>,
}

pub(crate) struct Include {
    pub(crate) path: String,
    pub(crate) span: Span,
}

/// A declaration at the top level or in a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Variable(VarId),
    Function(FnId),
    Class(ClassId),
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: Rc<str>,
    pub(crate) span: Span,
}

pub(crate) struct Variable {
    pub(crate) name: Name,
    pub(crate) annotation: Option<Box<TypeExpr>>,
    pub(crate) value: Option<ExprId>,
    pub(crate) span: Span,
}

pub(crate) struct Function {
    pub(crate) name: Name,
    pub(crate) params: Vec<VarId>,
    pub(crate) result: Option<TypeExpr>,
    pub(crate) style: SignatureStyle,
    pub(crate) body: StmtId,
    pub(crate) class: Option<ClassId>,
    pub(crate) span: Span,
}

/// How a function's types are written. The course has changed that over the years.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SignatureStyle {
    /// `f(x : Int) : Bool`, where each type may be left out.
    Colons,
    /// `f(x) :: Int -> Bool`
    Arrow,
    /// `f() :: Bool`
    ResultOnly,
    /// `Bool f(Int x)`
    TypeFirst,
}

pub(crate) struct Class {
    pub(crate) name: Name,
    /// Whether the optional word `class` was written.
    pub(crate) keyword: bool,
    pub(crate) items: Vec<Item>,
    /// From `{` to `}`.
    pub(crate) body: Span,
    pub(crate) span: Span,
}

pub(crate) const SELF: &str = "self";
pub(crate) const INIT: &str = "__init__";
pub(crate) const COPY: &str = "__copy__";
pub(crate) const ASSIGN: &str = "__assign__";
pub(crate) const DESTRUCT: &str = "__destruct__";

/// A type as written.
#[derive(Clone, Debug)]
pub(crate) struct TypeExpr {
    pub(crate) kind: TypeKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum TypeKind {
    Int,
    Bool,
    Char,
    Void,
    Class(Rc<str>),
    Variable(Rc<str>),
    List(Box<TypeExpr>),
    Tuple(Box<TypeExpr>, Box<TypeExpr>),
    Pointer(Box<TypeExpr>),
    Function(Vec<TypeExpr>, Box<TypeExpr>),
}

pub(crate) struct Stmt {
    pub(crate) kind: StmtKind,
    pub(crate) span: Span,
}

pub(crate) enum StmtKind {
    Declare(VarId),
    Block(Vec<StmtId>),
    If(ExprId, StmtId, Option<StmtId>),
    While(ExprId, StmtId),
    Assign(ExprId, ExprId),
    Call(ExprId),
    Delete(ExprId),
    Return(Option<ExprId>),
}

pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
}

pub(crate) enum ExprKind {
    Int(Word),
    Bool(bool),
    Char(char),
    Text(Rc<str>),
    Name(Rc<str>),
    List(Vec<ExprId>),
    Tuple(ExprId, ExprId),
    Prefix(Prefix, ExprId),
    Infix(Infix, ExprId, ExprId),
    Cast(Box<TypeExpr>, ExprId),
    Call(ExprId, Vec<ExprId>),
    Index(ExprId, ExprId),
    /// `e.name`: a field of a list or tuple, or a member of an object.
    Dot(ExprId, Name),
    /// `e->name`
    Arrow(ExprId, Name),
    New(ExprId),
    /// The body of `\(x) -> e` is the statement `return e;`, outside any block.
    Lambda(Vec<VarId>, StmtId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Not,
    Negate,
    AddressOf,
    Dereference,
}

impl Prefix {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Prefix::Not => "!",
            Prefix::Negate => "-",
            Prefix::AddressOf => "&",
            Prefix::Dereference => "*",
        }
    }
}

macro_rules! infix_operators {
    ($($precedence:literal: $($name:ident $symbol:literal),*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Infix { $($($name,)*)* }

        impl Infix {
            pub(crate) fn symbol(self) -> &'static str {
                match self { $($(Infix::$name => $symbol,)*)* }
            }

            /// Higher binds tighter.
            pub(crate) fn precedence(self) -> u8 {
                match self { $($(Infix::$name)|* => $precedence,)* }
            }
        }
    };
}

infix_operators! {
    1: Or "||", BitOr "|", BitXor "^";
    2: And "&&", BitAnd "&";
    3: Equal "==", NotEqual "!=";
    4: Less "<", Greater ">", LessEqual "<=", GreaterEqual ">=";
    5: Cons ":", PointerAdd "&+", PointerSub "&-", PointerDistance "&-&", ShiftLeft "<<", ShiftRight ">>";
    6: Add "+", Sub "-";
    7: Mul "*", Div "/", Mod "%";
}

impl Infix {
    /// The lowest precedence that the right operand may have without parentheses. Only `:` groups to the right.
    pub(crate) fn right_precedence(self) -> u8 {
        if self == Infix::Cons { self.precedence() } else { self.precedence() + 1 }
    }

    /// Whether it works on the bits of an `Int`. The shifts do too.
    pub(crate) fn is_bitwise(self) -> bool {
        matches!(self, Infix::BitOr | Infix::BitXor | Infix::BitAnd | Infix::ShiftLeft | Infix::ShiftRight)
    }

    pub(crate) fn is_comparison(self) -> bool {
        use Infix::*;
        matches!(self, Equal | NotEqual | Less | Greater | LessEqual | GreaterEqual)
    }
}

impl Ast {
    pub(crate) fn name(&self, item: Item) -> &Name {
        match item {
            Item::Variable(id) => &self.variables[id].name,
            Item::Function(id) => &self.functions[id].name,
            Item::Class(id) => &self.classes[id].name,
        }
    }

    pub(crate) fn span(&self, item: Item) -> Span {
        match item {
            Item::Variable(id) => self.variables[id].span,
            Item::Function(id) => self.functions[id].span,
            Item::Class(id) => self.classes[id].span,
        }
    }

    /// Whether `name`, if no class has it, is a type variable in the code of `owner`. That holds for the `T` or `T1`
    /// of a function that is written type first: those years of the course had no classes.
    pub(crate) fn may_be_type_variable(&self, name: &str, owner: Item) -> bool {
        let is_type_first =
            matches!(owner, Item::Function(id) if self.functions[id].style == SignatureStyle::TypeFirst);
        let mut after_initial = name.chars().skip(1);
        is_type_first && after_initial.all(|character| character.is_ascii_digit())
    }

    /// The member variables of a class, in the order of their words.
    pub(crate) fn members(&self, class: ClassId) -> impl DoubleEndedIterator<Item = VarId> {
        self.classes[class].items.iter().filter_map(|item| match item {
            Item::Variable(id) => Some(*id),
            _ => None,
        })
    }

    /// Whether `expr` names a place in memory, so that it has an address and can be assigned.
    pub(crate) fn has_place_form(&self, expr: ExprId) -> bool {
        use ExprKind::*;
        matches!(
            self.exprs[expr].kind,
            Name(_) | Prefix(self::Prefix::Dereference, _) | Index(..) | Dot(..) | Arrow(..)
        )
    }

    /// Whether `call`, which calls `method`, passes the object without naming it: `p->m(x)` always does, and
    /// `obj.m(x)` does when it is one argument short.
    pub(crate) fn passes_self(&self, call: ExprId, method: FnId) -> bool {
        let ExprKind::Call(callee, args) = &self.exprs[call].kind else { return false };
        matches!(self.exprs[*callee].kind, ExprKind::Arrow(..)) || args.len() < self.functions[method].params.len()
    }
}
