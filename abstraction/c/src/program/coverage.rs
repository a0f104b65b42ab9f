//! Accounts for what did not reach the IR.

use rayon::prelude::*;
use typed_index_collections::{TiVec, ti_vec};

use super::{Program, files_of};
use crate::ir::FunctionId;
use crate::source::{FileId, Gap, Span};
use crate::syntax::{Kind, Token, lex};

/// A GCD call that the token scan found, and the functions that it lies in: several if a macro defines them.
type Call = (Span, Vec<FunctionId>);

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.start < outer.end
}

fn names_lock(token: &Token) -> bool {
    matches!(token.kind, Kind::Identifier | Kind::AtKeyword) && says_lock(token.text)
}

/// Whether a name speaks of a lock.
pub fn says_lock(name: &str) -> bool {
    let name = name.to_ascii_lowercase().replace("block", "").replace("clock", "");
    ["lock", "mutex", "synchronized", "pthread_cond", "call_once"].iter().any(|word| name.contains(word))
}

impl Program<'_> {
    /// The gaps of the index and of the bodies that have been lowered so far, sorted.
    pub fn gaps(&self) -> Vec<Gap> {
        let lowered = self.outputs.iter().filter_map(|output| output.get()).flat_map(|output| &output.lowered.gaps);
        let mut gaps: Vec<Gap> = self
            .index
            .files
            .iter()
            .flat_map(|file| &file.gaps)
            .chain(lowered)
            .chain(self.initialiser_failures())
            .cloned()
            .collect();
        for call in self.gcd_calls() {
            let is_settled = call.1.iter().all(|function| self.outputs[*function].get().is_some());
            if is_settled && !self.is_modelled(&call) && !gaps.iter().any(|gap| contains(gap.span, call.0)) {
                gaps.push(Gap { span: call.0, reason: "this GCD call was not understood".into(), internal: false });
            }
        }
        gaps.sort();
        gaps.dedup();
        gaps
    }

    /// Whether one of [`Self::gaps`] is a piece of a body with no GCD call or lock in it. A damaged or refused file never is.
    pub fn is_minor(&self, gap: &Gap) -> bool {
        let (Span { file, start, end }, declarations) = (gap.span, self.index.file(gap.span.file));
        let text = self.files[file].text.get(start as usize..end as usize).unwrap_or_default();
        !gap.internal
            && declarations.gaps.binary_search(gap).is_err()
            && !declarations.gcd_calls.iter().any(|call| contains(gap.span, *call))
            && !lex(text).any(|token| names_lock(&token))
    }

    /// How many GCD calls the tree has, and how many of them reach the IR. Lowers the bodies that hold them.
    pub fn gcd_coverage(&self) -> (usize, usize) {
        let calls = self.gcd_calls();
        (calls.len(), calls.par_iter().filter(|call| self.is_modelled(call)).count())
    }

    fn is_modelled(&self, (span, functions): &Call) -> bool {
        functions.iter().any(|&function| self.output(function).gcd_calls.contains(&span.start))
    }

    fn gcd_calls(&self) -> Vec<Call> {
        let mut functions: TiVec<FileId, _> = ti_vec![Vec::new(); self.files.len()];
        for (id, function) in self.functions.iter().enumerate() {
            functions[function.span.file].push(FunctionId::new(id));
        }
        let files = files_of(&self.index).filter(|&(file, _)| !self.layout.is_built_in(file));
        let calls = files.flat_map(|(_, declarations)| &declarations.gcd_calls);
        let locate = |&call: &Span| {
            let in_file = functions[call.file].iter().copied();
            (call, in_file.filter(|&function| contains(self.function(function).span, call)).collect())
        };
        calls.map(locate).collect()
    }
}
