//! The section of variables, written and read side by side so that the numbers of the kinds stand together.

use super::FormatError::Malformed;
use super::read::{Reader, Result};
use super::write::Writer;
use crate::{Case, DebugInfo, Home, Member, TypeId, ValueType, Variable, Word};

const INTEGER: u8 = 0;
const CHARACTER: u8 = 1;
const LITERAL: u8 = 2;
const LIST: u8 = 3;
const TUPLE: u8 = 4;
const PAIR: u8 = 5;
const REFERENCE: u8 = 6;
const POINTER: u8 = 7;
const TEXT: u8 = 8;
const OBJECT: u8 = 9;
const CHOICE: u8 = 10;

const FRAME: u8 = 0;
const MEMORY: u8 = 1;
const CONSTANT: u8 = 2;

impl Writer {
    pub(super) fn variables(&mut self, debug: &DebugInfo) {
        self.list(&debug.types, Writer::value_type);
        self.list(&debug.variables, |out, Variable { name, ty, home, indirections, code, lines }| {
            let (kind, word) = match *home {
                Home::Frame(offset) => (FRAME, offset),
                Home::Memory(address) => (MEMORY, address),
                Home::Constant(value) => (CONSTANT, value),
            };
            out.text(name);
            out.unsigned(ty.0);
            out.byte(kind);
            out.signed(word);
            out.byte(*indirections);
            [code.start, code.end, *lines.start(), *lines.end()].into_iter().for_each(|number| out.unsigned(number));
        });
    }

    fn value_type(&mut self, ty: &ValueType) {
        self.byte(match ty {
            ValueType::Integer(_) => INTEGER,
            ValueType::Character => CHARACTER,
            ValueType::Literal(_) => LITERAL,
            ValueType::List(_) => LIST,
            ValueType::Tuple(..) => TUPLE,
            ValueType::Pair(_) => PAIR,
            ValueType::Reference(_) => REFERENCE,
            ValueType::Pointer(_) => POINTER,
            ValueType::Text(_) => TEXT,
            ValueType::Object(..) => OBJECT,
            ValueType::Choice(_) => CHOICE,
        });
        match ty {
            ValueType::Integer(bits) => self.byte(*bits),
            ValueType::Literal(text) => self.text(text),
            ValueType::Text(offset) => self.signed(*offset),
            ValueType::Object(name, members) => {
                self.text(name);
                self.list(members, |out, member| {
                    out.text(&member.name);
                    out.signed(member.offset);
                    out.unsigned(member.ty.0);
                });
            }
            ValueType::Choice(cases) => self.list(cases, |out, case| {
                out.signed(case.mask);
                out.signed(case.bits);
                out.unsigned(case.ty.0);
            }),
            _ => ty.parts().into_iter().for_each(|part| self.unsigned(part.0)),
        }
    }
}

impl Reader<'_> {
    pub(super) fn variables(&mut self, debug: &mut DebugInfo) -> Result<()> {
        debug.types = self.list(Reader::value_type)?;
        debug.variables = self.list(Reader::variable)?;
        let mut used = debug.types.iter().flat_map(ValueType::parts).chain(debug.variables.iter().map(|it| it.ty));
        let exist = used.all(|ty| (ty.0 as usize) < debug.types.len());
        if exist { Ok(()) } else { Err(Malformed("a variable has a type that does not exist")) }
    }

    fn variable(&mut self) -> Result<Variable> {
        let (name, ty) = (self.text()?, self.type_id()?);
        let home = match self.byte()? {
            FRAME => Home::Frame(self.signed()?),
            MEMORY => Home::Memory(self.signed()?),
            CONSTANT => Home::Constant(self.signed()?),
            _ => return Err(Malformed("unknown kind of variable")),
        };
        let (indirections, code) = (self.byte()?, self.unsigned()?..self.unsigned()?);
        Ok(Variable { name, ty, home, indirections, code, lines: self.unsigned()?..=self.unsigned()? })
    }

    fn value_type(&mut self) -> Result<ValueType> {
        Ok(match self.byte()? {
            INTEGER => match self.byte()? {
                bits if (1..=Word::BITS).contains(&bits.into()) => ValueType::Integer(bits),
                _ => return Err(Malformed("an integer has no bits, or more than a word")),
            },
            CHARACTER => ValueType::Character,
            LITERAL => ValueType::Literal(self.text()?),
            LIST => ValueType::List(self.type_id()?),
            TUPLE => ValueType::Tuple(self.type_id()?, self.type_id()?),
            PAIR => ValueType::Pair(self.type_id()?),
            REFERENCE => ValueType::Reference(self.type_id()?),
            POINTER => ValueType::Pointer(self.type_id()?),
            TEXT => ValueType::Text(self.signed()?),
            OBJECT => {
                let member = |r: &mut Self| Ok(Member { name: r.text()?, offset: r.signed()?, ty: r.type_id()? });
                ValueType::Object(self.text()?, self.list(member)?)
            }
            CHOICE => {
                ValueType::Choice(self.list(|r| Ok(Case { mask: r.signed()?, bits: r.signed()?, ty: r.type_id()? }))?)
            }
            _ => return Err(Malformed("unknown kind of type")),
        })
    }

    fn type_id(&mut self) -> Result<TypeId> {
        self.unsigned().map(TypeId)
    }
}
