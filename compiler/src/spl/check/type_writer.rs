//! Writes types out, for messages and for the formatter.

use std::ops::RangeFrom;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Con;
use crate::spl::syntax::ast::Ast;
use crate::unify::{Type, Types, View};

/// A type in a message is cut off after this many characters.
const SHOWN_LENGTH: usize = 160;

/// Writes types as they are written in the source, giving each variable a name of its own.
pub(in crate::spl) struct TypeWriter<'a> {
    ast: &'a Ast,
    types: &'a mut Types<Con>,
    names: FxHashMap<Type, Rc<str>>,
    /// The names from annotations, and the numbers of the made-up names that have not been tried.
    reserved: FxHashSet<Rc<str>>,
    numbers: RangeFrom<usize>,
    /// Messages show the hidden parameters of a class; source text has no way to.
    show_hidden: bool,
    longest: usize,
}

impl<'a> TypeWriter<'a> {
    pub(super) fn for_messages(ast: &'a Ast, types: &'a mut Types<Con>) -> Self {
        Self {
            ast,
            types,
            names: FxHashMap::default(),
            reserved: FxHashSet::default(),
            numbers: 0..,
            show_hidden: true,
            longest: SHOWN_LENGTH,
        }
    }

    pub(in crate::spl) fn for_source(ast: &'a Ast, types: &'a mut Types<Con>) -> Self {
        Self {
            show_hidden: false,
            longest: crate::limits::WRITTEN_TYPE_NESTING as usize,
            ..Self::for_messages(ast, types)
        }
    }

    /// Lets the rigid variables in `ty` keep the names that they were written with.
    pub(in crate::spl) fn reserve_names(&mut self, ty: Type) {
        for variable in self.types.generalise(ty, 0).map(|scheme| scheme.generics).unwrap_or_default() {
            if let View::Variable(Some(rigid)) = self.types.view(variable)
                && self.reserved.insert(rigid.name.clone())
            {
                self.names.entry(variable).or_insert(rigid.name.clone());
            }
        }
    }

    /// Whether all variables that the text of `ty` would show are among `allowed`.
    pub(in crate::spl) fn mentions_only(&mut self, ty: Type, allowed: &[Type]) -> bool {
        let (mut pending, mut room) = (vec![ty], self.longest);
        while let Some(ty) = pending.pop() {
            match self.types.split(ty) {
                _ if room == 0 => return false,
                Some((Con::Class(_), _)) => {}
                Some((_, parts)) => pending.extend(parts),
                None if allowed.contains(&self.types.resolve(ty)) => {}
                None => return false,
            }
            room -= 1;
        }
        true
    }

    pub(super) fn quoted(&mut self, ty: Type) -> String {
        format!("`{}`", self.text(ty).unwrap_or_else(|start| start + "..."))
    }

    /// The text of `ty`, or its beginning if it is too long.
    pub(in crate::spl) fn text(&mut self, ty: Type) -> Result<String, String> {
        let mut text = String::new();
        if self.write(ty, &mut text, 0).is_some() { Ok(text) } else { Err(text) }
    }

    fn write(&mut self, ty: Type, text: &mut String, depth: usize) -> Option<()> {
        if text.len().max(depth) >= self.longest {
            return None;
        }
        let Some((constructor, parts)) = self.types.split(ty) else {
            text.push_str(&self.variable_name(ty));
            return Some(());
        };
        let (open, between, close) = match constructor {
            Con::Int => ("Int", "", ""),
            Con::Bool => ("Bool", "", ""),
            Con::Char => ("Char", "", ""),
            Con::Void => ("Void", "", ""),
            Con::List => ("[", "", "]"),
            Con::Tuple => ("(", ", ", ")"),
            Con::Pointer => ("", "", "*"),
            Con::Function => ("(", " ", ")"),
            Con::Hidden if parts.is_empty() => return Some(()),
            Con::Hidden => ("<", ", ", ">"),
            Con::Class(class) => {
                text.push_str(&self.ast.classes[class].name.text);
                let is_shown = self.show_hidden && self.types.split(parts[0]).is_some();
                return if is_shown { self.write(parts[0], text, depth + 1) } else { Some(()) };
            }
        };
        text.push_str(open);
        for (index, &part) in parts.iter().enumerate() {
            text.push_str(if index > 0 { between } else { "" });
            text.push_str(if constructor == Con::Function && index + 1 == parts.len() { "-> " } else { "" });
            crate::limits::deeper(|| self.write(part, text, depth + 1))?;
        }
        text.push_str(close);
        Some(())
    }

    fn variable_name(&mut self, variable: Type) -> Rc<str> {
        let variable = self.types.resolve(variable);
        if let Some(name) = self.names.get(&variable) {
            return name.clone();
        }
        let name = |number: usize| ('a'..='z').nth(number).map_or_else(|| format!("t{number}"), String::from).into();
        let unused: Rc<str> =
            self.numbers.by_ref().map(name).find(|name| !self.reserved.contains(name)).unwrap_or_default();
        self.names.entry(variable).or_insert(unused).clone()
    }
}
