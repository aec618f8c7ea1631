//! The variables that `; ssm:local` and `; ssm:global` comments describe.

use std::collections::HashMap;
use std::ops::Range;

use ssm_source::{Diagnostic, closest};

use super::Labels;
use super::comment::Mistakes;
use super::line::{Token, number};
use crate::{Address, AssemblyInfo, Case, DebugInfo, FALSE, Home, Register, TypeId, ValueType, Variable, Word};

/// The types that a comment can name. The index of each is its [`TypeId`].
pub(crate) const TYPE_NAMES: [&str; 3] = ["Int", "Bool", "Char"];

/// The type of a variable that names none.
const INT: TypeId = TypeId(0);

/// Looking for a near miss reads every label, so it is only done for this many unknown bases.
const MAX_SEARCHES: usize = 3;

#[derive(Default)]
pub(super) struct Variables<'a> {
    globals: Vec<Global<'a>>,
    global_by_name: HashMap<&'a str, usize>,
    locals: Vec<Variable>,
    /// The locals from this one on belong to the function that has not ended.
    first_open_local: usize,
}

/// A global that waits for all labels to be known.
struct Global<'a> {
    name: Token<'a>,
    base: Token<'a>,
    offset: Word,
    ty: TypeId,
}

enum Base {
    Address(Word),
    Register(Register),
}

impl<'a> Variables<'a> {
    /// `NAME OFFSET [TYPE]`, in scope from `address` on.
    pub(super) fn local(&mut self, arguments: &[Token<'a>], address: Address, mistakes: &mut Mistakes) {
        let [name, offset, rest @ ..] = arguments else { return };
        let Some(offset) = read_offset(*offset, mistakes) else { return };
        let ty = read_type(rest.first(), mistakes);
        self.locals.push(variable(name.text, ty, Home::Frame(offset), address..address));
    }

    /// `NAME BASE OFFSET [TYPE]`. As with labels, the first of one name counts.
    pub(super) fn global(&mut self, arguments: &[Token<'a>], mistakes: &mut Mistakes) {
        let &[name, base, offset, ref rest @ ..] = arguments else { return };
        let Some(offset) = read_offset(offset, mistakes) else { return };
        let ty = read_type(rest.first(), mistakes);
        let Some(first) = self.global_by_name.get(name.text).map(|&index| &self.globals[index]) else {
            self.global_by_name.insert(name.text, self.globals.len());
            self.globals.push(Global { name, base, offset, ty });
            return;
        };
        if first.base.text != base.text || first.offset != offset || first.ty != ty {
            let warning = Diagnostic::warning(format!("global `{}` is described in two ways", name.text));
            mistakes.add(warning.at(name.span, "this one is ignored").also(first.name.span, "this is the first"));
        }
    }

    pub(super) fn end_locals(&mut self, address: Address) {
        for local in &mut self.locals[self.first_open_local..] {
            local.code.end = address;
        }
        self.first_open_local = self.locals.len();
    }

    /// The globals come first, since locals hide them.
    pub(super) fn finish(
        self,
        debug: &mut DebugInfo,
        info: &mut AssemblyInfo,
        labels: &Labels<'_>,
        mistakes: &mut Mistakes,
    ) {
        let mut unknown_bases = 0;
        for Global { name, base, offset, ty } in self.globals {
            let address = match find_base(base.text, labels) {
                Some(Base::Address(address)) => address.wrapping_add(offset),
                Some(Base::Register(register)) => {
                    info.base_registers.insert(name.text.to_owned(), register);
                    offset
                }
                None => {
                    unknown_bases += 1;
                    let is_searched = unknown_bases <= MAX_SEARCHES;
                    let near = if is_searched { closest(base.text, labels.keys().copied()) } else { None };
                    mistakes.add(unknown_base(base).did_you_mean(near));
                    continue;
                }
            };
            debug.variables.push(variable(name.text, ty, Home::Memory(address), 0..Address::MAX));
        }
        debug.variables.extend(self.locals);
        if !debug.variables.is_empty() {
            debug.types = types();
        }
    }
}

fn variable(name: &str, ty: TypeId, home: Home, code: Range<Address>) -> Variable {
    Variable { name: name.to_owned(), ty, home, indirections: 0, code, lines: 0..=u32::MAX }
}

/// Those of [`TYPE_NAMES`], and then the two values of `Bool`. As for `brt`, every word but 0 is true.
fn types() -> Vec<ValueType> {
    let is_false = Case { mask: !0, bits: FALSE, ty: TypeId(TYPE_NAMES.len() as u32) };
    let otherwise = Case { mask: 0, bits: 0, ty: TypeId(is_false.ty.0 + 1) };
    vec![
        ValueType::Integer(Word::BITS as u8),
        ValueType::Choice(vec![is_false, otherwise]),
        ValueType::Character,
        ValueType::Literal("False".to_owned()),
        ValueType::Literal("True".to_owned()),
    ]
}

fn read_offset(Token { text, span }: Token<'_>, mistakes: &mut Mistakes) -> Option<Word> {
    let offset = number(text.strip_prefix('+').unwrap_or(text));
    if offset.is_none() {
        let warning = Diagnostic::warning(format!("`{text}` is no offset")).at(span, "the variable is ignored");
        mistakes.add(warning.hint("an offset is a number, such as 1 or -2"));
    }
    offset
}

fn read_type(name: Option<&Token<'_>>, mistakes: &mut Mistakes) -> TypeId {
    let Some(&Token { text, span }) = name else { return INT };
    if let Some(index) = TYPE_NAMES.iter().position(|known| known.eq_ignore_ascii_case(text)) {
        return TypeId(index as u32);
    }
    let warning = Diagnostic::warning(format!("unknown type `{text}`")).at(span, "the variable is shown as a number");
    let warning = warning.hint("the types are `Int`, `Bool` and `Char`; for any other, leave the type out");
    mistakes.add(warning.did_you_mean(closest(text, TYPE_NAMES)));
    INT
}

/// In the order in which an operand is read.
fn find_base(text: &str, labels: &Labels<'_>) -> Option<Base> {
    let register = |name: &str| Register::from_name(name).map(Base::Register);
    let label = || labels.get(text).map(|&(address, _)| Base::Address(address as Word));
    number(text).map(Base::Address).or_else(|| register(text)).or_else(label).or_else(|| register(&text.to_uppercase()))
}

fn unknown_base(base: Token<'_>) -> Diagnostic {
    Diagnostic::warning(format!("`{}` is not a number, a register or a label", base.text))
        .at(base.span, "the variable is ignored")
}
