//! From typed syntax trees to the IR.
//!
//! Functions are lowered on demand, so only what a program can reach is compiled. A polymorphic function gets one
//! *version* for each choice of types that makes a difference to its code; see [`Lowering::version`].

mod assignment;
mod calls;
mod concrete;
mod expressions;
mod layout;
mod named;
mod objects;
mod overloads;
mod places;
mod routines;
mod statements;

use std::collections::VecDeque;
use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use ssm_bytecode::TypeId;
use ssm_source::{Diagnostic, Span};

use self::concrete::{Concrete, Concretes, Ty};
use self::layout::ObjectLayout;
use self::places::Storage;
use self::routines::Routine;
use super::check::Typed;
use super::load::{Loaded, Origin};
use super::resolve::Names;
use super::syntax::ast::{self, Ast, FnId, Item, VarId};
use crate::arena::Arena;
use crate::ir::{Expr, FuncId, Function, Global, Local, Program, Site, SiteId, Static};
use crate::unify::Type;
use crate::{Options, limits};

/// What the generics of the function being lowered stand for.
type Env = FxHashMap<Type, Ty>;

/// A function of the IR, before it is written.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Job {
    /// A function, with a type for each of its generics.
    Version(FnId, Vec<Ty>),
    Routine(Routine, Ty),
}

pub(crate) struct Lowering<'a> {
    loaded: &'a Loaded,
    ast: &'a Ast,
    names: &'a Names,
    typed: Typed,
    options: &'a Options,
    program: Program,
    errors: Vec<Diagnostic>,

    concretes: Concretes,
    /// An entry without a layout marks one that is being computed.
    layouts: FxHashMap<Ty, Option<Rc<ObjectLayout>>>,
    type_frames: FxHashMap<Ty, Static>,
    value_types: FxHashMap<Ty, TypeId>,
    globals: FxHashMap<VarId, Global>,
    worklist: Worklist,
    growth: Growth,

    context: Context,
    frame: Frame,
}

/// The functions of the IR that have been asked for.
#[derive(Default)]
struct Worklist {
    ids: FxHashMap<Job, FuncId>,
    unwritten: VecDeque<(Job, FuncId)>,
}

impl Worklist {
    /// The function that `job` writes. The first request adds an empty one to `program`, to be filled in later.
    fn request(&mut self, job: Job, program: &mut Program) -> FuncId {
        if let Some(&id) = self.ids.get(&job) {
            return id;
        }
        let id = program.functions.add(Function::default());
        self.ids.insert(job.clone(), id);
        self.unwritten.push_back((job, id));
        id
    }
}

/// Counts the code that can grow faster than the source, to hold it to the [`limits`].
struct Growth {
    /// How many versions of each function have been written.
    versions: Arena<FnId, usize>,
    /// The size of all versions after a function's first.
    specialised: usize,
    /// What counts towards [`limits::OBJECTS_AT_RETURNS`].
    destroyed_at_returns: usize,
}

impl Growth {
    /// Counts one more version of `function`, and tells whether that is too much.
    fn add_version(&mut self, function: FnId, body: &Expr, origin: Origin) -> bool {
        self.versions[function] += 1;
        if self.versions[function] > 1 {
            self.specialised += body.size();
        }
        let is_endless = origin == Origin::Program && self.versions[function] > limits::VERSIONS_OF_A_FUNCTION;
        is_endless || self.specialised > limits::SPECIALISED_EXPRESSIONS
    }

    /// Counts a `return` that destroys so many `objects`, and tells whether that is too much.
    fn add_return(&mut self, objects: usize) -> bool {
        self.destroyed_at_returns += objects.saturating_sub(limits::OBJECTS_AT_A_RETURN);
        self.destroyed_at_returns > limits::OBJECTS_AT_RETURNS
    }
}

/// The declaration being lowered. Its lambdas share this.
#[derive(Default)]
struct Context {
    env: Env,
    /// The types that have been made concrete under `env` already.
    known: FxHashMap<Type, Ty>,
    /// The name in fault reports. The library's functions are left out of those.
    name: Option<Rc<str>>,
    is_trusted: bool,
    /// The expression being lowered; in the library, the last one of the program's.
    span: Span,
}

impl Context {
    /// Whether the declaration is the program's, and not the library's.
    fn is_in_program(&self) -> bool {
        self.name.is_some()
    }
}

/// The function of the IR being written.
#[derive(Default)]
struct Frame {
    function: Function,
    storage: FxHashMap<VarId, Storage>,
    /// The addresses of the objects to destroy when their scopes end, and when the current expression does.
    scoped: Vec<(Expr, Ty)>,
    temporaries: Vec<(Expr, Ty)>,
    /// The hidden first parameter that says where a result that is an object goes.
    result: Option<Local>,
    /// The last statement of the innermost scope.
    scope_end: Span,
}

impl<'a> Lowering<'a> {
    pub(crate) fn new(loaded: &'a Loaded, names: &'a Names, typed: Typed, options: &'a Options) -> Self {
        let mut lowering = Lowering {
            loaded,
            ast: &loaded.ast,
            names,
            typed,
            options,
            program: Program::default(),
            errors: Vec::new(),
            concretes: Concretes::default(),
            layouts: FxHashMap::default(),
            type_frames: FxHashMap::default(),
            value_types: FxHashMap::default(),
            globals: FxHashMap::default(),
            worklist: Worklist::default(),
            growth: Growth { versions: loaded.ast.functions.table(0), specialised: 0, destroyed_at_returns: 0 },
            context: Context::default(),
            frame: Frame::default(),
        };
        lowering.program.refill = Some(lowering.library("__refill", &[]));
        lowering
    }

    /// Writes the start of the run: it initialises the globals, and then calls `main` if there is one.
    pub(super) fn start(&mut self, main: Option<FnId>) {
        self.frame.function = Function::new("__start".into(), None);
        let mut steps = Vec::new();
        for global in self.typed.globals.clone() {
            self.enter(Item::Variable(global), Env::default());
            steps.push(self.initialise_global(global));
        }
        if let Some(main) = main {
            steps.push(self.call_main(main));
        }
        let start = self.finish_function(Expr::seq(steps));
        self.program.start = Some(self.program.functions.add(start));
    }

    /// Lowers what the program declares even if nothing uses it, to find the errors that only lowering finds.
    pub(super) fn request_everything(&mut self) {
        for &item in self.loaded.items.iter().filter(|&&item| self.loaded.origin(item) == Origin::Program) {
            self.enter(item, Env::default());
            match item {
                Item::Function(function) => {
                    self.default_version(function);
                }
                Item::Class(class) => {
                    let object = self.concrete(self.typed.classes[class].body);
                    self.layout(object);
                    for &inner in &self.ast.classes[class].items {
                        if let Item::Function(method) = inner {
                            self.default_version(method);
                        }
                    }
                }
                Item::Variable(_) => {}
            }
        }
    }

    /// Writes all functions that have been asked for, and those that they ask for.
    pub(crate) fn finish(mut self) -> Result<Program, Vec<Diagnostic>> {
        while self.errors.is_empty()
            && let Some((job, id)) = self.worklist.unwritten.pop_front()
        {
            self.program.functions[id] = match job {
                Job::Version(function, types) => self.write_version(function, types),
                Job::Routine(routine, object) => self.write_routine(routine, object),
            };
        }
        if self.errors.is_empty() { Ok(self.program) } else { Err(self.errors) }
    }

    /// The version of `function` in which `choose` gives the type of each generic; `Int` if it gives none.
    ///
    /// Most code treats all one-word values alike. So unless the checker found that a generic's exact type
    /// matters, only objects and pointers (whose default is null) are told apart from `Int`.
    fn version(&mut self, function: FnId, mut choose: impl FnMut(&mut Self, Type) -> Option<Ty>) -> FuncId {
        let int = self.concretes.intern(Concrete::Int);
        let mut types = Vec::new();
        for generic in self.typed.functions[function].generics.clone() {
            let ty = choose(self, generic).unwrap_or(int);
            types.push(match self.concretes[ty] {
                _ if self.typed.exact.contains(&(function, generic)) => ty,
                Concrete::Object(..) => ty,
                Concrete::Pointer(_) => self.concretes.intern(Concrete::Pointer(int)),
                _ => int,
            });
        }
        self.request(Job::Version(function, types))
    }

    /// The version of `function` in which every generic is `Int`.
    fn default_version(&mut self, function: FnId) -> FuncId {
        self.version(function, |_, _| None)
    }

    /// A function of the prelude, with its generics in the order in which they occur in its type.
    pub(crate) fn library(&mut self, name: &str, types: &[Ty]) -> FuncId {
        let Some(Item::Function(function)) = self.names.top_level(name, Origin::Library) else {
            unreachable!("the prelude declares `{name}`")
        };
        let mut types = types.iter().copied();
        self.version(function, |_, _| types.next())
    }

    fn request(&mut self, job: Job) -> FuncId {
        self.worklist.request(job, &mut self.program)
    }

    fn write_version(&mut self, id: FnId, types: Vec<Ty>) -> Function {
        let ast::Function { name, params, body, .. } = &self.ast.functions[id];
        let scheme = &self.typed.functions[id];
        let env = scheme.generics.iter().copied().zip(types).collect();
        let ty = scheme.body;
        self.enter(Item::Function(id), env);
        let function = self.function(self.full_name(id), name.span, ty, params, *body, &[]);
        let is_too_much = self.growth.add_version(id, &function.body, self.loaded.origin(Item::Function(id)));
        if is_too_much {
            let error = Diagnostic::error(format!("`{}` needs too many versions", name.text))
                .at(self.context.span, "it is compiled again for each type that it prints, compares or copies")
                .note("a function that calls itself at an ever larger type would need endlessly many");
            self.errors.push(error.hint("pass a function that does the printing or comparing as an argument"));
        }
        function
    }

    fn full_name(&self, id: FnId) -> Rc<str> {
        let ast::Function { name, class, .. } = &self.ast.functions[id];
        match *class {
            Some(class) => format!("{}.{}", self.ast.classes[class].name.text, name.text).into(),
            None => name.text.clone(),
        }
    }

    fn enter(&mut self, item: Item, env: Env) {
        let name = self.ast.name(item);
        let is_own = self.loaded.origin(item) == Origin::Program;
        let reported_name = match item {
            _ if !is_own => None,
            Item::Function(id) => Some(self.full_name(id)),
            _ => Some(name.text.clone()),
        };
        self.context = Context {
            env,
            known: FxHashMap::default(),
            name: reported_name,
            is_trusted: self.loaded.is_trusted(item),
            span: if is_own { name.span } else { self.context.span },
        };
    }

    fn finish_function(&mut self, body: Expr) -> Function {
        let mut function = mem::take(&mut self.frame).function;
        function.body = body;
        function
    }

    fn site(&mut self, span: Span) -> Option<SiteId> {
        let function = self.context.name.clone()?;
        Some(self.program.sites.add(Site { span, function, inlined_at: None }))
    }

    /// Only the first error is kept, because the lowering goes on with made-up code after it.
    fn report(&mut self, error: Diagnostic) {
        if self.errors.is_empty() {
            self.errors.push(error);
        }
    }
}
