//! Interfaces, implementations, protocols and their members.

use super::body::Heading;
use super::head::Ending;
use super::{Cutter, Place};
use crate::compact::compact;
use crate::source::{Span, Symbol};
use crate::syntax::declarations::{
    Container, ContainerKind, FunctionKind, Parameter, Property, Signature, TypeName, Typedef,
};
use crate::syntax::declarator::{Declarator, Path, abstract_type, declarator, specifiers};
use crate::syntax::token::{Kind, Token, after_group, inside, split_commas, text_at};

impl<'a> Cutter<'_, 'a> {
    /// Reads what a keyword such as `@interface` starts. `head` is only a buffer.
    pub(super) fn at_keyword(&mut self, keyword: Token<'a>, head: &mut Vec<Token<'a>>) {
        match keyword.text {
            "@interface" => self.open_container(ContainerKind::Interface),
            "@implementation" => self.open_container(ContainerKind::Implementation),
            "@protocol" => self.open_container(ContainerKind::Protocol),
            "@end" => self.container = None,
            "@property" | "@synthesize" | "@dynamic" | "@class" | "@import" | "@compatibility_alias" => {
                head.clear();
                if let Ending::Brace(open) = self.gather(head) {
                    // The type is a struct that is defined in place.
                    self.skip_braces(&open);
                    head.push(open.replaced(Kind::Identifier, "struct{}"));
                    self.gather(head);
                }
                self.property_line(keyword.text, head);
            }
            _ => {}
        }
    }

    /// Reports a container that is still open.
    pub(super) fn abandon_container(&mut self) {
        if let Some(container) = self.container.take() {
            let Container { name, span, .. } = self.found.containers[container];
            self.gap(span, format!("{name} has no @end"));
        }
    }

    fn open_container(&mut self, mut kind: ContainerKind) {
        let Some(name) = self.next_if(Token::is_identifier) else { return };
        let mut protocols = self.names_in_angles();
        if kind == ContainerKind::Protocol
            && let Some(after) = self.next_if(|next| next.is(";") || next.is(","))
        {
            // This only announces one protocol or several.
            if after.is(",") {
                self.gather(&mut Vec::new());
            }
            return;
        }
        let (mut superclass, mut category) = (None, None);
        if self.next_if(|next| next.is(":")).is_some() {
            superclass = self.next_if(Token::is_identifier).map(|name| name.symbol());
            protocols = self.names_in_angles();
        } else if self.next_if(|next| next.is("(")).is_some() {
            category = self.next_if(Token::is_identifier).map(|name| name.symbol());
            self.next_if(|next| next.is(")"));
            protocols = self.names_in_angles();
            if kind == ContainerKind::Interface {
                kind = if category.is_some() { ContainerKind::Category } else { ContainerKind::Extension };
            }
        }
        // The branches of an `#if` may each start the same container.
        if self.container.is_some_and(|open| self.found.containers[open].name != name.text) {
            self.abandon_container();
        }
        let mut place = Place { fields: Some(Vec::new()), ..Place::default() };
        self.container = None;
        if let Some(open) = self.next_if(|next| next.is("{")) {
            self.nested_members(&open, &mut place);
        }
        self.container = Some(self.found.containers.len());
        self.found.containers.push(Container {
            kind,
            name: name.symbol(),
            category,
            superclass,
            protocols,
            ivars: place.fields.unwrap_or_default(),
            properties: Vec::new(),
            synthesized: Vec::new(),
            dynamic: Vec::new(),
            methods: Vec::new(),
            macros: Vec::new(),
            span: self.span(&name),
        });
    }

    /// The names in the last of the `<…>` lists that come next, leaving out types such as `NSString *`.
    fn names_in_angles(&mut self) -> Vec<Symbol> {
        let mut names = Vec::new();
        while self.next_if(|next| next.is("<")).is_some() {
            names.clear();
            let mut depth = 1;
            while depth > 0
                && let Some(token) =
                    self.next_if(|next| next.kind != Kind::AtKeyword && !matches!(next.text, "{" | "-" | "+"))
            {
                match token.text {
                    "<" => depth += 1,
                    ">" | ">>" => depth -= token.text.len() as i32,
                    "*" if depth == 1 => drop(names.pop()),
                    _ if depth == 1 && token.is_identifier() => names.push(token.symbol()),
                    _ => {}
                }
            }
        }
        names
    }

    fn property_line(&mut self, keyword: &str, tokens: &[Token]) {
        if let ("@compatibility_alias", [alias, class @ ..]) = (keyword, tokens) {
            let typedef = Typedef { name: alias.symbol(), declared: abstract_type(class), span: self.span(alias) };
            if typedef.declared.name != Some(typedef.name) {
                self.found.typedefs.push(typedef);
            }
            return;
        }
        let Some(index) = self.container else { return };
        let (attributes, tokens) = match text_at(tokens, 0) {
            "(" => (inside(tokens, 0), &tokens[after_group(tokens, 0)..]),
            _ => (&[][..], tokens),
        };
        let properties = if keyword == "@property" { self.properties(attributes, tokens) } else { Vec::new() };
        let container = &mut self.found.containers[index];
        container.properties.extend(properties);
        let pairs = split_commas(tokens).filter_map(|one| Some((one.first()?.symbol(), one.last()?.symbol())));
        match keyword {
            "@synthesize" => container.synthesized.extend(pairs),
            "@dynamic" => container.dynamic.extend(pairs.map(|(name, _)| name)),
            _ => {}
        }
    }

    fn properties(&self, attributes: &[Token], tokens: &[Token]) -> Vec<Property> {
        let find = |word: &str| split_commas(attributes).find(|attribute| text_at(attribute, 0) == word);
        let accessor = |word| find(word).map(|attribute| text_at(attribute, 2));
        let getter = accessor("getter").map(Symbol::from);
        let setter = accessor("setter").map(|name| Symbol::from(&format!("{name}:")));
        let [readonly, is_class] = ["readonly", "class"].map(|word| find(word).is_some());
        let (mut found, rest) = specifiers(tokens);
        found.declared.weak |= find("weak").or_else(|| find("unsafe_unretained")).is_some();
        let properties = split_commas(rest).filter_map(|tokens| {
            let Declarator { path, declared, .. } = declarator(&found, tokens);
            let Path { name, token, .. } = path?;
            Some(Property { name, declared, getter, setter, readonly, is_class, span: self.span(&token) })
        });
        properties.collect()
    }

    /// Reads the method that this `-` or `+` starts. `head` is only a buffer.
    pub(super) fn method(&mut self, sign: Token<'a>, head: &mut Vec<Token<'a>>) {
        let Some(container) = self.container else { return };
        head.clear();
        head.push(sign);
        let ending = self.gather(head);
        let signature = self.method_signature(head, self.found.containers[container].name);
        let open = match ending {
            Ending::Brace(open) => Some(open),
            // A semicolon may stand between the head and the body. What follows any other is left unread, since its
            // annotations belong to the next member.
            Ending::Semicolon if self.found.containers[container].kind == ContainerKind::Implementation => {
                let next = self.tokens.next_raw();
                if let Some(next) = next.filter(|next| !next.is("{")) {
                    self.tokens.put_back(next);
                }
                next.filter(|next| next.is("{"))
            }
            Ending::Semicolon | Ending::Interrupted => None,
            Ending::Restarted => return,
        };
        match (signature, open) {
            (Some(signature), Some(open)) => {
                let declared_by = self.macro_behind(&sign).map(Token::symbol);
                let heading = Heading { signature, declared_by, member_initialisers: Vec::new(), first: sign };
                self.definition(heading, &[], open);
            }
            (Some(signature), None) => self.found.containers[container].methods.push(signature),
            (None, open) => {
                let end = open.map_or(sign.end, |open| self.skip_braces(&open)).max(sign.end);
                self.gap(Span { end, ..self.span(&sign) }, "the head of this method could not be read");
            }
        }
    }

    fn method_signature(&self, head: &[Token], owner: Symbol) -> Option<Signature> {
        let mut rest = &head[1..];
        let result = parenthesised_type(&mut rest);
        let first = rest.first().filter(|first| first.is_identifier() || first.is(":"))?;
        let (mut selector, mut parameters) = (String::new(), Vec::new());
        while let Some(colon) = rest.iter().take(2).position(|token| token.is(":")) {
            selector.extend(rest[..=colon].iter().map(|token| token.text));
            rest = &rest[colon + 1..];
            let declared = parenthesised_type(&mut rest);
            let name = rest.split_off_first().map(Token::symbol);
            parameters.push(Parameter { name, declared, has_default: false });
        }
        compact(&mut parameters);
        let name = if selector.is_empty() { first.symbol() } else { Symbol::from(&selector) };
        let kind = if head[0].is("+") { FunctionKind::ClassMethod } else { FunctionKind::InstanceMethod };
        Some(Signature {
            owner: Some(owner),
            parameters,
            variadic: text_at(rest, 1) == "...",
            is_action: result.name.is_some_and(|name| name == "IBAction"),
            result,
            ..self.blank_signature(name, kind, first)
        })
    }
}

/// Takes the type at the start. Where none is written, it is `id`.
fn parenthesised_type(tokens: &mut &[Token]) -> TypeName {
    if text_at(tokens, 0) != "(" {
        return TypeName { name: Some("id".into()), ..TypeName::default() };
    }
    let declared = abstract_type(inside(tokens, 0));
    *tokens = &tokens[after_group(tokens, 0)..];
    declared
}
