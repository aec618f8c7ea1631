//! What the generator knows about the variables and functions that it has made.

use super::Generator;
use super::shape::Shape;
use crate::features::Feature;
use crate::names::Role;
use crate::syntax::*;

/// A variable that can be used.
#[derive(Clone)]
pub(super) struct Known {
    pub name: Name,
    pub role: Role,
    /// See [`Generator::paths`].
    pub paths: Vec<(Vec<Field>, Shape)>,
    /// Whether a loop or a recursion counts with it, so that nothing else may assign it.
    pub is_counter: bool,
}

#[derive(Clone)]
pub(super) struct Signature {
    pub name: Name,
    pub parameters: Vec<Shape>,
    /// None for Void.
    pub result: Option<Shape>,
    pub type_variables: usize,
    /// Whether it may print, or assign a global or a field.
    pub has_effects: bool,
    /// Whether its first parameter says how much deeper it may go.
    pub is_recursive: bool,
}

/// The state of the function that is being written.
#[derive(Default)]
pub(super) struct Frame {
    pub is_main: bool,
    pub result: Option<Shape>,
    pub type_variables: usize,
    pub has_effects: bool,
    /// Whether it may call the functions that are known.
    pub can_call: bool,
    /// The parameters and locals that are visible.
    pub variables: Vec<Known>,
    /// The names of all its parameters and locals, visible or not.
    pub names: Vec<Name>,
    /// The globals that it will hide, and so must not use before then either.
    pub hidden: Vec<Name>,
    pub locals: usize,
    /// What stands at its top.
    pub declarations: Vec<Stmt>,
    pub open_ifs: usize,
    pub open_loops: usize,
    /// Branches and the bodies of loops count too.
    pub open_blocks: usize,
    /// How many more calls with an effect the current statement may have.
    pub effects_left: usize,
}

/// A variable or a field of one.
pub(super) struct Part {
    pub place: Place,
    pub shape: Shape,
}

impl Known {
    pub(super) fn shape(&self) -> &Shape {
        &self.paths[0].1
    }
}

impl Generator<'_> {
    pub(super) fn known(&self, name: &Name, role: Role, shape: &Shape) -> Known {
        Known { name: name.clone(), role, paths: self.paths(shape), is_counter: false }
    }

    pub(super) fn visible(&self) -> impl Iterator<Item = &Known> {
        let globals = self.globals.iter().filter(|global| !self.frame.hidden.contains(&global.name));
        globals.chain(&self.frame.variables)
    }

    /// A random one among the parts of the visible variables for which `weight` is not 0.
    pub(super) fn choose_part(&mut self, weight: impl Fn(&Self, &Known, &[Field], &Shape) -> u32) -> Option<Part> {
        let mut choices = Vec::new();
        for (variable, known) in self.visible().enumerate() {
            for (path, (fields, shape)) in known.paths.iter().enumerate() {
                choices.push(((variable, path), weight(self, known, fields, shape)));
            }
        }
        let (variable, path) = self.choose(&choices)?;
        let known = self.visible().nth(variable)?;
        let (fields, shape) = known.paths[path].clone();
        Some(Part { place: Place { fields, ..Place::of(&known.name) }, shape })
    }

    /// How much it is wanted that this part is assigned.
    pub(super) fn assignment_weight(&self, known: &Known, fields: &[Field]) -> u32 {
        let is_private = known.role == Role::Local || (known.role == Role::Parameter && fields.is_empty());
        let is_spl = self.language.is_spl();
        match (fields.last(), known.role) {
            _ if known.is_counter || !(is_private || self.frame.has_effects) => 0,
            (Some(field), _) if field.is_of_list() => self.weight(Feature::ListStores, 2 * fields.len() as u32),
            (Some(_), _) => self.weight(Feature::TupleStores, 2 * fields.len() as u32),
            (None, Role::Parameter) => self.weight(Feature::ParameterAssignment, 2),
            (None, Role::Global) => self.weight(if is_spl { Feature::GlobalAssignment } else { Feature::Globals }, 3),
            (None, _) => self.weight(if is_spl { Feature::Assignment } else { Feature::Locals }, 3),
        }
    }

    pub(super) fn can_declare(&self) -> bool {
        self.allows(if self.frame.locals == 0 { Feature::Locals } else { Feature::SeveralLocals })
    }

    /// Statements that declare a new local with a random value. From then on it is visible.
    pub(super) fn declare(&mut self, name: Name, shape: &Shape) -> Vec<Stmt> {
        let value = self.statement_value(shape);
        let mut variable = Variable::new(name, shape.ty(), None);
        variable.is_inferred = variable.ty.is_polymorphic() || self.wants(Feature::Var, 40);
        self.frame.locals += 1;
        self.frame.variables.push(self.known(&variable.name, Role::Local, shape));
        Stmt::declare(variable, value, self.language)
    }

    /// A shape for a local. Compilers disagree about a type variable in its annotation, so that needs `var`.
    pub(super) fn local_shape(&mut self) -> Shape {
        let shape = self.shape();
        if shape.ty().is_polymorphic() && !self.allows(Feature::Var) { Shape::Int } else { shape }
    }
}
