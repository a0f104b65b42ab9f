//! Reads statements.

use std::sync::Arc;

use tree_sitter::Node;

use super::ast::{Block, Case, Clause, ForEach, LocalFunction, Pattern, Statement, StatementKind, Variable};
use super::conditions::Condition;
use super::cursor::Cursor;
use super::cutter::container_kind;
use super::parse::{Reader, children, named_children};
use super::token::{Extent, Kind};

type Branches = Vec<(Condition, Extent, Block)>;

/// Undecided `#if`s that are nested more deeply are not read.
const DEEPEST_IF: usize = 16;

impl Reader<'_, '_> {
    /// The statements that stand directly in the node.
    pub(super) fn block_in(&mut self, node: Node) -> Block {
        self.block_among(&named_children(node))
    }

    fn block_among(&mut self, nodes: &[Node]) -> Block {
        let list = nodes.iter().find(|node| node.kind() == "statements");
        let (mut block, mut open) = (Block::new(), Vec::<Branches>::new());
        for node in list.map(|list| named_children(*list)).unwrap_or_default() {
            let cursor = self.start(node);
            let token = cursor.peek();
            if token.kind == Kind::If {
                open.push(Branches::new());
            }
            let statement = match (token.kind, open.len()) {
                (Kind::If | Kind::ElseIf | Kind::Else, depth @ 1..DEEPEST_IF) => {
                    let condition =
                        Condition::new(if token.kind == Kind::Else { "true" } else { token.text }, self.defines);
                    open[depth - 1].push((condition, token.extent, Block::new()));
                    continue;
                }
                (Kind::EndIf, 1..) => {
                    let kind = StatementKind::Conditional(open.pop().unwrap_or_default());
                    Statement { kind, extent: token.extent, label: None }
                }
                _ if token.is_directive() => {
                    self.fail(token.extent);
                    continue;
                }
                _ if token.is("typealias") || container_kind(&cursor).is_some() => continue,
                _ => self.statement(node),
            };
            open.last_mut()
                .and_then(|branches| branches.last_mut())
                .map_or(&mut block, |last| &mut last.2)
                .push(statement);
        }
        if let Some((_, extent, _)) = open.iter().flatten().next() {
            self.fail(*extent);
        }
        block
    }

    pub(super) fn statement(&mut self, node: Node) -> Statement {
        let (cursor, extent) = (self.start(node), self.extent(node));
        let label = (cursor.behind(1).is(":") && cursor.behind(2).is_name()).then(|| cursor.behind(2).symbol());
        let kind = self.nested(extent, |this| this.statement_kind(node, cursor)).flatten();
        Statement { kind: kind.unwrap_or_else(|| StatementKind::Expression(self.fail(extent))), extent, label }
    }

    fn statement_kind(&mut self, node: Node, cursor: Cursor) -> Option<StatementKind> {
        let parts = children(node);
        let brace = parts.iter().position(|part| part.kind() == "{").unwrap_or(0);
        let end = parts.iter().position(|part| part.kind() == "}").unwrap_or(0).max(brace);
        let head = || parts.get(brace).map(|brace| self.start(*brace).since(cursor.at));
        Some(match node.kind() {
            "property_declaration" => StatementKind::Variables(self.variables(&parts, cursor)),
            "if_statement" => {
                let (clauses, then) = (self.clauses(&parts[..brace]), self.block_among(&parts[brace..end]));
                let otherwise = match parts.last().filter(|last| last.kind() == "if_statement") {
                    Some(next) => vec![self.statement(*next)],
                    None => self.block_among(&parts[end..]),
                };
                StatementKind::If { clauses, then, otherwise }
            }
            "guard_statement" => {
                StatementKind::Guard { clauses: self.clauses(&parts[..brace]), otherwise: self.block_among(&parts) }
            }
            "while_statement" => {
                let (head, clauses) = (head()?, self.clauses(&parts[..brace]));
                StatementKind::While { clauses, body: self.block_among(&parts), tests_first: true, head }
            }
            "repeat_while_statement" => {
                let head = self.extent(*parts.get(end + 1)?).to(self.extent(node));
                let (body, clauses) = (self.block_among(&parts), self.clauses(&parts[end..]));
                StatementKind::While { clauses, body, tests_first: false, head }
            }
            "for_statement" => {
                let head = head()?;
                StatementKind::For(Box::new(self.for_each(node, cursor, head)?))
            }
            "switch_statement" => {
                let subject = self.expression(node.child_by_field_name("expr")?);
                StatementKind::Switch { subject, cases: self.cases(&parts, "switch_entry", ":") }
            }
            "do_statement" => {
                StatementKind::Do { body: self.block_among(&parts), handlers: self.cases(&parts, "catch_block", "{") }
            }
            "control_transfer_statement" => {
                let value = parts.get(1).map(|value| self.expression(*value));
                let label = value.as_ref().and_then(|value| value.name());
                match cursor.peek().text {
                    "return" => StatementKind::Return(value),
                    "break" => StatementKind::Break(label),
                    "continue" => StatementKind::Continue(label),
                    "yield" => StatementKind::Yield(value?),
                    _ => StatementKind::Throw(value?),
                }
            }
            _ if cursor.peek().is("func") => self.local_function(*parts.last()?, cursor)?,
            _ if cursor.peek().is("fallthrough") => StatementKind::Fallthrough,
            _ if cursor.peek().is("defer") => {
                StatementKind::Defer(Arc::new(self.block_in(parts.last()?.named_child(0)?)))
            }
            _ => StatementKind::Expression(self.expression(node)),
        })
    }

    fn local_function(&mut self, body: Node, mut cursor: Cursor) -> Option<StatementKind> {
        let is_isolated = cursor.behind(1).is("MainActor");
        cursor.at += 1;
        let (own, name) = (cursor.peek().extent, cursor.name()?);
        let (signature, mut closure) = (cursor.signature(true)?, self.closure(body));
        closure.head.parameters = Some(signature.parameters.clone());
        closure.head.result = signature.result.clone().or(Some(super::TypeSyntax::Tuple(Vec::new())));
        closure.head.is_async = signature.is_async;
        if is_isolated {
            closure.head.attributes.push(dispatchlint_ir::symbols::symbol("MainActor"));
        }
        let uses = self.tokens.iter().filter(|token| token.text == name.as_str() && token.extent != own);
        let uses = uses.map(|token| token.extent.start).collect();
        Some(StatementKind::Function(Arc::new(LocalFunction { name, signature: Arc::new(signature), closure, uses })))
    }

    fn variables(&mut self, parts: &[Node], keyword: Cursor) -> Vec<Variable> {
        let (is_mutable, modifier) = (keyword.peek().is("var"), keyword.behind(1));
        let has = |words: &[&str]| !keyword.peek().starts_line && modifier.is_any(words);
        let is_wrapped = keyword.behind(2).is("@") && modifier.is_capitalised();
        let mut variables = Vec::<Variable>::new();
        for part in parts.iter().skip(1).filter(|part| part.is_named()) {
            match (part.kind(), variables.last_mut()) {
                ("pattern", _) => variables.push(Variable {
                    pattern: self.pattern(&mut self.start(*part), Some(is_mutable)),
                    declared: None,
                    value: None,
                    is_weak: has(&["weak", "unowned"]),
                    is_concurrent: has(&["async"]),
                    is_opaque: is_wrapped,
                }),
                ("type_annotation", Some(last)) => {
                    last.declared = Cursor::new(self.tokens, self.start(*part).at + 1).type_syntax();
                }
                ("computed_property" | "willset_didset_block", Some(last)) => last.is_opaque = true,
                (_, Some(last)) => last.value = Some(self.expression(*part)),
                (_, None) => {}
            }
        }
        variables
    }

    fn clauses(&mut self, parts: &[Node]) -> Vec<Clause> {
        let conditions = parts.iter().filter(|part| part.is_named() && part.kind() != "else");
        conditions.map(|part| self.clause(*part)).collect()
    }

    fn clause(&mut self, node: Node) -> Clause {
        let (value, start) = (self.expression(node), self.before_prefixes(self.start(node).at));
        let before = start.saturating_sub(1);
        let mut cursor = Cursor::new(self.tokens, self.prepared.bindings.get(&before).copied().unwrap_or(before));
        if cursor.eat("case") {
            return Clause::Match(self.pattern(&mut cursor, None), None, value);
        }
        if !cursor.eat("let") && !cursor.eat("var") && cursor.at == before {
            return Clause::Test(value);
        }
        let is_mutable = cursor.behind(1).is("var");
        let pattern = match cursor.name() {
            Some(name) if name == "_" => Pattern::Any,
            Some(name) => Pattern::Bind { name, is_mutable },
            None => self.pattern(&mut cursor, Some(is_mutable)),
        };
        let declared = if cursor.eat(":") { cursor.type_syntax() } else { None };
        Clause::Match(Pattern::Present(Box::new(pattern)), declared, value)
    }

    fn for_each(&mut self, node: Node, mut cursor: Cursor, head: Extent) -> Option<ForEach> {
        cursor.at += 1;
        cursor.eat("try");
        let is_async = cursor.eat("await");
        self.progress.awaits |= is_async;
        let binds = (!cursor.eat("case")).then_some(false);
        let pattern = self.pattern(&mut cursor, binds);
        let sequence = self.expression(node.child_by_field_name("collection")?);
        let parts = named_children(node);
        let filter = parts.iter().find(|part| part.kind() == "where_clause").and_then(|own| own.named_child(1));
        let filter = filter.map(|filter| self.expression(filter));
        Some(ForEach { pattern, sequence, filter, body: self.block_among(&parts), is_async, head })
    }

    fn cases(&mut self, parts: &[Node], kind: &str, end: &str) -> Vec<Case> {
        let case = |node: &Node| {
            let mut cursor = self.start(*node);
            let start = cursor.at;
            cursor.at += 1;
            let patterns = self.alternatives(cursor, end);
            cursor.skip_to(&[end]);
            Case { patterns, body: self.block_in(*node), extent: cursor.since(start) }
        };
        parts.iter().filter(|part| part.kind() == kind).map(case).collect()
    }
}
