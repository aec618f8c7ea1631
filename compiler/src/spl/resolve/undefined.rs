//! Reports a name that means nothing, with advice on what was meant.

use ssm_source::{Diagnostic, Span, closest};

use super::{Resolver, is_public};
use crate::limits;
use crate::spl::syntax::ast::{INIT, Item, SELF};

impl Resolver<'_> {
    pub(super) fn undefined_value(&mut self, name: &str, span: Span) {
        self.undefined(name, span, "nothing with this name is declared here", |resolver, error| {
            if let Some(hint) = resolver.member_hint(name) {
                return error.hint(hint);
            }
            let known = resolver.visible.names().chain(resolver.top_level().map(|(name, _)| name));
            error.did_you_mean(closest(name, known.chain(["True", "False", "null"])))
        });
    }

    pub(super) fn undefined_class(&mut self, name: &str, span: Span) {
        self.undefined(name, span, "there is no class with this name", |resolver, error| match name {
            "String" => error.hint("a string is a `[Char]`"),
            "Integer" => error.did_you_mean(Some("Int")),
            "Boolean" => error.did_you_mean(Some("Bool")),
            _ => {
                let classes = resolver.top_level().filter(|(_, item)| matches!(item, Item::Class(_)));
                error.did_you_mean(closest(name, classes.map(|(name, _)| name).chain(["Int", "Bool", "Char", "Void"])))
            }
        });
    }

    fn undefined(&mut self, name: &str, span: Span, label: &str, advise: impl FnOnce(&Self, Diagnostic) -> Diagnostic) {
        if self.errors.len() >= limits::ERRORS {
            return;
        }
        let error = Diagnostic::error(format!("`{name}` is not defined")).at(span, label);
        let needs_include = is_public(name) && ssm_stdlib::declares(name) && !self.names.library.contains_key(name);
        self.errors.push(if needs_include && self.member_hint(name).is_none() {
            error.hint("it is in the library: put `#include \"stdlib/std.spl\"` at the top of the file")
        } else {
            advise(self, error)
        });
    }

    /// The declarations that the program can name.
    fn top_level(&self) -> impl Iterator<Item = (&str, Item)> {
        let library = self.names.library.iter().filter(|(name, _)| is_public(name));
        self.names.program.iter().chain(library).map(|(name, &item)| (&**name, item))
    }

    /// For code in a class that names a member without its object, or an object that it does not have.
    fn member_hint(&self, name: &str) -> Option<String> {
        let is_member = self.names.class_items.contains_key(&(self.class?, name.into()));
        if !is_member && name != SELF {
            return None;
        }
        Some(match self.owner? {
            Item::Function(_) if self.visible.get(SELF).is_some() => {
                format!("members are reached through the object: `{SELF}->{name}`")
            }
            Item::Function(_) if is_member => {
                format!("give the method a first parameter `{SELF}`, and write `{SELF}->{name}`")
            }
            Item::Function(_) => format!("give the method a first parameter `{SELF}`"),
            member => format!(
                "an initialiser cannot use the object; set the member in `{INIT}({SELF}) {{ {SELF}->{} = ...; }}`",
                self.ast.name(member).text
            ),
        })
    }
}
