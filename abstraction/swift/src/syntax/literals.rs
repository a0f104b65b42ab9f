//! Reads what the grammar sees as one name: names, literals, types, key paths and selectors.

use dispatchlint_ir::source::Symbol;
use dispatchlint_ir::symbols::symbol;

use super::ast::ExpressionKind;
use super::cursor::Cursor;
use super::parse::Reader;
use super::token::Kind;
use super::types::TypeSyntax;

impl Reader<'_, '_> {
    pub(super) fn leaf(&mut self, mut cursor: Cursor) -> ExpressionKind {
        let token = cursor.peek();
        match (token.kind, token.text) {
            (Kind::Word, "nil") => ExpressionKind::Nil,
            (Kind::Word, "true" | "false") => ExpressionKind::Bool(token.is("true")),
            (Kind::Word | Kind::Quoted, name) => {
                cursor.at += 1;
                if let Some(arguments) = cursor.specialisation() {
                    return ExpressionKind::Type(TypeSyntax::named(name, arguments));
                }
                if let Some(position) = name.strip_prefix('$').and_then(|digits| digits.parse::<u8>().ok()) {
                    self.progress.shorthands = self.progress.shorthands.max(usize::from(position) + 1);
                }
                let depth = self.progress.depths.entry(token.symbol()).or_default();
                *depth = self.progress.closures.max(*depth);
                ExpressionKind::Name(token.symbol())
            }
            (Kind::Number, digits) => number(&digits.replace('_', "")).unwrap_or(ExpressionKind::Unknown),
            (Kind::Text, text) => match text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
                Some(plain) if !plain.contains(['\\', '"']) => ExpressionKind::Text(symbol(plain)),
                _ => ExpressionKind::Interpolation(Vec::new()),
            },
            (Kind::Pound, "#selector" | "#keyPath" | "#available" | "#unavailable") => {
                cursor.at += 1;
                let inside = cursor.enter("(").unwrap_or(cursor);
                match token.text {
                    "#selector" => inside.selector().unwrap_or(ExpressionKind::Unknown),
                    "#keyPath" => ExpressionKind::Text(cursor.behind(2).symbol()),
                    keyword => {
                        let words = [keyword].into_iter().chain(inside.rest().iter().take(32).map(|own| own.text));
                        ExpressionKind::Flag(symbol(&words.collect::<String>()))
                    }
                }
            }
            (Kind::Pound, _) => ExpressionKind::Name(token.symbol()),
            (_, ".") if cursor.operator_length() == 0 => ExpressionKind::Implicit(cursor.ahead(1).symbol()),
            (_, "\\") => ExpressionKind::KeyPath(cursor.key_path()),
            (_, "(" | "[") => cursor.type_literal().map_or(ExpressionKind::Tuple(Vec::new()), ExpressionKind::Type),
            _ => ExpressionKind::Unknown,
        }
    }
}

fn number(digits: &str) -> Option<ExpressionKind> {
    let radix = [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find(|(prefix, _)| digits.starts_with(prefix));
    match radix {
        Some((_, radix)) => i64::from_str_radix(&digits[2..], radix).ok().map(ExpressionKind::Integer),
        None if digits.contains(['.', 'e', 'E']) => digits.parse().ok().map(ExpressionKind::Fraction),
        None => digits.parse().ok().map(ExpressionKind::Integer),
    }
}

impl Cursor<'_, '_> {
    /// The generic arguments after the name of a type in an expression, where `<` may also compare.
    pub fn specialisation(&mut self) -> Option<Vec<TypeSyntax>> {
        let mut after = *self;
        let arguments = after.type_arguments().filter(|_| self.behind(1).is_capitalised())?;
        let next = after.peek();
        if !next.starts_line && !next.closes() && !next.is_any(&["(", ".", "{", ",", ";", ":", "?"]) {
            return None;
        }
        *self = after;
        Some(arguments)
    }

    /// A type in brackets that is called, or asked for itself. Moves only if it finds one.
    pub fn type_literal(&mut self) -> Option<TypeSyntax> {
        let mut after = *self;
        after.skip();
        let is_called = self.peek().is("[") && after.peek().is("(") && !after.peek().is_spaced;
        if !is_called && (!after.peek().is(".") || !after.ahead(1).is_any(&["self", "init"])) {
            return None;
        }
        let found = Cursor::new(self.tokens.get(..after.at)?, self.at).type_syntax()?;
        *self = after;
        Some(found)
    }

    /// Passes a key path, and gives its properties if it has no other parts.
    pub fn key_path(&mut self) -> Option<Vec<Symbol>> {
        self.at += 1;
        if self.name().is_some() {
            self.type_arguments();
        }
        let (mut names, mut is_plain) = (Vec::new(), true);
        while !self.peek().is_spaced && self.peek().is_any(&[".", "?", "!", "["]) {
            is_plain &= self.peek().is(".");
            self.skip();
            if self.behind(1).is(".") && (self.peek().is_name() || self.peek().kind == Kind::Number) {
                names.push(self.peek().symbol());
                self.at += 1;
            }
        }
        (is_plain && names.len() < 16).then_some(names)
    }

    fn selector(mut self) -> Option<ExpressionKind> {
        self.at += if self.ahead(1).is(":") { 2 } else { 0 };
        let (mut owner, mut name) = (None, self.name()?);
        while self.eat(".") {
            (owner, name) = (Some(name), self.name()?);
        }
        let labels = self.enter("(").map(|list| {
            let labels = list.rest().iter().filter(|token| token.is_name());
            labels.map(|label| (!label.is("_")).then(|| label.symbol())).collect()
        });
        Some(ExpressionKind::Selector { owner, name, labels })
    }
}
