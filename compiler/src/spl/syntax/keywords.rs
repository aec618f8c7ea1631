//! Words that are keywords in &SPL, but that a program in plain SPL may use as names.

use super::lexer::Token;
use super::parser::Parser;

/// The lexer gives these as names. They are keywords unless the file shows that it uses them as names.
const SOFT_KEYWORDS: [&str; 2] = ["new", "delete"];

impl Parser<'_> {
    /// Those of the [`SOFT_KEYWORDS`] that are names in this file.
    pub(super) fn find_keywords_as_names(&self) -> Vec<&'static str> {
        SOFT_KEYWORDS.into_iter().filter(|word| self.is_used_as_name(word)).collect()
    }

    /// Whether the file declares a function called `word`, or uses it where only a name can stand.
    fn is_used_as_name(&self, word: &str) -> bool {
        let tokens = &self.tokens;
        let is_word = |index| tokens.kind_at(index) == Token::Name && tokens.text_at(index) == word;
        let mut open_braces = 0;
        // The start of the file is like the end of a declaration.
        let mut previous = Token::Semicolon;
        let mut index = 0;
        while tokens.kind_at(index) != Token::EndOfFile {
            // A declaration ends in `}` or `;`, and an `#include` in a string.
            let starts_item =
                open_braces == 0 && matches!(previous, Token::CloseBrace | Token::Semicolon | Token::Text);
            if starts_item && (is_word(index) || self.name_after_result_type(index).is_some_and(is_word)) {
                return true;
            }
            let is_member = matches!(previous, Token::Dot | Token::Arrow);
            let lacks_operand = matches!(tokens.kind_at(index + 1), Token::Assign | Token::Comma | Token::CloseParen);
            if lacks_operand && !is_member && is_word(index) {
                return true;
            }
            previous = tokens.kind_at(index);
            match previous {
                Token::OpenBrace => open_braces += 1,
                Token::CloseBrace => open_braces -= 1,
                _ => {}
            }
            index += 1;
        }
        false
    }

    /// Whether the next token is `word`, and the file does not use that as a name.
    pub(super) fn at_word(&self, word: &str) -> bool {
        self.tokens.at(Token::Name) && self.tokens.text() == word && !self.keywords_as_names.contains(&word)
    }
}
