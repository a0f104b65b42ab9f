//! Finds the function of the source that a symbol stands for.

use std::collections::HashMap;
use std::sync::LazyLock;

use dispatchlint_abstraction::source::{SourceFile, Span};
use regex::Regex;

use super::{Frame, pattern};

/// The compiler's own frames, which only pass a call on.
const THUNKS: [&str; 3] = ["thunk for", "partial apply", "protocol witness for"];
const ACCESSORS: [&str; 6] = ["getter", "setter", "modify", "read", "didset", "willset"];

pub struct Symbols<'a> {
    files: &'a [SourceFile],
    /// By the last part of the name.
    functions: HashMap<String, Vec<Definition<'a>>>,
}

#[derive(Clone)]
pub struct Definition<'a> {
    pub position: usize,
    pub display: &'a str,
    pub span: Span,
    path: Vec<String>,
}

impl<'a> Symbols<'a> {
    pub fn new(files: &'a [SourceFile], all: impl Iterator<Item = (usize, &'a str, Span)>) -> Self {
        let mut functions = HashMap::<_, Vec<_>>::new();
        for (position, display, span) in all {
            let path = path(display);
            let last = path.last().cloned().unwrap_or_default();
            functions.entry(last).or_default().push(Definition { position, display, span, path });
        }
        Self { files, functions }
    }

    /// The definitions that the frame may be in, and whether it is in one of their blocks or closures.
    pub fn resolve(&self, frame: &Frame) -> Option<(Vec<Definition<'a>>, bool)> {
        let symbol = frame.symbol.as_deref().filter(|symbol| !THUNKS.iter().any(|thunk| symbol.contains(thunk)))?;
        let (function, is_block) = enclosing(symbol);
        let wanted = Some(path(&function)).filter(|path| path.first().is_some_and(|first| first != "std"))?;
        let mut found = self.functions.get(wanted.last()?)?.clone();
        found.retain(|own| wanted.ends_with(&own.path));
        let longest = found.iter().map(|own| own.path.len()).max()?;
        found.retain(|own| own.path.len() == longest);
        let file_name = |path: &'_ str| path.rsplit('/').next().map(String::from);
        let is_in_file =
            |own: &Definition| frame.file.as_deref().and_then(file_name) == file_name(&self.files[own.span.file].path);
        for test in [&is_in_file as &dyn Fn(&Definition) -> bool, &|own| symbol.contains(own.display)] {
            if found.iter().any(test) {
                found.retain(test);
            }
        }
        Some((found, is_block))
    }
}

/// The name of the function that a block, closure or lambda is written in, and whether the symbol is one of those.
fn enclosing(symbol: &str) -> (String, bool) {
    static BLOCK: LazyLock<Regex> = LazyLock::new(|| pattern(r"^__([^(]+?|[0-9]+[-+]\[.*\])_block_invoke"));
    if let Some(parts) = BLOCK.captures(symbol) {
        return (parts[1].strip_prefix("_Z").map_or_else(|| parts[1].to_owned(), mangled_name), true);
    }
    match symbol.rsplit_once(" in ") {
        Some((before, function)) if before.contains("closure #") || before.contains("for block") => {
            (function.into(), true)
        }
        _ => (symbol.into(), ["::$_", "::'lambda", "::{lambda"].iter().any(|mark| symbol.contains(mark))),
    }
}

/// The qualified name at the start of a mangled one. Some tools leave the C++ function around a block so.
fn mangled_name(mangled: &str) -> String {
    let (mut rest, mut parts) = (mangled.trim_start_matches(['N', 'K', 'L']), Vec::new());
    while let Some(digits) = rest.find(|letter: char| !letter.is_ascii_digit())
        && let Some((part, after)) =
            rest[..digits].parse().ok().and_then(|length| rest[digits..].split_at_checked(length))
        && (parts.is_empty() || mangled.starts_with('N'))
    {
        parts.push(part);
        rest = after;
    }
    parts.join("::")
}

/// A name's types and namespaces, and then the function. A method of Objective-C is one part, with no category.
fn path(name: &str) -> Vec<String> {
    static METHOD: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[0-9]*([-+]\[[^ (\]]+) ?(?:\([^)]*\))? ([^ \]]+\])"));
    if let Some(parts) = METHOD.captures(name) {
        return vec![format!("{} {}", &parts[1], &parts[2])];
    }
    let mut depth = 0;
    let is_outside_generics = |letter: &char| {
        depth += i32::from(*letter == '<');
        let is_outside = depth <= 0;
        depth -= i32::from(*letter == '>');
        is_outside
    };
    let plain: String = name.replace("(anonymous namespace)::", "").chars().filter(is_outside_generics).collect();
    // Before the name may come `specialized` or a type, and after it the parameters or a property's type.
    let name = plain.split('(').next().and_then(|head| head.split(" : ").next()?.split_whitespace().next_back());
    let parts = name.unwrap_or_default().split([':', '.']).filter(|part| !part.is_empty());
    let parts = parts.map(|part| part.trim_start_matches("__allocating_").trim_start_matches("__deallocating_"));
    let mut parts: Vec<_> = parts.map(String::from).collect();
    if parts.len() > 1 && !plain.contains("::") && !plain.contains('(') {
        parts.pop_if(|last| ACCESSORS.contains(&last.as_str()));
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_symbol_leads_to_the_function_that_it_is_written_in() {
        for (symbol, function, is_block) in [
            ("-[Cache(Disk) load:from:](self=0x1, _cmd=\"load:from:\")", "-[Cache load:from:]", false),
            ("__25-[Cache(Disk) load:from:]_block_invoke.12", "-[Cache load:from:]", true),
            ("__14+[Cache shared]_block_invoke_2", "+[Cache shared]", true),
            ("__flush_all_block_invoke(.block_descriptor=0x1)", "flush_all", true),
            ("___ZN4Pool5drainEv_block_invoke", "Pool/drain", true),
            ("invocation function for block in Pool<int>::drain(int)", "Pool/drain", true),
            ("(anonymous namespace)::Pool::drain()::$_0::operator()() const", "Pool/drain", true),
            ("closure #1 in closure #2 in Cache.load(name:)", "Cache/load", true),
            ("closure #1 @Sendable () -> () in App.Cache.load(name: Swift.String) -> ()", "App/Cache/load", true),
            ("specialized static Cache.count.getter", "Cache/count", false),
            ("@objc Cache.__deallocating_deinit", "Cache/deinit", false),
        ] {
            let (name, in_block) = enclosing(symbol);
            assert_eq!((path(&name).join("/").as_str(), in_block), (function, is_block), "{symbol}");
        }
    }
}
