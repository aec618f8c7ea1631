//! Finds the features that a checked program has.

use super::Feature::{self, *};
use super::Features;
use crate::evaluate::Aspect;
use crate::syntax::*;
use crate::{Language, names};

/// The smallest of the [`LargeNumbers`].
const LARGE: i32 = 100;

/// All but those that take an evaluation to see.
pub(crate) fn detect(program: &Program, language: Language) -> Features {
    let mut detector = Detector { program, language, item: 0, found: Features::default(), calls: Vec::new() };
    for (index, item) in program.items.iter().enumerate() {
        detector.item = index;
        match item {
            Item::Global(variable) => detector.global(variable),
            Item::Function(function) => detector.function(function),
        }
    }
    detector.cycles();
    detector.note(LineComments, program.style.has_line_comments);
    detector.note(BlockComments, program.style.has_block_comments);
    detector.found
}

/// What a program has if the side that is taken on `aspect` decides its output.
pub(crate) fn of_aspect(aspect: Aspect) -> Feature {
    match aspect {
        Aspect::Logic => SkippedOperands,
        Aspect::Arguments | Aspect::Operands | Aspect::Parts => EvaluationOrder,
        Aspect::Equality => EqualContents,
        Aspect::Sharing => Aliasing,
        Aspect::Width => Overflow,
    }
}

pub(crate) fn of_operator(operator: Binary) -> Feature {
    match operator {
        Binary::Or => Or,
        Binary::And => And,
        Binary::Xor => Xor,
        Binary::Equal => Equal,
        Binary::NotEqual => NotEqual,
        Binary::Less => Less,
        Binary::Greater => Greater,
        Binary::AtMost => AtMost,
        Binary::AtLeast => AtLeast,
        Binary::Cons => Lists,
        Binary::Add => Add,
        Binary::Subtract => Subtract,
        Binary::Multiply => Multiply,
        Binary::Divide => Divide,
        Binary::Remainder => Remainder,
    }
}

/// What it takes to write `operand` of `parent` without parentheses. None if that is no operator.
pub(crate) fn of_bare_operand(parent: Binary, operand: &Expr) -> Option<Feature> {
    let inner = match operand.kind {
        ExprKind::Prefix(..) => return Some(PrefixPrecedence),
        ExprKind::Binary(operator, _) => operator.family(),
        _ => return None,
    };
    Some(match (parent.family(), inner) {
        (Family::Arithmetic, _) => ArithmeticPrecedence,
        (Family::Cons, Family::Cons) => ConsChains,
        (Family::Cons, _) | (_, Family::Cons) => ConsPrecedence,
        (outer, inner) if is_comparison(outer) && is_comparison(inner) => ComparisonChains,
        (outer, inner) if is_comparison(outer) || is_comparison(inner) => ComparisonPrecedence,
        _ => LogicPrecedence,
    })
}

/// `kind` is [`FunctionNames`] or [`VariableNames`].
pub(crate) fn of_name(name: &str, kind: Feature, language: Language) -> Features {
    let mut special = language.keywords().iter().chain(&[MAIN, PRINT, IS_EMPTY]);
    let tests = [
        (KeywordPrefixes, name != MAIN && special.any(|word| name.starts_with(word))),
        (CapitalNames, name.starts_with(char::is_uppercase)),
        (Underscores, name.contains('_')),
        (kind, !names::is_harmless(name)),
    ];
    tests.into_iter().filter(|&(_, holds)| holds).map(|(feature, _)| feature).collect()
}

struct Detector<'a> {
    program: &'a Program,
    language: Language,
    /// The index of the item that is being looked at.
    item: usize,
    found: Features,
    /// From item to item.
    calls: Vec<(usize, usize)>,
}

/// Where a statement stands.
#[derive(Clone, Copy)]
struct Position {
    is_in_block: bool,
    is_in_if: bool,
    is_in_loop: bool,
    /// Whether nothing of the function can run after it.
    is_last: bool,
}

impl Detector<'_> {
    fn note(&mut self, feature: Feature, is_present: bool) {
        if is_present {
            self.found.insert(feature);
        }
    }

    fn global(&mut self, variable: &Variable) {
        let earlier = &self.program.items[..self.item];
        self.found.insert(Globals);
        self.note(SeveralGlobals, earlier.iter().any(|item| matches!(item, Item::Global(_))));
        self.note(LateGlobals, earlier.iter().any(|item| matches!(item, Item::Function(_))));
        self.variable(variable);
        for expr in variable.value.iter().flat_map(Expr::descendants) {
            self.note(GlobalInitialisers, expr.place().is_some());
            self.note(InitialiserCalls, expr.as_own_call().is_some());
        }
    }

    fn function(&mut self, function: &Function) {
        let has_result = function.result != Type::Void;
        self.note(Functions, !function.is_main());
        self.note(if function.is_main() { MainResult } else { Results }, has_result);
        self.note(Parameters, !function.parameters.is_empty());
        self.note(SeveralParameters, function.parameters.len() > 1);
        self.note(NoSignatures, !function.has_signature);
        self.note(Polymorphism, function.is_polymorphic());
        self.note(EmptyFunctions, function.body.iter().all(|statement| matches!(statement, Stmt::Declare(_))));
        self.note(FinalBranch, matches!(function.body.last(), Some(Stmt::If(..) | Stmt::While(..) | Stmt::For { .. })));
        self.found = self.found | of_name(&function.name, FunctionNames, self.language);
        self.ty(&function.result);
        for parameter in &function.parameters {
            self.note(ParameterHiding, self.is_global(&parameter.name));
            self.variable(parameter);
        }
        let locals: Vec<_> = function.locals().collect();
        self.note(SeveralLocals, locals.len() > 1);
        for (index, local) in locals.iter().enumerate() {
            self.note(ReusedNames, locals[..index].iter().any(|earlier| earlier.name == local.name));
        }
        let mut after_declarations = function.body.iter().skip_while(|statement| matches!(statement, Stmt::Declare(_)));
        self.note(LateDeclarations, after_declarations.any(|statement| matches!(statement, Stmt::Declare(_))));
        self.block(&function.body, Position { is_in_block: false, is_in_if: false, is_in_loop: false, is_last: true });
    }

    fn is_global(&self, name: &Name) -> bool {
        self.program.globals().any(|(_, global)| global.name == *name)
    }

    fn variable(&mut self, variable: &Variable) {
        self.note(Var, variable.is_inferred);
        self.found = self.found | of_name(&variable.name, VariableNames, self.language);
        self.ty(&variable.ty);
        if let Some(value) = &variable.value {
            self.expression(value, false);
        }
    }

    fn ty(&mut self, ty: &Type) {
        self.note(Char, *ty == Type::Char);
        self.note(Lists, matches!(ty, Type::List(_)));
        self.note(Tuples, matches!(ty, Type::Tuple(..)));
        for part in ty.parts() {
            self.note(NestedData, part.is_data());
            self.ty(part);
        }
    }

    fn block(&mut self, statements: &[Stmt], position: Position) {
        for (index, statement) in statements.iter().enumerate() {
            let is_last_here = index + 1 == statements.len();
            self.note(UnreachableCode, !is_last_here && statement.always_returns());
            self.statement(statement, Position { is_last: position.is_last && is_last_here, ..position });
        }
    }

    fn body(&mut self, body: &Body, is_before_else: bool, position: Position) {
        self.note(EmptyBlocks, body.statements.is_empty());
        self.note(NoBraces, !has_braces(body, is_before_else));
        self.block(&body.statements, Position { is_in_block: true, ..position });
    }

    fn statement(&mut self, statement: &Stmt, position: Position) {
        match statement {
            Stmt::Declare(variable) => {
                self.found.insert(Locals);
                self.note(BlockDeclarations, position.is_in_block);
                self.note(Hiding, self.is_global(&variable.name));
                self.note(PolymorphicLocals, !variable.is_inferred && variable.ty.is_polymorphic());
                return self.variable(variable);
            }
            Stmt::Expr(expr) => return self.expression_statement(expr),
            Stmt::If(_, then, otherwise) => {
                self.found.insert(If);
                self.note(NestedIf, position.is_in_if);
                self.body(then, otherwise.is_some(), Position { is_in_if: true, ..position });
                if let Some(otherwise) = otherwise {
                    self.found.insert(Else);
                    self.body(otherwise, false, Position { is_in_if: true, ..position });
                }
            }
            Stmt::While(_, body) => self.repetition(While, body, position),
            Stmt::For { start, step, body, .. } => {
                for part in start.iter().chain(step) {
                    self.statement(part, Position { is_in_block: false, ..position });
                }
                self.repetition(For, body, position);
            }
            Stmt::Return(value) => {
                self.note(VoidReturn, value.is_none());
                let callee = value.as_ref().and_then(Expr::as_own_call).map(|call| call.callee);
                self.note(TailCalls, callee == Some(Callee::Function(self.item)));
                self.note(EarlyReturn, !position.is_last);
                self.note(ReturnInLoop, position.is_in_loop);
            }
            Stmt::Block(statements) => {
                self.found.insert(Blocks);
                self.note(EmptyBlocks, statements.is_empty());
                self.block(statements, Position { is_in_block: true, ..position });
            }
        }
        if let Some(expr) = statement.expression() {
            self.expression(expr, false);
        }
    }

    fn repetition(&mut self, kind: Feature, body: &Body, position: Position) {
        self.found.insert(kind);
        self.note(NestedLoops, position.is_in_loop);
        self.body(body, false, Position { is_in_loop: true, is_last: false, ..position });
    }

    fn expression_statement(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Assign(target, value) => {
                self.assignment(target);
                return self.expression(value, false);
            }
            ExprKind::Call(_) => self.note(IgnoredResults, expr.ty != Type::Void),
            _ => self.found.insert(ExpressionStatements),
        }
        self.expression(expr, false);
    }

    fn assignment(&mut self, target: &Place) {
        self.place(target);
        let parameters = match &self.program.items[self.item] {
            Item::Function(function) => function.parameters.len(),
            Item::Global(_) => 0,
        };
        // In C# a variable cannot be used at all without an assignment.
        match (target.fields.last(), target.slot) {
            (Some(field), _) => self.found.insert(if field.is_of_list() { ListStores } else { TupleStores }),
            (None, Slot::Local(index)) if index < parameters => self.found.insert(ParameterAssignment),
            (None, Slot::Global(_)) => self.note(GlobalAssignment, self.language.is_spl()),
            (None, _) => self.note(Assignment, self.language.is_spl()),
        }
    }

    fn place(&mut self, place: &Place) {
        self.note(ForwardUse, matches!(place.slot, Slot::Global(index) if index > self.item));
        self.note(FieldChains, place.fields.len() > 1);
        for field in &place.fields {
            self.found.insert(if field.is_of_list() { ListFields } else { TupleFields });
        }
    }

    /// `has_neighbours` says whether other values of the same statement may be waiting on the stack.
    fn expression(&mut self, expr: &Expr, has_neighbours: bool) {
        self.ty(&expr.ty);
        match &expr.kind {
            ExprKind::Int(number) => self.note(LargeNumbers, *number >= LARGE),
            ExprKind::Char(character) => self.note(SpecialChars, !character.is_ascii_alphanumeric()),
            ExprKind::Bool(_) | ExprKind::Nil | ExprKind::Tuple(_) => {}
            ExprKind::Read(place) => self.place(place),
            ExprKind::Prefix(operator, operand) => {
                self.found.insert(if *operator == Prefix::Not { Not } else { Negate });
                self.operand(expr, Side::Right, operand);
            }
            ExprKind::Binary(operator, operands) => {
                self.found.insert(of_operator(*operator));
                self.note(NoSpaces, self.program.style.is_tight);
                self.operand(expr, Side::Left, &operands[0]);
                self.operand(expr, Side::Right, &operands[1]);
                self.note(PolymorphicOrder, operator.family() == Family::Order && operands[0].ty.is_polymorphic());
                if is_comparison(operator.family()) {
                    self.comparison(&operands[0].ty);
                }
            }
            ExprKind::Call(call) => self.call(call, has_neighbours),
            ExprKind::Assign(target, _) => {
                self.found.insert(NestedAssignment);
                self.assignment(target);
            }
        }
        for operand in expr.operands() {
            self.expression(operand, has_neighbours || expr.operands().len() > 1);
        }
    }

    fn comparison(&mut self, compared: &Type) {
        self.note(BoolEquality, *compared == Type::Bool);
        self.note(TupleEquality, matches!(compared, Type::Tuple(..)));
        self.note(ListEquality, matches!(compared, Type::List(_)));
        self.note(PolymorphicComparison, compared.is_polymorphic());
    }

    fn operand(&mut self, parent: &Expr, side: Side, operand: &Expr) {
        // A list is written with `:` as a tuple is with `,`.
        let is_list = matches!(operand.kind, ExprKind::Binary(Binary::Cons, _));
        self.note(NestedOperators, matches!(operand.kind, ExprKind::Binary(..) | ExprKind::Prefix(..)) && !is_list);
        if let ExprKind::Binary(operator, _) = parent.kind
            && let Some(feature) = of_bare_operand(operator, operand)
        {
            self.note(feature, !has_parentheses(parent, side, operand));
        }
    }

    fn call(&mut self, call: &Call, has_neighbours: bool) {
        match call.callee {
            Callee::Function(callee) => {
                self.calls.push((self.item, callee));
                self.note(NestedCalls, &**self.program.items[self.item].name() != MAIN);
                self.note(CallsInExpressions, has_neighbours);
                self.note(ForwardUse, callee > self.item);
                self.note(Recursion, callee == self.item);
            }
            Callee::IsEmpty => self.found.insert(IsEmpty),
            Callee::Print | Callee::Unchecked => {
                self.note(PrintSeveral, call.arguments.len() != 1);
                for argument in &call.arguments {
                    self.note(PrintedChars, argument.ty == Type::Char);
                    self.note(PrintedData, argument.ty == Type::Bool || argument.ty.is_data());
                    self.note(PolymorphicPrint, argument.ty.is_polymorphic());
                }
            }
        }
    }

    /// Any cycle through several functions has a call of a later one.
    fn cycles(&mut self) {
        let mut forward_calls = self.calls.iter().filter(|(caller, callee)| callee > caller);
        let has_cycle = forward_calls.any(|&(caller, callee)| self.reaches(callee, caller));
        self.note(MutualRecursion, has_cycle);
    }

    fn reaches(&self, from: usize, to: usize) -> bool {
        let mut is_reached = vec![false; self.program.items.len()];
        let mut waiting = vec![from];
        while let Some(function) = waiting.pop() {
            for &(caller, callee) in &self.calls {
                if caller == function && !is_reached[callee] {
                    is_reached[callee] = true;
                    waiting.push(callee);
                }
            }
        }
        is_reached[to]
    }
}

fn is_comparison(family: Family) -> bool {
    matches!(family, Family::Equality | Family::Order)
}
