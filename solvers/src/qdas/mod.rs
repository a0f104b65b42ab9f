//! The `.qdas` text format, which reads like the paper's pseudo-code and can write every [`Model`].
//!
//! ```
//! use dispatchlint_solvers::qdas;
//!
//! let parsed = qdas::parse(
//!     "global s_queue q, bool done
//! block work():
//!     done = true
//! def main():
//!     dispatch_a(q, work())
//!     wait(done)",
//! )?;
//! assert!(qdas::print(&parsed.model).contains("dispatch_a(q, work())"));
//! # Ok::<(), qdas::SyntaxError>(())
//! ```

mod lex;
mod operand;
mod parse;
mod print;
#[cfg(test)]
mod tests;
mod words;

use miette::SourceSpan;

use crate::model::{Model, Origin};

pub use parse::parse;
pub use print::{Printer, print, print_with_comments};

/// The version of the format that this crate writes, and the newest that it reads.
pub const VERSION: u64 = 1;

/// A model, and where its transitions stand in the text.
#[derive(Clone, Debug)]
pub struct Parsed {
    /// The model, which passes [`Model::validate`].
    pub model: Model,
    /// The bytes that each [`Origin`] stands for.
    pub origins: Vec<SourceSpan>,
}

impl Parsed {
    /// The bytes that a transition of this model came from.
    pub fn span(&self, origin: Origin) -> SourceSpan {
        self.origins[origin.index()]
    }
}

/// Why a text is not a model. Attach the text with [`miette::Report::with_source_code`] to show the place.
#[derive(Clone, Debug, thiserror::Error, miette::Diagnostic)]
#[error("{message}")]
pub struct SyntaxError {
    /// What is wrong.
    pub message: String,
    /// Where.
    #[label]
    pub span: SourceSpan,
}

impl SyntaxError {
    fn new(span: impl Into<SourceSpan>, message: impl Into<String>) -> Self {
        Self { message: message.into(), span: span.into() }
    }
}

type Result<T> = std::result::Result<T, SyntaxError>;
