//! Orders the globals so that each is initialised after those that its initialiser may need.

use rustc_hash::FxHashMap;
use ssm_source::Diagnostic;

use super::Input;
use super::error_log::ErrorLog;
use crate::graph;
use crate::spl::syntax::ast::{Ast, COPY, ClassId, DESTRUCT, Item, VarId};

/// Pairs of a declaration and one that running it may need. Inference collects them, because only types tell which
/// method a call reaches.
#[derive(Default)]
pub(super) struct References(Vec<(Item, Item)>);

impl References {
    pub(super) fn add(&mut self, from: Item, to: Item) {
        self.0.push((from, to));
    }

    /// A moment that [`forget_since`](Self::forget_since) can go back to.
    pub(super) fn mark(&self) -> usize {
        self.0.len()
    }

    pub(super) fn forget_since(&mut self, mark: usize) {
        self.0.truncate(mark);
    }

    /// The globals in the order in which they are initialised. Reports those that need themselves.
    pub(super) fn order_globals(mut self, input: Input, errors: &mut ErrorLog) -> Vec<VarId> {
        let ast = &input.loaded.ast;
        // The globals come first, so that those that do not depend on each other keep their order.
        let mut nodes: Vec<_> =
            input.loaded.items.iter().copied().filter(|item| matches!(item, Item::Variable(_))).collect();
        let global_count = nodes.len();
        nodes.extend(ast.functions.ids().map(Item::Function));
        for class in ast.classes.ids() {
            nodes.push(Item::Class(class));
            nodes.extend(ast.members(class).map(Item::Variable));
            self.add_implicit_code(input, class);
        }

        let position: FxHashMap<_, _> = nodes.iter().zip(0..).collect();
        let mut edges = vec![Vec::new(); nodes.len()];
        for (from, to) in &self.0 {
            edges[position[from]].push(position[to]);
        }

        let mut globals = Vec::new();
        for group in graph::components(&edges) {
            // A group is sorted, so if it has a global, it starts with one.
            let first = group[0];
            if let Item::Variable(global) = nodes[first]
                && first < global_count
            {
                globals.push(global);
                if let Some(&next) = edges[first].iter().find(|next| group.binary_search(next).is_ok()) {
                    errors.report(cycle_error(ast, nodes[first], nodes[next]));
                }
            }
        }
        globals
    }

    /// Using a class may run code that no call names: the initialisers of its members, and its special methods.
    fn add_implicit_code(&mut self, input: Input, class: ClassId) {
        let ast = &input.loaded.ast;
        let names = input.names;
        for member in ast.members(class) {
            self.add(Item::Class(class), Item::Variable(member));
        }
        let methods = [names.method(class, COPY), names.method(class, DESTRUCT), names.assignment(ast, class)];
        for method in methods.into_iter().flatten() {
            self.add(Item::Class(class), Item::Function(method));
        }
    }
}

/// `global` needs itself, and `next` is the first step on the way.
fn cycle_error(ast: &Ast, global: Item, next: Item) -> Diagnostic {
    let name = ast.name(global);
    let mut error = Diagnostic::error(format!("`{}` is needed to initialise itself", name.text))
        .at(name.span, "its value depends on itself");
    if next != global {
        let via = ast.name(next);
        error = error.also(via.span, format!("it needs `{}`, which leads back to it", via.text));
    }
    error.hint("declare it without a value, and assign it in `main`")
}
