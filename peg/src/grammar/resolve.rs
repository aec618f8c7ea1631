//! Finds what each name in a grammar stands for, and decides where each variable is stored.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use ssm_source::{Diagnostic, FileId, Span, abridged, closest, count};

use super::ast::{Ast, Expr, ExprKind, Name, Pattern, PatternKind, Repetition, START, Storage, Variable};
use super::builtins::{self, Builtin, TRUE};
use crate::limits::MAX_MESSAGES;

#[derive(Default)]
struct Resolver {
    rules: IndexSet<String>,
    /// Each function, with the number of its parameters.
    functions: IndexMap<String, usize>,
    /// Each global, with whether a `set` names it.
    globals: IndexMap<String, bool>,
    scope: Scope,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

/// The names of one rule, function or global. Each has a slot of the frame.
#[derive(Default)]
struct Scope {
    /// The variables of the rule, which have the first slots.
    variables: IndexSet<String>,
    /// The variables that a path to the current expression may have set.
    may_be_set: IndexSet<usize>,
    /// Parameters and the names of `let`, each with its slots from the outermost in.
    locals: FxHashMap<String, Vec<u32>>,
    slots: u32,
}

/// Fills in the storage of each variable and the size of each frame. Returns the errors and the warnings.
pub(super) fn resolve(ast: &mut Ast, file: FileId) -> Vec<Diagnostic> {
    let mut resolver = Resolver {
        rules: ast.rules.keys().cloned().collect(),
        functions: ast.functions.iter().map(|(name, function)| (name.clone(), function.parameters.len())).collect(),
        globals: ast.globals.keys().map(|name| (name.clone(), false)).collect(),
        ..Resolver::default()
    };
    if !ast.rules.contains_key(START) {
        let first = ast.rules.first().map_or(Span::new(file, 0..0), |(_, rule)| rule.span);
        let error = Diagnostic::error("this grammar has no rule `start`").at(first, "");
        resolver.errors.push(error.hint("add `start = ...`, which matches one piece of the input"));
    }
    for rule in ast.rules.values_mut() {
        resolver.scope.variables = bound_names(&rule.body).into_iter().map(str::to_owned).collect();
        resolver.scope.slots = resolver.scope.variables.len() as u32;
        resolver.pattern(&mut rule.body);
        rule.slots = std::mem::take(&mut resolver.scope).slots;
    }
    for function in ast.functions.values_mut() {
        for parameter in &function.parameters {
            resolver.parameter(parameter);
        }
        resolver.expression(&mut function.body);
        function.slots = std::mem::take(&mut resolver.scope).slots;
    }
    for global in ast.globals.values_mut() {
        resolver.expression(&mut global.value);
        global.slots = std::mem::take(&mut resolver.scope).slots;
    }
    for (global, &is_mutable) in ast.globals.values_mut().zip(resolver.globals.values()) {
        global.is_mutable = is_mutable;
    }
    [resolver.errors, resolver.warnings].concat()
}

/// The name of each `:name` in the pattern.
fn bound_names(pattern: &Pattern) -> Vec<&str> {
    fn collect<'a>(pattern: &'a Pattern, names: &mut Vec<&'a str>) {
        if let PatternKind::Bind(_, variable) = &pattern.kind {
            names.push(&variable.name.text);
        }
        for part in pattern.parts() {
            collect(part, names);
        }
    }
    let mut names = Vec::new();
    collect(pattern, &mut names);
    names
}

impl Resolver {
    fn pattern(&mut self, pattern: &mut Pattern) {
        match &mut pattern.kind {
            PatternKind::Choice(alternatives) => {
                // An alternative does not see what another has set, but what follows the choice sees all of it.
                let mut set_by_any = Vec::new();
                for alternative in alternatives {
                    set_by_any.extend(self.isolated_pattern(alternative));
                }
                self.scope.may_be_set.extend(set_by_any);
            }
            PatternKind::Sequence(items) => {
                for item in items {
                    self.pattern(item);
                }
            }
            PatternKind::Not(inner) => {
                // `!e` only matches if `e` fails, and that undoes what `e` has set.
                self.isolated_pattern(inner);
            }
            PatternKind::Repeat(body, Repetition::AnyNumber | Repetition::AtLeastOnce) => {
                // An iteration sees what the one before it has set.
                let Scope { variables, may_be_set, .. } = &mut self.scope;
                may_be_set.extend(bound_names(body).into_iter().filter_map(|name| variables.get_index_of(name)));
                self.pattern(body);
            }
            PatternKind::Bind(inner, variable) => {
                self.pattern(inner);
                let (slot, _) = self.scope.variables.insert_full(variable.name.text.clone());
                self.scope.may_be_set.insert(slot);
                variable.storage = Storage::Slot(slot as u32);
            }
            PatternKind::And(inner)
            | PatternKind::Repeat(inner, Repetition::AtMostOnce)
            | PatternKind::Capture(inner, _)
            | PatternKind::List(inner) => self.pattern(inner),
            PatternKind::NextIs(function) => self.call(function, 1, pattern.span),
            PatternKind::Holds(expression) | PatternKind::Value(expression) => self.expression(expression),
            PatternKind::Write(pieces) => self.expressions(pieces),
            PatternKind::Rule(name) if !self.rules.contains(&name.text) => {
                self.report(|resolver| resolver.unknown_rule(name))
            }
            PatternKind::Rule(_)
            | PatternKind::Any
            | PatternKind::Class(_)
            | PatternKind::Literal(_)
            | PatternKind::Symbol(_) => {}
        }
    }

    /// Resolves a pattern, but hides the variables that it sets from what comes next. Returns those variables.
    fn isolated_pattern(&mut self, pattern: &mut Pattern) -> Vec<usize> {
        let before = self.scope.may_be_set.len();
        self.pattern(pattern);
        self.scope.may_be_set.drain(before..).collect()
    }

    fn expressions(&mut self, expressions: &mut [Expr]) {
        for expression in expressions {
            self.expression(expression);
        }
    }

    fn expression(&mut self, expression: &mut Expr) {
        match &mut expression.kind {
            ExprKind::Integer(_) | ExprKind::Symbol(_) | ExprKind::String(_) => {}
            ExprKind::Text(parts) | ExprKind::And(parts) | ExprKind::Or(parts) | ExprKind::Begin(parts) => {
                self.expressions(parts);
            }
            ExprKind::If(parts) => self.expressions(parts.as_mut_slice()),
            ExprKind::List(parts) => {
                for (_, part) in parts {
                    self.expression(part);
                }
            }
            ExprKind::Variable(variable) | ExprKind::OnlyInteger(variable) => {
                variable.storage = self.storage(&variable.name)
            }
            ExprKind::Set(global, value) => {
                self.assignment(global);
                self.expression(value);
            }
            ExprKind::Let(bindings, body) => {
                for (variable, value) in bindings.iter_mut() {
                    self.expression(value);
                    variable.storage = Storage::Slot(self.scope.bind(&variable.name));
                }
                self.expression(body);
                for (variable, _) in bindings {
                    self.scope.unbind(&variable.name);
                }
            }
            ExprKind::Call(function, arguments) => {
                self.call(function, arguments.len(), expression.span);
                self.expressions(arguments);
            }
        }
    }

    fn parameter(&mut self, name: &Name) {
        if self.scope.local(&name.text).is_some() {
            let title = format!("there are two parameters called `{}`", abridged(&name.text));
            self.report(|_| Diagnostic::error(title).at(name.span, "the second"));
        }
        self.scope.bind(name);
    }

    fn storage(&mut self, name: &Name) -> Storage {
        if let Some(slot) = self.scope.local(&name.text) {
            return Storage::Slot(slot);
        }
        match (self.scope.variables.get_index_of(&name.text), self.globals.get_index_of(&name.text)) {
            (Some(slot), _) if self.scope.may_be_set.contains(&slot) => Storage::Slot(slot as u32),
            (_, Some(global)) => Storage::Global(global as u32),
            (Some(slot), None) => {
                if self.warnings.len() < MAX_MESSAGES {
                    let warning =
                        Diagnostic::warning(format!("`{}` is never set on the way here", abridged(&name.text)));
                    let note = "the rule sets it only later, in another alternative or under a `!`";
                    self.warnings.push(warning.at(name.span, "so it is `()`").note(note));
                }
                Storage::Slot(slot as u32)
            }
            (None, None) => {
                self.report(|resolver| resolver.unknown_variable(name));
                Storage::Unknown
            }
        }
    }

    fn assignment(&mut self, Variable { name, storage }: &mut Variable) {
        if let Some((index, _, is_mutable)) = self.globals.get_full_mut(&name.text) {
            *is_mutable = true;
            *storage = Storage::Global(index as u32);
            return;
        }
        self.report(|resolver| {
            let shown = abridged(&name.text);
            Diagnostic::error(format!("there is no global `{shown}`"))
                .at(name.span, "`set` changes only globals")
                .hint(format!("add `(define {shown} ...)`, after a backquote"))
                .did_you_mean(closest(&name.text, resolver.globals.keys().map(String::as_str)))
        });
    }

    fn call(&mut self, function: &Name, arguments: usize, call: Span) {
        let arity = match (self.functions.get(&function.text), Builtin::named(&function.text)) {
            (Some(&parameters), _) => Some(parameters),
            (None, Some(builtin)) => builtin.arity(),
            (None, None) => return self.report(|resolver| resolver.unknown_function(function)),
        };
        if let Some(arity) = arity
            && arity != arguments
        {
            let title = format!("`{}` takes {}", abridged(&function.text), count(arity, "argument"));
            self.report(|_| Diagnostic::error(title).at(call, format!("here it gets {arguments}")));
        }
    }

    /// Looking for a near miss takes time, so the error is only made if it will be shown.
    fn report(&mut self, error: impl FnOnce(&Resolver) -> Diagnostic) {
        if self.errors.len() < MAX_MESSAGES {
            self.errors.push(error(self));
        }
    }

    fn unknown_rule(&self, name: &Name) -> Diagnostic {
        let error = unknown("rule", name);
        match closest(&name.text, self.rules.iter().map(String::as_str)) {
            _ if self.scope.variables.contains(&name.text) => {
                error.hint(format!("the value of the variable is `-> :{}`", abridged(&name.text)))
            }
            None => error.note("text to match stands in double quotes, and a symbol after a single one"),
            near => error.did_you_mean(near),
        }
    }

    fn unknown_variable(&self, name: &Name) -> Diagnostic {
        let error = unknown("variable", name);
        let text = name.text.as_str();
        let locals = self.scope.locals.iter().filter(|(_, slots)| !slots.is_empty()).map(|(name, _)| name);
        let visible = || locals.clone().chain(&self.scope.variables).chain(self.globals.keys()).map(String::as_str);
        // In a quotation, the span of a name includes the `\$` before resolver.
        let is_in_text = name.span.bytes().len() > text.len();
        match text {
            TRUE => error.hint("the symbol is written `'true`"),
            "nil" | "false" => error.hint("only `()` is false"),
            _ if self.functions.contains_key(text) || Builtin::named(text).is_some() => {
                error.note("a function is no value; it can only be called, or stand after an ampersand and a backquote")
            }
            _ => {
                match visible().filter(|known| is_in_text && text.starts_with(known)).max_by_key(|known| known.len()) {
                    Some(known) => error.hint(format!("braces end a name in text: `{{{}}}`", abridged(known))),
                    None => error.did_you_mean(closest(text, visible())),
                }
            }
        }
    }

    fn unknown_function(&self, name: &Name) -> Diagnostic {
        let error = unknown("function", name);
        match name.text.as_str() {
            ">" | ">=" => error.hint("swap the arguments, and use `<` or `<=`"),
            "null?" | "nil?" | "empty?" => error.hint("`not` is true of the empty list alone"),
            "integer?" | "number?" | "int?" => error.did_you_mean(Some("long?")),
            "length" => error.did_you_mean(Some("list-length")),
            "eq?" | "equal?" | "==" => error.did_you_mean(Some("=")),
            text if self.scope.has(text) || self.globals.contains_key(text) => {
                error.hint(format!("it is a variable; its value is `(begin {})`", abridged(text)))
            }
            text => {
                error.did_you_mean(closest(text, self.functions.keys().map(String::as_str).chain(builtins::names())))
            }
        }
    }
}

fn unknown(what: &str, name: &Name) -> Diagnostic {
    Diagnostic::error(format!("there is no {what} `{}`", abridged(&name.text))).at(name.span, "not defined")
}

impl Scope {
    fn bind(&mut self, name: &Name) -> u32 {
        let slot = self.slots;
        self.slots += 1;
        self.locals.entry(name.text.clone()).or_default().push(slot);
        slot
    }

    fn unbind(&mut self, name: &Name) {
        if let Some(slots) = self.locals.get_mut(&name.text) {
            slots.pop();
        }
    }

    fn local(&self, name: &str) -> Option<u32> {
        self.locals.get(name)?.last().copied()
    }

    fn has(&self, name: &str) -> bool {
        self.local(name).is_some() || self.variables.contains(name)
    }
}
