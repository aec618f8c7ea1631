//! Quoted data, symbols and strings. They are tables that exist from the start.

use ssm_bytecode::Word;

use super::{Lowering, words};
use crate::ir::{Expr, FuncId, Kind};
use crate::limits::deeper;
use crate::lisp::ast::is_reserved;
use crate::lisp::reader::{Datum, DatumId};

/// The first word of an atom's table, if it names no global.
const NO_GLOBAL: Word = -1;

impl<'a> Lowering<'a> {
    pub(super) fn constant(&mut self, id: DatumId) -> Expr {
        match self.data.items[id] {
            Datum::Nil => Expr::constant(words::NIL),
            Datum::Integer(number) => words::integer(Expr::constant(number)),
            Datum::Symbol(name) => self.symbol(name),
            Datum::String(text) => self.atom(NO_GLOBAL, &format!("\"{text}\"")),
            Datum::Pair(..) => deeper(|| self.list(id)),
        }
    }

    /// One table holds all pairs of a list.
    fn list(&mut self, id: DatumId) -> Expr {
        let (elements, end) = self.data.elements(id);
        let table = self.builder.program.statics.add(Vec::new());
        // Each pair takes two words, and like a cell it has the address of the second.
        let pair = |index: usize| Expr::inside(table, 2 * index as Word + 1);
        let mut contents = Vec::new();
        for (next, element) in (1..).zip(elements) {
            contents.extend([self.constant(element), pair(next)]);
        }
        // The last pair holds the end of the list, instead of the address of a next pair.
        contents.pop();
        contents.push(self.constant(end));
        self.builder.program.statics[table] = contents;
        pair(0)
    }

    pub(super) fn symbol(&mut self, name: &'a str) -> Expr {
        if let Some(symbol) = self.symbols.get(name) {
            return symbol.clone();
        }
        let global = if is_reserved(name) { NO_GLOBAL } else { self.globals.offset(name, &mut self.builder) };
        let symbol = self.atom(global, name);
        self.symbols.insert(name, symbol.clone());
        symbol
    }

    /// A table with the offset of a global, and the text to print.
    fn atom(&mut self, global: Word, text: &str) -> Expr {
        Expr::inside(self.builder.text(&[global], text), words::ATOM)
    }

    /// The value of a function that captures nothing and is made only once.
    pub(super) fn static_function(&mut self, arity: usize, code: FuncId) -> Expr {
        self.calls.note_arity(arity);
        let contents = vec![Expr::constant(arity as Word), Expr::closure(code, Vec::new())];
        Kind::Static(self.builder.program.statics.add(contents)).into()
    }
}
