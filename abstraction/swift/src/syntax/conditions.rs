//! Decides `#if` as far as it is the same for every build on an Apple platform.

use dispatchlint_ir::source::{Defines, Symbol};
use dispatchlint_ir::symbols::symbol;

use super::token::{Kind, Token};

const PLATFORMS: [&str; 5] = ["iOS", "macOS", "tvOS", "watchOS", "visionOS"];
const ALWAYS_THERE: [&str; 9] =
    ["Darwin", "Foundation", "Dispatch", "ObjectiveC", "os", "Combine", "_Concurrency", "Network", "Security"];
const NEVER_THERE: [&str; 11] = [
    "Glibc",
    "Musl",
    "WinSDK",
    "ucrt",
    "CRT",
    "Android",
    "Bionic",
    "WASILibc",
    "wasi_pthread",
    "FoundationNetworking",
    "FoundationEssentials",
];
/// A longer condition is one flag, which keeps recursion shallow.
const LONGEST: usize = 600;

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Known(bool),
    Flag(Symbol),
    /// One of the platforms, by a number of its own.
    Platform(i64),
    Not(Box<Condition>),
    All(Vec<Condition>),
}

impl Condition {
    pub(super) fn new(text: &str, defines: &Defines) -> Self {
        let text: String = text.split_whitespace().collect();
        if text.len() > LONGEST { Self::Flag(symbol(&text)) } else { Self::read(&text, defines) }
    }

    fn read(text: &str, defines: &Defines) -> Self {
        let read = |part| Self::read(part, defines);
        if let parts @ [_, _, ..] = &split(text, "||")[..] {
            return Self::all(parts.iter().map(|part| read(part).negated())).negated();
        }
        if let parts @ [_, _, ..] = &split(text, "&&")[..] {
            return Self::all(parts.iter().map(|part| read(part)));
        }
        if let Some(rest) = text.strip_prefix('!') {
            return read(rest).negated();
        }
        let platform = |name| PLATFORMS.iter().position(|own| *own == name).map(|at| Self::Platform(at as i64));
        match text.strip_suffix(')').and_then(|call| call.split_once('(')).unwrap_or((text, "")) {
            ("", inner) if !inner.is_empty() => read(inner),
            ("os", "OSX") | ("canImport", "AppKit" | "Cocoa") => read("os(macOS)"),
            ("canImport", "UIKit") => read("!os(macOS)"),
            ("os", name) => platform(name).unwrap_or(Self::Known(false)),
            ("canImport", name) if ALWAYS_THERE.contains(&name) => Self::Known(true),
            ("canImport", name) if NEVER_THERE.contains(&name) => Self::Known(false),
            ("swift" | "compiler", version) => Self::Known(version.starts_with('>')),
            ("_runtime" | "hasAttribute" | "true", _) => Self::Known(true),
            ("false", _) | ("arch", "wasm32") | ("hasFeature", "Embedded") => Self::Known(false),
            _ if defines.defined.iter().any(|(name, _)| name == text) => Self::Known(true),
            _ if defines.undefined.iter().any(|name| name == text) => Self::Known(false),
            _ => Self::Flag(symbol(text)),
        }
    }

    fn negated(self) -> Self {
        match self {
            Self::Known(holds) => Self::Known(!holds),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    fn all(parts: impl Iterator<Item = Self>) -> Self {
        let open: Vec<_> = parts.filter(|part| *part != Self::Known(true)).collect();
        if open.is_empty() || open.contains(&Self::Known(false)) {
            Self::Known(open.is_empty())
        } else {
            Self::All(open)
        }
    }
}

/// Splits at an operator outside parentheses.
fn split<'t>(text: &'t str, operator: &str) -> Vec<&'t str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, letter) in text.char_indices() {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        if depth == 0 && at >= start && text[at..].starts_with(operator) {
            parts.push(&text[start..at]);
            start = at + operator.len();
        }
    }
    parts.push(&text[start..]);
    parts
}

#[derive(Default)]
struct Group {
    /// Where the directive of each undecided branch stands among the tokens that are kept.
    branches: Vec<usize>,
    is_settled: bool,
    is_live: bool,
}

/// Drops the dead branches. The directives of undecided ones stay if each holds whole statements or declarations.
pub(super) fn select<'a>(tokens: Vec<Token<'a>>, defines: &Defines) -> Vec<Token<'a>> {
    if !tokens.iter().any(Token::is_directive) {
        return tokens;
    }
    let (mut kept, mut groups) = (Vec::with_capacity(tokens.len()), Vec::<Group>::new());
    for token in tokens {
        let is_live = groups.last().is_none_or(|group| group.is_live);
        if token.kind == Kind::If {
            groups.push(Group { is_settled: !is_live, ..Group::default() });
        }
        match (token.kind, groups.last_mut()) {
            (Kind::If | Kind::ElseIf | Kind::Else, Some(group)) => {
                let is_else = token.kind == Kind::Else;
                let condition = if is_else { Condition::Known(true) } else { Condition::new(token.text, defines) };
                let is_sure = condition == Condition::Known(true);
                group.is_live = !group.is_settled && condition != Condition::Known(false);
                group.is_settled |= is_sure;
                if group.is_live && !(is_sure && group.branches.is_empty()) {
                    let later = if is_sure { Kind::Else } else { Kind::ElseIf };
                    kept.push(Token { kind: if group.branches.is_empty() { Kind::If } else { later }, ..token });
                    group.branches.push(kept.len() - 1);
                }
            }
            (Kind::EndIf, _) => {
                if let Some(group) = groups.pop() {
                    close(&group.branches, token, &mut kept);
                }
            }
            _ if is_live && !token.is_directive() => kept.push(token),
            _ => {}
        }
    }
    kept
}

fn close<'a>(branches: &[usize], end: Token<'a>, kept: &mut Vec<Token<'a>>) {
    let Some(&first) = branches.first() else { return };
    let ends = branches.iter().copied().skip(1).chain([kept.len()]);
    let parts: Vec<_> = branches.iter().zip(ends).map(|(start, end)| &kept[start + 1..end]).collect();
    let is_in_list = first.checked_sub(1).is_some_and(|before| kept[before].is_any(&["(", "[", ",", "="]));
    if is_in_list || !parts.iter().all(|part| is_whole(part)) {
        kept.truncate(branches.get(1).copied().unwrap_or(kept.len()));
        kept.remove(first);
    } else if parts.iter().any(|part| has_cases(part)) {
        branches.iter().rev().for_each(|directive| _ = kept.remove(*directive));
    } else {
        kept.push(end);
    }
}

fn depths<'t, 'a>(part: &'t [Token<'a>]) -> impl Iterator<Item = (i32, &'t Token<'a>)> {
    part.iter().scan(0, |depth, token| {
        *depth += i32::from(token.opens()) - i32::from(token.closes());
        Some((*depth, token))
    })
}

fn is_whole(part: &[Token]) -> bool {
    part.first().is_none_or(|first| !first.is_any(&[".", "|", "&", "+", "else", "catch"]))
        && depths(part).all(|(depth, _)| depth >= 0)
        && depths(part).last().is_none_or(|(depth, last)| depth == 0 && !last.is(","))
}

fn has_cases(part: &[Token]) -> bool {
    depths(part).any(|(depth, token)| depth == 0 && token.starts_line && token.is_any(&["case", "default"]))
}
