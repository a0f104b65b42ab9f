//! Cuts a file into declarations and bodies. Macros are expanded between the bodies; a body is only skimmed.

mod body;
mod c;
mod head;
mod objc;
mod recovery;
mod types;

use std::cell::OnceCell;

use super::declarations::{Code, FileIndex, Language};
use super::expand::{Expander, refusal};
use super::limits::{MAX_EXPANDED_TOKENS, MAX_SCOPE_DEPTH};
use super::macros::Macros;
use super::reader::{Included, Reader};
use super::token::{Kind, Token, intern};
use super::vocabulary::{Annotation, annotation};
use crate::compact::compact;
use crate::source::{FileId, Gap, Span, Symbol};

/// Reads one file.
pub(super) fn cut(macros: &Macros, file: FileId) -> (FileIndex, Included) {
    let source = &macros.sources[file];
    let outline = &macros.outlines[file];
    let includes = outline.includes.iter().map(|&name| Symbol::from(name)).collect();
    let mut cutter = Cutter {
        macros,
        file,
        text: &source.text,
        tokens: Expander::new(Reader::new(macros, file)),
        found: FileIndex { language: Language::of(&source.path), includes, ..FileIndex::default() },
        container: None,
        depth: 0,
        attributes: Attributes::default(),
        macro_uses: Vec::new(),
        seen: body::Seen::default(),
        pasting_budget: MAX_EXPANDED_TOKENS,
        lacks_bracket: OnceCell::new(),
    };
    if let Some(brace) = cutter.members(&mut Place::default()) {
        cutter.gap(cutter.span(&brace), "this brace closes nothing");
        while cutter.members(&mut Place::default()).is_some() {}
    }
    cutter.abandon_container();
    for &(start, reason) in &outline.unbalanced {
        cutter.gap(Span { file, start, end: start + 1 }, reason);
    }
    let included = std::mem::take(&mut cutter.tokens.source.included);
    (cutter.finish(), included)
}

struct Cutter<'m, 'a> {
    macros: &'m Macros<'a>,
    file: FileId,
    text: &'a str,
    tokens: Expander<'a, Reader<'m, 'a>>,
    found: FileIndex,
    /// The container whose `@end` is still to come.
    container: Option<usize>,
    /// How many namespaces and classes are open.
    depth: usize,
    attributes: Attributes,
    /// The macros expanded so far, in source order.
    macro_uses: Vec<Token<'a>>,
    seen: body::Seen<'a>,
    /// How many more tokens may be expanded in bodies, to find the names that macros hide.
    pasting_budget: usize,
    /// Whether the file opens more brackets than it closes.
    lacks_bracket: OnceCell<bool>,
}

/// What the annotations of the current declaration say.
#[derive(Clone, Copy, Default)]
struct Attributes {
    unavailable: bool,
    runs_at_load: bool,
}

/// Where declarations stand.
#[derive(Default)]
struct Place {
    /// The enclosing namespaces and classes, joined by `::`.
    scope: Option<Symbol>,
    /// The class that they are members of.
    owner: Option<Symbol>,
    in_unnamed_namespace: bool,
    /// Whether the members that come now are private.
    is_private: bool,
    /// Collects the variables, if they are fields and not globals.
    fields: Option<Vec<super::Variable>>,
}

impl Place {
    /// The scope that these names, written here, lead to.
    fn scope_with(&self, names: &[&str]) -> Option<Symbol> {
        if names.is_empty() {
            return self.scope;
        }
        let all: Vec<&str> = self.scope.iter().map(|scope| scope.as_str()).chain(names.iter().copied()).collect();
        Some(Symbol::from(&all.join("::")))
    }
}

impl<'a> Cutter<'_, 'a> {
    /// Reads declarations up to a closing brace, which it gives, or to the end of the file.
    fn members(&mut self, place: &mut Place) -> Option<Token<'a>> {
        let mut head = Vec::new();
        loop {
            self.attributes = Attributes::default();
            if place.fields.is_none() {
                self.tokens.source.top_depth = self.tokens.source.depth;
            }
            let first = self.next()?;
            if let Some(name) = self.macro_behind(&first) {
                self.note_macro(name.symbol());
            }
            match first.text {
                "}" => return Some(first),
                ";" | "#" => {}
                "-" | "+" if self.container.is_some() => self.method(first, &mut head),
                _ if first.kind == Kind::AtKeyword => self.at_keyword(first, &mut head),
                _ => {
                    self.tokens.put_back(first);
                    self.declaration(place, &mut head);
                }
            }
        }
    }

    /// Reads the members after an opening brace, and gives the end of the closing one.
    fn nested_members(&mut self, open: &Token<'a>, place: &mut Place) -> u32 {
        if self.depth >= MAX_SCOPE_DEPTH {
            let end = self.skip_braces(open);
            self.gap(Span { end, ..self.span(open) }, format!("scopes are nested more than {MAX_SCOPE_DEPTH} deep"));
            return end;
        }
        self.depth += 1;
        let close = self.members(place);
        self.depth -= 1;
        if close.is_none() {
            self.gap(self.span(open), "this brace is never closed");
        }
        close.map_or(self.text.len() as u32, |close| close.end)
    }

    /// The next token that is neither a macro nor an annotation.
    fn next(&mut self) -> Option<Token<'a>> {
        loop {
            let token = self.tokens.next_expanded()?;
            if token.expanded {
                let latest = self.macro_uses.last().map(|name| name.start);
                self.macro_uses.extend(self.tokens.outermost.filter(|name| Some(name.start) > latest));
            }
            let Some(kind) = token.is_identifier().then(|| annotation(token.text)).flatten() else {
                return Some(token);
            };
            self.attributes.unavailable |=
                matches!(token.text, "NS_UNAVAILABLE" | "UNAVAILABLE_ATTRIBUTE" | "__unavailable");
            if kind == Annotation::WithArguments {
                self.skip_annotation_arguments();
            }
        }
    }

    fn skip_annotation_arguments(&mut self) {
        let mut depth = 0;
        while let Some(token) = self.tokens.next_raw() {
            if (depth == 0 && !token.is("(")) || matches!(token.text, ";" | "{" | "}") {
                return self.tokens.put_back(token);
            }
            depth += token.nesting();
            match token.text {
                _ if depth == 0 => return,
                "unavailable" | "__unavailable__" if depth == 2 => self.attributes.unavailable = true,
                "constructor" | "__constructor__" if depth == 2 => self.attributes.runs_at_load = true,
                _ => {}
            }
        }
    }

    /// Takes the next token if it passes the test.
    fn next_if(&mut self, test: impl FnOnce(&Token<'a>) -> bool) -> Option<Token<'a>> {
        let token = self.next()?;
        if test(&token) {
            return Some(token);
        }
        self.tokens.put_back(token);
        None
    }

    /// The use, written in the source, of the macro that this token came out of.
    fn macro_behind(&self, token: &Token) -> Option<&Token<'a>> {
        let before = &self.macro_uses[..self.macro_uses.partition_point(|name| name.start <= token.start)];
        let is_spliced = || self.macros.include_at(self.file, token.start).is_some();
        before.last().filter(|name| token.expanded && (name.start == token.start || !is_spliced()))
    }

    fn note_macro(&mut self, name: Symbol) {
        if let Some(container) = self.container
            && self.found.containers[container].macros.last() != Some(&name)
        {
            self.found.containers[container].macros.push(name);
        }
    }

    fn span(&self, token: &Token) -> Span {
        Span { file: self.file, start: token.start, end: token.end }
    }

    /// The code that these tokens make up, if there are any.
    fn code(&self, tokens: &[Token]) -> Option<Code> {
        let (first, last) = (tokens.first()?, tokens.last()?);
        let span = Span { file: self.file, start: first.start.min(last.start), end: first.end.max(last.end) };
        let keep = |token: &Token| token.replaced(token.kind, intern(token.text));
        Some(Code { span, tokens: (first.expanded || last.expanded).then(|| tokens.iter().map(keep).collect()) })
    }

    fn gap(&mut self, span: Span, reason: impl Into<String>) {
        self.found.gaps.push(Gap { span, reason: reason.into(), internal: false });
    }

    fn finish(mut self) -> FileIndex {
        for name in std::mem::take(&mut self.tokens.refused) {
            self.gap(self.span(&name), refusal(&name));
        }
        if let Some((start, what)) = self.tokens.source.lexer.unclosed {
            let span = Span { file: self.file, start: start as u32, end: self.text.len() as u32 };
            self.gap(span, format!("this {what} is never closed"));
        }
        self.found.gaps.append(&mut self.tokens.source.gaps);
        self.found.gcd_calls = std::mem::take(&mut self.tokens.source.gcd_calls);
        if !self.found.gcd_calls.is_empty() {
            self.account_for_calls();
        }
        self.found.gaps.sort();
        self.found.gaps.dedup();
        compact(&mut self.found.definitions);
        compact(&mut self.found.prototypes);
        self.found
    }

    /// Drops what only declares a GCD function, and makes a gap of each call that no later stage would see.
    fn account_for_calls(&mut self) {
        let FileIndex { gcd_calls, prototypes, definitions, globals, gaps, .. } = &mut self.found;
        let signatures = prototypes.iter().chain(definitions.iter().map(|definition| &definition.signature));
        let declared = signatures.filter(|signature| super::is_counted_gcd_call(&signature.name));
        let declared: rustc_hash::FxHashSet<Span> = declared.map(|signature| signature.name_span).collect();
        gcd_calls.retain(|call| !declared.contains(call));

        let initialisers = globals.iter().filter_map(|global| Some(global.initialiser.as_ref()?.span));
        let mut covered: Vec<Span> = definitions.iter().map(|definition| definition.span).collect();
        covered.extend(initialisers.chain(gaps.iter().map(|gap| gap.span)));
        covered.sort();
        let (mut covered, mut end) = (covered.into_iter().peekable(), 0);
        for &span in gcd_calls.iter() {
            while let Some(next) = covered.next_if(|next| next.start <= span.start) {
                end = end.max(next.end);
            }
            if span.start >= end {
                let reason = "this call is in no function or method that could be read".to_owned();
                gaps.push(Gap { span, reason, internal: false });
            }
        }
    }
}
