//! Writes types out, for messages and for the formatter.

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
    /// The names from annotations, which no other variable may get.
    reserved: FxHashSet<Rc<str>>,
    /// How many made-up names have been tried.
    made_up: usize,
    /// Messages show the hidden parameters of a class; source text has no way to.
    show_hidden: bool,
    /// The limit on both the length and the depth of a text.
    longest: usize,
}

impl<'a> TypeWriter<'a> {
    pub(super) fn for_messages(ast: &'a Ast, types: &'a mut Types<Con>) -> Self {
        Self {
            ast,
            types,
            names: FxHashMap::default(),
            reserved: FxHashSet::default(),
            made_up: 0,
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
        for variable in self.types.variables_in(ty).unwrap_or_default() {
            if let View::Variable(Some(rigid)) = self.types.view(variable)
                && self.reserved.insert(rigid.name.clone())
            {
                self.names.entry(variable).or_insert(rigid.name.clone());
            }
        }
    }

    /// Whether all variables that the text of `ty` would show are among `allowed`.
    pub(in crate::spl) fn mentions_only(&mut self, ty: Type, allowed: &[Type]) -> bool {
        let mut pending = vec![ty];
        let mut parts_left = self.longest;
        while let Some(ty) = pending.pop() {
            if parts_left == 0 {
                return false;
            }
            parts_left -= 1;
            match self.types.split(ty) {
                Some((Con::Class(_), _)) => {}
                Some((_, parts)) => pending.extend(parts),
                None if allowed.contains(&self.types.resolve(ty)) => {}
                None => return false,
            }
        }
        true
    }

    pub(super) fn quoted(&mut self, ty: Type) -> String {
        match self.text(ty) {
            Ok(text) => format!("`{text}`"),
            Err(start) => format!("`{start}...`"),
        }
    }

    /// The text of `ty`, or its beginning if it is too long.
    pub(in crate::spl) fn text(&mut self, ty: Type) -> Result<String, String> {
        let mut text = String::new();
        if self.write(ty, &mut text, 0).is_some() { Ok(text) } else { Err(text) }
    }

    /// Appends `ty` to `text`. Returns `None` if it had to stop because the text got too long.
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
                let hidden = parts[0];
                let is_shown = self.show_hidden && !self.types.is_variable(hidden);
                return if is_shown { self.write(hidden, text, depth + 1) } else { Some(()) };
            }
        };
        text.push_str(open);
        for (index, &part) in parts.iter().enumerate() {
            if index > 0 {
                text.push_str(between);
            }
            let is_result = constructor == Con::Function && index + 1 == parts.len();
            if is_result {
                text.push_str("-> ");
            }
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
        let name = self.unused_name();
        self.names.insert(variable, name.clone());
        name
    }

    /// The next of `a` to `z`, `t26`, `t27` and so on that no annotation uses.
    fn unused_name(&mut self) -> Rc<str> {
        loop {
            let number = self.made_up;
            self.made_up += 1;
            let name = match ('a'..='z').nth(number) {
                Some(letter) => letter.to_string(),
                None => format!("t{number}"),
            };
            if !self.reserved.contains(name.as_str()) {
                return name.into();
            }
        }
    }
}
