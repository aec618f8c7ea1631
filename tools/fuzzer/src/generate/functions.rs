//! Generates the globals and functions of a program.

use super::Generator;
use super::scope::{Frame, Signature};
use super::shape::Shape;
use crate::features::Feature;
use crate::names::Role;
use crate::syntax::*;

const MAX_GLOBALS: usize = 4;
const MAX_FUNCTIONS: usize = 3;
const MAX_PARAMETERS: usize = 4;
const MAX_LOCALS: usize = 4;

/// How many more functions a program gets, to try more names.
const NAMESAKES: usize = 4;

impl Generator<'_> {
    pub(super) fn program(mut self) -> Program {
        let mut globals = Vec::new();
        // C# has no initialisers, so there `main` starts by setting the globals.
        let mut settings = Vec::new();
        for _ in 0..self.count(Feature::Globals, Feature::SeveralGlobals, MAX_GLOBALS) {
            let mut global = self.global();
            if !self.language.is_spl() {
                settings.extend(global.value.take().map(|value| Stmt::assign(Place::of(&global.name), value)));
            }
            globals.push(Item::Global(global));
        }
        let mut functions = Vec::new();
        let function_count = if self.wants(Feature::Functions, 80) { self.rng.usize(1..=MAX_FUNCTIONS) } else { 0 };
        for _ in 0..function_count {
            functions.extend(self.functions_that_belong_together());
        }
        if self.is_about_names() {
            functions.extend((0..NAMESAKES).map(|_| self.namesake()));
        }
        functions.push(self.main(settings));
        if self.wants(Feature::ForwardUse, 40) {
            self.rng.shuffle(&mut functions);
        }
        let functions = functions.into_iter().map(Item::Function);
        let style = Style {
            has_line_comments: self.wants(Feature::LineComments, 50),
            has_block_comments: self.wants(Feature::BlockComments, 50),
            is_tight: self.wants(Feature::NoSpaces, 50),
        };
        let mut program = Program { items: globals.into_iter().chain(functions).collect(), style };
        if self.wants(Feature::LateGlobals, 50) {
            delay_last_global(&mut program);
        }
        program
    }

    /// How many to make of something: none without `one`, and no more than one without `several`.
    fn count(&mut self, one: Feature, several: Feature, most: usize) -> usize {
        match self.wants(one, 80) {
            false => 0,
            true if most > 1 && self.wants(several, 60) => self.rng.usize(2..=most),
            true => 1,
        }
    }

    fn global(&mut self) -> Variable {
        let shape = self.shape();
        let may_read_others = self.wants(Feature::GlobalInitialisers, 50);
        self.frame.hidden = if may_read_others { Vec::new() } else { self.global_names.clone() };
        let value = self.statement_value(&shape);
        let name = self.new_name(Role::Global);
        self.globals.push(self.known(&name, Role::Global, &shape));
        Variable { is_inferred: self.wants(Feature::Var, 40), ..Variable::new(name, shape.ty(), Some(value)) }
    }

    /// A function that is only there for its name.
    fn namesake(&mut self) -> Function {
        self.frame = Frame::default();
        let name = self.new_name(Role::Function);
        let mut parameters = Vec::new();
        if self.wants(Feature::Parameters, 50) {
            parameters.push(Variable::new(self.new_name(Role::Parameter), Type::Int, None));
        }
        self.functions.push(Signature {
            name: name.clone(),
            parameters: vec![Shape::Int; parameters.len()],
            result: None,
            type_variables: 0,
            has_effects: true,
            is_recursive: false,
        });
        Function::new(name, parameters, Type::Void, vec![Stmt::print(self.number())])
    }

    /// One function, or two that call each other. Afterwards they can be called.
    fn functions_that_belong_together(&mut self) -> Vec<Function> {
        let is_mutual = self.wants(Feature::MutualRecursion, 15);
        let is_recursive = is_mutual || self.wants(Feature::Recursion, 40);
        let is_polymorphic = !is_mutual && self.wants(Feature::Polymorphism, 40);
        let mut signatures = vec![self.signature(is_recursive, is_polymorphic)];
        if is_mutual {
            let has_effects = signatures[0].has_effects;
            signatures.push(Signature { has_effects, ..self.signature(true, false) });
        }
        let partners = signatures.iter().rev().map(|partner| is_recursive.then_some(partner));
        let functions = signatures.iter().zip(partners).map(|(own, partner)| self.function(own, partner)).collect();
        self.functions.extend(signatures);
        functions
    }

    fn signature(&mut self, is_recursive: bool, is_polymorphic: bool) -> Signature {
        let type_variables = if is_polymorphic { self.rng.usize(1..=2) } else { 0 };
        self.frame = Frame { type_variables, ..Frame::default() };
        // The body needs a value of each type variable.
        let mut parameters: Vec<_> = (0..type_variables).map(Shape::Variable).collect();
        let count = self.count(Feature::Parameters, Feature::SeveralParameters, MAX_PARAMETERS);
        while parameters.len() + usize::from(is_recursive) < count {
            parameters.push(self.shape());
        }
        self.rng.shuffle(&mut parameters);
        if is_recursive {
            parameters.insert(0, Shape::Int);
        }
        let wants_result = self.wants(Feature::Results, 65);
        let result = match wants_result {
            // Then the result is likely to depend on the parameter.
            true if self.chance(40) && !parameters.is_empty() => parameters.last().cloned(),
            true => Some(self.shape()),
            false => None,
        };
        let has_effects = result.is_none() || self.chance(70);
        Signature { name: self.new_name(Role::Function), parameters, result, type_variables, has_effects, is_recursive }
    }

    /// `partner` is the function that it calls to go one level deeper.
    fn function(&mut self, signature: &Signature, partner: Option<&Signature>) -> Function {
        self.frame = Frame {
            result: signature.result.clone(),
            type_variables: signature.type_variables,
            has_effects: signature.has_effects,
            can_call: self.allows(Feature::NestedCalls),
            ..Frame::default()
        };
        let mut parameters = Vec::new();
        for shape in &signature.parameters {
            let name = self.hiding_name(Feature::ParameterHiding).unwrap_or_else(|| self.new_name(Role::Parameter));
            self.frame.variables.push(self.known(&name, Role::Parameter, shape));
            parameters.push(Variable::new(name, shape.ty(), None));
        }
        if partner.is_some() {
            self.frame.variables[0].is_counter = true;
        }
        let mut body = self.locals(MAX_LOCALS - 1);
        if signature.result.is_some() || partner.is_some() || !self.wants(Feature::EmptyFunctions, 10) {
            let count = self.rng.usize(1..=self.size.div_ceil(2));
            body.extend(self.statements(count));
            body.extend(partner.map(|partner| self.recursion(partner)));
            body.extend(self.show_some_variables(45));
            self.end(&mut body);
        }
        self.finish(signature.name.clone(), parameters, body)
    }

    fn main(&mut self, settings: Vec<Stmt>) -> Function {
        self.frame = Frame { is_main: true, has_effects: true, can_call: true, ..Frame::default() };
        let mut body = settings;
        // More can go wrong in the other functions, so they get most of the room.
        let count = if self.functions.is_empty() { self.size } else { self.size.div_ceil(3) };
        body.extend(self.locals(if self.functions.is_empty() { MAX_LOCALS } else { MAX_LOCALS / 2 }));
        body.extend(self.statements(count / 2));
        for signature in self.functions.clone() {
            let calls = if signature.parameters.is_empty() { 1 } else { self.rng.usize(1..=2) };
            for _ in 0..calls {
                body.extend(self.call_statement(&signature));
            }
        }
        body.extend(self.statements(count.div_ceil(2)));
        body.extend(self.show_some_variables(70));
        self.end(&mut body);
        self.finish(MAIN.into(), Vec::new(), body)
    }

    /// Declares the locals at the top of the function. What is returned gives them their values in C#.
    fn locals(&mut self, most: usize) -> Vec<Stmt> {
        let count = self.count(Feature::Locals, Feature::SeveralLocals, most);
        let hiding: Vec<_> = (0..count).map(|_| self.hiding_name(Feature::Hiding)).collect();
        let mut assignments = Vec::new();
        for name in hiding {
            let hidden = self.globals.iter().find(|global| Some(&global.name) == name.as_ref());
            // A compiler that takes one for the other will only get as far as the code if the types agree.
            let shape = hidden.map(|global| global.shape().clone()).unwrap_or_else(|| self.local_shape());
            let name = name.unwrap_or_else(|| self.new_name(Role::Local));
            let mut statements = self.declare(name, &shape);
            assignments.extend(statements.drain(1..));
            self.frame.declarations.extend(statements);
        }
        assignments
    }

    /// Adds the last statement of a function.
    fn end(&mut self, body: &mut Vec<Stmt>) {
        if self.wants(Feature::FinalBranch, 25) && self.allows(Feature::If) {
            let last_loop = if self.frame.result.is_none() && self.chance(30) { self.repetition() } else { None };
            body.extend(last_loop.unwrap_or_else(|| vec![self.final_branch()]));
        } else if self.frame.result.is_some() || self.wants(Feature::VoidReturn, 25) {
            body.push(self.return_statement());
        } else if !matches!(body.last(), Some(Stmt::Expr(_))) {
            body.push(self.print_statement());
        }
    }

    fn finish(&mut self, name: Name, parameters: Vec<Variable>, statements: Vec<Stmt>) -> Function {
        let mut body = std::mem::take(&mut self.frame.declarations);
        body.extend(statements);
        let result = self.frame.result.as_ref().map_or(Type::Void, Shape::ty);
        let has_signature = !self.wants(Feature::NoSignatures, 40);
        Function { has_signature, ..Function::new(name, parameters, result, body) }
    }
}

/// Moves the last global down, to just before the first function that mentions its name.
fn delay_last_global(program: &mut Program) {
    let Some((index, global)) = program.globals().last() else { return };
    let uses_it = |function: &Function| {
        function.is_main() || function.expressions().filter_map(Expr::place).any(|place| place.name == global.name)
    };
    let Some((first_user, _)) = program.functions().find(|(_, function)| uses_it(function)) else { return };
    program.items[index..first_user].rotate_left(1);
}
