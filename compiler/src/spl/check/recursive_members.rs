//! Members that lead back to their own class without saying so, such as `var next;` in a linked list.
//!
//! If the methods leave such a member open it becomes a hidden parameter, and walking the list then needs the infinite
//! type `Node<Node<...>*>`. The failed occurs check shows which member it is. [`retry`](crate::spl::retry) then types
//! the program again, as if the member had been declared `Node* next;`.

use super::{CLASS_LEVEL, Checker, Con};
use crate::spl::load::Origin;
use crate::spl::syntax::ast::{ClassId, Item};
use crate::unify::{Type, Types};

/// No search goes deeper into a type than this.
const LONGEST_PATH: usize = 64;

/// A member whose type, which is a hidden parameter of its class, has to contain the class itself.
pub(in crate::spl) struct RecursiveMember {
    class: ClassId,
    /// The position of that parameter among the hidden ones.
    parameter: usize,
    /// The way from the parameter down to the class. For `Node*` it is one step, through the pointer.
    path: Vec<Step>,
}

/// A step from a type to one of its arguments.
#[derive(Clone, Copy)]
struct Step {
    constructor: Con,
    arity: usize,
    argument: usize,
}

impl Checker<'_> {
    /// Given two types that failed to unify because one would contain itself, finds the member that caused it, if any.
    pub(super) fn find_recursive_member(&mut self, wanted: Type, found: Type) -> Option<RecursiveMember> {
        let types = &mut self.typed.types;
        let (wanted, found) = first_difference(types, wanted, found)?;
        // Unifying would make the variable equal to the type around it, so the path between them is a cycle.
        let mut cycle =
            if types.is_variable(wanted) { path_to(types, wanted, found)? } else { path_to(types, found, wanted)? };
        let (start, class) = cycle.iter().enumerate().find_map(|(index, step)| match step.constructor {
            Con::Class(class) if self.loaded.origin(Item::Class(class)) == Origin::Program => Some((index, class)),
            _ => None,
        })?;
        cycle.rotate_left(start);
        // An object's type is `Class(Hidden(parameters))`, so it takes two steps to get to a parameter.
        let [_into_hidden, into_parameter, rest @ ..] = cycle.as_slice() else { return None };
        let path = rest.iter().copied().take_while(|step| step.constructor != Con::Class(class)).collect();
        Some(RecursiveMember { class, parameter: into_parameter.argument, path })
    }

    /// If `member` belongs to one of `classes`, gives it its recursive type, and tells whether that worked. `open` are
    /// the variables that are about to become the hidden parameters.
    pub(super) fn make_recursive(&mut self, member: &RecursiveMember, classes: &[ClassId], open: &[Type]) -> bool {
        if !classes.contains(&member.class) {
            return false;
        }
        let Some(&parameter) = open.get(member.parameter) else { return false };
        let mut ty = self.typed.classes[member.class].body;
        for step in member.path.iter().rev() {
            let mut parts: Vec<_> = (0..step.arity).map(|_| self.typed.types.variable(CLASS_LEVEL)).collect();
            parts[step.argument] = ty;
            ty = self.apply(step.constructor, &parts);
        }
        self.typed.types.unify(parameter, ty).is_ok()
    }
}

/// The parts of `a` and `b` at which unifying stopped. One of them is a variable.
pub(super) fn first_difference(types: &mut Types<Con>, mut a: Type, mut b: Type) -> Option<(Type, Type)> {
    for _ in 0..LONGEST_PATH {
        (a, b) = match (types.split(a), types.split(b)) {
            (None, _) | (_, None) => return Some((types.resolve(a), types.resolve(b))),
            (Some((_, xs)), Some((_, ys))) => {
                xs.into_iter().zip(ys).find(|&(x, y)| types.resolve(x) != types.resolve(y))?
            }
        };
    }
    None
}

/// The steps from `ty` down to the first occurrence of `variable` in it.
fn path_to(types: &mut Types<Con>, variable: Type, mut ty: Type) -> Option<Vec<Step>> {
    let mut path = Vec::new();
    while let Some((constructor, parts)) = types.split(ty) {
        let contains_variable = |&part: &Type| types.variables_in(part).is_ok_and(|all| all.contains(&variable));
        let argument = parts.iter().position(contains_variable)?;
        if path.len() >= LONGEST_PATH {
            return None;
        }
        path.push(Step { constructor, arity: parts.len(), argument });
        ty = parts[argument];
    }
    Some(path)
}
