//! Turns C, Objective-C and Objective-C++ source into queue-dispatch systems, and their verdicts into faults.

pub mod fault;
pub mod source;

pub mod ir;

pub mod options;

pub use fault::Analysis;
pub use options::Options;
pub use source::SourceFile;

/// Finds the faults in a tree of files, on the ambient rayon pool.
pub fn analyze(_files: &[SourceFile], _options: &Options) -> Analysis {
    Analysis::default()
}
mod lower;
pub mod program;
pub mod syntax;
