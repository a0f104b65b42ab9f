//! Reads the heads of declarations and closures.

use dispatchlint_ir::symbols::symbol;

use super::ast::{Capture, ClosureHead};
use super::cursor::Cursor;
use super::declarations::{Attribute, Generic, Marks, Parameter, Signature};
use super::types::TypeSyntax;

const MODIFIERS: &str = "public private fileprivate internal open package static final override required convenience \
    mutating nonmutating lazy weak unowned dynamic optional indirect nonisolated isolated distributed prefix postfix \
    infix async borrowing consuming __consuming";
const AFTER_CLASS: [&str; 9] =
    ["func", "var", "let", "subscript", "override", "final", "public", "private", "internal"];

impl Cursor<'_, '_> {
    pub fn marks(&mut self) -> Marks {
        let mut marks = Marks::default();
        loop {
            let (token, next) = (self.peek(), self.ahead(1));
            let is_attached = !next.is_spaced || self.ahead(2).is("set");
            let has_detail = next.is("(") && next.width == 2 && is_attached && self.ahead(4).is_name();
            let is_modifier = || {
                MODIFIERS.split(' ').any(|word| token.is(word)) && (next.is_name() || next.is("@") || has_detail)
                    || token.is("class") && next.is_any(&AFTER_CLASS)
            };
            if token.is("@") {
                marks.attributes.extend(self.attribute());
            } else if token.is_name() && is_modifier() {
                let is_for_setter = has_detail && self.ahead(2).is("set");
                marks.modifiers.push(if is_for_setter { symbol("private-set") } else { token.symbol() });
                self.at += if has_detail { 4 } else { 1 };
            } else {
                return marks;
            }
        }
    }

    pub fn attribute(&mut self) -> Option<Attribute> {
        self.at += 1;
        let (start, mut name) = (self.at, self.name()?);
        while self.ahead(1).is_name() && self.eat_attached(".") {
            name = self.name()?;
        }
        self.type_arguments();
        let inside = if self.peek().is_spaced && name != "available" { None } else { self.enter("(") };
        let arguments = inside.map(|inside| Cursor::new(inside.tokens, inside.tokens.len()).since(inside.at));
        Some(Attribute { name, extent: self.since(start), arguments })
    }

    pub fn generic_parameters(&mut self) -> Vec<Generic> {
        let mut generics = Vec::new();
        if !self.eat("<") {
            return generics;
        }
        loop {
            _ = self.eat("each") || self.eat("let");
            let Some(name) = self.name() else { break };
            let bound = if self.eat(":") { self.type_syntax() } else { None };
            generics.push(Generic { name, bound, is_constraint: false });
            if !self.eat(",") {
                break;
            }
        }
        self.constraints(&mut generics);
        self.eat(">");
        generics
    }

    /// Reads a `where` clause, and keeps what it says of plain names.
    pub fn constraints(&mut self, generics: &mut Vec<Generic>) {
        let mut goes_on = self.eat("where");
        while goes_on && let Some(subject) = self.type_syntax() {
            _ = self.eat(":") || self.eat_operator("==");
            if let (TypeSyntax::Named(path, _), bound) = (subject, self.type_syntax())
                && let [name] = path[..]
            {
                generics.push(Generic { name, bound, is_constraint: true });
            }
            goes_on = self.eat(",");
        }
    }

    /// All between the name and the body. A parameter's name is also its label if `is_labelled`.
    pub fn signature(&mut self, is_labelled: bool) -> Option<Signature> {
        let mut generics = self.generic_parameters();
        let parameters = self.enter("(")?.parameters(is_labelled);
        let (is_async, throws) = self.effects();
        let result = if self.eat_operator("->") { self.type_syntax() } else { None };
        self.constraints(&mut generics);
        Some(Signature { generics, parameters, result, is_async, throws, is_failable: false })
    }

    fn parameters(mut self, is_labelled: bool) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        while !self.is_done() {
            let mut is_autoclosure = false;
            while self.peek().is("@") {
                is_autoclosure |= self.attribute().is_some_and(|own| own.name == "autoclosure");
            }
            // Swift 2 has these before the name.
            let is_inout = self.ahead(1).is_name() && self.eat("inout");
            let (first, second) = (self.name(), self.name());
            let mut declared = if self.eat(":") { self.type_syntax().unwrap_or_default() } else { TypeSyntax::Unknown };
            if let (TypeSyntax::Function(function), true) = (&mut declared, is_autoclosure) {
                function.attributes.push(symbol("autoclosure"));
            }
            let is_variadic = self.eat_operator("...");
            let start = self.eat("=").then_some(self.at);
            while !self.is_done() && !self.peek().is(",") {
                let before = self.at;
                self.skip_expression(true);
                self.at = self.at.max(before + 1);
            }
            parameters.push(Parameter {
                label: first.filter(|label| label != "_" && (is_labelled || second.is_some())),
                name: second.or(first).unwrap_or_default(),
                declared: if is_inout { TypeSyntax::Inout(Box::new(declared)) } else { declared },
                default: start.map(|start| self.since(start)),
                is_variadic,
            });
            self.eat(",");
        }
        parameters
    }

    /// The values that an enum's case carries. Their labels are optional.
    pub fn payload(mut self) -> Vec<Parameter> {
        let mut parameters = Vec::new();
        while !self.is_done() {
            let is_named =
                self.peek().is_name() && (self.ahead(1).is(":") || self.ahead(1).is_name() && self.ahead(2).is(":"));
            let label = if is_named { self.name().filter(|label| label != "_") } else { None };
            if is_named {
                self.name();
                self.eat(":");
            }
            let declared = self.type_syntax().unwrap_or_default();
            let start = self.eat("=").then_some(self.at);
            self.skip_to(&[","]);
            let default = start.map(|start| self.since(start));
            parameters.push(Parameter { label, declared, default, ..Parameter::default() });
            self.at += 1;
        }
        parameters
    }

    /// What stands between a closure's brace and its `in`. Moves only if it finds that.
    pub fn closure_head(&mut self) -> Option<ClosureHead> {
        let (mut after, mut head) = (*self, ClosureHead::default());
        while after.peek().is("@") {
            head.attributes.extend(after.attribute().map(|own| own.name));
        }
        let captures = after.enter("[");
        let list = after.enter("(");
        if list.is_none() && !after.peek().is("in") {
            let mut parameters = Vec::new();
            while parameters.is_empty() || after.eat(",") {
                parameters.push(Parameter { name: after.name()?, ..Parameter::default() });
            }
            head.parameters = Some(parameters);
        }
        head.is_async = after.effects().0;
        head.result = if after.eat_operator("->") { after.type_syntax() } else { None };
        if !after.eat("in") {
            return None;
        }
        head.parameters = list.map(|list| list.parameters(false)).or(head.parameters);
        head.captures = captures.map(Cursor::captures).unwrap_or_default();
        *self = after;
        Some(head)
    }

    fn captures(mut self) -> Vec<Capture> {
        let mut captures = Vec::new();
        while !self.is_done() {
            let is_weak = self.eat("weak") || self.eat("unowned");
            self.enter("(");
            let (name, is_optional) = (self.name(), self.behind(2).is("weak"));
            let start = if self.eat("=") { self.at } else { self.at.saturating_sub(1) };
            self.skip_to(&[","]);
            captures.extend(name.map(|name| Capture {
                name,
                is_weak,
                is_optional,
                source: self.since(start),
                value: None,
            }));
            self.at += 1;
        }
        captures
    }
}
