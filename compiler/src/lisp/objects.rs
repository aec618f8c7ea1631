//! Reads the objects that grammars have made as data, much as if they had been printed and read back.
//!
//! Each datum keeps the place of its object, so messages and source lines point into the user's file.

use ssm_peg::{Objects, Token};
use ssm_source::{Diagnostic, Span};

use super::reader::{DOT, Data, Datum, DatumId, ReadResult};
use crate::kit::Parsed;
use crate::limits;
use crate::messages::nested_too_deeply;

#[derive(Default)]
struct Reader<'a> {
    data: Data<'a>,
    errors: Vec<Diagnostic>,
}

pub(super) fn read(objects: &Objects) -> ReadResult<'_> {
    let mut reader = Reader::default();
    // The elements so far of the innermost open list, and of those around it.
    let mut elements = Vec::new();
    let mut outer_lists = Vec::new();
    for (token, span) in objects.tokens() {
        match token {
            Token::Open if outer_lists.len() >= limits::NESTING as usize => {
                return ReadResult { data: reader.data, forms: Vec::new(), errors: vec![nested_too_deeply(span)] };
            }
            Token::Open => outer_lists.push(std::mem::take(&mut elements)),
            Token::Close => {
                let list = reader.list(elements, span);
                elements = outer_lists.pop().unwrap_or_default();
                elements.push(list);
            }
            // Whether a dot is in its place shows at the end of its list.
            Token::Symbol(DOT) => elements.push(reader.data.add(Datum::Symbol(DOT), span)),
            Token::Symbol(word) => elements.push(reader.atom(Datum::of_word(word, span), span)),
            Token::Integer(number) => elements.push(reader.atom(Datum::of_integer(number, span), span)),
            Token::String(text) => elements.push(reader.data.add(Datum::String(text), span)),
        }
    }
    reader.refuse_dots(&elements);
    if !reader.errors.is_empty() {
        elements.clear();
    }
    ReadResult { data: reader.data, forms: elements, errors: reader.errors }
}

impl<'a> Reader<'a> {
    /// What is no atom of Lisp is reported, and nil stands in for it.
    fn atom(&mut self, atom: Parsed<Datum<'a>>, span: Span) -> DatumId {
        let atom = atom.unwrap_or_else(|error| {
            if self.errors.len() < limits::ERRORS {
                self.errors.push(*error);
            }
            Datum::Nil
        });
        self.data.add(atom, span)
    }

    fn list(&mut self, mut elements: Vec<DatumId>, span: Span) -> DatumId {
        let is_dotted = matches!(elements[..], [_, .., dot, _] if self.data.symbol(dot) == Some(DOT));
        if is_dotted {
            elements.remove(elements.len() - 2);
        }
        self.refuse_dots(&elements);
        let end = if is_dotted { elements.pop() } else { None };
        self.data.link(span, elements, end)
    }

    fn refuse_dots(&mut self, elements: &[DatumId]) {
        for &element in elements {
            if self.data.symbol(element) == Some(DOT) {
                let span = self.data.spans[element];
                // A dot is no atom, so this reports it.
                self.atom(Datum::of_word(DOT, span), span);
            }
        }
    }
}
