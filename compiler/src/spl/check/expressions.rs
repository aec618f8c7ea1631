//! Types expressions.

use ssm_source::{Diagnostic, Span};

use super::constraints::Constraint;
use super::messages::Reason;
use super::{Checker, Con};
use crate::limits::deeper;
use crate::spl::intrinsic::Intrinsic;
use crate::spl::resolve::Binding;
use crate::spl::syntax::ast::*;
use crate::unify::Type;

impl Checker<'_> {
    /// Types an expression that may be `Void`.
    pub(super) fn infer(&mut self, expr: ExprId) -> Type {
        let ty = deeper(|| self.infer_kind(expr));
        self.typed.exprs[expr] = ty;
        ty
    }

    /// Types an expression whose value is needed.
    pub(super) fn value(&mut self, expr: ExprId) -> Type {
        let ty = self.infer(expr);
        // A variable is constrained where it is declared, and no infix operator gives `Void`.
        if !matches!(self.ast.exprs[expr].kind, ExprKind::Name(_) | ExprKind::Infix(..)) {
            self.constrain(ty, Constraint::Value, self.span(expr));
        }
        ty
    }

    pub(super) fn expect(&mut self, expr: ExprId, wanted: Type, reason: Reason) {
        let found = self.value(expr);
        self.require(wanted, found, self.span(expr), reason);
    }

    /// Types an expression that goes into a list or tuple.
    fn element(&mut self, expr: ExprId) -> Type {
        let ty = self.infer(expr);
        self.constrain(ty, Constraint::Word, self.span(expr));
        ty
    }

    /// Requires `found` to be a list, tuple or pointer, and returns its arguments.
    pub(super) fn take_apart(&mut self, constructor: Con, found: Type, span: Span, reason: Reason) -> Vec<Type> {
        if let Some((own, arguments)) = self.typed.types.split(found)
            && own == constructor
        {
            return arguments;
        }
        let arity = if constructor == Con::Tuple { 2 } else { 1 };
        let arguments: Vec<_> = (0..arity).map(|_| self.fresh()).collect();
        let wanted = self.apply(constructor, &arguments);
        self.require(wanted, found, span, reason);
        arguments
    }

    fn infer_kind(&mut self, expr: ExprId) -> Type {
        match self.ast.exprs[expr].kind {
            ExprKind::Int(_) => self.int,
            ExprKind::Bool(_) => self.bool,
            ExprKind::Char(_) => self.char,
            ExprKind::Text(_) => self.apply(Con::List, &[self.char]),
            ExprKind::Name(_) => self.name(expr),
            ExprKind::List(ref elements) => self.list(elements),
            ExprKind::Tuple(first, second) => {
                let parts = [self.element(first), self.element(second)];
                self.apply(Con::Tuple, &parts)
            }
            ExprKind::Prefix(operator, operand) => self.prefix(expr, operator, operand),
            ExprKind::Infix(operator, left, right) => self.infix(expr, operator, left, right),
            ExprKind::Cast(ref written, operand) => {
                self.value(operand);
                let target = self.locally(|checker| checker.annotation(written));
                self.constrain(target, Constraint::CastTarget, written.span);
                target
            }
            ExprKind::Call(callee, ref args) => self.call(expr, callee, args),
            ExprKind::Index(pointer, index) => {
                let element = self.pointer(pointer, Reason::Subscripted);
                self.expect(index, self.int, Reason::Subscript);
                element
            }
            ExprKind::Dot(..) | ExprKind::Arrow(..) => self.select(expr, None),
            ExprKind::New(value) => {
                let target = self.value(value);
                self.apply(Con::Pointer, &[target])
            }
            ExprKind::Lambda(ref params, body) => {
                let params = self.locally(|checker| checker.parameters(params));
                let result = self.fresh();
                self.body(body, result, None);
                self.function_type(params, result)
            }
        }
    }

    fn name(&mut self, expr: ExprId) -> Type {
        match self.names.bindings[expr] {
            Binding::Local(variable) => self.typed.variables[variable],
            Binding::TopLevel(item @ Item::Variable(variable)) => {
                self.references.add(self.owner, item);
                self.typed.variables[variable]
            }
            Binding::TopLevel(Item::Function(function)) => self.use_function(function, expr),
            Binding::TopLevel(class @ Item::Class(_)) => {
                let name = &self.ast.name(class).text;
                let error = Diagnostic::error(format!("`{name}` is a class, not a value"))
                    .at(self.span(expr), "expected a value");
                self.report(error.hint(format!("build an object with `{name}(...)`")));
                self.fresh()
            }
            Binding::Null => {
                let target = self.fresh();
                self.apply(Con::Pointer, &[target])
            }
            Binding::Intrinsic(_) | Binding::Unknown => self.fresh(),
        }
    }

    fn list(&mut self, elements: &[ExprId]) -> Type {
        let element = match elements.split_first() {
            None => self.fresh(),
            Some((&first, rest)) => {
                let element = self.element(first);
                for &other in rest {
                    self.expect(other, element, Reason::Element(self.span(first)));
                }
                element
            }
        };
        self.apply(Con::List, &[element])
    }

    fn prefix(&mut self, expr: ExprId, operator: Prefix, operand: ExprId) -> Type {
        let reason = Reason::Operand(expr);
        let ty = match operator {
            Prefix::Not => self.bool,
            Prefix::Negate => self.int,
            Prefix::Dereference => return self.pointer(operand, reason),
            Prefix::AddressOf => {
                let target = self.value(operand);
                self.places.push((operand, "pointed to"));
                return self.apply(Con::Pointer, &[target]);
            }
        };
        self.expect(operand, ty, reason);
        ty
    }

    fn infix(&mut self, expr: ExprId, operator: Infix, left: ExprId, right: ExprId) -> Type {
        use Infix::*;
        let reason = Reason::Operand(expr);
        let like_left = Reason::OtherSide(operator.symbol(), self.span(left));
        match operator {
            Or | And | BitOr | BitXor | BitAnd | ShiftLeft | ShiftRight | Add | Sub | Mul | Div | Mod => {
                let operands = [left, right].map(|operand| (self.value(operand), self.span(operand)));
                let ty = match operator {
                    Or | And => self.bool,
                    Add | Sub if operands.iter().any(|&(ty, _)| self.is_known_as(ty, Con::Char)) => self.char,
                    _ => self.int,
                };
                for (found, span) in operands {
                    self.require(ty, found, span, reason);
                }
                ty
            }
            Equal | NotEqual | Less | Greater | LessEqual | GreaterEqual => {
                let ty = self.infer(left);
                self.expect(right, ty, like_left);
                let constraint =
                    if matches!(operator, Equal | NotEqual) { Constraint::Equal } else { Constraint::Order };
                self.constrain(ty, constraint, self.span(expr));
                self.bool
            }
            Cons => {
                let element = self.element(left);
                let list = self.apply(Con::List, &[element]);
                self.expect(right, list, Reason::Tail(self.span(left)));
                list
            }
            PointerAdd | PointerSub => {
                let found = self.value(left);
                if operator == PointerSub && !self.is_known_as(found, Con::Pointer) {
                    self.suspected_masks.insert(self.owner, expr);
                }
                self.take_apart(Con::Pointer, found, self.span(left), reason);
                self.expect(right, self.int, reason);
                self.typed.exprs[left]
            }
            PointerDistance => {
                self.pointer(left, reason);
                self.expect(right, self.typed.exprs[left], like_left);
                self.int
            }
        }
    }

    fn call(&mut self, call: ExprId, callee: ExprId, args: &[ExprId]) -> Type {
        if matches!(self.ast.exprs[callee].kind, ExprKind::Dot(..) | ExprKind::Arrow(..)) {
            return self.select(callee, Some(call));
        }
        for &arg in args {
            self.value(arg);
        }
        match self.names.bindings[callee] {
            Binding::TopLevel(Item::Class(class)) => self.construct(class, call, callee),
            Binding::Intrinsic(Intrinsic::Show) => {
                self.constrain_arguments(args, Constraint::Print);
                self.void
            }
            Binding::Intrinsic(Intrinsic::Compare) => {
                self.constrain_arguments(args, Constraint::Order);
                self.int
            }
            Binding::Intrinsic(_) => self.fresh(),
            binding if args.is_empty() && self.names.printer(binding).is_some() => self.void,
            _ => {
                let function = self.value(callee);
                self.pass_arguments(function, None, call)
            }
        }
    }

    fn constrain_arguments(&mut self, args: &[ExprId], constraint: Constraint) {
        for &arg in args {
            self.constrain(self.typed.exprs[arg], constraint, self.span(arg));
        }
    }

    fn construct(&mut self, class: ClassId, call: ExprId, callee: ExprId) -> Type {
        let object = self.class_type(class, self.span(callee));
        let pointer = self.apply(Con::Pointer, &[object]);
        let init = match self.names.method(class, INIT) {
            Some(init) => self.use_function(init, callee),
            None => self.function_type([pointer], self.void),
        };
        self.references.add(self.owner, Item::Class(class));
        self.pass_arguments(init, Some(pointer), call);
        object
    }

    /// Matches the arguments of `call`, which have been typed, against the type of what is called, and returns the
    /// type of the result. A `receiver` is an extra first argument that is not written.
    pub(super) fn pass_arguments(&mut self, function: Type, receiver: Option<Type>, call: ExprId) -> Type {
        let ExprKind::Call(callee, ref args) = self.ast.exprs[call].kind else { return self.fresh() };
        let written = args.iter().map(|&arg| (self.typed.exprs[arg], self.span(arg)));
        let given: Vec<_> = receiver.map(|ty| (ty, self.span(callee))).into_iter().chain(written).collect();
        let Some((Con::Function, parts)) = self.typed.types.split(function) else {
            let result = self.fresh();
            let wanted = self.function_type(given.iter().map(|&(ty, _)| ty), result);
            self.require(wanted, function, self.span(callee), Reason::Called);
            return result;
        };
        let (&result, params) = parts.split_last().expect("a function type ends in its result");
        if params.len() != given.len() {
            let unwritten = given.len() - args.len();
            self.wrong_argument_count(call, callee, params.len().checked_sub(unwritten), args.len());
            return self.fresh();
        }
        for (&param, (found, span)) in params.iter().zip(given) {
            self.require(param, found, span, Reason::Argument(callee, function));
        }
        result
    }
}
