//! A block's control graph as statements, anchors and `goto`.

use std::fmt::Write;

use typed_index_collections::{TiVec, ti_vec};

use super::expr::Scope;
use super::names::quote;
use crate::model::{Block, Expr, Op, Origin, State, StateId, Transition};
use crate::qdas::words::level;

/// Where comments start, if the statement leaves room.
const COMMENT_COLUMN: usize = 56;

pub fn print(scope: Scope<'_>, comment: &dyn Fn(Origin) -> Option<String>) -> String {
    let block = &scope.model.blocks[scope.block];
    let order = layout(block);
    let mut writer = Writer { scope, comment, jumped_to: ti_vec![false; block.states.len()] };
    let bodies: Vec<String> = (order.iter().enumerate())
        .map(|(position, state)| writer.state(&block.states[*state], order.get(position + 1).copied()))
        .collect();

    let mut text = header(scope, block);
    for (state, body) in order.iter().zip(bodies) {
        if writer.jumped_to[*state] {
            let _ = writeln!(text, "    @{}:", state.0);
        }
        if let Some(label) = &block.states[*state].label {
            let _ = writeln!(text, "    {}:", quote(label));
        }
        text += &body;
    }
    text
}

fn header(scope: Scope<'_>, block: &Block) -> String {
    let (captures, rest) = scope.names.locals[scope.block].raw.split_at(block.captures);
    let (parameters, others) = rest.split_at(block.parameters);
    let captures = if captures.is_empty() { String::new() } else { format!("{{{}}}", captures.join(", ")) };
    let others = if others.is_empty() { String::new() } else { format!("    local {}\n", others.join(", ")) };
    format!("block {}{captures}({}):\n{others}", scope.names.blocks[scope.block], parameters.join(", "))
}

/// The states to write, in reverse postorder so that jumps go forward except in loops. Unreachable code follows.
fn layout(block: &Block) -> Vec<StateId> {
    let mut seen: TiVec<StateId, _> = ti_vec![false; block.states.len()];
    let mut order = Vec::new();
    for (root, state) in block.states.iter().enumerate() {
        if root > 0 && state.label.is_none() && state.transitions.is_empty() {
            continue;
        }
        let first = order.len();
        let mut pending = vec![(StateId::new(root), false)];
        while let Some((state, finished)) = pending.pop() {
            if finished {
                order.push(state);
            } else if !std::mem::replace(&mut seen[state], true) {
                pending.push((state, true));
                let ways = block.states[state].transitions.iter();
                pending.extend(ways.filter(|way| way.op.continues()).map(|way| (way.to, false)));
            }
        }
        order[first..].reverse();
    }
    order
}

struct Writer<'m> {
    scope: Scope<'m>,
    comment: &'m dyn Fn(Origin) -> Option<String>,
    jumped_to: TiVec<StateId, bool>,
}

impl Writer<'_> {
    /// `next` is the state that is written after this one.
    fn state(&mut self, state: &State, next: Option<StateId>) -> String {
        match &state.transitions[..] {
            [] => self.line("terminate", &[]),
            [only] => {
                let statement = self.statement(only, next);
                self.line(&statement, &[only])
            }
            [
                holds @ Transition { op: Op::Assume(test), .. },
                fails @ Transition { op: Op::Assume(Expr::Not(other)), .. },
            ] if *test == **other => self.branch(test, holds, fails, next),
            ways => (ways.iter().enumerate())
                .map(|(index, way)| {
                    let statement = self.statement(way, next);
                    self.line(&format!("{}: {statement}", if index == 0 { "select" } else { "or" }), &[way])
                })
                .collect(),
        }
    }

    fn statement(&mut self, way: &Transition, next: Option<StateId>) -> String {
        let action = self.scope.op(&way.op);
        if !way.op.continues() || next == Some(way.to) { action } else { format!("{action}; {}", self.jump(way.to)) }
    }

    fn branch(&mut self, test: &Expr, holds: &Transition, fails: &Transition, next: Option<StateId>) -> String {
        // The parser takes one `not` off a condition, so a test that is itself a negation needs the second form.
        let (condition, jumps, stays) = if next != Some(holds.to) && !matches!(test, Expr::Not(_)) {
            (self.scope.tight(test, level::LOOSEST + 1), holds.to, fails.to)
        } else {
            (format!("not {}", self.scope.tight(test, level::PREFIX)), fails.to, holds.to)
        };
        let jump = self.jump(jumps);
        let mut text = self.line(&format!("if {condition}: {jump}"), &[holds, fails]);
        if next != Some(stays) {
            let jump = self.jump(stays);
            text += &self.line(&jump, &[]);
        }
        text
    }

    fn jump(&mut self, to: StateId) -> String {
        self.jumped_to[to] = true;
        format!("goto @{}", to.0)
    }

    fn line(&self, statement: &str, ways: &[&Transition]) -> String {
        let mut comments: Vec<String> = ways.iter().filter_map(|way| (self.comment)(way.origin)).collect();
        comments.dedup();
        if comments.is_empty() {
            return format!("    {statement}\n");
        }
        format!("    {statement:COMMENT_COLUMN$}  // {}\n", comments.join("; ").replace(char::is_control, " "))
    }
}
