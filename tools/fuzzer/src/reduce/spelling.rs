//! Edits that make a program plainer without making it smaller. What a bug survives is not its cause.

use super::edit::{Edit, Subject, filler, fresh_name};
use super::variables::rename;
use crate::features::{Feature, of_name};
use crate::names::{ODD_SPELLINGS, Role, is_plain};
use crate::syntax::*;

pub(super) fn edits(subject: &Subject<'_>) -> Vec<Edit> {
    let mut edits = vec![subject.edit(add_parentheses), subject.edit(add_braces), subject.edit(fill_empty_blocks)];
    edits.push(subject.edit(|program| program.style.has_line_comments = false));
    edits.push(subject.edit(|program| program.style.has_block_comments = false));
    edits.push(subject.edit(|program| program.style.is_tight = false));
    edits.extend(written_types(subject));
    edits.push(subject.edit(name_functions_plainly));
    edits.extend(plainer_names(subject));
    edits.extend(plainer_operators(subject));
    edits.extend(other_orders(subject));
    let bare = subject.program.expressions().flat_map(Expr::operands).filter(|operand| operand.is_bare);
    edits.extend(bare.map(|operand| Edit::Expression(operand.id, Expr { is_bare: false, ..operand.clone() })));
    for (index, _) in subject.program.functions() {
        edits.push(subject.edit_function(index, end_plainly));
    }
    edits.push(subject.edit(|program| program.functions_mut().for_each(end_plainly)));
    edits
}

fn add_parentheses(program: &mut Program) {
    program.rewrite_expressions(&mut |expr| expr.is_bare = false);
}

fn add_braces(program: &mut Program) {
    program.rewrite_blocks(&mut |block| {
        for statement in block {
            match statement {
                Stmt::If(_, then, otherwise) => {
                    otherwise.iter_mut().chain([then]).for_each(|body| body.is_bare = false)
                }
                Stmt::While(_, body) | Stmt::For { body, .. } => body.is_bare = false,
                _ => {}
            }
        }
    });
}

fn fill_empty_blocks(program: &mut Program) {
    program.rewrite_blocks(&mut |block| {
        if block.is_empty() {
            block.push(filler());
        }
    });
}

/// Makes a Void function end in a simple statement.
fn end_plainly(function: &mut Function) {
    if function.result == Type::Void && !matches!(function.body.last(), Some(Stmt::Expr(_) | Stmt::Return(_))) {
        function.body.push(filler());
    }
}

fn written_types(subject: &Subject<'_>) -> Vec<Edit> {
    let mut edits = Vec::new();
    for (index, item) in subject.program.items.iter().enumerate() {
        for variable in item.variables().into_iter().filter(|variable| variable.is_inferred) {
            edits.push(subject.edit(|program| {
                program.items[index].rewrite_variables(&mut |declared| {
                    if declared.slot == variable.slot {
                        declared.is_inferred = false;
                        declared.ty = made_known(&declared.ty);
                    }
                });
            }));
        }
    }
    for (index, _) in subject.program.functions().filter(|(_, function)| !function.has_signature) {
        edits.push(subject.edit_function(index, |function| {
            function.has_signature = true;
            function.result = made_known(&function.result);
            function.parameters.iter_mut().for_each(|parameter| parameter.ty = made_known(&parameter.ty));
        }));
    }
    edits
}

/// The type as it will be printed.
fn made_known(ty: &Type) -> Type {
    ty.replace(&|part| if *part == Type::Unknown { Some(Type::Int) } else { None })
}

fn plainer_names(subject: &Subject<'_>) -> Vec<Edit> {
    let program = subject.program;
    let mut edits = Vec::new();
    for (index, item) in program.items.iter().enumerate() {
        if matches!(item, Item::Function(function) if !function.is_main()) {
            for name in substitutes(subject, item.name(), Role::Function) {
                edits.push(subject.edit(|program| rename_function(program, index, &name)));
            }
        }
        for variable in item.variables() {
            let role = if matches!(item, Item::Global(_)) { Role::Global } else { Role::Local };
            for name in substitutes(subject, &variable.name, role) {
                edits.push(subject.edit(|program| rename(program, index, variable.slot, &name)));
                edits.push(subject.edit(|program| rename_namesakes(program, &variable.name, &name)));
            }
        }
    }
    edits
}

/// A plain name, and those that only have the form of `name`. If one of those fails too, the form is to blame.
fn substitutes(subject: &Subject<'_>, name: &str, role: Role) -> Vec<Name> {
    let features = |name: &str| of_name(name, Feature::VariableNames, subject.language);
    let is_free = |other: &str| subject.program.names().all(|taken| &**taken != other);
    let same_form = ODD_SPELLINGS.into_iter().filter(|odd| is_free(odd) && features(odd).is_subset_of(features(name)));
    [fresh_name(subject.program, role)].into_iter().chain(same_form.map(Name::from)).collect()
}

/// Renames all variables that are called `old`, so that one still hides another.
fn rename_namesakes(program: &mut Program, old: &Name, new: &Name) {
    let change = |name: &mut Name| {
        if name == old {
            *name = new.clone();
        }
    };
    program.rewrite_variables(&mut |variable| change(&mut variable.name));
    program.rewrite_expressions(&mut |expr| {
        if let ExprKind::Read(place) | ExprKind::Assign(place, _) = &mut expr.kind {
            change(&mut place.name);
        }
    });
}

fn name_functions_plainly(program: &mut Program) {
    let awkward = program.functions().filter(|(_, function)| !is_plain(&function.name));
    for index in awkward.map(|(index, _)| index).collect::<Vec<_>>() {
        rename_function(program, index, &fresh_name(program, Role::Function));
    }
}

/// Makes the statements that only print a number print 1, 2, 3 and so on. Then the output shows which of them have run.
pub(super) fn number_the_prints(program: &mut Program) {
    fn in_block(block: &mut [Stmt], count: &mut i32) {
        for statement in block {
            if let Stmt::Expr(Expr { kind: ExprKind::Call(call), .. }) = statement
                && &*call.name == PRINT
            {
                for number in call.arguments.iter_mut().filter(|argument| matches!(argument.kind, ExprKind::Int(_))) {
                    *count += 1;
                    *number = Expr::int(*count);
                }
            }
            statement.blocks_mut().into_iter().for_each(|inner| in_block(inner, count));
        }
    }
    let mut count = 0;
    program.functions_mut().for_each(|function| in_block(&mut function.body, &mut count));
}

pub(super) fn rename_function(program: &mut Program, index: usize, name: &Name) {
    if let Item::Function(function) = &mut program.items[index] {
        function.name = name.clone();
    }
    program.rewrite_expressions(&mut |expr| match &mut expr.kind {
        ExprKind::Call(call) if call.callee == Callee::Function(index) => call.name = name.clone(),
        _ => {}
    });
}

/// Exchanges one operator for a plainer one, wherever it stands.
fn plainer_operators(subject: &Subject<'_>) -> Vec<Edit> {
    use Binary::*;
    let mut edits = Vec::new();
    for &old in Binary::ALL {
        let is_old = |expr: &Expr| matches!(expr.kind, ExprKind::Binary(operator, _) if operator == old);
        let plainer: &[Binary] = match old.family() {
            _ if !subject.program.expressions().any(is_old) => &[],
            Family::Arithmetic => &[Add, Subtract, Multiply],
            Family::Equality | Family::Order => &[Equal, NotEqual, Less, Greater],
            Family::Logic | Family::Xor => &[Add, And, Or],
            Family::Cons => &[],
        };
        for &new in plainer {
            edits.push(subject.edit(|program| {
                program.rewrite_expressions(&mut |expr| match &mut expr.kind {
                    ExprKind::Binary(operator, _) if *operator == old => *operator = new,
                    _ => {}
                });
            }));
        }
    }
    edits
}

/// Puts the globals first, and one function before or after the others.
fn other_orders(subject: &Subject<'_>) -> Vec<Edit> {
    let globals_first = |program: &mut Program| program.items.sort_by_key(|item| matches!(item, Item::Function(_)));
    let mut edits = vec![subject.edit(globals_first)];
    for (index, _) in subject.program.functions() {
        edits.push(subject.edit(|program| program.items[index..].rotate_left(1)));
        edits.push(subject.edit(|program| {
            program.items[..=index].rotate_right(1);
            globals_first(program);
        }));
    }
    edits
}
