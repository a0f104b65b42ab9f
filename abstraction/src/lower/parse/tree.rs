//! The tree of some rewritten code, put together from the shapes of its statements.

use std::ops::Range;

use smallvec::SmallVec;

use super::grammar::{Entry, Field, Shapes};
use super::rewrite::{Context, Piece};

/// A tree with no error in it.
pub(super) struct Parsed {
    /// The first is the braces around everything.
    entries: Vec<Entry>,
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy)]
pub(super) struct Node<'t> {
    entry: &'t Entry,
    entries: &'t [Entry],
}

pub(super) type Nodes<'t> = SmallVec<[Node<'t>; 4]>;

impl Parsed {
    /// The pieces are statements in braces. None if they have an error or exceed the budget.
    pub fn new(pieces: Vec<Piece>, shapes: &Shapes) -> Option<Self> {
        let last_piece = pieces.len() as u32 - 1;
        let mut entries = Vec::with_capacity(pieces.len());
        entries.push(Entry { kind: Default::default(), field: None, first_piece: 0, last_piece, children: 0..0 });
        let (mut unfilled, mut statements) = (vec![0], Vec::new());
        let (mut shown, mut text) = (Vec::new(), String::new());
        while let Some(braces) = unfilled.pop() {
            let (mut start, end) = (entries[braces].first_piece as usize, entries[braces].last_piece as usize);
            start += 1 + usize::from(pieces[start].text != "{");
            while start < end {
                start = outline_statement(&pieces, start..end, &mut shown);
                text.clear();
                shown.iter().for_each(|at| text.extend([pieces[*at as usize].text, " "]));
                let is_objc = shown.iter().any(|at| pieces[*at as usize].is_objc);
                let shape = shapes.of(&text, shown.len(), is_objc)?;
                // The shape's own statements join their siblings later, and all below them is appended now.
                let below = shape[0].children.end;
                let offset = entries.len() as u32;
                let place = |entry: &Entry| Entry {
                    first_piece: shown[entry.first_piece as usize],
                    last_piece: shown[entry.last_piece as usize],
                    children: entry.children.start - below + offset..entry.children.end - below + offset,
                    ..*entry
                };
                statements.extend(shape[1..below as usize].iter().map(place));
                append(&mut entries, shape[below as usize..].iter().map(place), &pieces, &mut unfilled);
            }
            entries[braces].children = entries.len() as u32..(entries.len() + statements.len()) as u32;
            append(&mut entries, statements.drain(..), &pieces, &mut unfilled);
        }
        Some(Self { entries, pieces })
    }

    pub fn statements(&self) -> Nodes<'_> {
        Node { entry: &self.entries[0], entries: &self.entries }.parts()
    }

    pub fn first(&self, node: Node) -> &Piece {
        &self.pieces[node.entry.first_piece as usize]
    }

    /// The piece that follows a node.
    pub fn next(&self, node: Node) -> &Piece {
        &self.pieces[node.entry.last_piece as usize + 1]
    }

    /// The piece that precedes a node.
    pub fn previous(&self, node: Node) -> &Piece {
        &self.pieces[node.entry.first_piece as usize - 1]
    }

    pub fn tokens(&self, node: Node) -> Range<usize> {
        self.first(node).tokens.start..self.pieces[node.entry.last_piece as usize].tokens.end
    }
}

/// Adds entries, and notes those that are braces whose statements were left out.
fn append(entries: &mut Vec<Entry>, new: impl Iterator<Item = Entry>, pieces: &[Piece], unfilled: &mut Vec<usize>) {
    for entry in new {
        let is_hollow = entry.children.is_empty() && pieces[entry.last_piece as usize].closes.is_some();
        unfilled.extend(is_hollow.then_some(entries.len()));
        entries.push(entry);
    }
}

/// Lists the pieces of the first statement, without the statements in its braces, and gives its end.
fn outline_statement(pieces: &[Piece], range: Range<usize>, shown: &mut Vec<u32>) -> usize {
    let (mut at, mut depth, mut has_do) = (range.start, 0, false);
    shown.clear();
    while at < range.end {
        let piece = &pieces[at];
        shown.push(at as u32);
        at = piece.closed_at.map_or(at + 1, |close| close as usize);
        match piece.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            "do" => has_do = true,
            _ => {}
        }
        if depth == 0 && (piece.text == ";" || piece.closes == Some(Context::Scope)) {
            let next = pieces[at].text;
            if !(matches!(next, "else" | "@catch" | "@finally") || next == "while" && has_do) {
                break;
            }
        }
    }
    at
}

impl<'t> Node<'t> {
    pub fn kind(self) -> &'static str {
        self.entry.kind.as_str()
    }

    /// Its children, without punctuation and keywords.
    pub fn parts(self) -> Nodes<'t> {
        self.children().collect()
    }

    pub fn first_part(self) -> Option<Self> {
        self.children().next()
    }

    pub fn field(self, field: Field) -> Option<Self> {
        self.children().find(|child| child.entry.field == Some(field))
    }

    pub fn starts_with(self, other: Self) -> bool {
        self.entry.first_piece == other.entry.first_piece
    }

    fn children(self) -> impl Iterator<Item = Self> {
        let Range { start, end } = self.entry.children;
        self.entries[start as usize..end as usize].iter().map(move |entry| Self { entry, ..self })
    }
}
