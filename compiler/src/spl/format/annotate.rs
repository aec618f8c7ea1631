//! Writes out inferred types, for the declarations that lack an annotation.

use rustc_hash::FxHashMap;

use crate::spl::check::{TypeWriter, Typed};
use crate::spl::syntax::ast::*;
use crate::unify::Type;

#[derive(Default)]
pub(super) struct Annotations {
    pub(super) variables: FxHashMap<VarId, String>,
    pub(super) results: FxHashMap<FnId, String>,
}

impl Annotations {
    pub(super) fn infer(ast: &Ast, module: &Module, typed: &mut Typed) -> Self {
        // Locals and parameters are found by where they stand in the text.
        let mut variables: Vec<_> = ast
            .variables
            .iter()
            .filter(|(_, it)| it.span.file == module.file)
            .map(|(id, it)| (it.span.start, id))
            .collect();
        variables.sort_unstable();
        let mut annotations = Annotations::default();
        let inner = |&item| if let Item::Class(class) = item { ast.classes[class].items.clone() } else { vec![item] };
        for item in module.items.iter().flat_map(inner) {
            let span = ast.span(item);
            let [from, to] = [span.start, span.end].map(|at| variables.partition_point(|&(start, _)| start < at));
            let scheme =
                if let Item::Function(function) = item { Some(typed.functions[function].clone()) } else { None };
            let result = scheme.as_ref().and_then(|scheme| typed.types.split(scheme.body)?.1.pop());
            let generics = scheme.as_ref().map_or(&[][..], |scheme| &scheme.generics);
            let mut writer = TypeWriter::for_source(ast, &mut typed.types);
            scheme.iter().for_each(|scheme| writer.reserve_names(scheme.body));
            for &(_, variable) in &variables[from..to] {
                writer.reserve_names(typed.variables[variable]);
            }
            // A type variable in an annotation is rigid, which is only right for the function's own generics.
            let mut write = |ty: Type| writer.mentions_only(ty, generics).then(|| writer.text(ty).ok()).flatten();
            for &(_, variable) in &variables[from..to] {
                annotations.variables.extend(write(typed.variables[variable]).map(|text| (variable, text)));
            }
            if let Item::Function(function) = item {
                annotations.results.extend(result.and_then(write).map(|text| (function, text)));
            }
        }
        annotations
    }
}
