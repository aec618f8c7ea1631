//! The functions that the compiler writes for each class: to prepare, copy, assign and destroy its objects.

use super::concrete::Ty;
use super::{Job, Lowering};
use crate::ir::{Expr, FuncId, Function, Kind};
use crate::spl::syntax::ast::{COPY, DESTRUCT, Item};

/// A function that the compiler writes for a class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Routine {
    /// Sets the type frame, and gives each member its initial value.
    Prepare,
    Copy,
    /// Only for a class that has `__assign__`, or has members that do.
    Assign,
    Destroy,
}

impl Routine {
    fn name(self) -> &'static str {
        match self {
            Routine::Prepare => "prepare",
            Routine::Copy => "copy",
            Routine::Assign => "assign",
            Routine::Destroy => "destroy",
        }
    }
}

impl Lowering<'_> {
    pub(super) fn call_routine(&mut self, routine: Routine, object: Ty, args: Vec<Expr>) -> Expr {
        Expr::call(self.routine_function(routine, object), args)
    }

    /// The class's own `__destruct__` takes the place of [`Routine::Destroy`].
    fn routine_function(&mut self, routine: Routine, object: Ty) -> FuncId {
        if routine == Routine::Destroy
            && let Some(own) = self.special_method(object, DESTRUCT)
        {
            return own;
        }
        self.request(Job::Routine(routine, object))
    }

    /// The version for `object` of its class's method `name`, if there is one.
    pub(super) fn special_method(&mut self, object: Ty, name: &str) -> Option<FuncId> {
        let (class, env) = self.class_of(object);
        let method = self.names.method(class, name)?;
        Some(self.version(method, |_, generic| env.get(&generic).copied()))
    }

    /// The address of a table with the size of an object, and its copy and destroy routines as function values.
    pub(super) fn type_frame(&mut self, object: Ty) -> Expr {
        if !self.type_frames.contains_key(&object) {
            let copy = Expr::closure(self.routine_function(Routine::Copy, object), Vec::new());
            let destroy = Expr::closure(self.routine_function(Routine::Destroy, object), Vec::new());
            let size = Expr::constant(self.words(object));
            self.type_frames.insert(object, self.program.statics.add(vec![size, copy, destroy]));
        }
        Kind::Static(self.type_frames[&object]).into()
    }

    pub(super) fn write_routine(&mut self, routine: Routine, object: Ty) -> Function {
        let (class, env) = self.class_of(object);
        self.enter(Item::Class(class), env);
        let name = format!("{}.{}", self.ast.classes[class].name.text, routine.name());
        self.frame.function = Function::new(name.into(), None);
        let this = self.add_parameter("self");
        let steps = match routine {
            Routine::Prepare => self.prepare_steps(this, object),
            Routine::Copy => {
                let other = self.add_parameter("other");
                self.copy_steps(this, other, object)
            }
            Routine::Assign => {
                let other = self.add_parameter("other");
                self.assignment_steps(this, other, object)
            }
            Routine::Destroy => self.destroy_steps(this, object),
        };
        self.finish_function(Expr::seq(steps))
    }

    fn add_parameter(&mut self, name: &str) -> Expr {
        Expr::get(self.frame.function.parameter(Some(name.into())))
    }

    fn prepare_steps(&mut self, this: Expr, object: Ty) -> Vec<Expr> {
        let layout = self.layout(object);
        let mut steps = vec![this.clone().store(0, self.type_frame(object))];
        for &(member, ty) in &layout.members {
            let declared = &self.ast.variables[member];
            let initialise = self.initialise(layout.place(&this, member), ty, declared.value);
            steps.push(initialise.at(self.site(declared.span)));
            // Clearing the type frame of a member without an initialiser tells its first assignment that there is no
            // old value to destroy. A member with `__assign__` keeps it, because that method may count on being called.
            if self.is_object(ty) && declared.value.is_none() && !self.has_assign_method(ty) {
                steps.push(layout.place(&this, member).write(Expr::constant(0)));
            }
        }
        steps
    }

    fn copy_steps(&mut self, this: Expr, other: Expr, object: Ty) -> Vec<Expr> {
        let layout = self.layout(object);
        if let Some(own) = self.special_method(object, COPY) {
            return vec![self.prepare(this.clone(), object), Expr::call(own, vec![this, other])];
        }
        let mut steps = vec![this.clone().store(0, self.type_frame(object))];
        for &(member, ty) in &layout.members {
            let target = layout.place(&this, member);
            let source = layout.place(&other, member);
            if self.is_object(ty) {
                steps.push(self.call_routine(Routine::Copy, ty, vec![target.address(), source.address()]));
            } else {
                steps.push(target.write(source.read()));
            }
        }
        steps
    }

    fn destroy_steps(&mut self, this: Expr, object: Ty) -> Vec<Expr> {
        let layout = self.layout(object);
        let mut steps = Vec::new();
        for &(member, ty) in layout.members.iter().rev() {
            steps.push(self.destroy(layout.place(&this, member).address(), ty));
        }
        steps
    }
}
