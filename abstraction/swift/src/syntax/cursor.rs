//! A position among tokens, with the steps that all readers of tokens share.

use dispatchlint_ir::source::Symbol;

use super::token::{Extent, Kind, Token};

#[derive(Clone, Copy)]
pub struct Cursor<'t, 'a> {
    pub tokens: &'t [Token<'a>],
    pub at: usize,
}

impl<'t, 'a> Cursor<'t, 'a> {
    pub fn new(tokens: &'t [Token<'a>], at: usize) -> Self {
        Self { tokens, at }
    }

    pub fn ahead(&self, by: usize) -> &'t Token<'a> {
        self.tokens.get(self.at + by).unwrap_or(&Token::END)
    }

    pub fn behind(&self, by: usize) -> &'t Token<'a> {
        self.at.checked_sub(by).and_then(|at| self.tokens.get(at)).unwrap_or(&Token::END)
    }

    pub fn peek(&self) -> &'t Token<'a> {
        self.ahead(0)
    }

    pub fn is_done(&self) -> bool {
        self.at >= self.tokens.len()
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.peek().is(text);
        self.at += usize::from(is_there);
        is_there
    }

    /// As [`Self::eat`], for a token that touches the one before it.
    pub fn eat_attached(&mut self, text: &str) -> bool {
        !self.peek().is_spaced && self.eat(text)
    }

    /// Takes an operator of several characters.
    pub fn eat_operator(&mut self, operator: &str) -> bool {
        let fits = |at: usize| self.ahead(at).is(&operator[at..=at]) && (at == 0 || !self.ahead(at).is_spaced);
        let is_there = (0..operator.len()).all(fits);
        self.at += if is_there { operator.len() } else { 0 };
        is_there
    }

    pub fn name(&mut self) -> Option<Symbol> {
        if !self.peek().is_name() {
            return None;
        }
        let name = self.peek().symbol();
        self.at += 1;
        Some(name)
    }

    /// Passes a token, or a bracket with all that it holds.
    pub fn skip(&mut self) {
        self.at += self.peek().width as usize + 1;
    }

    pub fn skip_to(&mut self, texts: &[&str]) {
        while !self.is_done() && !self.peek().is_any(texts) && !self.peek().closes() {
            self.skip();
        }
    }

    /// Passes the bracket, and gives a cursor that ends where that closes.
    pub fn enter(&mut self, bracket: &str) -> Option<Self> {
        if !self.peek().is(bracket) {
            return None;
        }
        let start = self.at + 1;
        self.skip();
        Some(Self::new(&self.tokens[..(self.at - 1).min(self.tokens.len())], start))
    }

    /// The bytes from the token at `start` to the last that was passed.
    pub fn since(&self, start: usize) -> Extent {
        match self.tokens.get(start..self.at.min(self.tokens.len())).unwrap_or_default() {
            [] => Extent::default(),
            [only] => only.extent,
            [first, .., last] => first.extent.to(last.extent),
        }
    }

    pub fn rest(&self) -> &'t [Token<'a>] {
        self.tokens.get(self.at..).unwrap_or_default()
    }

    /// How many tokens the operator here has. Only one that starts with a dot may hold more dots.
    pub fn operator_length(&self) -> usize {
        let has_dots = self.peek().is(".") && self.ahead(1).is(".");
        let is_part = |(at, token): &(usize, &Token)| {
            (token.kind == Kind::Operator || has_dots && token.is(".")) && (*at == 0 || !token.is_spaced)
        };
        self.rest().iter().enumerate().take_while(is_part).count()
    }

    /// Passes an expression or a statement. It ends with its line, unless an operator leads on.
    pub fn skip_expression(&mut self, ends_at_comma: bool) {
        let mut is_open = true;
        while !self.is_done() {
            let (token, length) = (self.peek(), self.operator_length());
            let is_infix = length > 0 && token.is_spaced && self.ahead(length).is_spaced;
            let leads_on = is_infix || token.is_any(&[".", "{", ":", ",", "as", "is", "else", "catch", "where"]);
            let observes = token.is("{") && self.ahead(1).is_any(&["willSet", "didSet"]);
            if token.closes() || token.is(";") || token.is_directive() || observes || ends_at_comma && token.is(",") {
                return;
            }
            if token.starts_line && !is_open && !leads_on {
                return;
            }
            is_open = is_infix || token.is_any(&[",", ":", "try", "await", "as", "in", "if", "guard", "while"]);
            if length > 0 {
                self.at += length;
            } else {
                self.skip();
                if token.is_capitalised() {
                    self.type_arguments();
                }
            }
        }
    }
}
