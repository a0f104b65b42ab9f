//! Types as they are written.

use dispatchlint_ir::source::Symbol;
use dispatchlint_ir::symbols::symbol;

use super::cursor::Cursor;
use super::token::Kind;

/// A type that is nested more deeply is not read.
const DEEPEST: usize = 24;
const SPECIFIERS: [&str; 11] =
    ["some", "any", "borrowing", "consuming", "sending", "isolated", "__owned", "__shared", "each", "repeat", "_const"];

#[derive(Clone, Debug, Default, PartialEq)]
pub enum TypeSyntax {
    #[default]
    Unknown,
    /// A path such as `Outer.Inner`, with the generic arguments of its last part.
    Named(Vec<Symbol>, Vec<TypeSyntax>),
    Optional {
        wrapped: Box<TypeSyntax>,
        is_implicit: bool,
    },
    Tuple(Vec<(Option<Symbol>, TypeSyntax)>),
    Function(Box<FunctionSyntax>),
    Composition(Vec<TypeSyntax>),
    Metatype(Box<TypeSyntax>),
    Inout(Box<TypeSyntax>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FunctionSyntax {
    pub parameters: Vec<TypeSyntax>,
    pub result: TypeSyntax,
    pub is_async: bool,
    pub throws: bool,
    pub attributes: Vec<Symbol>,
}

impl TypeSyntax {
    pub fn named(name: &str, arguments: Vec<Self>) -> Self {
        Self::Named(vec![symbol(name)], arguments)
    }

    pub fn is_autoclosure(&self) -> bool {
        matches!(self, Self::Function(function) if function.attributes.iter().any(|own| own == "autoclosure"))
    }
}

impl Cursor<'_, '_> {
    /// Moves only if it finds one.
    pub fn type_syntax(&mut self) -> Option<TypeSyntax> {
        let mut after = *self;
        let found = after.nested_type(0)?;
        *self = after;
        Some(found)
    }

    /// The `<…>` that touches the token before. Moves only if it finds one.
    pub fn type_arguments(&mut self) -> Option<Vec<TypeSyntax>> {
        let mut after = *self;
        let found = after.arguments(0)?;
        *self = after;
        Some(found)
    }

    /// Passes `async` and `throws`, and tells which of them were there.
    pub fn effects(&mut self) -> (bool, bool) {
        let is_async = !self.ahead(1).is_any(&["let", "var", "func"]) && self.eat("async");
        let throws = self.eat("throws") || self.eat("rethrows");
        if throws && !self.peek().is_spaced {
            self.enter("(");
        }
        (is_async, throws)
    }

    fn arguments(&mut self, depth: usize) -> Option<Vec<TypeSyntax>> {
        if !self.eat_attached("<") {
            return None;
        }
        let mut arguments = Vec::new();
        while !self.eat(">") {
            arguments.push(self.nested_type(depth + 1)?);
            if !self.eat(",") && !self.peek().is(">") {
                return None;
            }
        }
        Some(arguments)
    }

    fn nested_type(&mut self, depth: usize) -> Option<TypeSyntax> {
        if depth >= DEEPEST {
            return None;
        }
        let (mut attributes, mut is_inout) = (Vec::new(), false);
        loop {
            let precedes_type = self.ahead(1).is_name() || self.ahead(1).is_any(&["(", "[", "@", "~"]);
            if self.eat("@") {
                attributes.push(self.name()?);
                if self.behind(1).is_any(&["convention", "isolated", "autoclosure"]) && !self.peek().is_spaced {
                    self.enter("(");
                }
            } else if self.eat("inout") {
                is_inout = true;
            } else if self.peek().is("nonisolated") && self.ahead(1).is("(") {
                self.at += 1;
                self.skip();
                attributes.push(symbol("nonsending"));
            } else if self.peek().is_any(&SPECIFIERS) && precedes_type || self.peek().is("~") {
                self.at += 1;
            } else {
                break;
            }
        }
        let mut found = self.suffixed(depth)?;
        let mut after = *self;
        let (is_async, throws) = after.effects();
        if after.eat_operator("->") {
            *self = after;
            let parameters = match found {
                TypeSyntax::Tuple(items) => items.into_iter().map(|(_, item)| item).collect(),
                only => vec![only],
            };
            let result = self.nested_type(depth + 1)?;
            found = TypeSyntax::Function(Box::new(FunctionSyntax { parameters, result, is_async, throws, attributes }));
        } else if self.peek().is("&") && self.operator_length() == 1 {
            self.at += 1;
            found = match self.nested_type(depth + 1)? {
                TypeSyntax::Composition(rest) => TypeSyntax::Composition([found].into_iter().chain(rest).collect()),
                second => TypeSyntax::Composition(vec![found, second]),
            };
        }
        Some(if is_inout { TypeSyntax::Inout(Box::new(found)) } else { found })
    }

    fn suffixed(&mut self, depth: usize) -> Option<TypeSyntax> {
        let mut found = self.primary(depth)?;
        for _ in depth..DEEPEST {
            found = if self.eat_attached("?") || self.eat_attached("!") {
                TypeSyntax::Optional { wrapped: Box::new(found), is_implicit: self.behind(1).is("!") }
            } else if self.peek().is(".") && self.ahead(1).is_any(&["Type", "Protocol"]) {
                self.at += 2;
                TypeSyntax::Metatype(Box::new(found))
            } else if self.peek().is(".") && self.ahead(1).is_capitalised() {
                self.at += 2;
                TypeSyntax::Unknown
            } else {
                break;
            };
        }
        Some(found)
    }

    fn primary(&mut self, depth: usize) -> Option<TypeSyntax> {
        if let Some(mut inside) = self.enter("[") {
            let first = inside.nested_type(depth + 1)?;
            if inside.eat(":") {
                let value = inside.nested_type(depth + 1)?;
                return inside.is_done().then(|| TypeSyntax::named("Dictionary", vec![first, value]));
            }
            return inside.is_done().then(|| TypeSyntax::named("Array", vec![first]));
        }
        if let Some(mut inside) = self.enter("(") {
            let mut items = Vec::new();
            while !inside.is_done() {
                inside.at +=
                    usize::from(inside.peek().is_name() && inside.ahead(1).is_name() && inside.ahead(2).is(":"));
                let label = if inside.ahead(1).is(":") { inside.name() } else { None };
                inside.eat(":");
                items.push((label, inside.nested_type(depth + 1)?));
                inside.eat_operator("...");
                if !inside.eat(",") && !inside.is_done() {
                    return None;
                }
            }
            return Some(TypeSyntax::Tuple(items));
        }
        if self.peek().kind == Kind::Number && depth > 0 {
            self.at += 1;
            return Some(TypeSyntax::Unknown);
        }
        let mut path = vec![self.name()?];
        loop {
            let opens = self.peek().is("<") && !self.peek().is_spaced;
            let arguments = if opens { self.arguments(depth)? } else { Vec::new() };
            let next = self.ahead(1);
            if !(self.peek().is(".") && next.is_name() && !next.is_any(&["Type", "Protocol", "self", "init"])) {
                return Some(TypeSyntax::Named(path, arguments));
            }
            path.push(next.symbol());
            self.at += 2;
        }
    }
}
