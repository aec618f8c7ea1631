//! Turns written types into inferred ones.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::constraints::Constraint;
use super::{CLASS_LEVEL, Checker, Con, FUNCTION_LEVEL, GLOBAL_LEVEL};
use crate::limits::deeper;
use crate::spl::syntax::ast::{ClassId, Item, TypeExpr, TypeKind};
use crate::unify::{Rigid, Type};

/// The type variables that annotations can mention.
#[derive(Clone, Default)]
pub(super) struct TypeVariables {
    known: FxHashMap<Rc<str>, Type>,
    /// The names that have been added in the current declaration, oldest first.
    added: Vec<Rc<str>>,
    /// The number of the declaration that new variables belong to.
    declaration: u32,
    /// Whether a new variable may turn out to be one of another declaration, as a method's may be its class's.
    pub(super) may_alias: bool,
}

impl TypeVariables {
    /// For the next top-level declaration.
    pub(super) fn next(&self) -> Self {
        Self { declaration: self.declaration + 1, may_alias: true, ..Self::default() }
    }

    /// For the body of a function, which sees the variables of its `signature`.
    pub(super) fn inside(signature: Self, current: &Self) -> Self {
        Self { known: signature.known, ..current.next() }
    }
}

impl Checker<'_> {
    /// Reads annotations in a body. Type variables that are new in them belong to them alone.
    pub(super) fn locally<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.type_variables.added.len();
        self.type_variables.declaration += 1;
        let result = read(self);
        for name in self.type_variables.added.drain(outer..) {
            self.type_variables.known.remove(&name);
        }
        result
    }

    pub(super) fn annotation(&mut self, written: &TypeExpr) -> Type {
        deeper(|| match &written.kind {
            TypeKind::Int => self.int,
            TypeKind::Bool => self.bool,
            TypeKind::Char => self.char,
            TypeKind::Void => self.void,
            TypeKind::Variable(name) => self.type_variable(name),
            TypeKind::Class(name) => match self.class_named(name) {
                Some(class) => {
                    self.references.add(self.owner, Item::Class(class));
                    self.class_type(class, written.span)
                }
                None if self.ast.may_be_type_variable(name, self.owner) => self.type_variable(name),
                None => self.fresh(),
            },
            TypeKind::Pointer(target) => {
                // A pointer to an object does not run any code of its class.
                let mark = self.references.mark();
                let target = self.annotation(target);
                self.references.forget_since(mark);
                self.apply(Con::Pointer, &[target])
            }
            TypeKind::List(element) => {
                let element = self.part(element, Constraint::Word);
                self.apply(Con::List, &[element])
            }
            TypeKind::Tuple(first, second) => {
                let parts = [self.part(first, Constraint::Word), self.part(second, Constraint::Word)];
                self.apply(Con::Tuple, &parts)
            }
            TypeKind::Function(params, result) => {
                let params: Vec<_> = params.iter().map(|param| self.part(param, Constraint::Value)).collect();
                let result = self.annotation(result);
                self.function_type(params, result)
            }
        })
    }

    /// Reads a part of a larger type, which has to satisfy `constraint`.
    fn part(&mut self, written: &TypeExpr, constraint: Constraint) -> Type {
        let ty = self.annotation(written);
        self.constrain(ty, constraint, written.span);
        ty
    }

    fn type_variable(&mut self, name: &Rc<str>) -> Type {
        let TypeVariables { known, added, declaration, may_alias } = &mut self.type_variables;
        if let Some(&variable) = known.get(name) {
            return variable;
        }
        let lowest_level = match (self.class, self.owner) {
            (Some(_), _) => CLASS_LEVEL,
            // A function that the methods use is typed with them, so its variables may stand for hidden parameters too.
            (None, Item::Function(_)) if *may_alias && !self.group.open_classes.is_empty() => CLASS_LEVEL,
            (None, Item::Function(_)) => FUNCTION_LEVEL,
            (None, _) => GLOBAL_LEVEL,
        };
        let declaration = if *may_alias { Some(*declaration) } else { None };
        let rigid = Rigid { name: name.clone(), lowest_level, declaration };
        let variable = self.typed.types.rigid(FUNCTION_LEVEL, rigid);
        known.insert(name.clone(), variable);
        added.push(name.clone());
        variable
    }

    fn class_named(&self, name: &str) -> Option<ClassId> {
        match self.names.top_level(name, self.loaded.origin(self.owner)) {
            Some(Item::Class(class)) => Some(class),
            _ => None,
        }
    }

    /// Whether `written` leaves no hidden parameter of a class to be inferred.
    pub(super) fn is_complete(&self, written: &TypeExpr) -> bool {
        deeper(|| match &written.kind {
            TypeKind::Int | TypeKind::Bool | TypeKind::Char | TypeKind::Void | TypeKind::Variable(_) => true,
            TypeKind::Class(name) => match self.class_named(name) {
                Some(class) => {
                    self.typed.classes[class].generics.is_empty() && !self.group.open_classes.contains(&class)
                }
                None => self.ast.may_be_type_variable(name, self.owner),
            },
            TypeKind::List(inner) | TypeKind::Pointer(inner) => self.is_complete(inner),
            TypeKind::Tuple(first, second) => self.is_complete(first) && self.is_complete(second),
            TypeKind::Function(params, result) => params.iter().chain([&**result]).all(|part| self.is_complete(part)),
        })
    }
}
