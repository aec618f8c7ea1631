//! How objects are built, moved and destroyed. Code handles an object by its address.

use ssm_bytecode::Word;
use ssm_source::Diagnostic;

use super::Lowering;
use super::concrete::Ty;
use super::routines::Routine;
use crate::ir::{Expr, Kind, Slot};
use crate::limits::deeper;
use crate::spl::syntax::ast::{ExprId, ExprKind};

/// An object of up to this many words is moved word by word, which lets the optimiser follow its members.
const MOVED_WITHOUT_A_LOOP: Word = 12;

impl Lowering<'_> {
    /// Reserves space for an object in the frame, and returns its address.
    pub(super) fn reserve_object(&mut self, object: Ty) -> Expr {
        let slot = Slot { name: Some("a temporary object".into()), words: self.words(object) };
        Kind::AddressOf(self.frame.function.locals.add(slot).into()).into()
    }

    /// Builds the object `value` at the address `destination`: in place if it is new, and else as a copy.
    pub(super) fn build(&mut self, destination: Expr, value: ExprId) -> Expr {
        let code = deeper(|| match self.ast.exprs[value].kind {
            ExprKind::Call(..) => self.call(value, Some(destination)),
            _ if self.ast.has_place_form(value) => {
                let original = self.place(value).address();
                let object = self.type_of(value);
                self.call_routine(Routine::Copy, object, vec![destination, original])
            }
            _ => {
                self.report(
                    Diagnostic::error("a cast cannot make an object").at(self.ast.exprs[value].span, "it would here"),
                );
                Expr::nothing()
            }
        });
        code.at(self.site(self.ast.exprs[value].span))
    }

    /// The address of the object `value`, which lives until the end of the full expression.
    pub(super) fn temporary(&mut self, value: ExprId) -> Expr {
        let object = self.type_of(value);
        let destination = self.reserve_object(object);
        let code = self.build(destination.clone(), value);
        if self.needs_destroying(object) {
            self.frame.temporaries.push((destination.clone(), object));
        }
        Expr::seq([code, destination])
    }

    /// Lowers a full expression, followed by the destruction of its temporaries.
    pub(super) fn with_temporaries(&mut self, has_value: bool, lower: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let outer = self.frame.temporaries.len();
        let code = lower(self);
        let temporaries = self.frame.temporaries.split_off(outer);
        if temporaries.is_empty() {
            return code;
        }
        let mut steps = Vec::new();
        let value = if has_value {
            self.evaluate_once(code, &mut steps)
        } else {
            steps.push(code);
            Expr::nothing()
        };
        for (address, object) in temporaries.into_iter().rev() {
            steps.push(self.destroy(address, object));
        }
        steps.push(value);
        Expr::seq(steps)
    }

    pub(super) fn move_object(&mut self, target: Expr, source: Expr, object: Ty) -> Expr {
        let words = self.words(object);
        if words > MOVED_WITHOUT_A_LOOP || self.options.memory_is_scarce() {
            return Expr::call(self.library("__moveWords", &[]), vec![target, source, Expr::constant(words)]);
        }
        Expr::seq((0..words).map(|word| target.clone().store(word, source.clone().load(word))).collect::<Vec<_>>())
    }

    pub(super) fn prepare(&mut self, address: Expr, object: Ty) -> Expr {
        self.call_routine(Routine::Prepare, object, vec![address])
    }

    pub(super) fn destroy(&mut self, address: Expr, object: Ty) -> Expr {
        if self.needs_destroying(object) {
            self.call_routine(Routine::Destroy, object, vec![address])
        } else {
            Expr::nothing()
        }
    }
}
