//! Types without variables, as one version of a function sees them. Equal types are the same [`Ty`].

use std::ops::Index;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Env, Lowering};
use crate::arena::{Arena, ids};
use crate::limits::deeper;
use crate::spl::check::Con;
use crate::spl::syntax::ast::{ClassId, ExprId, VarId};
use crate::unify::Type;

ids!(Ty);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Concrete {
    Int,
    Bool,
    Char,
    Void,
    List(Ty),
    Tuple(Ty, Ty),
    Pointer(Ty),
    Function,
    /// A class, and its hidden parameters.
    Object(ClassId, Rc<[Ty]>),
}

#[derive(Default)]
pub(super) struct Concretes {
    all: Arena<Ty, Concrete>,
    ids: FxHashMap<Concrete, Ty>,
}

impl Concretes {
    pub(super) fn intern(&mut self, concrete: Concrete) -> Ty {
        *self.ids.entry(concrete).or_insert_with_key(|concrete| self.all.add(concrete.clone()))
    }
}

impl Index<Ty> for Concretes {
    type Output = Concrete;

    fn index(&self, ty: Ty) -> &Concrete {
        &self.all[ty]
    }
}

impl Lowering<'_> {
    pub(super) fn type_of(&mut self, expr: ExprId) -> Ty {
        self.concrete(self.typed.exprs[expr])
    }

    pub(super) fn variable_type(&mut self, variable: VarId) -> Ty {
        self.concrete(self.typed.variables[variable])
    }

    /// The result of a function of type `function`, if that is an object.
    pub(super) fn object_result(&mut self, function: Type) -> Option<Ty> {
        let result = self.typed.result_of(function)?;
        let result = self.concrete(result);
        if self.is_object(result) { Some(result) } else { None }
    }

    pub(super) fn is_object(&self, ty: Ty) -> bool {
        matches!(self.concretes[ty], Concrete::Object(..))
    }

    /// What `ty` is in the current version. A variable that nothing constrains is `Int`.
    pub(super) fn concrete(&mut self, ty: Type) -> Ty {
        let ty = self.typed.types.resolve(ty);
        if let Some(&known) = self.context.known.get(&ty).or(self.context.env.get(&ty)) {
            return known;
        }
        let concrete = deeper(|| match self.typed.types.split(ty) {
            None | Some((Con::Int | Con::Hidden, _)) => Concrete::Int,
            Some((Con::Bool, _)) => Concrete::Bool,
            Some((Con::Char, _)) => Concrete::Char,
            Some((Con::Void, _)) => Concrete::Void,
            Some((Con::Function, _)) => Concrete::Function,
            Some((Con::List, parts)) => Concrete::List(self.concrete(parts[0])),
            Some((Con::Pointer, parts)) => Concrete::Pointer(self.concrete(parts[0])),
            Some((Con::Tuple, parts)) => Concrete::Tuple(self.concrete(parts[0]), self.concrete(parts[1])),
            Some((Con::Class(class), parts)) => {
                let hidden = self.hidden_parameters(parts[0]);
                Concrete::Object(class, hidden.into_iter().map(|parameter| self.concrete(parameter)).collect())
            }
        });
        let concrete = self.concretes.intern(concrete);
        self.context.known.insert(ty, concrete);
        concrete
    }

    /// The class of an object, and what its hidden parameters stand for.
    pub(super) fn class_of(&mut self, object: Ty) -> (ClassId, Env) {
        let Concrete::Object(class, arguments) = self.concretes[object].clone() else {
            unreachable!("only objects have a class")
        };
        let parameters = match self.typed.types.split(self.typed.classes[class].body) {
            Some((_, parts)) => self.hidden_parameters(parts[0]),
            None => Vec::new(),
        };
        let mut env = Env::default();
        for (parameter, &argument) in parameters.into_iter().zip(arguments.iter()) {
            env.insert(self.typed.types.resolve(parameter), argument);
        }
        (class, env)
    }

    /// The types in `hidden`, which is the one argument of a [`Con::Class`].
    fn hidden_parameters(&mut self, hidden: Type) -> Vec<Type> {
        match self.typed.types.split(hidden) {
            Some((_, parameters)) => parameters,
            None => Vec::new(),
        }
    }
}
