//! What each name means at one point of a program.

use ssm_source::Span;

use super::Checked;
use crate::Language;
use crate::invalid::Reason;
use crate::syntax::*;

pub(super) struct Scope {
    language: Language,
    /// One for each item of the program.
    items: Vec<(Name, Meaning)>,
    current_item: usize,
    /// Those that are visible, the newest last.
    locals: Vec<(Name, Slot, Type)>,
    frame_size: usize,
    /// The globals that the current item has used so far.
    used_globals: Vec<Name>,
}

enum Meaning {
    Global(Type),
    Function(Signature),
}

#[derive(Clone)]
pub(super) struct Signature {
    pub parameters: Vec<Type>,
    pub result: Type,
    pub is_written: bool,
}

impl Scope {
    pub(super) fn of(program: &Program, language: Language) -> Checked<Scope> {
        let mut items: Vec<(Name, Meaning)> = Vec::new();
        for item in &program.items {
            let (meaning, span) = match item {
                Item::Global(variable) => (Meaning::Global(variable.ty.clone()), variable.span),
                Item::Function(function) => (Meaning::Function(Signature::of(function)), function.span),
            };
            let name = item.name();
            if [PRINT, IS_EMPTY].contains(&&**name) || items.iter().any(|(earlier, _)| earlier == name) {
                return Err(Reason::Unspecified("a second meaning for a global name").at(span));
            }
            items.push((name.clone(), meaning));
        }
        Ok(Scope { language, items, current_item: 0, locals: Vec::new(), frame_size: 0, used_globals: Vec::new() })
    }

    pub(super) fn enter_item(&mut self, index: usize) {
        self.current_item = index;
        self.locals.clear();
        self.frame_size = 0;
        self.used_globals.clear();
    }

    pub(super) fn current_item(&self) -> usize {
        self.current_item
    }

    pub(super) fn frame_size(&self) -> usize {
        self.frame_size
    }

    /// Returns what [`leave_block`](Self::leave_block) needs.
    pub(super) fn enter_block(&self) -> usize {
        self.locals.len()
    }

    pub(super) fn leave_block(&mut self, outer: usize) {
        self.locals.truncate(outer);
    }

    pub(super) fn declare(&mut self, variable: &mut Variable) -> Checked<()> {
        let name = &variable.name;
        let hidden = self.items.iter().find(|(item, _)| item == name).map(|(_, meaning)| meaning);
        let doubt = match hidden {
            _ if self.locals.iter().any(|(local, ..)| local == name) => {
                Some("a local that hides a local or a parameter")
            }
            Some(Meaning::Function(_)) => Some("a variable that hides a function"),
            Some(_) if !self.language.is_spl() => Some("a variable that hides a field"),
            // A compiler may collect the locals of a function before it looks at any expression.
            Some(_) if self.used_globals.contains(name) => Some("a local that hides a global after that has been used"),
            _ => None,
        };
        if let Some(doubt) = doubt {
            return Err(Reason::Unspecified(doubt).at(variable.span));
        }
        if variable.ty == Type::Void {
            return Err(Reason::Error("a variable needs a type that has values").at(variable.span));
        }
        variable.slot = Slot::Local(self.frame_size);
        self.frame_size += 1;
        self.locals.push((name.clone(), variable.slot, variable.ty.clone()));
        Ok(())
    }

    pub(super) fn variable(&mut self, name: &Name, span: Option<Span>) -> Checked<(Slot, Type)> {
        if let Some((_, slot, ty)) = self.locals.iter().find(|(local, ..)| local == name) {
            return Ok((*slot, ty.clone()));
        }
        match self.items.iter().enumerate().find(|(_, (item, _))| item == name) {
            Some((index, (_, Meaning::Global(ty)))) => {
                self.used_globals.push(name.clone());
                Ok((Slot::Global(index), ty.clone()))
            }
            Some(_) if self.language.is_spl() => Err(Reason::Extension("functions as values").at(span)),
            _ => Err(self.undefined("no variable has this name here").at(span)),
        }
    }

    /// The index of its item, and its types.
    pub(super) fn function(&self, name: &Name, span: Option<Span>) -> Checked<(usize, Signature)> {
        let is_local = self.locals.iter().any(|(local, ..)| local == name);
        match self.items.iter().enumerate().find(|(_, (item, _))| item == name) {
            Some((index, (_, Meaning::Function(signature)))) => Ok((index, signature.clone())),
            found if self.language.is_spl() && (is_local || found.is_some()) => {
                Err(Reason::Extension("functions as values").at(span))
            }
            _ => Err(self.undefined("no method has this name").at(span)),
        }
    }

    /// SPL from a file has passed `splc`, so there a name that it does not define comes from the library.
    fn undefined(&self, error: &'static str) -> Reason {
        if self.language.is_spl() { Reason::Extension("a name from its library") } else { Reason::Error(error) }
    }
}

impl Signature {
    fn of(function: &Function) -> Signature {
        let parameters = function.parameters.iter().map(|parameter| parameter.ty.clone()).collect();
        Signature { parameters, result: function.result.clone(), is_written: function.has_signature }
    }
}
