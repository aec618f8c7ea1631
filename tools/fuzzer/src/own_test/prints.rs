//! Rewrites a program to print only Ints, and perhaps Chars, so that its output can be compared with any compiler's.

use crate::names::{self, Role};
use crate::syntax::*;

/// The most steps that the rewritten program takes for one of the original.
pub(super) const SLOWDOWN: u64 = 8;

/// Each `print` of a type that is not `kept` calls a new function instead, which prints the parts.
pub(super) fn print_only(kept: &[Type], program: &mut Program) {
    let mut helpers =
        Helpers { kept, taken: program.names().cloned().collect(), types: Vec::new(), functions: Vec::new() };
    program.rewrite_expressions(&mut |expr| {
        let ExprKind::Call(call @ Call { callee: Callee::Print, .. }) = &mut expr.kind else { return };
        match &call.arguments[..] {
            [only] => call.name = helpers.printer(&only.ty),
            // Only C# has several arguments, and they are ints and bools.
            _ => {
                for argument in call.arguments.iter_mut().filter(|argument| argument.ty == Type::Bool) {
                    *argument = Expr::call(helpers.bool_as_int(), vec![argument.clone()]);
                }
            }
        }
    });
    let globals = program.items.iter().take_while(|item| matches!(item, Item::Global(_))).count();
    program.items.splice(globals..globals, helpers.functions.into_iter().map(Item::Function));
}

struct Helpers<'a> {
    kept: &'a [Type],
    taken: Vec<Name>,
    /// What each of the functions is for. Void stands for [`bool_as_int`](Self::bool_as_int).
    types: Vec<Type>,
    functions: Vec<Function>,
}

impl Helpers<'_> {
    /// The function that prints a value of `ty`. It comes after those that it calls.
    fn printer(&mut self, ty: &Type) -> Name {
        if self.kept.contains(ty) {
            return PRINT.into();
        }
        self.helper(ty, ty, Type::Void, |helpers, name, value| {
            let mut show = |field| {
                let printer = if field == Field::Tail {
                    name.clone()
                } else {
                    helpers.printer(&ty.field(field).unwrap_or_default())
                };
                Stmt::Expr(Expr::call(printer, vec![Expr::read(value.clone().with(field))]))
            };
            let print = |number| vec![Stmt::print(Expr::int(number))].into();
            let whole = Expr::read(value.clone());
            match ty {
                Type::Bool => vec![Stmt::If(whole, print(1), Some(print(0)))],
                Type::Char => {
                    let is_a = Expr::binary(Binary::Equal, whole, Expr::new(ExprKind::Char('a')));
                    vec![Stmt::If(is_a, print(1), Some(print(0)))]
                }
                Type::Tuple(..) => vec![show(Field::First), show(Field::Second)],
                Type::List(_) => {
                    let rest = vec![show(Field::Head), show(Field::Tail)];
                    vec![Stmt::If(Expr::call(IS_EMPTY.into(), vec![whole]), print(0), Some(rest.into()))]
                }
                // Nothing can be seen of a value whose type is a variable.
                _ => vec![Stmt::print(Expr::int(0))],
            }
        })
    }

    fn bool_as_int(&mut self) -> Name {
        self.helper(&Type::Void, &Type::Bool, Type::Int, |_, _, value| {
            let give = |number| vec![Stmt::Return(Some(Expr::int(number)))].into();
            vec![Stmt::If(Expr::read(value), give(1), Some(give(0)))]
        })
    }

    /// Finds the function for `purpose`, or makes it. `body` gets its name and its parameter.
    fn helper(
        &mut self,
        purpose: &Type,
        parameter: &Type,
        result: Type,
        body: impl FnOnce(&mut Self, &Name, Place) -> Vec<Stmt>,
    ) -> Name {
        if let Some(index) = self.types.iter().position(|known| known == purpose) {
            return self.functions[index].name.clone();
        }
        let [name, value] = [Role::Function, Role::Parameter]
            .map(|role| names::plain(role, |name| self.taken.iter().any(|taken| &**taken == name)));
        self.taken.push(name.clone());
        let body = body(self, &name, Place::of(&value));
        let ty =
            parameter.replace(&|part| if *part == Type::Unknown { Some(Type::Variable("t".into())) } else { None });
        self.functions.push(Function::new(name.clone(), vec![Variable::new(value, ty, None)], result, body));
        self.types.push(purpose.clone());
        name
    }
}
