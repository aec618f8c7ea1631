//! Type inference for &SPL.
//!
//! Declarations are typed in dependency order, a strongly connected group at a time ([`declarations`]). What
//! unification cannot express, such as "this type can be printed", is noted as a constraint and solved at the end
//! ([`constraints`]).
//!
//! This module types the program once. The loops that try again after a failure are in [`retry`](super::retry).

mod annotations;
mod constraints;
mod declarations;
mod error_log;
mod expressions;
mod hints;
mod members;
mod messages;
mod order;
mod recursive_members;
mod statements;
mod type_writer;

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_source::{Diagnostic, Sources, Span};

use self::annotations::TypeVariables;
use self::constraints::{Constraint, Constraints};
use self::declarations::Group;
use self::error_log::ErrorLog;
use self::members::MemberLookup;
pub(super) use self::members::{Field, Postpone, Selection};
use self::order::References;
pub(super) use self::recursive_members::RecursiveMember;
use self::statements::Returns;
pub(super) use self::type_writer::TypeWriter;
use super::load::Loaded;
use super::resolve::Names;
use super::syntax::ast::*;
use crate::arena::Arena;
use crate::unify::{Level, Scheme, TooLarge, Type, Types, View};

/// The type constructors of &SPL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Con {
    Int,
    Bool,
    Char,
    Void,
    List,
    Tuple,
    Pointer,
    /// Applied to the parameters and then the result.
    Function,
    /// Applied to one type, which becomes a [`Con::Hidden`] once the class's methods have been typed.
    Class(ClassId),
    /// Applied to the hidden parameters of a class.
    Hidden,
}

/// Variables of globals are never generalised.
const GLOBAL_LEVEL: Level = 0;
/// Variables of members are generalised after all methods of their class.
const CLASS_LEVEL: Level = 1;
/// Other variables are generalised after the group of functions that they belong to.
const FUNCTION_LEVEL: Level = 2;

/// What inference found out.
pub(crate) struct Typed {
    pub(super) types: Types<Con>,
    pub(super) exprs: Arena<ExprId, Type>,
    pub(super) variables: Arena<VarId, Type>,
    pub(super) functions: Arena<FnId, Scheme>,
    /// The generics of a class are its hidden parameters.
    pub(super) classes: Arena<ClassId, Scheme>,
    /// What each `e.name` and `e->name` selects.
    pub(super) selections: FxHashMap<ExprId, Selection>,
    /// For a use of a polymorphic function, what replaces each generic. One that is missing stays as it is.
    pub(super) instances: FxHashMap<(ExprId, Type), Type>,
    /// The generics on whose exact type a function's code depends.
    pub(super) exact: FxHashSet<(FnId, Type)>,
    /// The globals, in the order in which they are initialised.
    pub(super) globals: Vec<VarId>,
}

impl Typed {
    /// Tables in which everything is `Void` until it has been inferred.
    fn new(ast: &Ast, types: Types<Con>, void: Type) -> Self {
        Typed {
            types,
            exprs: ast.exprs.table(void),
            variables: ast.variables.table(void),
            functions: ast.functions.table(Scheme::monomorphic(void)),
            classes: ast.classes.table(Scheme::monomorphic(void)),
            selections: FxHashMap::default(),
            instances: FxHashMap::default(),
            exact: FxHashSet::default(),
            globals: Vec::new(),
        }
    }

    /// The type of the result of `function`, if that is known to be a function type.
    pub(super) fn result_of(&mut self, function: Type) -> Option<Type> {
        let (_, parts) = self.types.split(function)?;
        parts.last().copied()
    }

    /// What `generic` stands for where the expression `at` uses its function.
    pub(super) fn instance(&self, at: ExprId, generic: Type) -> Type {
        self.instances.get(&(at, generic)).copied().unwrap_or(generic)
    }

    /// Whether the type of `variable` is that of a function, or is still open.
    pub(super) fn can_hold_function(&mut self, variable: VarId) -> bool {
        matches!(self.types.view(self.variables[variable]), View::Variable(None) | View::Applied(Con::Function, _))
    }
}

/// The program that is to be typed.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub(super) loaded: &'a Loaded,
    pub(super) names: &'a Names,
    /// For hints that quote the program.
    pub(super) sources: &'a Sources,
    /// The errors that name resolution has found.
    pub(super) name_errors: &'a [Diagnostic],
}

/// The choices that differ from one attempt to the next.
#[derive(Clone, Copy)]
pub(super) struct Assumptions<'a> {
    pub(super) postpone: Postpone,
    pub(super) recursive_members: &'a [RecursiveMember],
}

/// The result of typing the program once.
pub(super) struct Attempt {
    pub(super) typed: Typed,
    /// The errors of name resolution, and then those of this attempt.
    pub(super) errors: Vec<Diagnostic>,
    /// A member that the next attempt should assume to be recursive.
    pub(super) recursive_member: Option<RecursiveMember>,
    /// Whether another [`Postpone`] policy could give another result.
    pub(super) postponing_may_help: bool,
}

/// Types the whole program once.
pub(super) fn check(input: Input, assumptions: Assumptions) -> Attempt {
    let Input { loaded, names, sources, name_errors } = input;
    let mut types = Types::default();
    let [int, bool, char, void] = [Con::Int, Con::Bool, Con::Char, Con::Void].map(|con| types.apply(con, &[]));
    let typed = Typed::new(&loaded.ast, types, void);
    let Some(&first_item) = loaded.items.first() else {
        return Attempt { typed, errors: name_errors.to_vec(), recursive_member: None, postponing_may_help: false };
    };
    let mut checker = Checker {
        loaded,
        ast: &loaded.ast,
        names,
        sources,
        assumed_recursive: assumptions.recursive_members,
        int,
        bool,
        char,
        void,
        typed,
        errors: ErrorLog::new(name_errors),
        found_recursive: None,
        group: Group::default(),
        owner: first_item,
        class: None,
        type_variables: TypeVariables::default(),
        returns: Vec::new(),
        members: MemberLookup::new(&loaded.ast, assumptions.postpone),
        places: Vec::new(),
        references: References::default(),
        constraints: Constraints::default(),
        suspected_masks: FxHashMap::default(),
    };
    checker.program();
    checker.decide_postponed();
    checker.check_places();
    let references = std::mem::take(&mut checker.references);
    checker.typed.globals = references.order_globals(input, &mut checker.errors);
    if checker.errors.is_empty() {
        checker.solve_constraints();
    }
    Attempt {
        typed: checker.typed,
        errors: checker.errors.into_errors(),
        recursive_member: checker.found_recursive,
        postponing_may_help: checker.members.postponing_may_help(),
    }
}

/// The walk over the program. A part of inference that has state of its own keeps it in a type in its own file.
struct Checker<'a> {
    // What stays the same during an attempt.
    loaded: &'a Loaded,
    ast: &'a Ast,
    names: &'a Names,
    sources: &'a Sources,
    assumed_recursive: &'a [RecursiveMember],
    int: Type,
    bool: Type,
    char: Type,
    void: Type,

    // The results.
    typed: Typed,
    errors: ErrorLog,
    /// The first member that turned out to be recursive.
    found_recursive: Option<RecursiveMember>,

    // Where the walk is.
    group: Group,
    /// The global, function, member or method being typed, and its class.
    owner: Item,
    class: Option<ClassId>,
    type_variables: TypeVariables,
    /// One for the function being typed and one for each lambda around the current statement.
    returns: Vec<Returns>,

    // What the walk collects for later.
    members: MemberLookup<'a>,
    /// The expressions that have to be persistent, each with what is done to it.
    places: Vec<(ExprId, &'static str)>,
    references: References,
    constraints: Constraints,
    /// For each declaration, the last `&-` whose left side was not known to be a pointer. It may stand for `x & -y`.
    suspected_masks: FxHashMap<Item, ExprId>,
}

impl Checker<'_> {
    fn fresh(&mut self) -> Type {
        self.typed.types.variable(FUNCTION_LEVEL)
    }

    fn apply(&mut self, constructor: Con, arguments: &[Type]) -> Type {
        self.typed.types.apply(constructor, arguments)
    }

    fn is_known_as(&mut self, ty: Type, constructor: Con) -> bool {
        matches!(self.typed.types.view(ty), View::Applied(own, _) if own == constructor)
    }

    fn function_type(&mut self, params: impl IntoIterator<Item = Type>, result: Type) -> Type {
        let parts: Vec<_> = params.into_iter().chain([result]).collect();
        self.apply(Con::Function, &parts)
    }

    /// The type of an object of `class`, with hidden parameters that are still to be inferred.
    fn class_type(&mut self, class: ClassId, span: Span) -> Type {
        let (object, _) = self.instantiate(&self.typed.classes[class].clone(), span);
        self.constrain(object, Constraint::Exact, span);
        object
    }

    /// The type of `function` where the expression `at` uses it.
    fn use_function(&mut self, function: FnId, at: ExprId) -> Type {
        let scheme = self.typed.functions[function].clone();
        let (ty, replacements) = self.instantiate(&scheme, self.span(at));
        for (&generic, replacement) in scheme.generics.iter().zip(replacements) {
            self.typed.instances.insert((at, generic), replacement);
        }
        self.constraints.add_use(function, self.owner, at);
        self.references.add(self.owner, Item::Function(function));
        ty
    }

    fn instantiate(&mut self, scheme: &Scheme, span: Span) -> (Type, Vec<Type>) {
        if !self.errors.gave_up() {
            match self.typed.types.instantiate(scheme, FUNCTION_LEVEL) {
                Ok(instance) => return instance,
                Err(TooLarge) => self.too_large(span),
            }
        }
        (self.fresh(), Vec::new())
    }

    fn generalise(&mut self, body: Type, level: Level, span: Span) -> Scheme {
        self.typed.types.generalise(body, level).unwrap_or_else(|TooLarge| {
            self.too_large(span);
            Scheme::monomorphic(body)
        })
    }

    fn span(&self, expr: ExprId) -> Span {
        self.ast.exprs[expr].span
    }

    fn report(&mut self, error: Diagnostic) {
        self.errors.report(error);
    }
}
