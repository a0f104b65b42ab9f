//! Runs tree-sitter on rewritten code.

use std::cell::RefCell;
use std::ops::{ControlFlow, Range};

use smallvec::SmallVec;
use tree_sitter::{Node, ParseOptions, ParseState, Parser, Tree};

use super::rewrite::Piece;

/// How often a parse may report progress, beyond once for each piece. It reports every hundred steps.
const SPARE_PROGRESS_REPORTS: usize = 16;

thread_local! {
    static PARSERS: RefCell<[Parser; 2]> =
        RefCell::new([tree_sitter_c::LANGUAGE, tree_sitter_objc::LANGUAGE].map(|language| {
            let mut parser = Parser::new();
            parser.set_language(&language.into()).expect("the grammar suits this version of tree-sitter");
            parser
        }));
}

/// A tree with no error in it.
pub(super) struct Parsed {
    tree: Tree,
    pieces: Vec<Piece>,
    /// For each byte that was parsed, its piece.
    piece_at: Vec<u32>,
}

pub(super) type Nodes<'t> = SmallVec<[Node<'t>; 4]>;

impl Parsed {
    /// None if the code has an error or exceeds the budget.
    pub fn new(pieces: Vec<Piece>, is_objc: bool) -> Option<Self> {
        let (mut text, mut piece_at) = (String::new(), Vec::new());
        for (index, piece) in pieces.iter().enumerate() {
            text.extend([piece.text, " "]);
            piece_at.resize(text.len(), index as u32);
        }
        let mut budget = pieces.len() + SPARE_PROGRESS_REPORTS;
        let mut progress = |state: &ParseState| {
            budget -= 1;
            if budget == 0 || state.has_error() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let tree = PARSERS.with_borrow_mut(|parsers| {
            let parser = &mut parsers[usize::from(is_objc)];
            parser.reset();
            let mut read = |offset, _| text.as_bytes().get(offset..).unwrap_or_default();
            parser.parse_with_options(&mut read, None, Some(ParseOptions::new().progress_callback(&mut progress)))
        })?;
        let is_whole = !tree.root_node().has_error() && tree.root_node().child_count() == 1;
        is_whole.then_some(Self { tree, pieces, piece_at })
    }

    /// The statements of the function that the code was wrapped in.
    pub fn statements(&self) -> Option<Nodes<'_>> {
        Some(parts(self.tree.root_node().child(0)?.child_by_field_name("body")?))
    }

    pub fn first(&self, node: Node) -> &Piece {
        &self.pieces[self.piece_at[node.start_byte()] as usize]
    }

    /// The piece that follows a node.
    pub fn next(&self, node: Node) -> &Piece {
        &self.pieces[self.piece_at[node.end_byte()] as usize + 1]
    }

    /// The piece that precedes a node.
    pub fn previous(&self, node: Node) -> &Piece {
        &self.pieces[self.piece_at[node.start_byte()] as usize - 1]
    }

    pub fn tokens(&self, node: Node) -> Range<usize> {
        self.first(node).tokens.start..self.pieces[self.piece_at[node.end_byte()] as usize].tokens.end
    }
}

/// The children of a node, without its punctuation and keywords.
pub(super) fn parts(node: Node) -> Nodes {
    match node.named_child_count() {
        // A cursor allocates, but indexing is linear.
        count @ 0..=4 => (0..count as u32).filter_map(|index| node.named_child(index)).collect(),
        _ => node.named_children(&mut node.walk()).collect(),
    }
}
