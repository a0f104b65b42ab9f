//! Resolves the `#if`s inside a body: into `if` statements where possible, and else by assuming their conditions.

use crate::source::{Span, Symbol};
use crate::syntax::condition::Condition;
use crate::syntax::directives::{Branch, Outline};
use crate::syntax::lexer::{Lexer, lex};
use crate::syntax::limits::{MAX_ASSUMPTIONS, MAX_SCOPE_DEPTH};
use crate::syntax::macros::Macros;
use crate::syntax::reader::skip_conflict;
use crate::syntax::token::{Kind, Token, intern, text_at};

/// Room is made at once for the tokens of so much text.
const USUAL_BYTES: u32 = 8 << 10;

/// The tokens in a span under these assumptions. Each further one that is needed is added.
pub(super) fn read<'a>(
    macros: &Macros<'a>,
    span: Span,
    assumed: &mut Vec<(Symbol, bool)>,
) -> Result<Vec<Token<'a>>, String> {
    let lexer = lex(&macros.sources[span.file.index()].text);
    let mut walk = Walk { lexer, outline: &macros.outlines[span.file.index()], end: span.end, assumed, depth: 0 };
    walk.run(span.start, span.end, "")
}

struct Walk<'w, 'a> {
    lexer: Lexer<'a>,
    outline: &'w Outline<'a>,
    /// The end of the whole body.
    end: u32,
    assumed: &'w mut Vec<(Symbol, bool)>,
    depth: usize,
}

/// A branch that may be compiled.
struct Arm<'a> {
    /// None for one that is compiled if no earlier one is.
    condition: Option<Condition>,
    directive: Token<'a>,
    tokens: Vec<Token<'a>>,
}

impl<'a> Walk<'_, 'a> {
    /// The tokens between two positions. `before` is the text of the token before them.
    fn run(&mut self, start: u32, end: u32, before: &'a str) -> Result<Vec<Token<'a>>, String> {
        let mut tokens: Vec<Token> = Vec::with_capacity(end.saturating_sub(start).min(USUAL_BYTES) as usize / 4);
        self.lexer.position = start as usize;
        while let Some(token) = self.lexer.next().filter(|token| token.start < end) {
            match token.kind {
                Kind::ConflictMarker => drop(skip_conflict(&mut self.lexer, &token)),
                Kind::Directive => {
                    let before = tokens.last().map_or(before, |last| last.text);
                    tokens.extend(self.directive(&token, start, before)?);
                }
                _ => tokens.push(token),
            }
        }
        Ok(tokens)
    }

    /// Follows a directive in a run that began at `start`, and gives the tokens of the group if it is undecided.
    fn directive(&mut self, token: &Token<'a>, start: u32, before: &'a str) -> Result<Vec<Token<'a>>, String> {
        let marks = &self.outline.marks;
        let Some(index) = self.outline.mark_at(token.start) else { return Ok(Vec::new()) };
        let mark = marks[index];
        let group_end = || marks[self.outline.end_of_group(index)].start;
        let resume = match mark.branch {
            Branch::End => return Ok(Vec::new()),
            // The code began in an earlier branch of this group.
            _ if marks[mark.first].start < start => group_end(),
            Branch::Off => marks[mark.next].start,
            Branch::Undecided(_) if group_end() < self.end => return self.group(index, before),
            // The code ends inside this group, in the first branch that reaches so far.
            Branch::Undecided(_) if marks[mark.next].start < self.end => marks[mark.next].start,
            Branch::On | Branch::Undecided(_) => return Ok(Vec::new()),
        };
        self.lexer.position = resume as usize;
        Ok(Vec::new())
    }

    /// Reads a group from its first undecided branch to its `#endif`.
    fn group(&mut self, mut index: usize, before: &'a str) -> Result<Vec<Token<'a>>, String> {
        self.depth += 1;
        if self.depth > MAX_SCOPE_DEPTH {
            return Err(format!("#if is nested more than {MAX_SCOPE_DEPTH} deep"));
        }
        let mut arms = Vec::new();
        while let mark = self.outline.marks[index]
            && mark.branch != Branch::End
        {
            index = mark.next;
            self.lexer.position = mark.start as usize;
            if let Some(directive) = self.lexer.next().filter(|_| mark.branch != Branch::Off) {
                let condition = if let Branch::Undecided(condition) = mark.branch { Some(condition) } else { None };
                let tokens = self.run(directive.end, self.outline.marks[index].start, before)?;
                arms.push(Arm { condition, directive, tokens });
            }
        }
        self.depth -= 1;
        self.lexer.position = self.outline.marks[index].start as usize;
        let after = self.lexer.clone().take(MAX_SCOPE_DEPTH).find(|token| token.kind != Kind::Directive);
        if arms.iter().all(|arm| arm.tokens.is_empty()) {
            return Ok(Vec::new());
        }
        let stands_alone =
            matches!(before, ";" | "{" | "}") && !after.is_some_and(|after| continues_statement(after.text));
        if stands_alone && arms.iter().all(|arm| are_statements(&arm.tokens)) {
            return Ok(as_if_statement(arms));
        }
        if self.assumed.len() >= MAX_ASSUMPTIONS {
            return Err(format!("more than {MAX_ASSUMPTIONS} #if conditions cut through the statements of this code"));
        }
        let taken = arms.into_iter().find(|arm| arm.condition.is_none_or(|condition| self.assume(condition)));
        Ok(taken.map(|arm| arm.tokens).unwrap_or_default())
    }

    /// Whether the condition holds. If nothing is assumed of it yet, it does from now on.
    fn assume(&mut self, condition: Condition) -> bool {
        let known = self.assumed.iter().find(|(text, _)| *text == condition.text).map(|&(_, value)| value);
        if known.is_none() {
            self.assumed.push((condition.text, condition.holds));
        }
        known.is_none_or(|value| value == condition.holds)
    }
}

fn continues_statement(word: &str) -> bool {
    matches!(word, "else" | "catch" | "@catch" | "@finally" | ",")
}

/// Whether braces could go around these tokens without changing what they mean.
fn are_statements(tokens: &[Token]) -> bool {
    let Some(last) = tokens.last() else { return true };
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate() {
        depth += token.nesting();
        let is_case = token.is("case") || (token.is("default") && text_at(tokens, index + 1) == ":");
        if depth < 0 || (depth == 0 && is_case) {
            return false;
        }
    }
    // Without a semicolon, the braces are rather those of an initialiser.
    depth == 0
        && matches!(last.text, ";" | "}")
        && tokens.iter().any(|token| token.is(";"))
        && !continues_statement(tokens[0].text)
}

fn as_if_statement(arms: Vec<Arm>) -> Vec<Token> {
    let mut output = Vec::new();
    for Arm { condition, directive, tokens } in arms {
        let place = Token { starts_line: false, ..directive };
        let word = |text| place.replaced(Kind::Identifier, text);
        let sign = |text| place.replaced(Kind::Punctuation, text);
        if !output.is_empty() {
            output.push(word("else"));
        }
        if let Some(condition) = condition {
            output.extend([word("if"), sign("(")]);
            output.extend((!condition.holds).then(|| sign("!")));
            output.extend([word(intern(&condition.identifier())), sign(")")]);
        }
        let close = tokens.last().map_or(sign("}"), |last| last.replaced(Kind::Punctuation, "}"));
        output.push(sign("{"));
        output.extend(tokens);
        output.push(close);
    }
    output
}
