//! Writes out inferred types, for the declarations that lack an annotation.

use rustc_hash::FxHashMap;

use crate::spl::check::{TypeWriter, Typed};
use crate::spl::syntax::ast::*;
use crate::unify::Type;

/// The text of each inferred type that an annotation can express.
#[derive(Default)]
pub(super) struct Annotations {
    pub(super) variables: FxHashMap<VarId, String>,
    pub(super) results: FxHashMap<FnId, String>,
}

impl Annotations {
    pub(super) fn infer(ast: &Ast, module: &Module, typed: &mut Typed) -> Self {
        // The locals and parameters of a declaration are found by where they stand in the text.
        let start_of = |variable: VarId| ast.variables[variable].span.start;
        let mut variables: Vec<_> =
            ast.variables.ids().filter(|&variable| ast.variables[variable].span.file == module.file).collect();
        variables.sort_by_key(|&variable| start_of(variable));

        let mut annotations = Annotations::default();
        for item in &module.items {
            let definitions = match *item {
                Item::Class(class) => ast.classes[class].items.as_slice(),
                _ => std::slice::from_ref(item),
            };
            for &definition in definitions {
                let span = ast.span(definition);
                let from = variables.partition_point(|&variable| start_of(variable) < span.start);
                let to = variables.partition_point(|&variable| start_of(variable) < span.end);
                annotations.add(ast, typed, definition, &variables[from..to]);
            }
        }
        annotations
    }

    /// Adds the types of one global, function, member or method, in which `variables` are declared.
    fn add(&mut self, ast: &Ast, typed: &mut Typed, definition: Item, variables: &[VarId]) {
        let signature = match definition {
            Item::Function(function) => Some(typed.functions[function].clone()),
            _ => None,
        };
        let result = signature.as_ref().and_then(|signature| typed.result_of(signature.body));
        let mut writer = TypeWriter::for_source(ast, &mut typed.types);
        let mut generics: &[Type] = &[];
        if let Some(signature) = &signature {
            writer.reserve_names(signature.body);
            generics = &signature.generics;
        }
        for &variable in variables {
            writer.reserve_names(typed.variables[variable]);
        }

        for &variable in variables {
            if let Some(text) = annotation_text(&mut writer, typed.variables[variable], generics) {
                self.variables.insert(variable, text);
            }
        }
        if let Item::Function(function) = definition
            && let Some(result) = result
            && let Some(text) = annotation_text(&mut writer, result, generics)
        {
            self.results.insert(function, text);
        }
    }
}

/// A type variable in an annotation is rigid, which is only right for the function's own `generics`. So a type with any
/// other variable has no annotation, and neither has one that is too long.
fn annotation_text(writer: &mut TypeWriter, ty: Type, generics: &[Type]) -> Option<String> {
    if writer.mentions_only(ty, generics) { writer.text(ty).ok() } else { None }
}
