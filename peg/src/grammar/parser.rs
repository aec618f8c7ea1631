//! Reads the rules of a grammar, by recursive descent. `docs/grammars.md` gives the notation.

use indexmap::IndexMap;
use ssm_source::{Diagnostic, FileId, Span, abridged};

use super::ast::{Ast, Conversion, Name, Pattern, PatternKind, Repetition, Rule};
use super::host_parser::{self, Definition};
use super::output_parser;
use super::scanner::{Parsed, Scanner, nested};
use crate::limits::MAX_MESSAGES;

/// The bases that digits and letters can write.
const BASES: std::ops::RangeInclusive<u8> = 2..=36;

struct Parser<'a> {
    scanner: Scanner<'a>,
    ast: Ast,
    /// Whether the latest definition is a rule, which more expressions could have continued.
    is_after_rule: bool,
}

/// After an error, reading goes on at the next line that starts a definition.
pub(super) fn parse(file: FileId, text: &str) -> Result<Ast, Vec<Diagnostic>> {
    let mut parser = Parser { scanner: Scanner::new(file, text), ast: Ast::default(), is_after_rule: false };
    let mut errors = Vec::new();
    while parser.scanner.peek().is_some() && errors.len() < MAX_MESSAGES {
        let start = parser.scanner.here();
        let Err(error) = parser.definition() else { continue };
        errors.push(match parser.scanner.long_quotation {
            Some(open) if open.start >= start.start => error.also(open, "this goes on past the end of its line"),
            _ => *error,
        });
        parser.skip_to_next_definition(start);
    }
    if errors.is_empty() { Ok(parser.ast) } else { Err(errors) }
}

impl Parser<'_> {
    /// Recovers from an error in the definition that starts at `start`.
    fn skip_to_next_definition(&mut self, start: Span) {
        // If nothing has been read, the same error would come again.
        if self.scanner.here() == start {
            self.scanner.skip_line();
        }
        while self.scanner.peek().is_some() && !(self.scanner.is_at_line_start() && self.is_at_definition()) {
            self.scanner.skip_line();
        }
    }

    fn is_at_definition(&self) -> bool {
        let mut ahead = self.scanner.clone();
        if ahead.eat("`(") {
            ahead.host_word().is_some_and(|word| word.text == "define")
        } else {
            ahead.name().is_some() && ahead.peek() == Some('=')
        }
    }

    fn definition(&mut self) -> Parsed<()> {
        if !self.is_at_definition() {
            return Err(self.not_a_definition().into());
        }
        self.is_after_rule = self.scanner.peek() != Some('`');
        if let Some(name) = self.scanner.name() {
            self.scanner.eat("=");
            let rule = Rule { span: name.span, body: self.choice(0)?, slots: 0 };
            return define(&mut self.ast.rules, "rule", name, rule, |first| first.span);
        }
        self.scanner.take_prefix();
        match host_parser::definition(&mut self.scanner)? {
            Definition::Global(name, global) => {
                define(&mut self.ast.globals, "global", name, global, |first| first.span)
            }
            Definition::Function(name, function) => {
                define(&mut self.ast.functions, "function", name, function, |first| first.span)
            }
        }
    }

    /// The error for what is neither an expression nor the start of a definition.
    fn not_a_definition(&mut self) -> Diagnostic {
        if self.scanner.name().is_some() {
            return self.scanner.unexpected("`=`").hint("a rule is written as `name = expression`");
        }
        let error = self.scanner.unexpected(if self.is_after_rule { "an expression" } else { "a rule" });
        match self.scanner.peek() {
            Some(')') => Diagnostic::error("this `)` closes nothing").at(self.scanner.here(), "one too many"),
            Some('/') if self.scanner.rest().starts_with("//") => error.hint("a comment starts with `#`"),
            Some('/') => error.hint("alternatives are separated by `|`"),
            Some(';') => error.hint("leave it out: a rule ends where the next starts"),
            _ => error,
        }
    }

    fn choice(&mut self, depth: u32) -> Parsed<Pattern> {
        let start = self.scanner.here();
        let mut alternatives = vec![self.sequence(depth)?];
        while self.scanner.eat("|") {
            alternatives.push(self.sequence(depth)?);
        }
        Ok(self.group(start, alternatives, PatternKind::Choice))
    }

    fn sequence(&mut self, depth: u32) -> Parsed<Pattern> {
        let start = self.scanner.here();
        let mut items = Vec::new();
        while let Some(item) = self.item(depth)? {
            items.push(item);
        }
        Ok(self.group(start, items, PatternKind::Sequence))
    }

    /// A choice or a sequence of `parts`. A single part needs nothing around it.
    fn group(&self, start: Span, parts: Vec<Pattern>, kind: fn(Vec<Pattern>) -> PatternKind) -> Pattern {
        match <[Pattern; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => Pattern { kind: kind(parts), span: self.scanner.since(start) },
        }
    }

    /// An expression with its prefix and postfix operators, if one starts here.
    fn item(&mut self, depth: u32) -> Parsed<Option<Pattern>> {
        let start = self.scanner.here();
        let prefix = match self.scanner.peek() {
            Some('&') if !self.is_at_host_predicate() => PatternKind::And,
            Some('!') => PatternKind::Not,
            _ => {
                let Some(primary) = self.primary(depth)? else { return Ok(None) };
                return Ok(Some(self.postfixes(primary, depth)?));
            }
        };
        self.scanner.advance(1);
        let operand = self.item(nested(depth, start)?)?.ok_or_else(|| self.scanner.unexpected("an expression"))?;
        Ok(Some(Pattern { kind: prefix(Box::new(operand)), span: self.scanner.since(start) }))
    }

    fn is_at_host_predicate(&self) -> bool {
        let mut ahead = self.scanner.clone();
        ahead.eat("&") && ahead.rest().starts_with('`') && !ahead.rest().starts_with("`\"")
    }

    fn postfixes(&mut self, mut pattern: Pattern, depth: u32) -> Parsed<Pattern> {
        let start = pattern.span;
        let mut depth_below = None;
        while let Some(operator @ ('?' | '*' | '+' | ':' | '$')) = self.scanner.peek() {
            // An operator makes the whole tree below it one level deeper.
            let deepest = depth_below.unwrap_or_else(|| depth + postfix_height(&pattern));
            depth_below = Some(nested(deepest, self.scanner.here())?);
            let operand = Box::new(pattern);
            if operator != '$' {
                self.scanner.advance(1);
            }
            let kind = match operator {
                '?' => PatternKind::Repeat(operand, Repetition::AtMostOnce),
                '*' => PatternKind::Repeat(operand, Repetition::AnyNumber),
                '+' => PatternKind::Repeat(operand, Repetition::AtLeastOnce),
                ':' => PatternKind::Bind(operand, output_parser::variable(&mut self.scanner)?),
                _ => PatternKind::Capture(operand, self.conversion()?),
            };
            pattern = Pattern { kind, span: self.scanner.since(start) };
        }
        Ok(pattern)
    }

    fn conversion(&mut self) -> Parsed<Conversion> {
        if self.scanner.eat("$$") {
            return Ok(Conversion::Symbol);
        }
        let Some(after) = self.scanner.rest().strip_prefix("$#") else {
            self.scanner.advance(1);
            return Ok(Conversion::String);
        };
        let digits = &after[..after.bytes().take_while(u8::is_ascii_digit).count()];
        let span = self.scanner.advance("$#".len() + digits.len());
        match digits.parse() {
            Ok(base) if BASES.contains(&base) => Ok(Conversion::Integer { base }),
            _ => {
                let title = format!("expected a base from {} to {}", BASES.start(), BASES.end());
                Err(Diagnostic::error(title).at(span, "").hint("`$#10` reads a decimal integer").into())
            }
        }
    }

    fn primary(&mut self, depth: u32) -> Parsed<Option<Pattern>> {
        let start = self.scanner.here();
        let kind = match self.scanner.peek() {
            _ if self.is_at_definition() => return Ok(None),
            Some('(') => self.parenthesised(depth)?.kind,
            Some('"') => PatternKind::Literal(self.scanner.plain_quotation()?),
            Some('[') => PatternKind::Class(self.scanner.class()?),
            Some('\'') => self.quoted(depth)?,
            Some('`') => self.backquoted(depth)?,
            Some('&') => self.host_predicate(depth)?,
            _ if self.scanner.eat(".") => PatternKind::Any,
            _ if self.scanner.eat("->") => PatternKind::Value(output_parser::output(&mut self.scanner, depth)?),
            _ => match self.scanner.name() {
                Some(name) => PatternKind::Rule(name),
                None => return Ok(None),
            },
        };
        Ok(Some(Pattern { kind, span: self.scanner.since(start) }))
    }

    fn parenthesised(&mut self, depth: u32) -> Parsed<Pattern> {
        let open = self.scanner.advance(1);
        let inside = self.choice(nested(depth, open)?)?;
        self.scanner.close(open)?;
        Ok(inside)
    }

    fn quoted(&mut self, depth: u32) -> Parsed<PatternKind> {
        self.scanner.take_prefix();
        if self.scanner.peek() == Some('(') {
            return Ok(PatternKind::List(Box::new(self.parenthesised(depth)?)));
        }
        let name = self.scanner.symbol().ok_or_else(|| self.scanner.unexpected("a symbol or `(`"))?;
        Ok(PatternKind::Symbol(name.text))
    }

    fn backquoted(&mut self, depth: u32) -> Parsed<PatternKind> {
        self.scanner.take_prefix();
        if self.scanner.peek() != Some('"') {
            return host_parser::expression(&mut self.scanner, depth).map(PatternKind::Value);
        }
        self.ast.writes_text = true;
        output_parser::pieces(&mut self.scanner).map(PatternKind::Write)
    }

    fn host_predicate(&mut self, depth: u32) -> Parsed<PatternKind> {
        self.scanner.eat("&");
        self.scanner.take_prefix();
        match self.scanner.symbol() {
            Some(function) => Ok(PatternKind::NextIs(function)),
            None => host_parser::expression(&mut self.scanner, depth).map(PatternKind::Holds),
        }
    }
}

/// How deep postfix operators nest in `pattern`. Other kinds of nesting are counted by `depth` while parsing.
fn postfix_height(pattern: &Pattern) -> u32 {
    let is_postfix = matches!(pattern.kind, PatternKind::Repeat(..) | PatternKind::Bind(..) | PatternKind::Capture(..));
    let below = pattern.parts().iter().map(postfix_height).max().unwrap_or(0);
    if is_postfix { below + 1 } else { below }
}

fn define<T>(table: &mut IndexMap<String, T>, what: &str, name: Name, value: T, span: fn(&T) -> Span) -> Parsed<()> {
    if let Some(first) = table.get(&name.text) {
        let error = Diagnostic::error(format!("the {what} `{}` is defined twice", abridged(&name.text)));
        return Err(error.at(name.span, "again").also(span(first), "first").into());
    }
    table.insert(name.text, value);
    Ok(())
}
