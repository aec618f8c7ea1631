//! Where the members of an object lie, and what else the lowering needs to know about its class.
//!
//! An object is the address of its class's type frame followed by its members.

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use ssm_bytecode::Word;
use ssm_source::Diagnostic;

use super::assignment::Assigner;
use super::concrete::Ty;
use super::places::Place;
use super::{Env, Lowering};
use crate::ir::Expr;
use crate::limits::{OBJECT_WORDS, deeper};
use crate::spl::syntax::ast::{ClassId, DESTRUCT, VarId};

/// The words before the first member: the address of the type frame.
const HEADER_WORDS: Word = 1;

#[derive(Default)]
pub(super) struct ObjectLayout {
    words: Word,
    pub(super) members: Vec<(VarId, Ty)>,
    offsets: FxHashMap<VarId, Word>,
    needs_destroying: bool,
    pub(super) assigner: Assigner,
    /// Whether a copy runs none of the program's own code, so that the program cannot notice an extra one.
    pub(super) has_unobservable_copy: bool,
}

impl ObjectLayout {
    pub(super) fn offset(&self, member: VarId) -> Word {
        self.offsets.get(&member).copied().unwrap_or_default()
    }

    /// The place of `member` in the object at `address`.
    pub(super) fn place(&self, address: &Expr, member: VarId) -> Place {
        Place::Memory(address.clone(), self.offset(member))
    }
}

impl Lowering<'_> {
    pub(super) fn words(&mut self, ty: Ty) -> Word {
        if self.is_object(ty) { self.layout(ty).words } else { 1 }
    }

    pub(super) fn needs_destroying(&mut self, ty: Ty) -> bool {
        self.is_object(ty) && self.layout(ty).needs_destroying
    }

    pub(super) fn layout(&mut self, object: Ty) -> Rc<ObjectLayout> {
        if let Some(Some(layout)) = self.layouts.get(&object) {
            return layout.clone();
        }
        let (class, env) = self.class_of(object);
        if self.layouts.contains_key(&object) {
            let name = &self.ast.classes[class].name;
            let error = Diagnostic::error(format!("an object of `{}` would contain itself", name.text))
                .at(name.span, "it would have no end");
            self.report(error.hint(format!("make the member a pointer: `{}*`", name.text)));
            return Rc::default();
        }
        self.layouts.insert(object, None);
        let layout = Rc::new(self.compute_layout(class, env));
        self.layouts.insert(object, Some(layout.clone()));
        layout
    }

    fn compute_layout(&mut self, class: ClassId, env: Env) -> ObjectLayout {
        let members = self.member_types(class, env);
        let mut words = HEADER_WORDS;
        let mut offsets = FxHashMap::default();
        let mut needs_destroying = self.names.method(class, DESTRUCT).is_some();
        for &(member, ty) in &members {
            offsets.insert(member, words);
            words += deeper(|| self.words(ty));
            needs_destroying |= self.needs_destroying(ty);
            if words > OBJECT_WORDS {
                let name = &self.ast.classes[class].name;
                let error = Diagnostic::error(format!("an object of `{}` is too large", name.text))
                    .at(name.span, format!("the limit is {OBJECT_WORDS} words"));
                self.report(error.hint("keep the bulk behind a pointer"));
                // Starting again keeps the sum from overflowing.
                words = HEADER_WORDS;
            }
        }
        let objects: Vec<_> = members.iter().filter_map(|(_, ty)| self.layouts.get(ty)?.clone()).collect();
        let assigner = self.assigner(class, &objects);
        let has_unobservable_copy = self.has_unobservable_copy(class, &objects);
        ObjectLayout { words, members, offsets, needs_destroying, assigner, has_unobservable_copy }
    }

    /// The members of `class` with their types, if `env` gives its hidden parameters.
    fn member_types(&mut self, class: ClassId, env: Env) -> Vec<(VarId, Ty)> {
        let outer_env = mem::replace(&mut self.context.env, env);
        let outer_known = mem::take(&mut self.context.known);
        let members = self.ast.members(class).map(|member| (member, self.variable_type(member))).collect();
        self.context.env = outer_env;
        self.context.known = outer_known;
        members
    }
}
