//! Turns one body into text that a parser without a preprocessor can read.

mod branches;
mod tidy;
mod variant;

use std::collections::VecDeque;

use self::branches::Reading;
pub use self::variant::Variant;
use super::declarations::Code;
use super::expand::{Expander, Listed, refusal};
use super::lexer::lex;
use super::limits::{BODY_TOKENS, MAX_BRACKET_DEPTH, MAX_EXPANDED_TOKENS, MAX_VARIANTS, TOKENS_PER_BYTE};
use super::macros::Macros;
use super::reader::Reader;
use super::token::{Kind, Token};
use crate::source::{FileId, Gap, Span, Symbol};

/// Up to this many variants, every combination of conditions gets one. Further ones must show a new branch.
const EXHAUSTIVE_VARIANTS: usize = 8;

/// Code with no comments, directives, annotations or project macros left in it.
///
/// An undecided `#if` around whole statements becomes `if (C) {…} else if (!D) {…} else {…}`, where
/// [`condition_text`](super::condition_text) recognises `C` and `D`. The braces of such an `if` open no scope. Any
/// other undecided `#if` makes variants.
#[derive(Debug, Default)]
pub struct PreparedBody {
    /// Usually one. None if the code was refused, which `gaps` then explains.
    pub variants: Vec<Variant>,
    pub gaps: Vec<Gap>,
    /// How many tokens may be handled for the macros of each variant.
    budget: usize,
    /// Whether those were too few.
    pub(super) is_over_budget: bool,
}

/// `extra` is how many tokens its macros may cost beyond its own allowance.
pub(super) fn prepare(macros: &Macros, code: &Code, extra: usize) -> PreparedBody {
    let written = code.tokens.as_ref().map_or(0, |tokens| tokens.len()) + (code.span.end - code.span.start) as usize;
    let budget = (allowance(written) + extra).min(MAX_EXPANDED_TOKENS);
    let mut prepared = PreparedBody { budget, ..PreparedBody::default() };
    let outcome = match &code.tokens {
        Some(tokens) => prepared.add(macros, tokens.to_vec(), Vec::new(), code.span),
        None => prepared.add_readings(macros, code.span),
    };
    if let Err(reason) = outcome {
        prepared.gaps.push(Gap { span: code.span, reason, internal: false });
    }
    prepared.gaps.sort();
    prepared.gaps.dedup();
    prepared
}

fn allowance(written: usize) -> usize {
    BODY_TOKENS + TOKENS_PER_BYTE * written
}

impl PreparedBody {
    pub(super) fn refused(gap: Gap) -> Self {
        Self { gaps: vec![gap], ..Self::default() }
    }

    /// Reads the code with every condition true, then with one after another changed.
    fn add_readings(&mut self, macros: &Macros, span: Span) -> Result<(), String> {
        let mut waiting = VecDeque::from([Vec::new()]);
        let mut readings: Vec<Vec<(Symbol, bool)>> = Vec::new();
        let (mut unbalanced, mut joins_lists) = (None, false);
        while let Some(assumed) = waiting.pop_front() {
            let is_shown = |choice| readings.iter().any(|reading| reading.contains(choice));
            if readings.len() >= EXHAUSTIVE_VARIANTS && assumed.last().is_some_and(is_shown) {
                continue;
            }
            if readings.len() >= MAX_VARIANTS {
                return Err(format!("only {MAX_VARIANTS} combinations of the #if branches in this code were read"));
            }
            let given = assumed.len();
            let mut reading = Reading { assumed, joins_lists, joined: None };
            let tokens = branches::read(macros, span, &mut reading);
            let Reading { assumed, joined, .. } = reading;
            // Where not every combination can be read, lists give up theirs, each of which would copy all the code.
            if readings.is_empty() && !joins_lists && assumed.len() > EXHAUSTIVE_VARIANTS.ilog2() as usize {
                joins_lists = true;
                waiting.push_back(Vec::new());
                continue;
            }
            let reason = "the entries of this list were read as if every #if branch in it were compiled";
            self.gaps.extend(joined.map(|span| Gap { span, reason: reason.into(), internal: false }));
            let tokens = tokens?;
            for (index, &(condition, value)) in assumed.iter().enumerate().skip(given).take(MAX_VARIANTS) {
                waiting.push_back([&assumed[..index], &[(condition, !value)]].concat());
            }
            readings.push(assumed.clone());
            // Conditions may depend on each other, and no build has a combination whose brackets do not match.
            if tokens.iter().map(Token::nesting).sum::<i32>() == 0 {
                self.add(macros, tokens, assumed, span)?;
            } else {
                unbalanced.get_or_insert((tokens, assumed));
            }
        }
        match unbalanced.filter(|_| self.variants.is_empty()) {
            Some((tokens, assumed)) => self.add(macros, tokens, assumed, span),
            None => Ok(()),
        }
    }

    fn add<'a>(
        &mut self,
        macros: &Macros<'a>,
        tokens: Vec<Token<'a>>,
        assumed: Vec<(Symbol, bool)>,
        span: Span,
    ) -> Result<(), String> {
        let Expansion { tokens, refused, cost } = expand(macros, span.file, tokens, self.budget);
        self.is_over_budget |= cost > self.budget;
        if let Some(name) = refused {
            return Err(refusal(&name));
        }
        let depths = tokens.iter().scan(0, |depth, token| {
            *depth += token.nesting();
            Some(*depth)
        });
        if depths.max().is_some_and(|deepest| deepest > MAX_BRACKET_DEPTH as i32) {
            return Err(nested_too_deeply());
        }
        self.variants.push(Variant::new(&tidy::tidy(&tokens), assumed, span));
        Ok(())
    }
}

pub(super) fn nested_too_deeply() -> String {
    format!("brackets are nested more than {MAX_BRACKET_DEPTH} deep")
}

struct Expansion<'a> {
    tokens: Vec<Token<'a>>,
    /// The use of a macro at which it was given up.
    refused: Option<Token<'a>>,
    cost: usize,
}

fn expand<'a>(macros: &Macros<'a>, file: FileId, written: Vec<Token<'a>>, budget: usize) -> Expansion<'a> {
    let mut tokens = Vec::with_capacity(written.len());
    let mut expander = Expander::new(Listed(written.into_iter(), macros.seen_from(file)));
    expander.budget = budget;
    while let Some(token) = expander.next_expanded().filter(|_| expander.refused.is_empty()) {
        tokens.push(token);
    }
    Expansion { tokens, refused: expander.refused.pop(), cost: expander.spent }
}

/// The tokens of all branches in a span, with macros expanded within the budget.
pub(super) fn expanded_tokens<'a>(
    macros: &Macros<'a>,
    span: Span,
    budget: &mut usize,
) -> Result<Vec<Token<'a>>, String> {
    let mut lexer = lex(&macros.sources[span.file].text[..span.end as usize]);
    lexer.position = span.start as usize;
    let (mut written, mut reader) = (Vec::new(), Reader::inside(macros, span.file));
    for token in lexer {
        match token.kind {
            Kind::Directive => written.extend(reader.splice(&token)),
            _ => written.push(token),
        }
    }
    // Each body has its allowance, so one that spends the file's budget costs no other its names.
    let allowance = allowance((span.end - span.start) as usize);
    let expansion = expand(macros, span.file, written, allowance + *budget);
    *budget = budget.saturating_sub(expansion.cost.saturating_sub(allowance));
    expansion.refused.map_or(Ok(expansion.tokens), |name| Err(refusal(&name)))
}
