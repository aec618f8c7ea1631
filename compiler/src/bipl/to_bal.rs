//! Translates BIPL to BAL. Booleans become 1 and 0, and nothing checks the sort of a value any more.

use ssm_source::Span;

use super::ast::{Ast, Statement, StatementId, Term, TermId};
use super::listing::{Instruction, Listing};
use crate::limits::deeper;

/// The target of a forward jump, until it is [patched](Translator::patch_jump).
const NOT_YET_KNOWN: usize = 0;

pub(super) fn translate(ast: &Ast) -> Listing {
    let mut translator = Translator { ast, code: Vec::new() };
    for &statement in &ast.top_level {
        translator.statement(statement);
    }
    Listing { instructions: translator.code }
}

struct Translator<'a> {
    ast: &'a Ast,
    code: Vec<(Instruction, Span)>,
}

impl Translator<'_> {
    fn statement(&mut self, id: StatementId) {
        let (ref statement, span) = self.ast.statements[id];
        deeper(|| match *statement {
            Statement::Assign(name, value) => {
                self.term(value);
                self.code.push((Instruction::Store(name), span));
            }
            Statement::Block(ref statements) => {
                for &statement in statements {
                    self.statement(statement);
                }
            }
            Statement::If(condition, then, otherwise) => {
                let skip_then = self.jump_unless(condition, span);
                self.statement(then);
                if let Some(otherwise) = otherwise {
                    let skip_otherwise = self.code.len();
                    self.code.push((Instruction::Jump(NOT_YET_KNOWN), span));
                    self.patch_jump(skip_then);
                    self.statement(otherwise);
                    self.patch_jump(skip_otherwise);
                } else {
                    self.patch_jump(skip_then);
                }
            }
            Statement::While(condition, body) => {
                let again = self.code.len();
                let exit = self.jump_unless(condition, span);
                self.statement(body);
                self.code.push((Instruction::Jump(again), span));
                self.patch_jump(exit);
            }
        })
    }

    /// Gives the position of the jump, which has yet to be [patched](Self::patch_jump).
    fn jump_unless(&mut self, condition: TermId, span: Span) -> usize {
        self.term(condition);
        self.code.extend([(Instruction::Not, span), (Instruction::CJump(NOT_YET_KNOWN), span)]);
        self.code.len() - 1
    }

    /// Makes the jump at a position lead to the next instruction.
    fn patch_jump(&mut self, jump: usize) {
        let here = self.code.len();
        if let (Instruction::Jump(target) | Instruction::CJump(target), _) = &mut self.code[jump] {
            *target = here;
        }
    }

    fn term(&mut self, id: TermId) {
        let (term, span) = self.ast.terms[id];
        let instruction = deeper(|| match term {
            Term::Integer(number) => Instruction::Const(number),
            Term::Variable(name) => Instruction::Load(name),
            Term::Not(operand) => {
                self.term(operand);
                Instruction::Not
            }
            Term::Binary(op, left, right) => {
                self.term(left);
                self.term(right);
                Instruction::Binary(op)
            }
        });
        self.code.push((instruction, span));
    }
}
