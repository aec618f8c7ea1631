//! Lowers calls of functions, methods, constructors and intrinsics.

use ssm_bytecode::{Register, Trap};

use super::{Env, Lowering};
use crate::ir::{Expr, FuncId, Kind, Rule};
use crate::spl::check::Selection;
use crate::spl::intrinsic::Intrinsic;
use crate::spl::resolve::Binding;
use crate::spl::syntax::ast::{ExprId, ExprKind, FnId, INIT, Item};

impl Lowering<'_> {
    /// If the result is an object, it is built at the address `destination`, which becomes a hidden first argument.
    pub(super) fn call(&mut self, call: ExprId, destination: Option<Expr>) -> Expr {
        let ExprKind::Call(callee, ref written) = self.ast.exprs[call].kind else {
            unreachable!("only calls get here")
        };
        let binding = self.names.bindings[callee];
        if let Binding::Intrinsic(intrinsic) = binding {
            return self.intrinsic(intrinsic, written);
        }
        if let Some(printer) = self.names.printer(binding) {
            return self.print(written.first().copied(), printer == "println");
        }
        // The arguments are lowered in the order in which they run, last to first, so that their temporaries are
        // destroyed in the opposite order.
        let mut args: Vec<_> = written.iter().rev().map(|&arg| self.argument(arg)).collect();
        match (binding, self.typed.selections.get(&callee).copied(), destination) {
            (Binding::TopLevel(Item::Class(class)), _, Some(destination)) => {
                let object = self.type_of(call);
                let prepare = self.prepare(destination.clone(), object);
                let Some(init) = self.names.method(class, INIT) else { return prepare };
                let this = Expr::seq([prepare, destination]);
                Expr::call(self.version_at(init, callee), in_parameter_order(args, Some(this)))
            }
            (Binding::TopLevel(Item::Function(function)), _, destination) => {
                Expr::call(self.version_at(function, callee), in_parameter_order(args, destination))
            }
            (_, Some(Selection::Method(method)), destination) => {
                let (receiver, _) = self.receiver(callee);
                let version = self.version_at(method, callee);
                if self.ast.passes_self(call, method) {
                    args.push(receiver.address());
                    return Expr::call(version, in_parameter_order(args, destination));
                }
                Expr::seq([receiver.address(), Expr::call(version, in_parameter_order(args, destination))])
            }
            (_, _, destination) => {
                let closure = self.checked(callee, Rule::NotZero("null dereference: the function has no value yet"));
                closure.call_closure(in_parameter_order(args, destination))
            }
        }
    }

    /// An object is passed as the address of a copy.
    fn argument(&mut self, arg: ExprId) -> Expr {
        let ty = self.type_of(arg);
        if !self.is_object(ty) {
            return self.value(arg);
        }
        let destination = self.reserve_object(ty);
        Expr::seq([self.build(destination.clone(), arg), destination])
    }

    /// The version of `function` that the expression `at` uses.
    pub(super) fn version_at(&mut self, function: FnId, at: ExprId) -> FuncId {
        self.version(function, |lowering, generic| Some(lowering.concrete(lowering.typed.instance(at, generic))))
    }

    pub(super) fn call_main(&mut self, main: FnId) -> Expr {
        self.enter(Item::Function(main), Env::default());
        let version = self.default_version(main);
        match self.object_result(self.typed.functions[main].body) {
            Some(object) => {
                let destination = self.reserve_object(object);
                Expr::seq([Expr::call(version, vec![destination.clone()]), self.destroy(destination, object)])
            }
            None => Expr::call(version, Vec::new()),
        }
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, args: &[ExprId]) -> Expr {
        let literal = args.first().map(|&first| &self.ast.exprs[first].kind);
        let (trap, register) = match literal {
            Some(&ExprKind::Int(number)) => (Trap::from_word(number), Register::from_word(number)),
            _ => (None, None),
        };
        let kind = match (intrinsic, args, literal) {
            (Intrinsic::Show, &[value], _) => return self.print(Some(value), false),
            (Intrinsic::Compare, &[left, right], _) => {
                let first = self.value(left);
                return self.comparison(first, right);
            }
            (Intrinsic::SizeOf, &[value], _) => {
                let ty = self.type_of(value);
                return Expr::constant(self.words(ty));
            }
            (Intrinsic::Fail, _, Some(ExprKind::Text(message))) => Some(Kind::Fail(message.clone())),
            (Intrinsic::Input | Intrinsic::Trap, ..) => {
                trap.map(|trap| Kind::Trap { trap, operand: None, yields: intrinsic == Intrinsic::Input })
            }
            (Intrinsic::Push, &[value], _) => Some(Kind::Push(self.value(value).into())),
            (Intrinsic::Pop, ..) => Some(Kind::Pop),
            (Intrinsic::Register, ..) => register.map(Kind::Register),
            (Intrinsic::SetRegister, &[_, value], _) => {
                register.map(|register| Kind::SetRegister(register, self.value(value).into()))
            }
            (Intrinsic::Stress, ..) => return Expr::truth(self.options.collect_always),
            (Intrinsic::IsRoomy, ..) => return Expr::truth(!self.options.memory_is_scarce()),
            (Intrinsic::Landmark(landmark), ..) => Some(Kind::Landmark(landmark)),
            _ => None,
        };
        kind.expect("the library uses its intrinsics correctly").into()
    }
}

/// Turns arguments that are listed last to first around, and puts the `hidden` one before them.
fn in_parameter_order(mut reversed: Vec<Expr>, hidden: Option<Expr>) -> Vec<Expr> {
    reversed.extend(hidden);
    reversed.reverse();
    reversed
}
