//! Splits text into tokens. It accepts any input.

use dispatchlint_ir::source::Defines;

use super::conditions::select;
use super::token::{Extent, Kind, Token, pair_brackets};

/// The tokens of a part of a file, without the branches of `#if`s that no Apple platform builds.
pub fn tokens<'a>(text: &'a str, part: Extent, defines: &Defines) -> Vec<Token<'a>> {
    let mut tokens = select(lex(text, part), defines);
    pair_brackets(&mut tokens);
    tokens
}

pub fn lex(text: &str, part: Extent) -> Vec<Token<'_>> {
    let text = text.get(..part.end as usize).unwrap_or_default();
    let mut lexer = Lexer { text, at: part.start as usize, tokens: Vec::new(), strings: Vec::new() };
    while lexer.token() {}
    lexer.tokens
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    tokens: Vec<Token<'a>>,
    /// The strings whose interpolations are open, each with the parentheses that are open in it.
    strings: Vec<(Quotes, u32)>,
}

#[derive(Clone, Copy)]
struct Quotes {
    pounds: usize,
    is_multiline: bool,
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || !byte.is_ascii()
}

fn ends_line(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a [u8] {
        self.text.as_bytes().get(self.at..).unwrap_or_default()
    }

    fn skip_while(&mut self, test: impl Fn(u8) -> bool) {
        self.at += self.rest().iter().take_while(|byte| test(**byte)).count();
    }

    /// False at the end.
    fn token(&mut self) -> bool {
        let before = self.at;
        let starts_line = self.skip_space() || self.tokens.is_empty();
        let (start, Some(first)) = (self.at, self.rest().first().copied()) else { return false };
        let kind = self.kind(first);
        self.at = self.text.ceil_char_boundary(self.at);
        let whole = self.text.get(start..self.at).unwrap_or_default();
        let text = match kind {
            Kind::Quoted => whole.trim_matches('`'),
            Kind::If | Kind::ElseIf => whole[1..].trim_start_matches(|letter: char| letter.is_ascii_lowercase()),
            _ => whole,
        };
        let extent = Extent { start: start as u32, end: self.at as u32 };
        self.tokens.push(Token { kind, text, extent, starts_line, is_spaced: start > before || starts_line, width: 0 });
        true
    }

    /// Whether it has passed the end of a line.
    fn skip_space(&mut self) -> bool {
        let mut is_new_line = false;
        loop {
            match self.rest() {
                [byte, ..] if *byte <= b' ' => {
                    is_new_line |= ends_line(*byte);
                    self.at += 1;
                }
                [0xEF, 0xBB, 0xBF, ..] => self.at += 3,
                [0xC2, 0xA0, ..] => self.at += 2,
                [b'/', b'/', ..] | [b'#', b'!', ..] => self.skip_while(|byte| !ends_line(byte)),
                [b'/', b'*', ..] => is_new_line |= self.skip_comment(),
                _ => return is_new_line,
            }
        }
    }

    fn skip_comment(&mut self) -> bool {
        let (mut depth, mut is_new_line) = (0, false);
        loop {
            match self.rest() {
                [b'/', b'*', ..] => (depth, self.at) = (depth + 1, self.at + 2),
                [b'*', b'/', ..] => (depth, self.at) = (depth - 1, self.at + 2),
                [byte, ..] => (is_new_line, self.at) = (is_new_line || ends_line(*byte), self.at + 1),
                [] => depth = 0,
            }
            if depth == 0 {
                return is_new_line;
            }
        }
    }

    fn kind(&mut self, first: u8) -> Kind {
        match first {
            b'0'..=b'9' => return self.number(),
            b'"' | b'#' => return self.quoted_or_pound(),
            b'/' if let Some(length) = self.bare_pattern() => {
                self.at += length;
                return Kind::Text;
            }
            b'`' if let Some(length) = self.rest()[1..].iter().take(256).position(|byte| *byte == b'`') => {
                self.at += length + 2;
                return Kind::Quoted;
            }
            _ if is_word(first) => {
                self.skip_while(is_word);
                return Kind::Word;
            }
            _ => self.at += 1,
        }
        match (first, self.strings.last_mut()) {
            (b')', Some(&mut (quotes, 0))) => {
                self.strings.pop();
                return if self.string(quotes) { Kind::TextEnd } else { Kind::TextMiddle };
            }
            (b')', Some((_, depth))) => *depth -= 1,
            (b'(', Some((_, depth))) => *depth += 1,
            _ => {}
        }
        if b"/=-+!*%<>&|^~?".contains(&first) { Kind::Operator } else { Kind::Punctuation }
    }

    fn number(&mut self) -> Kind {
        let is_index = matches!(&self.tokens[..], [.., before, dot] if dot.is(".") && !before.is("."));
        let is_hex = self.rest().starts_with(b"0x");
        self.skip_while(is_word);
        loop {
            let exponents: &[u8] = if is_hex { b"pP" } else { b"eE" };
            match self.rest() {
                _ if is_index => break,
                [b'.', b'0'..=b'9', ..] => {}
                [b'+' | b'-', b'0'..=b'9', ..] if exponents.contains(&self.text.as_bytes()[self.at - 1]) => {}
                _ => break,
            }
            self.at += 1;
            self.skip_while(is_word);
        }
        Kind::Number
    }

    /// The length of a regular expression between slashes, where an operand is due.
    fn bare_pattern(&self) -> Option<usize> {
        if self.tokens.last().is_some_and(|last| !last.is_any(&["(", ",", ":", "=", "[", "return", "try"])) {
            return None;
        }
        let line = &self.rest()[1..];
        line.first().filter(|first| !b" ),=".contains(first))?;
        let mut at = 0;
        while !ends_line(*line.get(at).filter(|_| at < 1024)?) {
            match line[at] {
                b'/' => return (line[at - 1] != b' ').then_some(at + 2),
                b'\\' => at += 2,
                _ => at += 1,
            }
        }
        None
    }

    fn quoted_or_pound(&mut self) -> Kind {
        let start = self.at;
        self.skip_while(|byte| byte == b'#');
        let pounds = self.at - start;
        match self.rest() {
            [b'"', rest @ ..] => {
                let is_multiline = rest.starts_with(b"\"\"") && rest.get(2).is_none_or(|next| *next <= b' ');
                self.at += if is_multiline { 3 } else { 1 };
                if self.string(Quotes { pounds, is_multiline }) { Kind::Text } else { Kind::TextStart }
            }
            [b'/', ..] => {
                let end = self.text.get(self.at + 1..).and_then(|rest| rest.find("/#"));
                self.at = end.map_or(self.text.len(), |length| self.at + length + 2 + pounds);
                Kind::Text
            }
            _ => {
                self.skip_while(is_word);
                match &self.text[start..self.at] {
                    "#if" => self.condition(Kind::If),
                    "#elseif" => self.condition(Kind::ElseIf),
                    "#else" => Kind::Else,
                    "#endif" => Kind::EndIf,
                    _ => Kind::Pound,
                }
            }
        }
    }

    /// A condition goes on in the next line if an operator stands at the break.
    fn condition(&mut self, kind: Kind) -> Kind {
        loop {
            self.skip_while(|byte| !ends_line(byte) && byte != b'/');
            let end = self.at;
            let is_open = self.text[..end].trim_end().ends_with(['|', '&', '(']);
            self.skip_space();
            if self.at == end || !(is_open || matches!(self.rest(), [b'|' | b'&' | b')', ..])) {
                self.at = end;
                return kind;
            }
        }
    }

    /// Reads on to the end of the string, and says so, or else to its next interpolation.
    fn string(&mut self, quotes: Quotes) -> bool {
        let after_pounds = |rest: &'a [u8]| {
            rest.split_at_checked(quotes.pounds)
                .filter(|(own, _)| own.iter().all(|byte| *byte == b'#'))
                .map(|cut| cut.1)
        };
        let closing: &[u8] = if quotes.is_multiline { b"\"\"\"" } else { b"\"" };
        loop {
            match self.rest() {
                [] => return true,
                [byte, ..] if ends_line(*byte) && !quotes.is_multiline => return true,
                [b'\\', rest @ ..] if let Some(escaped) = after_pounds(rest) => {
                    self.at += 2 + quotes.pounds;
                    if escaped.starts_with(b"(") {
                        self.strings.push((quotes, 0));
                        return false;
                    }
                }
                rest if rest.strip_prefix(closing).and_then(after_pounds).is_some() => {
                    self.at += closing.len() + quotes.pounds;
                    return true;
                }
                _ => self.at += 1,
            }
        }
    }
}
