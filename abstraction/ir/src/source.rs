//! Source text and places in it.

use dispatchlint_solvers::{id_type, index_by};

/// An interned name. It orders by its text, so nothing depends on which thread interned it first.
pub type Symbol = ustr::Ustr;

id_type!(
    /// An index into the list of files under analysis.
    FileId
);

index_by!(FileId => SourceFile);

/// A decoded file. Lines end in LF, CRLF or a bare CR.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// Its path with `/` between folders. Its extension gives the language, and its folders tell which of two
    /// definitions is nearer.
    pub path: String,
    pub text: String,
}

impl SourceFile {
    pub fn is_swift(&self) -> bool {
        self.path.rsplit_once('.').is_some_and(|(_, extension)| extension.eq_ignore_ascii_case("swift"))
    }
}

/// A range of bytes in [`SourceFile::text`]. Code from a macro's definition lies where the macro is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

/// Something that was not understood.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gap {
    pub span: Span,
    pub reason: String,
    /// Whether the cause is a failure of this tool, and not the input.
    pub internal: bool,
}

/// What `-D` and `-U` say.
#[derive(Clone, Debug, Default)]
pub struct Defines {
    /// Names, each with its replacement text.
    pub defined: Vec<(String, String)>,
    pub undefined: Vec<String>,
}
