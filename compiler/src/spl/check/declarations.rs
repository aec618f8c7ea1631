//! Types the top-level declarations, group by group.
//!
//! A class counts as one declaration, because its hidden parameters are known only after all its methods. Inside a
//! group the methods are ordered again, so that one can use another at several types.

use rustc_hash::{FxHashMap, FxHashSet};

use super::annotations::TypeVariables;
use super::constraints::Constraint;
use super::messages::Reason;
use super::{CLASS_LEVEL, Checker, Con, FUNCTION_LEVEL, GLOBAL_LEVEL};
use crate::graph;
use crate::spl::resolve::Mention;
use crate::spl::syntax::ast::*;
use crate::unify::{Level, Scheme, Type};

/// A variable or function, and the class that it is part of.
#[derive(Clone, Copy)]
struct Definition {
    item: Item,
    class: Option<ClassId>,
}

/// What is kept while one group of declarations is typed.
#[derive(Default)]
pub(super) struct Group {
    /// The classes of the group, if they may turn out to have hidden parameters.
    pub(super) open_classes: FxHashSet<ClassId>,
    /// The type variables in the signatures of functions whose bodies are still to come.
    signatures: FxHashMap<FnId, TypeVariables>,
}

impl Checker<'_> {
    pub(super) fn program(&mut self) {
        let items = &self.loaded.items;
        for component in graph::components(&self.top_level_dependencies()) {
            let group: Vec<_> = component.iter().map(|&index| items[index]).collect();
            self.infer_group(&group);
        }
    }

    /// For each top-level declaration, the positions of those that it mentions.
    fn top_level_dependencies(&self) -> Vec<Vec<usize>> {
        let items = &self.loaded.items;
        let position: FxHashMap<_, _> = items.iter().zip(0..).collect();
        let mut edges = Vec::with_capacity(items.len());
        for &item in items {
            let mut targets = Vec::new();
            for definition in self.definitions(item) {
                for mention in &self.names.mentions[&definition.item] {
                    let target = match mention {
                        Mention::Item(target) => Some(*target),
                        Mention::Member(name) => self.only_class_with(name, item).map(Item::Class),
                    };
                    if let Some(target) = target {
                        targets.push(position[&target]);
                    }
                }
            }
            edges.push(targets);
        }
        edges
    }

    /// The members and methods of a class, or else just `item`.
    fn definitions(&self, item: Item) -> Vec<Definition> {
        let Item::Class(class) = item else { return vec![Definition { item, class: None }] };
        let mut inner = self.ast.classes[class].items.clone();
        // Members come first, then the constructor. It says most about them, which helps to type the other methods.
        inner.sort_by_key(|&item| {
            let is_method = matches!(item, Item::Function(_));
            let is_constructor = &*self.ast.name(item).text == INIT;
            (is_method, !is_constructor)
        });
        inner.into_iter().map(|item| Definition { item, class: Some(class) }).collect()
    }

    /// Types top-level declarations that all depend on each other.
    fn infer_group(&mut self, items: &[Item]) {
        let classes: Vec<_> =
            items.iter().filter_map(|item| if let Item::Class(id) = item { Some(*id) } else { None }).collect();
        let definitions: Vec<_> = items.iter().flat_map(|&item| self.definitions(item)).collect();
        if classes.is_empty() {
            self.declare_globals(items);
            self.recursive_definitions(&definitions);
            return;
        }
        // One variable stands for all hidden parameters, until `close_classes` knows what they are.
        let hidden = self.typed.types.variable(CLASS_LEVEL);
        for &class in &classes {
            self.typed.classes[class].body = self.apply(Con::Class(class), &[hidden]);
        }
        for &class in &classes {
            self.declare_members(class);
        }
        if !self.open_in_members(&classes, hidden).is_empty() {
            self.group.open_classes.extend(&classes);
        }
        self.declare_globals(items);
        for component in graph::components(&self.inner_dependencies(&definitions)) {
            // The nodes past the definitions are those for member names, which need no typing.
            let inner: Vec<_> = component.iter().filter_map(|&node| definitions.get(node).copied()).collect();
            self.recursive_definitions(&inner);
        }
        self.close_classes(&classes, hidden);
        self.group.open_classes.clear();
        self.generalise_functions(&definitions, CLASS_LEVEL);
    }

    /// The dependency graph inside a group. Its first nodes are the `definitions`.
    ///
    /// `e.name` may mean any member or method with that name. So each name gets a node too, which leads to all of them.
    fn inner_dependencies(&self, definitions: &[Definition]) -> Vec<Vec<usize>> {
        let position: FxHashMap<_, _> = definitions.iter().map(|definition| definition.item).zip(0..).collect();
        let mut edges = vec![Vec::new(); definitions.len()];
        let mut name_nodes = FxHashMap::default();
        for (index, definition) in definitions.iter().enumerate() {
            if definition.class.is_some() {
                let node = *name_nodes.entry(&*self.ast.name(definition.item).text).or_insert(edges.len());
                if node == edges.len() {
                    edges.push(Vec::new());
                }
                edges[node].push(index);
            }
        }
        let target = |mention: &Mention| match *mention {
            Mention::Member(ref name) => name_nodes.get(&**name).copied(),
            Mention::Item(Item::Class(class)) => {
                let constructor = self.names.method(class, INIT)?;
                position.get(&Item::Function(constructor)).copied()
            }
            Mention::Item(item) => position.get(&item).copied(),
        };
        for (index, definition) in definitions.iter().enumerate() {
            edges[index] = self.names.mentions[&definition.item].iter().filter_map(target).collect();
        }
        edges
    }

    fn declare_globals(&mut self, items: &[Item]) {
        for &item in items {
            if let Item::Variable(global) = item {
                self.enter(Definition { item, class: None });
                self.declare_variable(global, GLOBAL_LEVEL);
            }
        }
    }

    /// The members of a class share their type variables.
    fn declare_members(&mut self, class: ClassId) {
        self.enter(Definition { item: Item::Class(class), class: Some(class) });
        for member in self.ast.members(class) {
            self.declare_variable(member, CLASS_LEVEL);
        }
    }

    fn declare_variable(&mut self, variable: VarId, level: Level) {
        let Variable { name, annotation, .. } = &self.ast.variables[variable];
        let ty = self.typed.types.variable(level);
        self.typed.variables[variable] = ty;
        if let Some(annotation) = annotation {
            let written = self.annotation(annotation);
            self.require(ty, written, annotation.span, Reason::Plain);
        }
        self.constrain(ty, Constraint::Value, name.span);
    }

    /// Types definitions that all depend on each other.
    fn recursive_definitions(&mut self, definitions: &[Definition]) {
        for &definition in definitions {
            if let Item::Function(function) = definition.item {
                self.enter(definition);
                self.declare_function(function);
            }
        }
        // A function with a full signature is typed last. The others can use it at any type without seeing its body,
        // and by then they are generalised, so it can use them at any type too.
        let (known, others): (Vec<Definition>, Vec<Definition>) = definitions
            .iter()
            .partition(|definition| matches!(definition.item, Item::Function(id) if self.has_full_signature(id)));
        self.infer_definitions(&others);
        self.infer_definitions(&known);
    }

    fn infer_definitions(&mut self, definitions: &[Definition]) {
        for &definition in definitions {
            self.enter(definition);
            match definition.item {
                Item::Function(function) => self.function(function),
                Item::Variable(variable) => self.initialiser(variable),
                Item::Class(_) => {}
            }
        }
        self.decide_selections();
        self.generalise_functions(definitions, FUNCTION_LEVEL);
    }

    fn enter(&mut self, definition: Definition) {
        self.owner = definition.item;
        self.class = definition.class;
        self.type_variables = self.type_variables.next();
    }

    /// Only a signature that leaves nothing to infer can be trusted before the body has been typed.
    fn has_full_signature(&self, id: FnId) -> bool {
        let Function { params, result, class, .. } = &self.ast.functions[id];
        let annotations = params.iter().map(|&param| self.ast.variables[param].annotation.as_deref());
        class.is_none_or(|class| !self.group.open_classes.contains(&class))
            && annotations.chain([result.as_ref()]).all(|written| written.is_some_and(|it| self.is_complete(it)))
    }

    fn declare_function(&mut self, id: FnId) {
        let function = &self.ast.functions[id];
        let is_complete = self.has_full_signature(id);
        self.type_variables.may_alias = !is_complete;
        let params = self.parameters(&function.params);
        let result = match &function.result {
            Some(written) => self.annotation(written),
            None => self.fresh(),
        };
        if let Some(class) = function.class {
            self.declare_method(id, class, &params, result);
        }
        let body = self.function_type(params, result);
        self.typed.functions[id] = if is_complete {
            self.generalise(body, FUNCTION_LEVEL, function.name.span)
        } else {
            Scheme::monomorphic(body)
        };
        self.group.signatures.insert(id, self.type_variables.clone());
    }

    pub(super) fn parameters(&mut self, params: &[VarId]) -> Vec<Type> {
        for &param in params {
            self.declare_variable(param, FUNCTION_LEVEL);
        }
        params.iter().map(|&param| self.typed.variables[param]).collect()
    }

    /// Gives `self` its type, and the special methods their shape.
    fn declare_method(&mut self, id: FnId, class: ClassId, params: &[Type], result: Type) {
        let method = &self.ast.functions[id];
        let name = &method.name;
        let object = self.class_type(class, name.span);
        let pointer = self.apply(Con::Pointer, &[object]);
        let wanted: Vec<_> = match &*name.text {
            INIT => {
                let after_self = params.iter().skip(1).copied();
                [pointer].into_iter().chain(after_self).collect()
            }
            COPY => vec![pointer, pointer],
            ASSIGN if self.names.assignment(self.ast, class) == Some(id) => vec![pointer, pointer],
            DESTRUCT => vec![pointer],
            _ => {
                let first = method.params.first().map(|&first| &self.ast.variables[first]);
                if let Some(first) = first
                    && &*first.name.text == SELF
                    && first.annotation.is_none()
                {
                    self.require(pointer, params[0], first.span, Reason::Plain);
                }
                return;
            }
        };
        let wanted = self.function_type(wanted, self.void);
        let found = self.function_type(params.iter().copied(), result);
        self.require(wanted, found, name.span, Reason::SpecialMethod(&name.text));
    }

    fn function(&mut self, id: FnId) {
        let function = &self.ast.functions[id];
        let signature = self.group.signatures.remove(&id).unwrap_or_default();
        self.type_variables = TypeVariables::inside(signature, &self.type_variables);
        if let Some(result) = self.typed.result_of(self.typed.functions[id].body) {
            self.body(function.body, result, function.result.as_ref().map(|written| written.span));
        }
    }

    fn initialiser(&mut self, variable: VarId) {
        let declared = &self.ast.variables[variable];
        if let Some(value) = declared.value {
            self.expect(value, self.typed.variables[variable], Reason::Variable(declared));
        }
    }

    fn generalise_functions(&mut self, definitions: &[Definition], level: Level) {
        for &Definition { item, .. } in definitions {
            if let Item::Function(id) = item {
                self.typed.functions[id] =
                    self.generalise(self.typed.functions[id].body, level, self.ast.name(item).span);
            }
        }
    }

    /// The variables in the types of the members of `classes`.
    fn open_in_members(&mut self, classes: &[ClassId], hidden: Type) -> Vec<Type> {
        let members = classes.iter().flat_map(|&class| self.ast.members(class));
        let members: Vec<_> = members.map(|member| self.typed.variables[member]).collect();
        let all = self.apply(Con::Hidden, &members);
        let mut open = self.generalise(all, CLASS_LEVEL, self.ast.classes[classes[0]].name.span).generics;
        open.retain(|&variable| variable != self.typed.types.resolve(hidden));
        open
    }

    /// What is still open in the types of the members becomes the hidden parameters, which the `classes` share.
    fn close_classes(&mut self, classes: &[ClassId], hidden: Type) {
        let span = self.ast.classes[classes[0]].name.span;
        let mut open = self.open_in_members(classes, hidden);
        for member in self.assumed_recursive {
            if self.make_recursive(member, classes, &open) {
                open = self.open_in_members(classes, hidden);
            }
        }
        let parameters = self.apply(Con::Hidden, &open);
        self.require(hidden, parameters, span, Reason::HiddenParameters);
        for &class in classes {
            self.typed.classes[class] = self.generalise(self.typed.classes[class].body, CLASS_LEVEL, span);
        }
    }
}
