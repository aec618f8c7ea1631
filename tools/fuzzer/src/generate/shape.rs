//! A shape is a type whose lists have a least length. That says where `.hd` and `.tl` are safe.

use super::Generator;
use crate::features::Feature;
use crate::syntax::{Field, Type};

const TYPE_VARIABLES: [&str; 2] = ["t", "u"];

/// The most fields in a row.
const MAX_FIELDS: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Int,
    Bool,
    Char,
    List {
        element: Box<Shape>,
        length: usize,
    },
    Tuple(Box<Shape>, Box<Shape>),
    /// An index into [`TYPE_VARIABLES`].
    Variable(usize),
}

/// What each type variable stands for in one call.
pub(super) type Instance = [Option<Shape>; TYPE_VARIABLES.len()];

impl Shape {
    pub(super) fn list(element: Shape, length: usize) -> Shape {
        Shape::List { element: element.into(), length }
    }

    pub(super) fn tuple(first: Shape, second: Shape) -> Shape {
        Shape::Tuple(first.into(), second.into())
    }

    pub(super) fn ty(&self) -> Type {
        match self {
            Shape::Int => Type::Int,
            Shape::Bool => Type::Bool,
            Shape::Char => Type::Char,
            Shape::List { element, .. } => Type::list(element.ty()),
            Shape::Tuple(first, second) => Type::tuple(first.ty(), second.ty()),
            Shape::Variable(index) => Type::Variable(TYPE_VARIABLES[*index].into()),
        }
    }

    pub(super) fn is_data(&self) -> bool {
        matches!(self, Shape::List { .. } | Shape::Tuple(..))
    }

    /// Whether a value of this shape will do for `wanted`. It may have longer lists. Type variables of this shape are
    /// looked up in `instance` and added to it, if there is one.
    pub(super) fn fits(&self, wanted: &Shape, mut instance: Option<&mut Instance>) -> bool {
        match (self, wanted, &mut instance) {
            (Shape::Variable(index), _, Some(instance)) => {
                instance[*index].get_or_insert_with(|| wanted.clone()).fits(wanted, None)
            }
            (Shape::List { element, length }, Shape::List { element: wanted, length: least }, _) => {
                length >= least && element.fits(wanted, instance)
            }
            (Shape::Tuple(first, second), Shape::Tuple(wanted_first, wanted_second), _) => {
                first.fits(wanted_first, instance.as_deref_mut()) && second.fits(wanted_second, instance)
            }
            _ => self == wanted,
        }
    }

    pub(super) fn instantiate(&self, instance: &Instance) -> Shape {
        match self {
            Shape::Variable(index) => instance[*index].clone().unwrap_or(Shape::Int),
            Shape::List { element, length } => Shape::list(element.instantiate(instance), *length),
            Shape::Tuple(first, second) => Shape::tuple(first.instantiate(instance), second.instantiate(instance)),
            other => other.clone(),
        }
    }

    /// The fields that are safe to read, with their shapes.
    pub(super) fn fields(&self) -> Vec<(Field, Shape)> {
        match self {
            Shape::List { element, length: length @ 1.. } => {
                vec![
                    (Field::Head, Shape::clone(element)),
                    (Field::Tail, Shape::list(Shape::clone(element), length - 1)),
                ]
            }
            Shape::Tuple(first, second) => {
                vec![(Field::First, Shape::clone(first)), (Field::Second, Shape::clone(second))]
            }
            _ => Vec::new(),
        }
    }
}

impl Generator<'_> {
    /// A random shape, which may use the type variables of the current function.
    pub(super) fn shape(&mut self) -> Shape {
        self.shape_within(if self.allows(Feature::NestedData) { 2 } else { 1 })
    }

    /// `depth` is how many lists and tuples may lie inside each other.
    pub(super) fn shape_within(&mut self, depth: u32) -> Shape {
        #[derive(Clone, Copy)]
        enum Kind {
            Int,
            Bool,
            Char,
            Variable,
            List,
            Tuple,
        }
        let data = match depth {
            0 => 0,
            1 if self.allows(Feature::NestedData) => self.weight(Feature::NestedData, 2),
            _ => 4,
        };
        let choices = [
            (Kind::Int, 10),
            (Kind::Bool, self.weight(Feature::If, 2)),
            (Kind::Char, self.weight(Feature::Char, 1)),
            (Kind::Variable, 10 * self.frame.type_variables as u32),
            (Kind::List, self.weight(Feature::Lists, data)),
            (Kind::Tuple, self.weight(Feature::Tuples, data)),
        ];
        match self.choose(&choices).unwrap_or(Kind::Int) {
            Kind::Int => Shape::Int,
            Kind::Bool => Shape::Bool,
            Kind::Char => Shape::Char,
            Kind::Variable => Shape::Variable(self.rng.usize(..self.frame.type_variables)),
            Kind::List => Shape::list(self.shape_within(depth - 1), [0, 1, 1, 2, 2][self.rng.usize(..5)]),
            Kind::Tuple => Shape::tuple(self.shape_within(depth - 1), self.shape_within(depth - 1)),
        }
    }

    /// Every way to get at a part of a value, with the shape of that part. The value itself comes first.
    pub(super) fn paths(&self, shape: &Shape) -> Vec<(Vec<Field>, Shape)> {
        let longest = if self.allows(Feature::FieldChains) { MAX_FIELDS } else { 1 };
        let mut paths = vec![(Vec::new(), shape.clone())];
        let mut done = 0;
        while let Some((path, shape)) = paths.get(done).cloned() {
            for (field, part) in shape.fields() {
                let feature = if field.is_of_list() { Feature::ListFields } else { Feature::TupleFields };
                if path.len() < longest && self.allows(feature) {
                    paths.push(([&path[..], &[field]].concat(), part));
                }
            }
            done += 1;
        }
        paths
    }
}
