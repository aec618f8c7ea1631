//! Reads the text of BAL and BML.

use logos::Logos;
use rustc_hash::FxHashMap;
use ssm_bytecode::Word;
use ssm_source::{Diagnostic, FileId, Span, abridged, closest};

use super::listing::{Instruction, Listing, OPERATIONS};
use super::store::{Name, Store};
use crate::kit::{Parsed, TokenKind, Tokens};
use crate::{Language, limits};

#[derive(Logos, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"[\s\u{FEFF}]+")]
#[logos(skip(r"--[^\n]*", allow_greedy = true))]
enum Token {
    /// Also takes in what starts with digits, so that `1Add` is not two tokens.
    #[regex("[0-9]*[_a-zA-Z][_a-zA-Z0-9]*")]
    Word,
    #[regex("[0-9]+")]
    Number,
    #[regex("-[0-9]+")]
    Negative,
    #[regex(r#""[^"\n]*""#)]
    Quoted,
    #[token(",")]
    Comma,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    Invalid,
    EndOfFile,
}

impl TokenKind for Token {
    const END_OF_FILE: Self = Token::EndOfFile;
    const INVALID: Self = Token::Invalid;
}

struct Reader<'s, 'a> {
    tokens: Tokens<'a, Token>,
    is_bal: bool,
    store: &'s mut Store<'a>,
    listing: Listing,
    /// The position that each label names, and where it is placed.
    labels: FxHashMap<&'a str, (usize, Span)>,
    /// The operand of each jump. Until all labels are known, a jump holds its index here.
    jumps: Vec<(&'a str, Span)>,
}

pub(super) fn read<'a>(
    file: FileId,
    text: &'a str,
    language: Language,
    store: &mut Store<'a>,
) -> Result<Listing, Vec<Diagnostic>> {
    let mut reader = Reader {
        tokens: Tokens::new(file, text),
        is_bal: language == Language::Bal,
        store,
        listing: Listing::default(),
        labels: FxHashMap::default(),
        jumps: Vec::new(),
    };
    if let Err(error) = reader.list() {
        reader.tokens.report(*error);
    }
    if reader.tokens.error_count() > 0 { Err(reader.tokens.into_errors()) } else { reader.resolve_jumps() }
}

impl<'a> Reader<'_, 'a> {
    fn list(&mut self) -> Parsed<()> {
        let open = self.tokens.eat_span(Token::OpenBracket);
        while !self.tokens.at_end() && !self.tokens.at(Token::CloseBracket) {
            let start = self.tokens.position;
            if !self.tokens.eat(Token::Comma)
                && let Err(error) = self.instruction()
            {
                self.tokens.report(*error);
                self.skip_instruction(start);
            }
        }
        if let Some(open) = open {
            self.tokens.close(open, Token::CloseBracket, "`]`")?;
        }
        if self.tokens.at_end() { Ok(()) } else { Err(self.tokens.unexpected("the end of the file").into()) }
    }

    /// Skips the rest of the instruction that began at the token `start`.
    fn skip_instruction(&mut self, start: usize) {
        let is_at_next = |tokens: &Tokens<Token>| {
            tokens.at_new_line()
                || matches!(tokens.peek(), Token::Comma | Token::CloseBracket)
                || instruction_names().any(|name| name == tokens.text())
        };
        while !self.tokens.at_end() && (self.tokens.position == start || !is_at_next(&self.tokens)) {
            self.tokens.advance();
        }
    }

    fn instruction(&mut self) -> Parsed<()> {
        let word = self.tokens.text();
        let start = self.tokens.expect(Token::Word, "an instruction")?;
        let instruction = match word {
            "Const" => Instruction::Const(self.constant()?),
            "Load" => Instruction::Load(self.variable()?),
            "Store" => Instruction::Store(self.variable()?),
            "Jump" => Instruction::Jump(self.jump()?),
            "CJump" => Instruction::CJump(self.jump()?),
            "Label" if self.is_bal => return self.label(),
            "Not" => Instruction::Not,
            _ => match OPERATIONS.iter().find(|&&(name, _)| name == word) {
                Some(&(_, op)) => Instruction::Binary(op),
                None => return Err(unknown(word, start).into()),
            },
        };
        self.listing.instructions.push((instruction, self.tokens.since(start)));
        Ok(())
    }

    fn constant(&mut self) -> Parsed<Word> {
        let open = self.tokens.eat_span(Token::Open);
        let number = match (self.tokens.peek(), open) {
            (Token::Negative, _) | (Token::Number, None) => self.tokens.integer(),
            (_, None) => return Err(self.tokens.unexpected("an integer").into()),
            (_, Some(_)) => return Err(self.tokens.unexpected("a negative integer").into()),
        };
        if let Some(open) = open {
            self.tokens.close(open, Token::Close, "`)`")?;
        }
        Ok(number)
    }

    /// A variable or a label.
    fn operand(&mut self) -> Parsed<(&'a str, Span)> {
        let text = self.tokens.text();
        if self.is_bal {
            let span = self.tokens.expect(Token::Quoted, "a name in double quotes")?;
            Ok((text.trim_matches('"'), span))
        } else {
            let span = self.tokens.expect(Token::Number, "a number of 0 or more")?;
            Ok((text, span))
        }
    }

    fn variable(&mut self) -> Parsed<Name> {
        let (name, _) = self.operand()?;
        Ok(self.store.name(name))
    }

    fn jump(&mut self) -> Parsed<usize> {
        let operand = self.operand()?;
        self.jumps.push(operand);
        Ok(self.jumps.len() - 1)
    }

    fn label(&mut self) -> Parsed<()> {
        let (name, span) = self.operand()?;
        let Some((_, first)) = self.labels.insert(name, (self.listing.instructions.len(), span)) else { return Ok(()) };
        let error = Diagnostic::error(format!("the label `{}` is placed twice", abridged(name)));
        Err(error.at(span, "again").also(first, "first").into())
    }

    fn resolve_jumps(mut self) -> Result<Listing, Vec<Diagnostic>> {
        let end = self.listing.instructions.len();
        let mut errors = Vec::new();
        for (instruction, _) in &mut self.listing.instructions {
            let (Instruction::Jump(target) | Instruction::CJump(target)) = instruction else { continue };
            let (name, span) = self.jumps[*target];
            match self.labels.get(name) {
                Some(&(position, _)) => *target = position,
                // In BML the operand is a position, and any past the last instruction is the end.
                None if !self.is_bal => *target = name.parse().map_or(end, |position| end.min(position)),
                None if errors.len() == limits::ERRORS => break,
                None => errors.push(
                    Diagnostic::error(format!("there is no label `{}`", abridged(name)))
                        .at(span, "no `Label` has this name")
                        .did_you_mean(closest(name, self.labels.keys().copied())),
                ),
            }
        }
        if errors.is_empty() { Ok(self.listing) } else { Err(errors) }
    }
}

fn instruction_names<'a>() -> impl Iterator<Item = &'a str> {
    ["Const", "Load", "Store", "Label", "Jump", "CJump", "Not"].into_iter().chain(OPERATIONS.map(|(name, _)| name))
}

fn unknown(word: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error(format!("unknown instruction `{}`", abridged(word))).at(span, "not an instruction");
    match word {
        "Label" => error.hint("only BAL has labels; in BML a jump names a position"),
        _ => error.did_you_mean(closest(word, instruction_names())),
    }
}
