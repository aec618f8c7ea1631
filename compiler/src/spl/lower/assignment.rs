//! Assigning one object to another.
//!
//! The plain way is to destroy the old value and then copy the new one. That goes wrong if the old value owns the new
//! one, as in `a = a.p->next`, so a class can do it differently in `__assign__`.

use std::rc::Rc;

use ssm_bytecode::BinaryOp;

use super::Lowering;
use super::concrete::Ty;
use super::layout::ObjectLayout;
use super::routines::Routine;
use crate::ir::Expr;
use crate::spl::load::Origin;
use crate::spl::syntax::ast::{ASSIGN, COPY, ClassId, DESTRUCT, ExprId, Item};

/// Whose `__assign__` an assignment runs, for the object or for members of it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Assigner {
    #[default]
    Nobody,
    Library,
    Program,
}

impl Lowering<'_> {
    pub(super) fn assign_object(&mut self, target: ExprId, value: ExprId, object: Ty) -> Expr {
        let is_new = !self.ast.has_place_form(value);
        let mut steps = Vec::new();
        let source = if is_new {
            let destination = self.reserve_object(object);
            steps.push(self.build(destination.clone(), value));
            destination
        } else {
            let address = self.place(value).address();
            self.evaluate_once(address, &mut steps)
        };
        let address = self.place(target).address();
        let target = self.evaluate_once(address, &mut steps);
        steps.push(if is_new {
            self.assign_new(target, source, object)
        } else {
            self.assign_copy(target, source, object)
        });
        Expr::seq(steps)
    }

    /// Nothing owns a new object, so it can be moved, unless the program has an `__assign__` that must be called.
    fn assign_new(&mut self, target: Expr, source: Expr, object: Ty) -> Expr {
        if self.layout(object).assigner != Assigner::Program {
            return Expr::seq([self.destroy_old_value(&target, object), self.move_object(target, source, object)]);
        }
        let assign = self.call_routine(Routine::Assign, object, vec![target.clone(), source.clone()]);
        let assign = Expr::seq([assign, self.destroy(source.clone(), object)]);
        if !self.has_assign_method(object) {
            return assign;
        }
        has_value(&target).if_else(assign, self.move_object(target, source, object))
    }

    fn assign_copy(&mut self, target: Expr, source: Expr, object: Ty) -> Expr {
        let differ = target.clone().binary(BinaryOp::Ne, source.clone());
        let assign = if self.layout(object).assigner == Assigner::Nobody {
            Expr::seq([
                self.destroy_old_value(&target, object),
                self.call_routine(Routine::Copy, object, vec![target, source]),
            ])
        } else {
            self.call_routine(Routine::Assign, object, vec![target, source])
        };
        differ.if_else(assign, Expr::nothing())
    }

    fn destroy_old_value(&mut self, target: &Expr, object: Ty) -> Expr {
        has_value(target).if_else(self.destroy(target.clone(), object), Expr::nothing())
    }

    /// The body of [`Routine::Assign`].
    pub(super) fn assignment_steps(&mut self, this: Expr, other: Expr, object: Ty) -> Vec<Expr> {
        let own = if self.has_assign_method(object) { self.special_method(object, ASSIGN) } else { None };
        let Some(own) = own else { return self.assign_members(this, other, object) };
        let copy = self.call_routine(Routine::Copy, object, vec![this.clone(), other.clone()]);
        vec![has_value(&this).if_else(Expr::call(own, vec![this, other]), copy)]
    }

    /// Assigns member by member. A smart pointer among the old members may own `other`. So the new smart pointers are
    /// copied aside first, and the old ones are released only when nothing more has to be read.
    fn assign_members(&mut self, this: Expr, other: Expr, object: Ty) -> Vec<Expr> {
        let layout = self.layout(object);
        let destructor = self.special_method(object, DESTRUCT);
        // The four phases of the code, in the order in which they run.
        let mut copy_aside = Vec::new();
        let mut destroy = Vec::new();
        let mut write = Vec::new();
        let mut release = Vec::new();
        for &(member, ty) in &layout.members {
            let target = layout.place(&this, member);
            let source = layout.place(&other, member);
            if !self.is_object(ty) {
                write.push(target.write(source.read()));
                continue;
            }
            let target = target.address();
            let source = source.address();
            let inner = self.layout(ty);
            if inner.assigner == Assigner::Nobody {
                destroy.push(self.destroy(target.clone(), ty));
                write.push(self.call_routine(Routine::Copy, ty, vec![target, source]));
            } else if inner.has_unobservable_copy {
                let destination = self.reserve_object(ty);
                copy_aside.push(self.call_routine(Routine::Copy, ty, vec![destination.clone(), source]));
                // A class with a destructor decides for itself whether its members are destroyed.
                let old = if destructor.is_none() { self.destroy_old_value(&target, ty) } else { Expr::nothing() };
                release.push(Expr::seq([old, self.move_object(target, destination, ty)]));
            } else {
                write.push(self.call_routine(Routine::Assign, ty, vec![target, source]));
            }
        }
        destroy.reverse();
        release.reverse();
        let destroy = match destructor {
            Some(own) => Expr::call(own, vec![this.clone()]),
            None => Expr::seq(destroy),
        };
        let renew = vec![has_value(&this).if_else(destroy, Expr::nothing()), this.store(0, self.type_frame(object))];
        [copy_aside, renew, write, release].concat()
    }

    pub(super) fn has_assign_method(&mut self, object: Ty) -> bool {
        let (class, _) = self.class_of(object);
        self.names.assignment(self.ast, class).is_some()
    }

    /// `objects` are the members of `class` that are objects.
    pub(super) fn assigner(&self, class: ClassId, objects: &[Rc<ObjectLayout>]) -> Assigner {
        match (self.names.assignment(self.ast, class), self.loaded.origin(Item::Class(class))) {
            (Some(_), Origin::Library) => Assigner::Library,
            (Some(_), Origin::Program) => Assigner::Program,
            (None, _) if self.names.method(class, COPY).is_some() => Assigner::Nobody,
            (None, _) => objects.iter().map(|member| member.assigner).max().unwrap_or_default(),
        }
    }

    pub(super) fn has_unobservable_copy(&self, class: ClassId, objects: &[Rc<ObjectLayout>]) -> bool {
        let has_own_copying =
            self.names.assignment(self.ast, class).is_some() || self.names.method(class, COPY).is_some();
        self.loaded.origin(Item::Class(class)) == Origin::Library
            || (!has_own_copying && objects.iter().all(|member| member.has_unobservable_copy))
    }
}

/// Tests whether `address` holds an object. In fresh `malloc` memory, and in a member that has not been given a value,
/// the word for the type frame is 0.
fn has_value(address: &Expr) -> Expr {
    address.clone().load(0)
}
