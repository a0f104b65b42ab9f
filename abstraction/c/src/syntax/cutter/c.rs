//! Functions, variables, aliases and namespaces of C and C++.

use super::body::Heading;
use super::head::{Ending, ends_in_access, has_value, is_lone_macro, outer_tokens};
use super::{Cutter, Place};
use crate::source::{Span, Symbol};
use crate::syntax::Remark;
use crate::syntax::declarations::{Code, FunctionKind, Signature, TypeName, Typedef, Variable};
use crate::syntax::declarator::{
    Declarator, Path, Specifiers, abstract_type, declarator, follows_parameters, parameters, specifiers,
};
use crate::syntax::token::{Token, after_group, inside, spell, split_commas, text_at};
use crate::syntax::vocabulary::{is_enum_macro, is_keyword, looks_like_macro};

/// How many pairs of braces one declaration may have outside its other brackets. Each makes its head be read again.
const MAX_BRACES: usize = 256;

impl<'a> Cutter<'_, 'a> {
    /// Reads one declaration or definition. `head` is only a buffer.
    pub(super) fn declaration(&mut self, place: &mut Place, head: &mut Vec<Token<'a>>) {
        head.clear();
        let mut ending = self.gather(head);
        for _ in 0..MAX_BRACES {
            ending = match ending {
                Ending::Semicolon | Ending::Interrupted if is_lone_macro(head) && !is_constructor(head, place) => {
                    return self.note_macro(head[0].symbol());
                }
                Ending::Semicolon if declares_old_style_parameters(head) => self.gather(head),
                Ending::Semicolon => return self.simple_declaration(head, place),
                Ending::Restarted if ends_in_access(head) => {
                    place.is_private = head.last().is_some_and(|word| word.is("private"));
                    return;
                }
                Ending::Interrupted | Ending::Restarted => return,
                Ending::Brace(open) if has_value(head) => self.gather_braces(head, open),
                Ending::Brace(open) => match self.braces(head, open, place) {
                    Some(ending) => ending,
                    None => return,
                },
            };
        }
        if let (Some(first), Some(last)) = (head.first(), head.last()) {
            let span = Span { end: last.end.max(first.end), ..self.span(first) };
            self.gap(span, format!("this declaration has more than {MAX_BRACES} parts"));
        }
    }

    /// Reads what a brace after this head opens, and gives how the declaration goes on if it does.
    fn braces(&mut self, head: &mut Vec<Token<'a>>, open: Token<'a>, place: &mut Place) -> Option<Ending<'a>> {
        let is_linkage = head.last().is_some_and(|last| last.is("\"C\"") || last.is("\"C++\""));
        if is_linkage || outer_tokens(head).any(|(_, token)| token.is("namespace")) {
            self.namespace(head, &open, place);
            return None;
        }
        if let Some(ending) = self.type_definition(head, open, place) {
            return Some(ending);
        }
        let (found, rest) = specifiers(head);
        let function = declarator(&found, rest);
        let is_macro = matches!(head[..], [name] if name.is_identifier());
        if is_macro
            || (!found.has_type
                && is_lone_macro(head)
                && looks_like_macro(head[0].text)
                && !is_constructor(head, place))
        {
            self.macro_definition(head, open, place);
        } else if let Some(signature) = self.signature(&found, &function, place) {
            let initialisers = outer_tokens(function.rest).find(|(_, token)| token.is(":"));
            let initialisers = initialisers.map_or(&[][..], |(colon, _)| &function.rest[colon + 1..]);
            if initialisers.last().is_some_and(|last| last.is_identifier() || matches!(last.text, ">" | ">>")) {
                return Some(self.gather_braces(head, open));
            }
            let heading = Heading {
                declared_by: function.path.and_then(|path| self.macro_behind(&path.token).map(Token::symbol)),
                member_initialisers: split_commas(initialisers)
                    .filter_map(|one| self.member_initialiser(one))
                    .collect(),
                signature,
                first: head[0],
            };
            self.definition(heading, initialisers, open);
        } else if function.path.is_some() {
            return Some(self.gather_braces(head, open));
        } else {
            let span = Span { end: self.skip_braces(&open).max(open.end), ..self.span(&open) };
            self.gap(span, "what stands before this brace could not be read");
        }
        None
    }

    fn namespace(&mut self, head: &[Token<'a>], open: &Token<'a>, place: &Place) {
        let keyword = head.iter().position(|token| token.is("namespace"));
        let after = keyword.map_or(&[][..], |keyword| &head[keyword + 1..]);
        let names: Vec<&str> = after.iter().filter(|token| token.is_identifier()).map(|token| token.text).collect();
        let in_unnamed_namespace = place.in_unnamed_namespace || (keyword.is_some() && names.is_empty());
        self.nested_members(
            open,
            &mut Place { scope: place.scope_with(&names), in_unnamed_namespace, ..Place::default() },
        );
    }

    /// A body after a macro from outside the tree, such as `TEST(Pool, drains) { … }`.
    fn macro_definition(&mut self, head: &[Token<'a>], open: Token<'a>, place: &Place) {
        let owner = self.container.map(|container| self.found.containers[container].name);
        let kind = if owner.is_some() { FunctionKind::InstanceMethod } else { FunctionKind::Function };
        let signature = Signature {
            owner: owner.or(place.owner),
            scope: place.scope,
            ..self.blank_signature(Symbol::from(&spell(head)), kind, &head[0])
        };
        let declared_by = Some(head[0].symbol());
        self.definition(Heading { signature, declared_by, member_initialisers: Vec::new(), first: head[0] }, &[], open);
    }

    fn member_initialiser(&self, tokens: &[Token]) -> Option<(Symbol, Code)> {
        let (open, _) = outer_tokens(tokens).find(|(_, token)| token.nesting() > 0)?;
        let (_, name) = outer_tokens(&tokens[..open]).last()?;
        Some((name.symbol(), self.code(&tokens[open..after_group(tokens, open)])?))
    }

    /// A signature with no owner, parameters or result.
    pub(super) fn blank_signature(&self, name: Symbol, kind: FunctionKind, token: &Token) -> Signature {
        Signature {
            name,
            kind,
            owner: None,
            scope: None,
            parameters: Vec::new(),
            variadic: false,
            result: TypeName::default(),
            is_static: false,
            is_virtual: false,
            is_action: false,
            unavailable: self.attributes.unavailable,
            runs_at_load: self.attributes.runs_at_load,
            name_span: self.span(token),
        }
    }

    /// The signature, if this declares a function.
    fn signature(&self, found: &Specifiers, function: &Declarator, place: &Place) -> Option<Signature> {
        let Path { qualifiers, name, token } = function.path.as_ref()?;
        let (parameters, variadic) = parameters(function.parameters?);
        let owner = qualifiers.last().map(|&last| Symbol::from(last)).or(place.owner.filter(|_| !found.is_friend));
        let kind = match name {
            _ if name.starts_with('~') => FunctionKind::Destructor,
            _ if owner == Some(*name) => FunctionKind::Constructor,
            _ => FunctionKind::Function,
        };
        let after =
            |word: &str| outer_tokens(function.rest).find(|(_, token)| token.is(word)).map(|(index, _)| index + 1);
        let trailing_result = after("->").map(|start| abstract_type(&function.rest[start..]));
        let mut signature = Signature {
            owner,
            scope: place.scope_with(qualifiers),
            parameters,
            variadic,
            result: trailing_result.unwrap_or_else(|| function.declared.clone()),
            is_static: found.is_static || (place.in_unnamed_namespace && owner.is_none()),
            is_virtual: found.is_virtual || after("override").is_some() || after("final").is_some(),
            ..self.blank_signature(*name, kind, token)
        };
        signature.unavailable |= after("delete").is_some();
        if place.is_private && !found.is_friend {
            signature.result.remark(Remark::Private);
        }
        Some(signature)
    }

    /// A declaration that ends in a semicolon.
    fn simple_declaration(&mut self, head: &[Token<'a>], place: &mut Place) {
        if let Some((using, _)) = outer_tokens(head).take(2).find(|(_, token)| token.is("using")) {
            return self.alias(&head[using + 1..]);
        }
        if text_at(head, 0) == "namespace" || head.iter().take(2).any(|token| is_enum_macro(token.text)) {
            return;
        }
        let (found, rest) = specifiers(head);
        for tokens in split_commas(rest) {
            let one = declarator(&found, tokens);
            let Some(path) = &one.path else { continue };
            if found.is_typedef {
                let callable = one.declared.callable || one.parameters.is_some();
                let mut declared = TypeName { callable, ..one.declared };
                for _ in &one.dimensions {
                    declared.remark(Remark::Array);
                }
                // `typedef struct s s;` adds nothing, and would make the name stand for itself.
                if declared.name != Some(path.name) || declared.pointers > 0 || callable {
                    self.found.typedefs.push(Typedef { name: path.name, declared, span: self.span(&path.token) });
                }
            } else if let Some(signature) = self.signature(&found, &one, place) {
                self.found.prototypes.push(signature);
            } else if found.has_type && !found.is_friend {
                let variable = self.variable(&found, &one, path, place);
                place.fields.as_mut().unwrap_or(&mut self.found.globals).push(variable);
            }
        }
    }

    fn variable(&self, found: &Specifiers, one: &Declarator, path: &Path, place: &Place) -> Variable {
        let value = match outer_tokens(one.rest).find(|(_, token)| token.is("=")) {
            Some((sign, _)) => &one.rest[sign + 1..],
            None if matches!(text_at(one.rest, 0), "{" | "(") => one.rest,
            None => &[],
        };
        let is_global = place.fields.is_none();
        let mut declared = one.declared.clone();
        if text_at(one.rest, 0) == ":" {
            declared.remark(Remark::bit_field(if let [_, width] = one.rest { width.integer() } else { None }));
        }
        Variable {
            name: path.name,
            scope: place.scope_with(&path.qualifiers).filter(|_| is_global),
            declared,
            dimensions: one.dimensions.iter().map(|group| self.code(inside(group, 0))).collect(),
            initialiser: self.code(value),
            is_static: found.is_static || (place.in_unnamed_namespace && is_global),
            is_extern: found.is_extern && value.is_empty(),
            span: self.span(&path.token),
        }
    }

    /// What follows `using`.
    fn alias(&mut self, tokens: &[Token]) {
        if let [name, sign, aliased @ ..] = tokens
            && sign.is("=")
        {
            self.found.typedefs.push(Typedef {
                name: name.symbol(),
                declared: abstract_type(aliased),
                span: self.span(name),
            });
        }
    }
}

fn is_constructor(head: &[Token], place: &Place) -> bool {
    place.owner.is_some_and(|owner| owner == text_at(head, 0))
}

/// Whether the head is like `int add(a, b) int a`, from before C had prototypes.
fn declares_old_style_parameters(head: &[Token]) -> bool {
    let Some(open) = head.iter().position(|token| token.is("(")) else { return false };
    let (names, after) = (inside(head, open), &head[after_group(head, open)..]);
    let is_parameter =
        |token: &Token| token.is_identifier() && names.iter().take(MAX_BRACES).any(|name| name.is(token.text));
    after.first().is_some_and(|first| first.is_identifier() && !follows_parameters(first))
        && split_commas(names).all(|name| matches!(name, [only] if !is_keyword(only.text)))
        && outer_tokens(after).last().is_some_and(|(_, last)| !last.is("("))
        && outer_tokens(after).skip(1).any(|(_, token)| is_parameter(token))
        && !looks_like_macro(text_at(head, open.wrapping_sub(1)))
}
