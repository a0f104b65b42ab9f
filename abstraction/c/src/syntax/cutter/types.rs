//! Definitions of structs, C++ classes and enums.

use super::head::{Ending, outer_tokens};
use super::{Cutter, Place};
use crate::source::{Span, Symbol};
use crate::syntax::Remark;
use crate::syntax::declarations::{Enum, Enumerator, Record};
use crate::syntax::declarator::{UNNAMED_ENUM, abstract_type};
use crate::syntax::token::{Kind, Token, after_group, inside, intern, split_commas, text_at};
use crate::syntax::vocabulary::{is_enum_macro, looks_like_macro};

/// The part of a head that starts at `struct`, `class`, `union` or `enum`.
struct Tag<'t, 'a> {
    /// The index of that keyword.
    start: usize,
    /// The qualifiers, then the name.
    names: Vec<&'a str>,
    /// What follows the colon.
    bases: &'t [Token<'a>],
}

impl<'a> Cutter<'_, 'a> {
    /// If the brace opens a type, reads that, leaves just its name in `head` and gathers the declarators after it.
    pub(super) fn type_definition(
        &mut self,
        head: &mut Vec<Token<'a>>,
        open: Token<'a>,
        place: &mut Place,
    ) -> Option<Ending<'a>> {
        let tag = tag(head)?;
        let (start, keyword, name) = (tag.start, head[tag.start], tag.names.last().copied());
        let is_enum = keyword.is("enum") || is_enum_macro(keyword.text);
        // No identifier has a space, and the path keeps apart the unnamed types of different files.
        let path = &self.macros.sources[self.file].path;
        let spelling =
            name.unwrap_or_else(|| if is_enum { UNNAMED_ENUM } else { intern(&format!("{path} {}", open.start)) });
        if is_enum {
            self.enumeration(name, matches!(text_at(head, start + 1), "class" | "struct"), open);
        } else {
            self.record(&tag, spelling, &open, &Place { is_private: keyword.is("class"), fields: None, ..*place });
            let union = Remark::InUnion(self.found.records.len() as u8);
            if let Some(last) = self.found.records.last_mut().filter(|_| keyword.is("union")) {
                for field in &mut last.fields {
                    field.declared.remark(union);
                }
            }
        }
        head.truncate(start);
        head.push(keyword.replaced(Kind::Identifier, spelling));
        let ending = self.gather(head);
        if name.is_none() {
            self.adopt_unnamed(head, start, is_enum, place);
        }
        Some(ending)
    }

    /// Names the type just read after its typedef, or moves the fields of an unnamed member into the outer type.
    fn adopt_unnamed(&mut self, head: &mut [Token<'a>], start: usize, is_enum: bool, place: &mut Place) {
        let is_typedef = head[..start].iter().any(|token| token.is("typedef"));
        let alias = head.get(start + 1).copied().filter(|alias| is_typedef && alias.is_identifier());
        if let Some(alias) = alias {
            head[start].text = alias.text;
        }
        match (is_enum, self.found.enums.last_mut(), self.found.records.last_mut(), alias, &mut place.fields) {
            (true, Some(last), _, _, _) => last.name = alias.map(|alias| alias.symbol()),
            (false, _, Some(last), Some(alias), _) => last.name = alias.symbol(),
            (false, _, Some(last), None, Some(fields)) if head.len() == start + 1 => {
                for field in &mut last.fields {
                    field.declared.remark(Remark::InUnnamed);
                }
                fields.append(&mut last.fields);
            }
            _ => {}
        }
    }

    fn record(&mut self, tag: &Tag, name: &str, open: &Token<'a>, place: &Place) {
        let is_access = |token: &&Token| matches!(token.text, "public" | "protected" | "private" | "virtual");
        let base = |tokens: &[Token]| abstract_type(&tokens[tokens.iter().take_while(is_access).count()..]);
        let bases = split_commas(tag.bases).map(base).collect();
        let name = Symbol::from(name);
        let scope = place.scope_with(&tag.names);
        let mut within = Place { scope, owner: Some(name), fields: Some(Vec::new()), ..*place };
        let span = Span { end: self.nested_members(open, &mut within).max(open.end), ..self.span(open) };
        let scope = place.scope_with(&tag.names[..tag.names.len().saturating_sub(1)]);
        self.found.records.push(Record { name, scope, bases, fields: within.fields.unwrap_or_default(), span });
    }

    fn enumeration(&mut self, name: Option<&str>, scoped: bool, open: Token<'a>) {
        let (mut tokens, mut depth) = (Vec::new(), 1);
        while let Some(token) = self.next_if(|token| !token.is(";") && token.kind != Kind::AtKeyword) {
            depth += token.nesting();
            if depth == 0 {
                break;
            }
            tokens.push(if token.kind == Kind::Directive { token.replaced(Kind::Punctuation, ",") } else { token });
        }
        if depth > 0 {
            self.gap(self.span(&open), "this brace is never closed");
        }
        let enumerators = split_commas(&tokens).filter_map(|tokens| {
            let name = tokens.first().filter(|name| name.is_identifier())?;
            let sign = outer_tokens(tokens).find(|(_, token)| token.is("="));
            let value = sign.and_then(|(sign, _)| self.code(&tokens[sign + 1..]));
            Some(Enumerator { name: name.symbol(), value, span: self.span(name) })
        });
        let enumerators = enumerators.collect();
        self.found.enums.push(Enum { name: name.map(Symbol::from), scoped, enumerators });
    }
}

/// Finds the tag, unless the head is rather a function's or variable's, like `struct s *make(void)`.
fn tag<'t, 'a>(head: &'t [Token<'a>]) -> Option<Tag<'t, 'a>> {
    let is_keyword = |word| matches!(word, "struct" | "class" | "union" | "enum") || is_enum_macro(word);
    let (start, keyword) = outer_tokens(head).find(|(_, token)| is_keyword(token.text))?;
    if is_enum_macro(keyword.text) {
        let name = split_commas(inside(head, start + 1)).nth(1).and_then(<[Token]>::first);
        return Some(Tag { start, names: name.iter().map(|name| name.text).collect(), bases: &[] });
    }
    let rest = &head[start + 1..];
    let (mut names, mut previous) = (Vec::new(), "");
    for (index, token) in outer_tokens(rest) {
        match token.text {
            ":" => return Some(Tag { start, names, bases: &rest[index + 1..] }),
            "class" | "struct" | "final" | "::" => {}
            "[" if names.is_empty() => {}
            "(" if looks_like_macro(previous) && names.len() == 1 && after_group(rest, index) < rest.len() => {
                names.clear()
            }
            _ if !token.is_identifier() => return None,
            word if previous == "::" => names.push(word),
            word => names = vec![word],
        }
        previous = token.text;
    }
    Some(Tag { start, names, bases: &[] })
}
