//! Edits that take a parameter or the result from a function, or put its body where it is called.

use super::edit::{Edit, Subject, fresh_name, replace_statements};
use super::spelling::rename_function;
use super::variables::{hoist_declarations, rename, substitute};
use crate::Language;
use crate::names::Role;
use crate::syntax::*;

pub(super) fn edits(subject: &Subject<'_>) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (index, function) in subject.program.functions() {
        if !function.is_main() {
            edits.push(replaced_by_results(subject, index));
            edits.extend(inlined_in_expressions(subject, index, function));
            edits.extend(inlined_as_statements(subject, index, function));
            edits.push(made_main(subject, index));
            edits.extend(merged(subject, index, function));
        }
        edits.extend((0..function.parameters.len()).map(|parameter| without_parameter(subject, index, parameter)));
        if function.result != Type::Void {
            edits.push(without_result(subject, index));
        }
    }
    edits
}

fn as_call_of(expr: &Expr, function: usize) -> Option<&Call> {
    expr.as_own_call().filter(|call| call.callee == Callee::Function(function))
}

/// The first call of `function` in the statement's own expression.
fn call_in(statement: &Stmt, function: usize) -> Option<&Expr> {
    statement.expression()?.descendants().into_iter().find(|expr| as_call_of(expr, function).is_some())
}

/// Its callers call another function with as many parameters instead.
fn merged(subject: &Subject<'_>, index: usize, function: &Function) -> Vec<Edit> {
    let is_alike =
        |other: &Function| other.result == function.result && other.parameters.len() == function.parameters.len();
    let others = subject
        .program
        .functions()
        .filter(|&(other_index, other)| other_index != index && !other.is_main() && is_alike(other));
    let merge = |(_, other): (usize, &Function)| {
        subject.edit(|program| {
            rename_function(program, index, &other.name);
            program.items.remove(index);
        })
    };
    others.map(merge).collect()
}

/// The function takes the place of `main`. That helps where it is enough that it is compiled.
fn made_main(subject: &Subject<'_>, index: usize) -> Edit {
    subject.edit(|program| {
        let Item::Function(mut function) = program.items.remove(index) else { return };
        drop_result(&mut function, subject.language);
        let with_value = |parameter: Variable| Some((Expr::plainest(&parameter.ty)?, parameter));
        let parameters = function.parameters.into_iter().filter_map(with_value);
        let locals = parameters.flat_map(|(value, parameter)| Stmt::declare(parameter, value, subject.language));
        if let Some(main) = program.functions_mut().find(|function| function.is_main()) {
            main.body = locals.chain(function.body).collect();
        }
    })
}

/// Each call becomes the first value that it had.
fn replaced_by_results(subject: &Subject<'_>, index: usize) -> Edit {
    subject.edit(|program| {
        program.items.remove(index);
        program.rewrite_expressions(&mut |expr| {
            if as_call_of(expr, index).is_some()
                && let Some(value) = subject.first_value(expr).or_else(|| Expr::plainest(&expr.ty))
            {
                *expr = value;
            }
        });
    })
}

/// For a function whose body is `return e;`.
fn inlined_in_expressions(subject: &Subject<'_>, index: usize, function: &Function) -> Option<Edit> {
    let [Stmt::Return(Some(result))] = &function.body[..] else { return None };
    Some(subject.edit(|program| {
        program.items.remove(index);
        program.rewrite_expressions(&mut |expr| {
            let Some(call) = as_call_of(expr, index) else { return };
            let mut inlined = result.clone();
            inlined.rewrite(&mut |part| {
                if let ExprKind::Read(Place { slot: Slot::Local(parameter), .. }) = part.kind {
                    substitute(part, &call.arguments[parameter]);
                }
            });
            *expr = inlined;
        });
    }))
}

/// The body takes the place of the whole statement that has the only call. Its parameters become locals.
fn inlined_as_statements(subject: &Subject<'_>, index: usize, function: &Function) -> Vec<Edit> {
    if subject.program.expressions().filter(|expr| as_call_of(expr, index).is_some()).count() != 1 {
        return Vec::new();
    }
    let mut program = subject.program.clone();
    for variable in function.parameters.iter().chain(function.locals()) {
        let name = fresh_name(&program, Role::Local);
        rename(&mut program, index, variable.slot, &name);
    }
    let Item::Function(mut callee) = program.items.remove(index) else { return Vec::new() };
    drop_result(&mut callee, subject.language);
    for caller in program.functions_mut() {
        replace_statements(caller, &mut |statement| {
            let bindings = callee.parameters.iter().zip(call_in(statement, index)?.operands());
            let bind = |(parameter, argument): (&Variable, &Expr)| {
                Stmt::declare(parameter.clone(), argument.clone(), subject.language)
            };
            Some(bindings.flat_map(bind).chain(callee.body.iter().cloned()).collect())
        });
    }
    let mut hoisted = program.clone();
    hoisted.functions_mut().for_each(hoist_declarations);
    vec![Edit::Program(program), Edit::Program(hoisted)]
}

/// If the body uses the parameter, that becomes a local with the first value that it had.
fn without_parameter(subject: &Subject<'_>, index: usize, position: usize) -> Edit {
    let calls = subject.program.expressions().filter_map(|expr| as_call_of(expr, index));
    let mut values = calls.filter_map(|call| subject.first_value(&call.arguments[position]));
    let value = values.next();
    subject.edit(|program| {
        program.rewrite_expressions(&mut |expr| match &mut expr.kind {
            ExprKind::Call(call) if call.callee == Callee::Function(index) => _ = call.arguments.remove(position),
            _ => {}
        });
        let Item::Function(function) = &mut program.items[index] else { return };
        let parameter = function.parameters.remove(position);
        let is_used = function.expressions().filter_map(Expr::place).any(|place| place.slot == parameter.slot);
        if let Some(value) = value.filter(|_| is_used) {
            function.body.splice(..0, Stmt::declare(parameter, value, subject.language));
        }
    })
}

/// Each statement that calls the function then does only that.
fn without_result(subject: &Subject<'_>, index: usize) -> Edit {
    subject.edit(|program| {
        if let Item::Function(function) = &mut program.items[index] {
            drop_result(function, subject.language);
        }
        for caller in program.functions_mut() {
            replace_statements(caller, &mut |statement| Some(vec![Stmt::Expr(call_in(statement, index)?.clone())]));
        }
    })
}

/// Makes the function Void. It prints an Int instead of returning it.
fn drop_result(function: &mut Function, language: Language) {
    function.result = Type::Void;
    replace_statements(function, &mut |statement| {
        let Stmt::Return(Some(value)) = statement else { return None };
        let print = if value.ty == Type::Int { Some(Stmt::print(value.clone())) } else { None };
        let leave = if language.is_spl() { Some(Stmt::Return(None)) } else { None };
        Some(print.into_iter().chain(leave).collect())
    });
    if matches!(function.body.last(), Some(Stmt::Return(None))) {
        function.body.pop();
    }
}
