//! Describes variables for the debugger.

use ssm_bytecode::{TypeId, ValueType};
use ssm_source::Span;

use super::Lowering;
use super::bindings::Binding;
use crate::limits::deeper;
use crate::simpl::ast::Binder;
use crate::simpl::types::Con;
use crate::unify::Type;

impl Lowering<'_> {
    /// A function or a delayed value has nothing to show. An unboxed `ref` shows as its content.
    pub(super) fn describe(&mut self, binder: Binder, binding: Binding, scope: Option<Span>) {
        let ty = self.typed.binders[binder];
        let (variable, ty) = match (binding, self.typed.types.split(ty)) {
            (Binding::Value(variable), _) => (variable, ty),
            (Binding::Unboxed(variable), Some((Con::Ref, content))) => (variable, content[0]),
            _ => return,
        };
        let ty = self.value_type(ty);
        self.builder.describe(variable, self.ast.names[binder], ty, scope);
    }

    /// A value whose type is a variable shows as its word.
    fn value_type(&mut self, ty: Type) -> TypeId {
        let ty = self.typed.types.resolve(ty);
        if let Some(&known) = self.value_types.get(&ty) {
            return known;
        }
        let (constructor, parts) = self.typed.types.split(ty).unwrap_or((Con::Int, Vec::new()));
        let parts: Vec<_> = parts.into_iter().map(|part| deeper(|| self.value_type(part))).collect();
        let types = &mut self.builder.program.types;
        let id = match constructor {
            Con::Int => types.integer(),
            Con::Bool => types.boolean("false", "true"),
            Con::Unit => types.literal("()"),
            Con::Function => types.function(),
            Con::List => types.intern(ValueType::List(parts[0])),
            Con::Ref => types.intern(ValueType::Reference(parts[0])),
            Con::Pair => types.intern(ValueType::Tuple(parts[0], parts[1])),
        };
        self.value_types.insert(ty, id);
        id
    }
}
