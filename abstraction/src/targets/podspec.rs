//! Reads the file patterns of a podspec. It is Ruby, of which only strings, lists, `+` and variables are understood.

use std::sync::LazyLock;

use globset::{GlobBuilder, GlobSetBuilder};
use regex::{Captures, Regex};
use rustc_hash::FxHashMap;

use super::Kind;
use super::description::{Description, Files, Product};
use super::tree::{Path, Tree};
use crate::project::Evidence;
use crate::source::SourceFile;

static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r#"(?m)^=begin(?s:.*?)^=end|#.*|'[^']*'|"(?:[^"\\]|\\.)*"|%[wW][(\[][^)\]]*[)\]]|[0-9A-Za-z_.]+|\+=|\\\r?\n|\n|[!-~]"#;
    Regex::new(pattern).expect("the pattern is valid")
});
static INTERPOLATION: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"#\{([^}]*)\}").expect("the pattern is valid"));

/// The longest path that the system allows, in bytes. Longer text is no pattern, and could double on every line.
const LONGEST_PATH: usize = 1024;

/// A string or a list of them. None if Ruby would have to run to tell.
type Value = Option<Vec<String>>;

/// The root specification, or one that is nested in it.
struct Spec<'t> {
    kind: Kind,
    /// Its attributes, for all platforms together.
    attributes: FxHashMap<&'t str, Value>,
}

#[derive(Default)]
struct Reader<'t> {
    specs: Vec<Spec<'t>>,
    /// The specification that each block parameter stands for.
    parameters: FxHashMap<&'t str, usize>,
    variables: FxHashMap<&'t str, Value>,
}

pub(super) fn read(tree: &Tree, file: &SourceFile) -> Result<Description, String> {
    let mut reader = Reader::default();
    for statement in &statements(&file.text) {
        reader.statement(statement);
    }
    if reader.specs.is_empty() {
        return Err("it is not a podspec, since it has no `Pod::Spec.new` block".into());
    }
    let home = tree.locate(&file.path).parent();
    let name = file.path.rsplit('/').next().unwrap_or_default().trim_end_matches(".podspec");
    let mut targets = Vec::new();
    for kind in [Kind::Library, Kind::App, Kind::Test] {
        let mut product = Product::new(name.into(), kind, Evidence::File(file.path.clone()), Files::new());
        let (mut is_stated, mut is_known) = (false, true);
        for spec in reader.specs.iter().filter(|spec| spec.kind == kind) {
            let matching = |key| matches(tree, &home, spec.attributes.get(key).into_iter().flatten().flatten());
            let files = &matching("source_files")? - &matching("exclude_files")?;
            let hidden = &matching("private_header_files")? | &matching("project_header_files")?;
            let listed = spec.attributes.get("public_header_files");
            let public = if listed.is_some() { matching("public_header_files")? } else { files.clone() };
            is_stated |= listed.is_some() || !hidden.is_empty();
            is_known &= spec.attributes.iter().all(|(key, value)| value.is_some() || !key.ends_with("header_files"));
            product.public.extend(public.difference(&hidden).filter(|file| tree.is_header(**file)));
            product.files.extend(files);
        }
        if !(is_stated && is_known) {
            product.public.clear();
        }
        targets.push(product);
    }
    Ok(Description { targets, modules: Vec::new() })
}

fn statements(text: &str) -> Vec<Vec<&str>> {
    let (mut statements, mut current, mut depth) = (Vec::new(), Vec::new(), 0usize);
    for token in TOKEN.find_iter(text).map(|found| found.as_str()) {
        match token {
            "\n" | ";" if depth == 0 && !matches!(current.last(), Some(&("," | "+" | "=" | "+="))) => {
                statements.push(std::mem::take(&mut current));
            }
            _ if token.starts_with(['#', '\n', '\\']) || token.starts_with("=begin") => {}
            _ => {
                depth = (depth + usize::from(token == "[")).saturating_sub(usize::from(token == "]"));
                current.push(token);
            }
        }
    }
    statements.push(current);
    statements
}

impl<'t> Reader<'t> {
    fn statement(&mut self, tokens: &[&'t str]) {
        match *tokens {
            [ref head @ .., "do" | "{", "|", parameter, "|"] => {
                let kind = head.iter().find_map(|word| match word.rsplit_once('.')? {
                    ("Spec" | "Specification", "new") | (_, "subspec") => Some(Kind::Library),
                    (_, "test_spec") => Some(Kind::Test),
                    (_, "app_spec") => Some(Kind::App),
                    _ => None,
                });
                if let Some(kind) = kind {
                    self.parameters.insert(parameter, self.specs.len());
                    self.specs.push(Spec { kind, attributes: FxHashMap::default() });
                }
            }
            [name, operator @ ("=" | "+="), ref rest @ ..] => {
                let mut value = self.list(rest);
                if let Some(spec) = name.split_once('.').and_then(|(spec, _)| self.parameters.get(spec)) {
                    let key = name.rsplit('.').next().unwrap_or_default();
                    // What one platform excludes, another builds.
                    if key != "exclude_files" || name.matches('.').count() == 1 {
                        let known = self.specs[*spec].attributes.entry(key).or_insert(Some(Vec::new()));
                        *known = both(known.take(), value.clone());
                    }
                }
                if operator == "+=" {
                    value = both(self.variables.remove(name).flatten(), value);
                }
                self.variables.insert(name, value);
            }
            _ => {}
        }
    }

    fn list(&self, tokens: &[&str]) -> Value {
        let items = tokens.split(|token| matches!(*token, "," | "[" | "]"));
        let mut values = Vec::new();
        for item in items {
            let terms = item.iter().filter(|token| **token != "+").map(|token| self.term(token));
            let terms: Vec<_> = terms.collect::<Option<_>>()?;
            // `+` joins strings, and appends lists.
            if terms.len() > 1 && terms.iter().all(|term| term.len() == 1 && !term[0].is_empty()) {
                values.push(terms.concat().concat());
            } else {
                values.extend(terms.concat());
            }
        }
        values.sort();
        values.dedup();
        values.iter().all(|value| value.len() <= LONGEST_PATH).then_some(values)
    }

    fn term(&self, token: &str) -> Value {
        let inside = |skipped: usize| token.get(skipped..token.len() - 1);
        match token.as_bytes() {
            [b'\'', ..] => Some(vec![inside(1)?.into()]),
            [b'"', ..] => Some(vec![self.interpolate(inside(1)?)?]),
            [b'%', ..] => inside(3)?.split_whitespace().map(|word| self.interpolate(word)).collect(),
            _ => self.variables.get(token)?.clone(),
        }
    }

    fn interpolate(&self, text: &str) -> Option<String> {
        let value = |found: &Captures| self.variables.get(found[1].trim())?.as_ref()?.first().cloned();
        let is_known = INTERPOLATION.captures_iter(text).all(|found| value(&found).is_some());
        is_known.then(|| INTERPOLATION.replace_all(text, |found: &Captures| value(found).unwrap_or_default()).into())
    }
}

fn both(first: Value, second: Value) -> Value {
    let mut all = [first?, second?].concat();
    all.sort();
    all.dedup();
    Some(all)
}

/// A pattern that names a folder stands for the files directly in it.
fn matches<'p>(tree: &Tree, home: &Path, patterns: impl Iterator<Item = &'p String>) -> Result<Files, String> {
    let mut set = GlobSetBuilder::new();
    for written in patterns {
        let pattern = written.trim_start_matches("./").trim_end_matches('/').replace("//", "/").to_lowercase();
        let inside = (!pattern.contains('*')).then(|| format!("{pattern}/*"));
        for pattern in inside.into_iter().chain([pattern]) {
            let glob = GlobBuilder::new(&pattern).literal_separator(true).empty_alternates(true).build();
            set.add(glob.map_err(|error| format!("its pattern `{written}` is not valid: {}", error.kind()))?);
        }
    }
    let set = set.build().map_err(|error| format!("its patterns cannot be used: {}", error.kind()))?;
    let files = if set.is_empty() { &[] } else { tree.at(home) };
    Ok(files
        .iter()
        .copied()
        .filter(|file| home.way_to(tree.path(*file)).is_some_and(|way| set.is_match(way)))
        .collect())
}
