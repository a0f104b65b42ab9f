//! Puts a tree together from the shapes of its statements and operands, each of which is parsed by itself.

use std::ops::Range;

use super::grammar::{Entry, Shape, shape_of};
use super::rewrite::{Context, DEFERRED, Piece, TYPE_OPERAND};

/// Where operands are parsed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operands {
    Apart,
    InPlace,
}

/// The entries of some statements in braces, the braces first. None if a part has an error or exceeds the budget.
pub(super) fn assemble(pieces: &[Piece], operands: Operands) -> Option<Vec<Entry>> {
    let mut entries = Vec::with_capacity(pieces.len());
    let last_piece = pieces.len() as u32 - 1;
    entries.push(Entry { kind: Default::default(), field: None, first_piece: 0, last_piece, children: 0..0 });
    let (words, text) = (Vec::with_capacity(USUAL_WORDS), String::with_capacity(2 * USUAL_WORDS));
    let (unfilled, statements) = (vec![Hole::Braces(0)], Vec::new());
    let mut assembly = Assembly { pieces, operands, entries, unfilled, statements, words, text };
    while let Some(hole) = assembly.unfilled.pop() {
        match hole {
            Hole::Braces(entry) => assembly.fill_braces(entry)?,
            Hole::Operand(entry) => assembly.fill_operand(entry)?,
        }
    }
    Some(assembly.entries)
}

const USUAL_WORDS: usize = 32;

/// An entry whose inside was left out.
enum Hole {
    Braces(usize),
    Operand(usize),
}

/// What the parser sees as one token.
struct Word {
    text: &'static str,
    first: u32,
    last: u32,
    is_objc: bool,
}

struct Assembly<'p> {
    pieces: &'p [Piece],
    operands: Operands,
    entries: Vec<Entry>,
    unfilled: Vec<Hole>,
    /// Those of the braces that are being filled.
    statements: Vec<Entry>,
    /// What is parsed next.
    words: Vec<Word>,
    text: String,
}

impl Assembly<'_> {
    fn fill_braces(&mut self, braces: usize) -> Option<()> {
        let (open, end) = (self.entries[braces].first_piece as usize, self.entries[braces].last_piece as usize);
        let mut start = open + 1 + usize::from(self.pieces[open].text != "{");
        while start < end {
            start = self.outline_statement(start..end);
            let shape = self.parse()?;
            // The shape's own statements join their siblings later, and all below them is appended now.
            let below = shape[0].children.end as usize;
            let shift = (below, self.entries.len());
            self.statements.extend(shape[1..below].iter().map(|entry| place(entry, &self.words, shift)));
            self.append(&shape, below);
        }
        self.entries[braces].children = self.entries.len() as u32..(self.entries.len() + self.statements.len()) as u32;
        let first = self.entries.len();
        self.entries.append(&mut self.statements);
        for entry in first..self.entries.len() {
            self.note_braces(entry);
        }
        Some(())
    }

    fn fill_operand(&mut self, operand: usize) -> Option<()> {
        /// The braces and the `return` come before it.
        const VALUE: usize = 2;
        let Entry { first_piece: first, last_piece: last, field, .. } = self.entries[operand];
        let added = |text| Word { text, first, last: first, is_objc: false };
        self.words.clear();
        self.words.push(added("return"));
        let mut at = first as usize;
        while at <= last as usize {
            let chain = self.chain_end(at, last as usize).filter(|end| (at, *end) != (first as usize, last as usize));
            at = match chain {
                Some(end) if at == first as usize || self.pieces[at].operand_end.is_none() => {
                    self.show_hole("x", at, end)
                }
                _ if at == first as usize => self.show_piece(at),
                _ => self.show(at),
            };
        }
        self.words.push(added(";"));
        let shape = self.parse().filter(|shape| shape[0].children.len() == 1 && shape[1].children.len() == 1)?;
        self.entries[operand] = Entry { field, ..place(&shape[VALUE], &self.words, (VALUE + 1, self.entries.len())) };
        self.append(&shape, VALUE + 1);
        Some(())
    }

    /// Lists the words of the first statement, and gives its end.
    fn outline_statement(&mut self, range: Range<usize>) -> usize {
        let (mut at, mut depth, mut has_do) = (range.start, 0, false);
        self.words.clear();
        while at < range.end {
            let piece = &self.pieces[at];
            at = self.show(at);
            match self.words[self.words.len() - 1].text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                "do" => has_do = true,
                _ => {}
            }
            if depth == 0 && (piece.text == ";" || piece.closes == Some(Context::Scope)) {
                let next = self.pieces[at].text;
                if !(matches!(next, "else" | "@catch" | "@finally") || next == "while" && has_do) {
                    break;
                }
            }
        }
        at
    }

    /// Adds a word for the operand or else the piece that starts here, and gives the next piece to show.
    fn show(&mut self, at: usize) -> usize {
        let piece = &self.pieces[at];
        let is_operand = |last: &u32| *last as usize > at || matches!(piece.text, "x" | DEFERRED | TYPE_OPERAND);
        match piece.operand_end.filter(|last| self.operands == Operands::Apart && is_operand(last)) {
            Some(last) => self.show_hole("0", at, last as usize),
            None => self.show_piece(at),
        }
    }

    fn show_hole(&mut self, text: &'static str, first: usize, last: usize) -> usize {
        self.words.push(Word { text, first: first as u32, last: last as u32, is_objc: false });
        last + 1
    }

    /// The last piece of a name with members or calls after it, such as `a.b(c)->d`, if one starts here.
    fn chain_end(&self, start: usize, limit: usize) -> Option<usize> {
        let text = |at: usize| self.pieces.get(at).filter(|_| at <= limit).map_or("", |piece| piece.text);
        let is_name = text(start) == "x" && !matches!(text(start - 1), "." | "->" | "int");
        if !is_name {
            return None;
        }
        let mut last = start;
        loop {
            last = match text(last + 1) {
                "." | "->" if text(last + 2) == "x" => last + 2,
                "(" if let Some(close) = self.pieces[last + 1].arguments_end => close as usize,
                _ => return (last > start && last <= limit).then_some(last),
            };
        }
    }

    /// The statements in braces are left out.
    fn show_piece(&mut self, at: usize) -> usize {
        let Piece { text, is_objc, closed_at, .. } = self.pieces[at];
        self.words.push(Word { text: representative(text), first: at as u32, last: at as u32, is_objc });
        closed_at.map_or(at + 1, |close| close as usize)
    }

    fn parse(&mut self) -> Option<Shape> {
        self.text.clear();
        for word in &self.words {
            self.text.push_str(word.text);
            self.text.push(' ');
        }
        shape_of(&self.text, self.words.len(), self.words.iter().any(|word| word.is_objc))
    }

    /// Adds the entries of the shape from one on, and notes the holes among them.
    fn append(&mut self, shape: &Shape, from: usize) {
        let shift = (from, self.entries.len());
        for entry in &shape[from..] {
            let (word, index) = (&self.words[entry.first_piece as usize], self.entries.len());
            self.entries.push(place(entry, &self.words, shift));
            if entry.children.is_empty() && word.last > word.first {
                self.unfilled.push(Hole::Operand(index));
            } else {
                self.note_braces(index);
            }
        }
    }

    fn note_braces(&mut self, index: usize) {
        let entry = &self.entries[index];
        if entry.children.is_empty() && self.pieces[entry.last_piece as usize].closes.is_some() {
            self.unfilled.push(Hole::Braces(index));
        }
    }
}

/// One spelling for the pieces that give the same tree.
fn representative(text: &'static str) -> &'static str {
    match text {
        "->" => ".",
        "!=" => "==",
        "<=" => ">=",
        "--" => "++",
        "%" => "/",
        "\"\"" => "0",
        _ => text,
    }
}

/// An entry of a shape as one of the tree, where the shape's entry `from` comes to lie at `to`.
fn place(entry: &Entry, words: &[Word], (from, to): (usize, usize)) -> Entry {
    let shifted = |index: u32| (index as usize + to - from) as u32;
    Entry {
        first_piece: words[entry.first_piece as usize].first,
        last_piece: words[entry.last_piece as usize].last,
        children: shifted(entry.children.start)..shifted(entry.children.end),
        ..*entry
    }
}

#[cfg(test)]
mod tests {
    use super::super::rewrite::{Deferral, Dialect, rewrite};
    use super::super::tokens::Tokens;
    use super::*;
    use crate::source::{Defines, SourceFile};

    /// The tree of a body, with operands parsed apart and in place.
    fn trees(body: &str) -> [Option<String>; 2] {
        fn print(entries: &[Entry], entry: &Entry) -> String {
            let children = entry.children.clone().map(|child| print(entries, &entries[child as usize]));
            let kind = if entry.children.is_empty() { "" } else { entry.kind.as_str() };
            let Entry { field, first_piece, last_piece, .. } = entry;
            format!("({kind} {field:?} {first_piece} {last_piece} {})", children.collect::<String>())
        }
        let files = [SourceFile { path: "a.mm".into(), text: format!("void f() {{ {body} }}") }];
        let index = crate::syntax::index(&files, &Defines::default());
        let prepared = index.prepare(&index.files[0].definitions[0]);
        let tokens = Tokens::new(&prepared.variants[0]);
        let dialect = Dialect { cpp: true, is_type: &|_| false };
        let pieces = rewrite(&tokens, tokens.inside(0), dialect, Deferral::default(), false);
        [Operands::Apart, Operands::InPlace].map(|how| assemble(&pieces, how).map(|all| print(&all, &all[0])))
    }

    #[test]
    fn operands_give_the_same_tree_apart() {
        for body in [
            "int a = f(b + 1, g(), \"c\"), d = a ? b : c;",
            "if (a.b->c(d).e != (1 + f) * g) x = y = -z; else if (h) { i(); }",
            "[[a b] c:d ? e : f g:^{ h(i, j); } k:@[l, m.n], o];",
            "do { a[b.c] = (T){ .d = e(f) }; } while (!g(h) && i);",
            "if (auto a = b(c); a) for (d = e.f; g; h(i)) @synchronized (j.k) { l([=] { m(); }); }",
        ] {
            let [apart, in_place] = trees(body);
            assert!(apart.is_some(), "{body}");
            assert_eq!(apart, in_place, "{body}");
        }
    }

    #[test]
    fn a_misjudged_operand_parses_in_place() {
        for body in ["f(a ? b, c : d);", "[a b:c :d];"] {
            assert_eq!(trees(body).map(|tree| tree.is_some()), [false, true], "{body}");
        }
    }
}
