//! Resolves the `#if`s inside a body: into `if` statements where possible, and else by assuming their conditions.

use crate::source::{FileId, Span, Symbol};
use crate::syntax::condition::Condition;
use crate::syntax::directives::{Branch, Outline};
use crate::syntax::lexer::{Lexer, lex};
use crate::syntax::limits::{MAX_ASSUMPTIONS, MAX_SCOPE_DEPTH};
use crate::syntax::macros::Macros;
use crate::syntax::reader::skip_conflict;
use crate::syntax::splice::Splices;
use crate::syntax::tables;
use crate::syntax::token::{Kind, Token, intern, text_at};

/// Room is made at once for the tokens of so much text.
const USUAL_BYTES: u32 = 8 << 10;

/// The choices that one reading of some code makes.
#[derive(Default)]
pub(super) struct Reading {
    /// Each further assumption that is needed is added.
    pub assumed: Vec<(Symbol, bool)>,
    /// Whether the entries that `#if`s give a list are all taken, with nothing assumed.
    pub joins_lists: bool,
    /// The first such `#if`.
    pub joined: Option<Span>,
}

/// The tokens in a span.
pub(super) fn read<'a>(macros: &Macros<'a>, span: Span, reading: &mut Reading) -> Result<Vec<Token<'a>>, String> {
    Walk::new(macros, span, reading, &mut Splices::default(), 0).run(span.start, span.end, Context::default())
}

struct Walk<'w, 'a> {
    macros: &'w Macros<'a>,
    file: FileId,
    lexer: Lexer<'a>,
    outline: &'w Outline<'a>,
    /// The end of the whole body.
    end: u32,
    reading: &'w mut Reading,
    splices: &'w mut Splices,
    depth: usize,
}

/// What leads up to a place.
#[derive(Clone, Copy, Default)]
struct Context<'a> {
    /// The text of the token before it.
    before: &'a str,
    /// The innermost open bracket.
    bracket: &'a str,
}

/// A branch that may be compiled.
struct Arm<'a> {
    /// None for one that is compiled if no earlier one is.
    condition: Option<Condition>,
    directive: Token<'a>,
    tokens: Vec<Token<'a>>,
}

impl<'w, 'a> Walk<'w, 'a> {
    fn new(
        macros: &'w Macros<'a>,
        Span { file, end, .. }: Span,
        reading: &'w mut Reading,
        splices: &'w mut Splices,
        depth: usize,
    ) -> Self {
        let (lexer, outline) = (lex(&macros.sources[file].text), &macros.outlines[file]);
        Walk { macros, file, lexer, outline, end, reading, splices, depth }
    }

    /// The tokens between two positions.
    fn run(&mut self, start: u32, end: u32, outer: Context<'a>) -> Result<Vec<Token<'a>>, String> {
        let mut tokens: Vec<Token> = Vec::with_capacity(end.saturating_sub(start).min(USUAL_BYTES) as usize / 4);
        let (mut brackets, mut counted) = (vec![outer.bracket], 0);
        self.lexer.position = start as usize;
        while let Some(token) = self.lexer.next().filter(|token| token.start < end) {
            let before = tokens.last().map_or(outer.before, |last| last.text);
            match token.kind {
                Kind::ConflictMarker => drop(skip_conflict(&mut self.lexer, &token)),
                Kind::Directive => {
                    for earlier in &tokens[std::mem::replace(&mut counted, tokens.len())..] {
                        match earlier.nesting() {
                            1 => brackets.push(earlier.text),
                            -1 => drop(brackets.pop()),
                            _ => {}
                        }
                    }
                    let context = Context { before, bracket: brackets.last().unwrap_or(&"") };
                    tokens.extend(self.directive(&token, start, context)?);
                }
                _ if token.is("{") && before == "=" => {
                    tokens.push(tables::skip(self.macros, self.file, &mut self.lexer, &token).unwrap_or(token));
                }
                _ => tokens.push(token),
            }
        }
        Ok(tokens)
    }

    /// Follows a directive in a run that began at `start`, and gives the tokens of the group if it is undecided.
    fn directive(&mut self, token: &Token<'a>, start: u32, context: Context<'a>) -> Result<Vec<Token<'a>>, String> {
        let marks = &self.outline.marks;
        let Some(index) = self.outline.mark_at(token.start) else { return self.splice(token, context) };
        let mark = marks[index];
        let group_end = || marks[self.outline.end_of_group(index)].start;
        let resume = match mark.branch {
            Branch::End => return Ok(Vec::new()),
            // The code began in an earlier branch of this group.
            _ if marks[mark.first].start < start => group_end(),
            Branch::Off => marks[mark.next].start,
            Branch::Undecided(_) if group_end() < self.end => return self.group(index, context),
            // The code ends inside this group, in the first branch that reaches so far.
            Branch::Undecided(_) if marks[mark.next].start < self.end => marks[mark.next].start,
            Branch::On | Branch::Undecided(_) => return Ok(Vec::new()),
        };
        self.lexer.position = resume as usize;
        Ok(Vec::new())
    }

    /// The tokens of the file that a directive includes. One that is missing is a gap of the index already.
    fn splice(&mut self, directive: &Token, context: Context<'a>) -> Result<Vec<Token<'a>>, String> {
        let Some(file) = self.macros.included_at(self.file, directive.start) else { return Ok(Vec::new()) };
        let whole = Span { file, start: 0, end: self.macros.sources[file].text.len() as u32 };
        let tokens = self.splices.read(self.macros, file, directive, |splices| {
            Walk::new(self.macros, whole, self.reading, splices, self.depth).run(0, whole.end, context)
        });
        if let Some(joined) = self.reading.joined.as_mut().filter(|joined| joined.file == file) {
            *joined = Span { file: self.file, start: directive.start, end: directive.end };
        }
        tokens
    }

    /// Reads a group from its first undecided branch to its `#endif`.
    fn group(&mut self, mut index: usize, context: Context<'a>) -> Result<Vec<Token<'a>>, String> {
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
                let tokens = self.run(directive.end, self.outline.marks[index].start, context)?;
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
            matches!(context.before, ";" | "{" | "}") && !after.is_some_and(|after| continues_statement(after.text));
        if stands_alone && arms.iter().all(|arm| are_statements(&arm.tokens)) {
            return Ok(as_if_statement(arms));
        }
        if self.reading.joins_lists
            && let Some(entries) = as_entries(&arms, context, after.map_or("", |after| after.text))
        {
            let Token { start, end, .. } = arms[0].directive;
            self.reading.joined.get_or_insert(Span { file: self.file, start, end });
            return Ok(entries);
        }
        if self.reading.assumed.len() >= MAX_ASSUMPTIONS {
            return Err(format!("more than {MAX_ASSUMPTIONS} #if conditions cut through the statements of this code"));
        }
        let taken = arms.into_iter().find(|arm| arm.condition.is_none_or(|condition| self.assume(condition)));
        Ok(taken.map(|arm| arm.tokens).unwrap_or_default())
    }

    /// Whether the condition holds. If nothing is assumed of it yet, it does from now on.
    fn assume(&mut self, condition: Condition) -> bool {
        let known = self.reading.assumed.iter().find(|(text, _)| *text == condition.text).map(|&(_, value)| value);
        if known.is_none() {
            self.reading.assumed.push((condition.text, condition.holds));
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

/// The tokens of all the arms, if each holds whole entries of an initialiser or a collection literal.
fn as_entries<'a>(arms: &[Arm<'a>], Context { before, bracket }: Context, after: &str) -> Option<Vec<Token<'a>>> {
    let (is_last, mut entries) = (matches!(after, "]" | "}"), Vec::new());
    for tokens in arms.iter().map(|arm| &arm.tokens) {
        let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { continue };
        let mut depth = 0;
        let stays_inside = tokens.iter().all(|token| {
            depth += token.nesting();
            depth > 0 || (depth == 0 && !token.is(";"))
        });
        let leads = first.is(",") && !last.is(",") && (after == "," || is_last);
        let trails = last.is(",") && matches!(before, "," | "[" | "{");
        let ends = before == "," && is_last;
        if !(matches!(bracket, "[" | "{") && stays_inside && depth == 0 && (leads || trails || ends)) {
            return None;
        }
        entries.extend(tokens);
        if !leads && !trails {
            entries.push(last.replaced(Kind::Punctuation, ","));
        }
    }
    Some(entries)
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
            if !condition.holds {
                output.push(sign("!"));
            }
            output.extend([word(intern(&condition.identifier())), sign(")")]);
        }
        let close = tokens.last().map_or(sign("}"), |last| last.replaced(Kind::Punctuation, "}"));
        output.push(sign("{"));
        output.extend(tokens);
        output.push(close);
    }
    output
}
