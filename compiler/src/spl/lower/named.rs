//! Describes the program's own variables for the debugger.

use ssm_bytecode::{Member, TypeId, ValueType};
use ssm_source::Span;

use super::Lowering;
use super::concrete::{Concrete, Ty};
use super::places::{Route, Storage};
use crate::ir::{SourceVariable, ValuePlace};
use crate::limits::deeper;
use crate::spl::syntax::ast::VarId;

/// Pointers can lead to ever larger types of one class, so the description has to end somewhere.
const MOST_TYPES: usize = 10_000;

impl Lowering<'_> {
    /// The description of `variable`. There is none in the library, or if the optimiser would drop it anyway.
    pub(super) fn named(&mut self, variable: VarId, storage: Storage, scope: Option<Span>) -> Option<SourceVariable> {
        if !self.context.is_in_program() || self.options.optimise {
            return None;
        }
        let ty = self.variable_type(variable);
        let indirections = match storage.route {
            Route::Direct => 0,
            Route::Pointer => 1,
            Route::Owner => 2,
        };
        let name = self.ast.variables[variable].name.text.clone();
        let place = ValuePlace::In { var: storage.var, word: 0, indirections };
        Some(SourceVariable { name, ty: self.value_type(ty), place, scope })
    }

    fn value_type(&mut self, ty: Ty) -> TypeId {
        if let Some(&known) = self.value_types.get(&ty) {
            return known;
        }
        let concrete = self.concretes[ty].clone();
        let mut part = |part: Ty| deeper(|| self.value_type(part));
        let described = match concrete {
            Concrete::Int => return self.program.types.integer(),
            Concrete::Bool => return self.program.types.boolean("False", "True"),
            Concrete::Void => return self.program.types.literal("Void"),
            Concrete::Function => return self.program.types.function(),
            Concrete::Object(..) => return self.object_type(ty),
            Concrete::Char => ValueType::Character,
            Concrete::List(element) => ValueType::List(part(element)),
            Concrete::Tuple(first, second) => ValueType::Tuple(part(first), part(second)),
            Concrete::Pointer(target) => ValueType::Pointer(part(target)),
        };
        let id = self.program.types.intern(described);
        self.value_types.insert(ty, id);
        id
    }

    fn object_type(&mut self, object: Ty) -> TypeId {
        let (class, _) = self.class_of(object);
        let name = self.ast.classes[class].name.text.to_string();
        if self.value_types.len() >= MOST_TYPES {
            return self.program.types.literal(&name);
        }
        let id = self.program.types.reserve();
        self.value_types.insert(object, id);
        // A class that the program only points to may have no layout, and that is no error.
        let errors_before = self.errors.len();
        let layout = self.layout(object);
        if self.errors.len() > errors_before {
            self.errors.truncate(errors_before);
            // The faulty layouts are forgotten, so that the error comes again if the program does need one.
            self.layouts.clear();
        }
        let member = |&(member, ty): &(VarId, Ty)| Member {
            name: self.ast.variables[member].name.text.to_string(),
            offset: layout.offset(member),
            ty: deeper(|| self.value_type(ty)),
        };
        let members = layout.members.iter().map(member).collect();
        self.program.types.define(id, ValueType::Object(name, members));
        id
    }
}
