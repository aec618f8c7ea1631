//! Writes the IR for a language with nested functions. It decides where each variable lives, and finds out what
//! each closure captures.

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use ssm_bytecode::{TypeId, Word};
use ssm_source::{Diagnostic, Span};

use crate::arena::{Arena, ids};
use crate::ir::{
    CELL_FIRST, Callee, Expr, FuncId, Function, Global, Kind, Local, Program, Site, SiteId, Slot, SourceVariable,
    Static, ValuePlace, Var,
};
use crate::{limits, messages};

/// The word after the last character of a text.
const END_OF_TEXT: Word = -1;

ids! {
    /// A variable of any function. Closures copy its value, so they do not see it change, unless it is permanent.
    Variable,
}

/// A function whose code is known wherever it is in scope, so that calls can go straight to it.
#[derive(Clone, Copy)]
pub(crate) struct KnownFunction {
    pub(crate) code: FuncId,
    pub(crate) closure: Variable,
}

enum Place {
    Constant(Expr),
    /// A local of the function that is nested `frame` levels deep.
    Local {
        frame: usize,
        local: Local,
        is_permanent: bool,
    },
}

/// How the current function gets the value of a variable.
enum Location {
    Constant(Expr),
    Var(Var),
}

/// A function that is being written.
struct Frame {
    id: FuncId,
    function: Function,
    /// The variable that holds this function's own closure.
    own_closure: Option<Variable>,
    /// The variables of outer functions that this one uses, in the order of its environment.
    captures: Vec<Variable>,
    /// The local that holds the copy of each of those.
    copies: FxHashMap<Variable, Local>,
}

pub(crate) struct Builder {
    pub(crate) program: Program,
    frame: Frame,
    /// The functions around the current one. The first is the start of the program.
    outer: Vec<Frame>,
    places: Arena<Variable, Place>,
    /// The locals of the start that have become globals.
    globals: FxHashMap<Local, Global>,
    /// How many variables all functions together have captured.
    captures: usize,
    /// What the debugger is told, also about the copies that closures make.
    named: FxHashMap<Variable, SourceVariable>,
}

impl Builder {
    /// Begins with the function that is the whole run. `program` holds the run-time support.
    pub(crate) fn new(mut program: Program, span: Span) -> Self {
        let start = reserve(&mut program, "main", Some(span));
        program.start = Some(start);
        program.failure_title = Some("runtime error");
        let frame = Frame::new(&mut program, start);
        Builder {
            program,
            frame,
            outer: Vec::new(),
            places: Arena::default(),
            globals: FxHashMap::default(),
            captures: 0,
            named: FxHashMap::default(),
        }
    }

    pub(crate) fn finish(mut self, mut body: Expr) -> Result<Program, Vec<Diagnostic>> {
        if self.captures > limits::CAPTURES {
            return Err(vec![messages::too_many_captures()]);
        }
        body.walk_mut(&mut |expr| {
            if let Kind::Get(var) | Kind::Set(var, _) = &mut expr.kind
                && let Var::Local(local) = *var
                && let Some(&global) = self.globals.get(&local)
            {
                *var = global.into();
            }
        });
        for mut named in mem::take(&mut self.frame.function.named) {
            if let ValuePlace::In { var: Var::Local(local), .. } = named.place
                && let Some(&global) = self.globals.get(&local)
            {
                named.place = Var::from(global).into();
                self.program.named.push(named);
            } else {
                self.frame.function.named.push(named);
            }
        }
        self.frame.function.body = body;
        self.program.functions[self.frame.id] = self.frame.function;
        Ok(self.program)
    }

    /// A place in the current function, for [`Expr::at`].
    pub(crate) fn site(&mut self, span: Span) -> Option<SiteId> {
        Some(self.program.sites.add(Site { span, function: self.frame.function.name.clone(), inlined_at: None }))
    }

    /// A table of the `header`, the characters of `text`, and [`END_OF_TEXT`].
    pub(crate) fn text(&mut self, header: &[Word], text: &str) -> Static {
        let words = header.iter().copied().chain(text.chars().map(|character| character as Word)).chain([END_OF_TEXT]);
        self.program.statics.add(words.map(Expr::constant).collect())
    }

    /// A variable of the current function, for a language whose functions do not nest.
    pub(crate) fn local(&mut self, name: &str) -> Var {
        self.frame.function.local(Some(name.into())).into()
    }

    /// A variable that starts at 0.
    pub(crate) fn global(&mut self, name: &str) -> Global {
        self.program.globals.add(Slot { name: Some(name.into()), words: 1 })
    }

    /// A `while` loop.
    pub(crate) fn repeat(&mut self, condition: Expr, body: Expr) -> Expr {
        condition.repeat(self.frame.function.label(), body)
    }

    /// A variable that has to be [set](Self::set) before it is used.
    pub(crate) fn variable(&mut self, name: Option<&str>) -> Variable {
        let local = self.frame.function.local(name.map(Rc::from));
        self.places.add(Place::Local { frame: self.outer.len(), local, is_permanent: false })
    }

    /// Adds a parameter to the function that has just been opened.
    pub(crate) fn parameter(&mut self, name: Option<&str>) -> Variable {
        self.frame.function.arity += 1;
        self.variable(name)
    }

    /// A variable that never changes. The code that gives it its value, if it needs any, is added to `steps`.
    pub(crate) fn bind(&mut self, name: Option<&str>, value: Expr, steps: &mut Vec<Expr>) -> Variable {
        if value.is_static() {
            return self.places.add(Place::Constant(value));
        }
        let variable = self.variable(name);
        steps.push(self.set(variable, value));
        variable
    }

    /// Lets the debugger show a variable that has just been made. Without a `scope`, that is all of the function.
    pub(crate) fn describe(&mut self, variable: Variable, name: &str, ty: TypeId, scope: Option<Span>) {
        let place = match &self.places[variable] {
            Place::Constant(value) if let Some(word) = value.as_constant() => ValuePlace::Constant(word),
            // The address of a table is not known yet.
            Place::Constant(_) => return,
            &Place::Local { local, .. } => Var::from(local).into(),
        };
        let named = SourceVariable { name: name.into(), ty, place, scope };
        self.frame.function.named.push(named.clone());
        self.named.insert(variable, named);
    }

    /// The same for what [`Self::local`] or [`Self::global`] has made.
    pub(crate) fn describe_word(&mut self, var: Var, word: Word, name: &str, ty: TypeId) {
        let list = if let Var::Local(_) = var { &mut self.frame.function.named } else { &mut self.program.named };
        list.push(SourceVariable {
            name: name.into(),
            ty,
            place: ValuePlace::In { var, word, indirections: 0 },
            scope: None,
        });
    }

    /// Promises that a variable of the start is bound once, and stays in scope until the run ends. If a function uses
    /// it, it becomes a global instead of being captured.
    pub(crate) fn make_permanent(&mut self, variable: Variable) {
        if let Place::Local { is_permanent, .. } = &mut self.places[variable] {
            *is_permanent = true;
        }
    }

    /// Evaluates `value` in `steps`, and gives an expression for the result that may be cloned.
    pub(crate) fn keep(&mut self, value: Expr, steps: &mut Vec<Expr>) -> Expr {
        let variable = self.bind(None, value, steps);
        self.get(variable)
    }

    pub(crate) fn get(&mut self, variable: Variable) -> Expr {
        match self.locate(variable) {
            Location::Constant(value) => value,
            Location::Var(var) => Expr::get(var),
        }
    }

    pub(crate) fn set(&mut self, variable: Variable, value: Expr) -> Expr {
        match self.locate(variable) {
            Location::Constant(_) => Expr::nothing(),
            Location::Var(var) => Expr::set(var, value),
        }
    }

    fn locate(&mut self, variable: Variable) -> Location {
        let (frame, local, is_permanent) = match &self.places[variable] {
            Place::Constant(value) => return Location::Constant(value.clone()),
            &Place::Local { frame, local, is_permanent } => (frame, local, is_permanent),
        };
        if frame == self.outer.len() {
            return Location::Var(local.into());
        }
        let name = self.outer[frame].function.locals[local].name.clone();
        if is_permanent {
            let new_global = || self.program.globals.add(Slot { name, words: 1 });
            let global = *self.globals.entry(local).or_insert_with(new_global);
            Location::Var(global.into())
        } else if self.frame.own_closure == Some(variable) {
            Location::Var(self.frame.function.own_closure().into())
        } else if self.captures > limits::CAPTURES {
            // `finish` is going to refuse the program, so any value will do.
            Location::Constant(Expr::nothing())
        } else {
            Location::Var(self.capture(variable, name).into())
        }
    }

    /// The current function's copy of a variable of an outer function. The first use makes it.
    fn capture(&mut self, variable: Variable, name: Option<Rc<str>>) -> Local {
        if let Some(&copy) = self.frame.copies.get(&variable) {
            return copy;
        }
        let copy = self.frame.function.local(name);
        self.captures += 1;
        self.frame.captures.push(variable);
        self.frame.copies.insert(variable, copy);
        if let Some(original) = self.named.get(&variable) {
            self.frame.function.named.push(SourceVariable {
                place: Var::from(copy).into(),
                scope: None,
                ..original.clone()
            });
        }
        copy
    }

    /// A function to be [opened](Self::open) later. Without a span, its faults are reported at its caller.
    pub(crate) fn reserve(&mut self, name: &str, span: Option<Span>) -> FuncId {
        reserve(&mut self.program, name, span)
    }

    /// Goes on inside the function `code`, until it is closed or defined.
    pub(crate) fn open(&mut self, code: FuncId) {
        let inner = Frame::new(&mut self.program, code);
        self.outer.push(mem::replace(&mut self.frame, inner));
    }

    /// Like [`Self::open`], and gives the values of `arity` parameters.
    pub(crate) fn open_with(&mut self, code: FuncId, arity: usize) -> Vec<Expr> {
        self.open(code);
        (0..arity).map(|_| Expr::get(self.frame.function.parameter(None))).collect()
    }

    /// Ends the current function, and gives a closure of it.
    pub(crate) fn close(&mut self, body: Expr) -> Expr {
        let (code, captures) = self.leave(body);
        Expr::closure(code, captures.into_iter().map(|capture| self.get(capture)).collect())
    }

    /// Declares a function that can be used from now on, also by itself and by functions that are defined before it.
    /// It `is_static` if it is clear already that it captures nothing.
    pub(crate) fn declare(&mut self, name: &str, span: Span, is_static: bool) -> KnownFunction {
        let code = self.reserve(name, Some(span));
        let closure = if is_static {
            self.places.add(Place::Constant(Expr::closure(code, Vec::new())))
        } else {
            self.variable(Some(name))
        };
        KnownFunction { code, closure }
    }

    pub(crate) fn open_declared(&mut self, known: KnownFunction) {
        self.open(known.code);
        self.frame.own_closure = Some(known.closure);
    }

    /// Ends a declared function, and adds the code that makes its closure to `steps`.
    ///
    /// If it captures variables that were made after its declaration, the closure is left empty. The code that is
    /// returned fills it, and has to run once those have their values.
    pub(crate) fn define(&mut self, known: KnownFunction, body: Expr, steps: &mut Vec<Expr>) -> Option<Expr> {
        let (code, captures) = self.leave(body);
        // Variables are numbered in the order in which they are made.
        let captures_later_variable = captures.iter().any(|&capture| capture > known.closure);
        let values: Vec<_> = captures.iter().map(|&capture| self.get(capture)).collect();
        if captures_later_variable {
            steps.push(self.set(known.closure, Expr::closure(code, vec![Expr::constant(0)])));
            return Some(self.get(known.closure).store(CELL_FIRST, Expr::environment(values)?));
        }
        let closure = Expr::closure(code, values);
        steps.push(self.set(known.closure, closure.clone()));
        if closure.is_static() {
            self.places[known.closure] = Place::Constant(closure);
        }
        None
    }

    pub(crate) fn call(&mut self, known: KnownFunction, args: Vec<Expr>) -> Expr {
        let closure = self.get(known.closure);
        if closure.is_static() {
            return Expr::call(known.code, args);
        }
        Kind::Call(Callee::Closure(closure.into(), Some(known.code)), args).into()
    }

    /// Stores the current function in the program, and gives the variables that it captures.
    fn leave(&mut self, mut body: Expr) -> (FuncId, Vec<Variable>) {
        let outer = self.outer.pop().expect("a function is closed only after it was opened");
        let Frame { id, mut function, captures, copies, .. } = mem::replace(&mut self.frame, outer);
        if !captures.is_empty() {
            let locals: Vec<_> = captures.iter().map(|capture| copies[capture]).collect();
            body = Expr::seq([function.unpack_captures(&locals), body]);
        } else if let Some(own_closure) = function.closure.take() {
            // Only now is it clear that the function's own closure is a constant.
            body.walk_mut(&mut |expr| {
                if expr.as_local() == Some(own_closure) {
                    *expr = Expr::closure(id, Vec::new());
                }
            });
        }
        function.body = body;
        self.program.functions[id] = function;
        (id, captures)
    }
}

fn reserve(program: &mut Program, name: &str, span: Option<Span>) -> FuncId {
    let name: Rc<str> = ssm_source::abridged(name).into();
    let site = span.map(|span| program.sites.add(Site { span, function: name.clone(), inlined_at: None }));
    program.functions.add(Function::new(name, site))
}

impl Frame {
    fn new(program: &mut Program, id: FuncId) -> Self {
        let function = mem::take(&mut program.functions[id]);
        Frame { id, function, own_closure: None, captures: Vec::new(), copies: FxHashMap::default() }
    }
}
