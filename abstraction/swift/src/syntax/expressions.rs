//! Reads expressions. A tree gives their operands in order, and the tokens give what stands between those.

use dispatchlint_ir::source::Symbol;
use dispatchlint_ir::symbols::symbol;
use tree_sitter::Node;

use super::ast::{Argument, Cast, Closure, ClosureHead, Expression, ExpressionKind};
use super::cursor::Cursor;
use super::operators::{Piece, group};
use super::parse::{Reader, children, named_children};
use super::prepare::Role;
use super::token::{Extent, Kind, Token};

/// A longer run of operators would make a tree that is too deep.
const MOST_PIECES: usize = 512;

fn joined(tokens: &[Token]) -> Symbol {
    symbol(&tokens.iter().map(|token| token.text).collect::<String>())
}

impl Reader<'_, '_> {
    pub(super) fn expression(&mut self, node: Node) -> Expression {
        let mut pieces = Vec::new();
        self.pieces(node, &mut pieces);
        if pieces.is_empty() || pieces.len() > MOST_PIECES { self.fail(self.extent(node)) } else { group(pieces) }
    }

    fn pieces(&mut self, node: Node, pieces: &mut Vec<Piece>) {
        self.nested(self.extent(node), |this| match node.kind() {
            "directly_assignable_expression" => {
                for own in named_children(node) {
                    this.pieces(own, pieces);
                }
            }
            "additive_expression" | "assignment" if let [left, operator, right] = children(node)[..] => {
                this.pieces(left, pieces);
                this.infix(operator, right, pieces);
            }
            "ternary_expression" if let [condition, then, otherwise] = named_children(node)[..] => {
                this.pieces(condition, pieces);
                pieces.push(Piece::Question(this.expression(then)));
                this.pieces(otherwise, pieces);
            }
            "call_expression" | "constructor_expression" | "navigation_expression" | "user_type" => {
                let mut parts = named_children(node).into_iter();
                if let Some(first) = parts.next() {
                    this.pieces(first, pieces);
                }
                parts.for_each(|suffix| this.suffix(suffix, pieces));
            }
            _ => this.operand(node, pieces),
        });
    }

    fn infix(&mut self, operator: Node, right: Node, pieces: &mut Vec<Piece>) {
        let mut cursor = self.start(operator);
        if !cursor.peek().is_name() {
            pieces.push(Piece::Infix(joined(&cursor.rest()[..cursor.operator_length()])));
            return self.pieces(right, pieces);
        }
        let cast = match cursor.name() {
            Some(keyword) if keyword == "is" => Cast::Test,
            _ if cursor.eat_attached("?") => Cast::Optional,
            _ if cursor.eat_attached("!") => Cast::Forced,
            _ => Cast::Plain,
        };
        // The type is the first operand on the right.
        let position = pieces.len();
        self.pieces(right, pieces);
        if let Some(first) = pieces.get_mut(position) {
            *first = Piece::Cast(cast, cursor.type_syntax().unwrap_or_default(), cursor.behind(1).extent);
        }
    }

    /// Applies a member, a call or a subscript to the last operand, whatever the grammar has applied it to.
    fn suffix(&mut self, node: Node, pieces: &mut Vec<Piece>) {
        let Some(Piece::Operand(base)) = pieces.pop() else { return drop(self.fail(self.extent(node))) };
        let (extent, mut cursor) = (base.extent.to(self.extent(node)), self.start(node));
        let kind = if matches!(node.kind(), "call_suffix" | "constructor_suffix") {
            let (arguments, is_reference) = self.arguments(node);
            match base.kind {
                _ if is_reference => base.kind,
                _ if cursor.peek().is("[") => ExpressionKind::Subscript(Box::new(base), arguments),
                ExpressionKind::Call(callee, mut first) if cursor.peek().is("{") => {
                    first.extend(arguments);
                    ExpressionKind::Call(callee, first)
                }
                _ => ExpressionKind::Call(Box::new(base), arguments),
            }
        } else {
            cursor.eat(".");
            ExpressionKind::Member(Box::new(base), cursor.peek().symbol())
        };
        pieces.push(Piece::Operand(self.with_postfixes(Expression { kind, extent }, self.end(node))));
    }

    /// Also tells whether they are only labels, as in `f(a:b:)`.
    fn arguments(&mut self, suffix: Node) -> (Vec<Argument>, bool) {
        let (mut arguments, mut label, mut is_reference) = (Vec::new(), None, false);
        for part in named_children(suffix) {
            match part.kind() {
                "lambda_literal" => {
                    let kind = ExpressionKind::Closure(Box::new(self.closure(part)));
                    let value = Expression { kind, extent: self.extent(part) };
                    arguments.push(Argument { label: label.take(), value, is_trailing: true });
                }
                "value_arguments" => {
                    for argument in named_children(part) {
                        let label = argument.child_by_field_name("name").map(|own| self.start(own).peek().symbol());
                        let value = argument.child_by_field_name("value").map(|own| self.expression(own));
                        is_reference |= value.is_none();
                        arguments.extend(value.map(|value| Argument { label, value, is_trailing: false }));
                    }
                }
                _ => label = Some(self.start(part).peek().symbol()),
            }
        }
        (arguments, is_reference)
    }

    fn with_postfixes(&mut self, mut operand: Expression, mut cursor: Cursor) -> Expression {
        let first = cursor.at;
        while let Some(&Role::Postfix(length)) = self.prepared.roles.get(cursor.at) {
            let operator = joined(&cursor.rest()[..length]);
            cursor.at += length;
            if cursor.at - first > 8 {
                return self.fail(operand.extent);
            }
            let (extent, inner) = (operand.extent.to(cursor.behind(1).extent), Box::new(operand));
            let kind = match operator.as_str() {
                "?" => ExpressionKind::Unwrap(inner),
                "!" => ExpressionKind::Force(inner),
                _ => ExpressionKind::Postfix(operator, inner),
            };
            operand = Expression { kind, extent };
        }
        operand
    }

    /// Where the prefix operators, `try` and `await` before a token start.
    pub(super) fn before_prefixes(&self, mut at: usize) -> usize {
        while let Some(&Role::Prefix(start)) = at.checked_sub(1).and_then(|before| self.prepared.roles.get(before)) {
            at = start;
        }
        at
    }

    fn operand(&mut self, node: Node, pieces: &mut Vec<Piece>) {
        let cursor = self.start(node);
        let mut at = self.before_prefixes(cursor.at);
        while at < cursor.at {
            let length = self.prepared.roles[at..].iter().take_while(|role| **role == Role::Prefix(at)).count();
            self.progress.awaits |= self.tokens[at].is("await");
            pieces.push(Piece::Prefix(joined(&self.tokens[at..at + length]), self.tokens[at].extent));
            at += length;
        }
        let mut elements = || named_children(node).into_iter().map(|own| self.expression(own)).collect();
        let kind = match node.kind() {
            "simple_identifier" | "type_identifier" => self.leaf(cursor),
            "array_literal" | "array_type" => ExpressionKind::Array(elements()),
            "dictionary_literal" | "dictionary_type" => ExpressionKind::Dictionary(elements()),
            "tuple_expression" | "tuple_type" => self.tuple(node),
            "lambda_literal" => ExpressionKind::Closure(Box::new(self.closure(node))),
            "if_statement" | "switch_statement" => ExpressionKind::Statement(Box::new(self.statement(node))),
            _ => self.fail(self.extent(node)).kind,
        };
        let operand = Expression { kind, extent: self.extent(node) };
        pieces.push(Piece::Operand(self.with_postfixes(operand, self.end(node))));
    }

    fn tuple(&mut self, node: Node) -> ExpressionKind {
        let (mut items, mut label) = (Vec::new(), None);
        for part in named_children(node) {
            if self.end(part).peek().is(":") {
                label = Some(self.start(part).peek().symbol());
            } else {
                items.push(Argument { label: label.take(), value: self.expression(part), is_trailing: false });
            }
        }
        if self.start(node).peek().kind == Kind::TextStart {
            return ExpressionKind::Interpolation(items.into_iter().map(|item| item.value).collect());
        }
        ExpressionKind::Tuple(items)
    }

    pub(super) fn closure(&mut self, node: Node) -> Closure {
        let mut cursor = self.start(node);
        let inside = cursor.enter("{");
        let mut head: ClosureHead = inside.and_then(|mut inside| inside.closure_head()).unwrap_or_default();
        for capture in &mut head.captures {
            capture.value = Some(self.expression_at(capture.source));
        }
        let outer = (std::mem::take(&mut self.progress.shorthands), std::mem::take(&mut self.progress.awaits));
        self.progress.closures += 1;
        let body = self.block_in(node);
        self.progress.closures -= 1;
        let shorthands = std::mem::replace(&mut self.progress.shorthands, outer.0);
        let awaits = std::mem::replace(&mut self.progress.awaits, outer.1);
        let extent: Extent = self.extent(node);
        Closure { head, body, extent, shorthands, awaits }
    }
}
