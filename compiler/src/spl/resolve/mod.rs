//! Finds the declaration that each name refers to, what each lambda captures, and what each declaration mentions.
//!
//! The other languages leave captures to [`Builder`](crate::kit::Builder), which finds them while it writes a
//! function, and copies their values. That is too late for &SPL, whose lambdas share variables: the code for a
//! declaration already has to know whether a later lambda captures the variable, and whether anything changes it.

mod undefined;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use ssm_source::{Diagnostic, Span};

use super::intrinsic::Intrinsic;
use super::load::{Loaded, Origin};
use super::syntax::ast::*;
use crate::arena::Arena;
use crate::kit::Scope;
use crate::limits::{self, deeper};

/// What a name in an expression stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binding {
    Local(VarId),
    TopLevel(Item),
    Intrinsic(Intrinsic),
    Null,
    /// The name is undefined, which has been reported; or the expression is no name.
    Unknown,
}

/// Something that a declaration mentions, and that has to be typed before it or with it.
#[derive(Clone, Debug)]
pub(super) enum Mention {
    Item(Item),
    /// `.name` or `->name`. Which class is meant is not known until types are.
    Member(Rc<str>),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub(super) captured: bool,
    /// Assigned after its declaration, or its address is taken.
    pub(super) changes: bool,
}

/// What to do with a call whose name is that of both a function and a nearer variable; see [`super::retry`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum AmbiguousCalls {
    BindToVariable,
    /// The call then says nothing about the type of the variable.
    LeaveUnbound,
}

pub(crate) struct Names {
    pub(super) bindings: Arena<ExprId, Binding>,
    pub(super) usage: Arena<VarId, Usage>,
    /// For each lambda, the variables of enclosing functions that it uses.
    pub(super) captures: FxHashMap<ExprId, Vec<VarId>>,
    /// For each global, function, member and method.
    pub(super) mentions: FxHashMap<Item, Vec<Mention>>,
    pub(super) class_items: FxHashMap<(ClassId, Rc<str>), Item>,
    /// The variables that have the name of a function.
    pub(super) named_like_functions: Vec<VarId>,
    /// The places where one of those is called.
    pub(super) ambiguous_calls: FxHashMap<Span, VarId>,
    program: FxHashMap<Rc<str>, Item>,
    library: FxHashMap<Rc<str>, Item>,
    /// The program's functions that have the name of one of its globals. Only a call can reach them.
    beside_globals: FxHashMap<Rc<str>, FnId>,
}

impl Names {
    /// The top-level declaration that `name` means in code from `origin`.
    pub(super) fn top_level(&self, name: &str, origin: Origin) -> Option<Item> {
        match origin {
            Origin::Library => self.library.get(name),
            Origin::Program if is_public(name) => self.program.get(name).or_else(|| self.library.get(name)),
            Origin::Program => self.program.get(name),
        }
        .copied()
    }

    /// The function that a call of `name` reaches in code from `origin`, unless a nearer variable can hold one.
    pub(super) fn function(&self, name: &str, origin: Origin) -> Option<FnId> {
        let item = match self.top_level(name, origin)? {
            // A global of the program does not hide a function from a call, be it the program's or the library's.
            Item::Variable(_) if origin == Origin::Library => return None,
            Item::Variable(_) if let Some(&function) = self.beside_globals.get(name) => Item::Function(function),
            Item::Variable(_) if is_public(name) => *self.library.get(name)?,
            item => item,
        };
        if let Item::Function(function) = item { Some(function) } else { None }
    }

    /// Whether `binding` is the library's function called `name`.
    pub(super) fn is_library(&self, binding: Binding, name: &str) -> bool {
        self.library.get(name).map(|&item| Binding::TopLevel(item)) == Some(binding)
    }

    /// The name of the library's `print` or `println`, if `binding` is one of them.
    pub(super) fn printer(&self, binding: Binding) -> Option<&'static str> {
        ["print", "println"].into_iter().find(|name| self.is_library(binding, name))
    }

    /// The `__assign__(self, other)` of `class`. With other parameters, that is the name of an ordinary method.
    pub(super) fn assignment(&self, ast: &Ast, class: ClassId) -> Option<FnId> {
        self.method(class, ASSIGN).filter(|&method| ast.functions[method].params.len() == 2)
    }

    pub(super) fn method(&self, class: ClassId, name: &str) -> Option<FnId> {
        match self.class_items.get(&(class, name.into())) {
            Some(&Item::Function(method)) => Some(method),
            _ => None,
        }
    }
}

fn is_public(library_name: &str) -> bool {
    !library_name.starts_with("__")
}

/// Binds all names. A call skips the `uncallable` variables if there is a function with the same name.
pub(super) fn resolve(
    loaded: &Loaded,
    uncallable: &FxHashSet<VarId>,
    ambiguous: AmbiguousCalls,
    errors: &mut Vec<Diagnostic>,
) -> Names {
    let ast = &loaded.ast;
    let names = Names {
        bindings: ast.exprs.table(Binding::Unknown),
        usage: ast.variables.table(Usage::default()),
        captures: FxHashMap::default(),
        mentions: FxHashMap::default(),
        class_items: FxHashMap::default(),
        named_like_functions: Vec::new(),
        ambiguous_calls: FxHashMap::default(),
        beside_globals: FxHashMap::default(),
        program: FxHashMap::default(),
        library: FxHashMap::default(),
    };
    let mut resolver = Resolver {
        ast,
        names,
        errors,
        uncallable,
        ambiguous,
        origin: Origin::Program,
        owner: None,
        class: None,
        mentions: Vec::new(),
        visible: Scope::new(),
        callable: Scope::new(),
        scope: 0,
        lambdas: Vec::new(),
        captured: FxHashSet::default(),
    };
    for &item in &loaded.items {
        resolver.declare_item(item, loaded.origin(item));
    }
    for &item in &loaded.items {
        resolver.origin = loaded.origin(item);
        resolver.item(item);
    }
    resolver.names
}

#[derive(Clone, Copy)]
struct Local {
    variable: VarId,
    /// How many scopes, and how many lambdas, enclose the declaration.
    scope: usize,
    lambdas: usize,
}

struct Resolver<'a> {
    ast: &'a Ast,
    names: Names,
    errors: &'a mut Vec<Diagnostic>,
    uncallable: &'a FxHashSet<VarId>,
    ambiguous: AmbiguousCalls,
    origin: Origin,
    /// The global, function, member or method that is being resolved, and its class.
    owner: Option<Item>,
    class: Option<ClassId>,
    mentions: Vec<Mention>,
    /// The locals and parameters that are in scope.
    visible: Scope<'a, Local>,
    /// The same without the uncallable variables.
    callable: Scope<'a, Local>,
    scope: usize,
    /// The lambdas around the current expression, outermost first.
    lambdas: Vec<ExprId>,
    /// Each lambda with each variable that it captures.
    captured: FxHashSet<(ExprId, VarId)>,
}

impl<'a> Resolver<'a> {
    fn declare_item(&mut self, item: Item, origin: Origin) {
        let table = if origin == Origin::Library { &mut self.names.library } else { &mut self.names.program };
        let name = &self.ast.name(item).text;
        match (*table.entry(name.clone()).or_insert(item), item) {
            (global @ Item::Variable(_), Item::Function(function))
            | (Item::Function(function), global @ Item::Variable(_)) => {
                table.insert(name.clone(), global);
                let first = *self.names.beside_globals.entry(name.clone()).or_insert(function);
                self.check_unique(Item::Function(first), Item::Function(function));
            }
            (first, _) => self.check_unique(first, item),
        }
        if let Item::Class(class) = item {
            for &inner in &self.ast.classes[class].items {
                let first = *self.names.class_items.entry((class, self.ast.name(inner).text.clone())).or_insert(inner);
                self.check_unique(first, inner);
            }
        }
    }

    fn check_unique(&mut self, first: Item, second: Item) {
        if first != second {
            let first = self.ast.name(first);
            let second = self.ast.name(second);
            let error = Diagnostic::error(format!("`{}` is declared twice", second.text))
                .at(second.span, "declared again here")
                .also(first.span, "first declared here");
            self.errors.push(error.hint("give one of them another name"));
        }
    }

    fn item(&mut self, item: Item) {
        self.owner = Some(item);
        match item {
            Item::Variable(variable) => self.variable(variable),
            Item::Function(function) => {
                let Function { params, result, body, .. } = &self.ast.functions[function];
                if let Some(result) = result {
                    self.type_expr(result);
                }
                self.function(params, *body);
            }
            Item::Class(class) => {
                self.class = Some(class);
                for &inner in &self.ast.classes[class].items {
                    self.item(inner);
                }
                self.class = None;
            }
        }
        self.names.mentions.insert(item, std::mem::take(&mut self.mentions));
    }

    fn variable(&mut self, variable: VarId) {
        let Variable { name, annotation, value, .. } = &self.ast.variables[variable];
        if self.names.function(&name.text, self.origin).is_some() {
            self.names.named_like_functions.push(variable);
        }
        if let Some(annotation) = annotation {
            self.type_expr(annotation);
        }
        if let Some(value) = *value {
            self.expr(value);
        }
    }

    fn function(&mut self, params: &[VarId], body: StmtId) {
        self.scoped(|resolver| {
            for &param in params {
                resolver.local(param);
            }
            resolver.stmt(body);
        });
    }

    /// The initialiser is resolved first, so in `var f = f(x);` it sees the outer `f`.
    fn local(&mut self, variable: VarId) {
        self.variable(variable);
        let name = &*self.ast.variables[variable].name.text;
        if let Some(first) = self.visible.get(name)
            && first.scope == self.scope
        {
            self.check_unique(Item::Variable(first.variable), Item::Variable(variable));
        }
        let local = Local { variable, scope: self.scope, lambdas: self.lambdas.len() };
        self.visible.bind(name, local);
        if !self.uncallable.contains(&variable) {
            self.callable.bind(name, local);
        }
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let visible = self.visible.len();
        let callable = self.callable.len();
        self.scope += 1;
        deeper(|| inside(self));
        self.scope -= 1;
        self.visible.unbind(self.visible.len() - visible);
        self.callable.unbind(self.callable.len() - callable);
    }

    fn stmt(&mut self, stmt: StmtId) {
        match self.ast.stmts[stmt].kind {
            StmtKind::Declare(variable) => self.local(variable),
            StmtKind::Block(ref stmts) => self.scoped(|resolver| {
                for &stmt in stmts {
                    resolver.stmt(stmt);
                }
            }),
            StmtKind::If(condition, then, otherwise) => {
                self.expr(condition);
                self.scoped(|resolver| resolver.stmt(then));
                if let Some(otherwise) = otherwise {
                    self.scoped(|resolver| resolver.stmt(otherwise));
                }
            }
            StmtKind::While(condition, body) => {
                self.expr(condition);
                self.scoped(|resolver| resolver.stmt(body));
            }
            StmtKind::Assign(target, value) => {
                self.changed(target);
                self.expr(value);
            }
            StmtKind::Call(expr) | StmtKind::Delete(expr) | StmtKind::Return(Some(expr)) => self.expr(expr),
            StmtKind::Return(None) => {}
        }
    }

    /// Resolves an expression that is assigned to, or whose address is taken.
    fn changed(&mut self, place: ExprId) {
        self.expr(place);
        if let Binding::Local(variable) = self.names.bindings[place] {
            self.names.usage[variable].changes = true;
        }
    }

    fn expr(&mut self, expr: ExprId) {
        deeper(|| match self.ast.exprs[expr].kind {
            ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Char(_) | ExprKind::Text(_) => {}
            ExprKind::Name(ref name) => self.names.bindings[expr] = self.look_up(name, self.ast.exprs[expr].span),
            ExprKind::List(ref elements) => self.exprs(elements),
            ExprKind::Prefix(Prefix::AddressOf, place) => self.changed(place),
            ExprKind::Prefix(_, operand) | ExprKind::New(operand) => self.expr(operand),
            ExprKind::Tuple(left, right) | ExprKind::Infix(_, left, right) | ExprKind::Index(left, right) => {
                self.expr(left);
                self.expr(right);
            }
            ExprKind::Cast(ref target, operand) => {
                self.type_expr(target);
                self.expr(operand);
            }
            ExprKind::Call(callee, ref args) => {
                self.callee(callee);
                self.exprs(args);
            }
            ExprKind::Dot(object, ref name) | ExprKind::Arrow(object, ref name) => {
                self.expr(object);
                self.mentions.push(Mention::Member(name.text.clone()));
            }
            ExprKind::Lambda(ref params, body) => {
                self.names.captures.insert(expr, Vec::new());
                self.lambdas.push(expr);
                self.function(params, body);
                self.lambdas.pop();
            }
        })
    }

    fn exprs(&mut self, exprs: &[ExprId]) {
        for &expr in exprs {
            self.expr(expr);
        }
    }

    /// Resolves what a call calls. That differs from other expressions only for the name of a function.
    fn callee(&mut self, callee: ExprId) {
        let Expr { kind: ExprKind::Name(name), span } = &self.ast.exprs[callee] else { return self.expr(callee) };
        let Some(function) = self.names.function(name, self.origin) else { return self.expr(callee) };
        let local = self.callable.get(name);
        let global = self.callable_global(name);
        if let Some(variable) = local.map(|local| local.variable).or(global) {
            self.names.ambiguous_calls.insert(*span, variable);
            if self.ambiguous == AmbiguousCalls::LeaveUnbound {
                self.names.bindings[callee] = Binding::Unknown;
                return;
            }
        }
        self.names.bindings[callee] = match (local, global) {
            (Some(local), _) => self.use_local(local, *span),
            (None, Some(global)) => self.use_item(Item::Variable(global)),
            (None, None) => self.use_item(Item::Function(function)),
        };
    }

    /// The global that a call of `name` may mean. A global is nearer than a function of the library, but not than one
    /// of the program. Like a local, it is not in scope in its own initialiser.
    fn callable_global(&self, name: &str) -> Option<VarId> {
        let item @ Item::Variable(global) = self.names.top_level(name, self.origin)? else { return None };
        let is_nearer = !self.names.beside_globals.contains_key(name) && self.owner != Some(item);
        if is_nearer && !self.uncallable.contains(&global) { Some(global) } else { None }
    }

    fn use_local(&mut self, Local { variable, lambdas, .. }: Local, span: Span) -> Binding {
        // Every lambda between the use and the declaration has to pass the variable on.
        for &lambda in self.lambdas[lambdas..].iter().rev() {
            if self.captured.len() > limits::CAPTURES {
                break;
            }
            let is_new = self.captured.insert((lambda, variable));
            if !is_new {
                // An earlier use has told this lambda, and those around it.
                break;
            }
            if self.captured.len() > limits::CAPTURES {
                self.errors.push(crate::messages::too_many_captures().at(span, "this is one too many"));
            }
            self.names.captures.entry(lambda).or_default().push(variable);
            self.names.usage[variable].captured = true;
        }
        Binding::Local(variable)
    }

    fn use_item(&mut self, item: Item) -> Binding {
        self.mentions.push(Mention::Item(item));
        Binding::TopLevel(item)
    }

    fn look_up(&mut self, name: &str, span: Span) -> Binding {
        if let Some(local) = self.visible.get(name) {
            self.use_local(local, span)
        } else if let Some(item) = self.names.top_level(name, self.origin) {
            self.use_item(item)
        } else if name == "null" {
            Binding::Null
        } else if self.origin == Origin::Library
            && let Some(intrinsic) = Intrinsic::named(name)
        {
            Binding::Intrinsic(intrinsic)
        } else {
            self.undefined_value(name, span);
            Binding::Unknown
        }
    }

    fn type_expr(&mut self, written: &TypeExpr) {
        deeper(|| match &written.kind {
            TypeKind::Int | TypeKind::Bool | TypeKind::Char | TypeKind::Void | TypeKind::Variable(_) => {}
            TypeKind::Class(name) => match self.names.top_level(name, self.origin) {
                Some(class @ Item::Class(_)) => self.mentions.push(Mention::Item(class)),
                _ if self.owner.is_some_and(|owner| self.ast.may_be_type_variable(name, owner)) => {}
                _ => self.undefined_class(name, written.span),
            },
            TypeKind::List(inner) | TypeKind::Pointer(inner) => self.type_expr(inner),
            TypeKind::Tuple(first, second) => {
                self.type_expr(first);
                self.type_expr(second);
            }
            TypeKind::Function(params, result) => {
                for param in params {
                    self.type_expr(param);
                }
                self.type_expr(result);
            }
        })
    }
}
