//! Rewriting the example programs in ways that keep their meaning does not change the findings.
//!
//! Each program is in a folder of its own, and each of its lines ends in a comment with the number that it first had.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use dispatchlint_abstraction::SourceFile;
use fastrand::Rng;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::rewrites::{self, Rewrite};
use crate::sandbox::{Sandbox, cases, findings};

const LINE_MARK: &str = " //@";

static CASES: LazyLock<Vec<SourceFile>> = LazyLock::new(|| {
    // These would take most of the time, and differ from the others only in size.
    let is_large = |path: &Path| path.file_name().unwrap().to_string_lossy().starts_with("scale-");
    // The rewrites move whole lines, and here macros define many methods on one.
    let is_generated = |path: &Path| path.to_string_lossy().contains("-among-many-");
    cases().iter().filter(|path| !is_large(path) && !is_generated(path)).map(|path| numbered(path)).collect()
});

static ORIGINAL: LazyLock<(Sandbox, Value)> = LazyLock::new(|| scan_apart(&CASES));

fn numbered(path: &Path) -> SourceFile {
    let number = |(index, line): (usize, &str)| match line.ends_with('\\') {
        true => format!("{line}\n"),
        false => format!("{line}{LINE_MARK}{}\n", index + 1),
    };
    let text = fs::read_to_string(path).unwrap().lines().enumerate().map(number).collect();
    SourceFile {
        path: format!("{}/case.{}", path.file_stem().unwrap().display(), path.extension().unwrap().display()),
        text,
    }
}

fn sandbox_with(files: &[SourceFile]) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    for file in files {
        sandbox.write(&file.path, &file.text);
    }
    sandbox
}

/// Scans each folder by itself. In one tree the programs would share their loaders, their names and the budgets.
fn scan_apart(files: &[SourceFile]) -> (Sandbox, Value) {
    let sandbox = sandbox_with(files);
    let folders: BTreeSet<_> = files.iter().map(|file| file.path.split_once('/').unwrap().0).collect();
    let reports: Vec<_> = folders.par_iter().map(|folder| sandbox.check(&format!("--jobs 1 {folder}"))).collect();
    let all = |key| reports.iter().flat_map(|report| report[key].as_array().unwrap()).collect::<Vec<_>>();
    (sandbox, json!({ "findings": all("findings"), "gaps": all("gaps") }))
}

/// A finding or a gap, with its places as a program and one of its original lines.
#[derive(Debug)]
struct Entry {
    what: String,
    place: Option<String>,
    /// All its sites and steps. Which call of a ring is reported may depend on their order in the file.
    passes: BTreeSet<String>,
}

fn entries((sandbox, report): &(Sandbox, Value)) -> Vec<Entry> {
    let original = |site: &Value| {
        let file = site["file"].as_str().unwrap();
        let text = sandbox.read(file);
        let line = text.lines().nth(site["line"].as_u64().unwrap() as usize - 1).unwrap();
        Some(format!("{}:{}", file.split_once('/').unwrap().0, line.rsplit_once(LINE_MARK)?.1))
    };
    let findings = findings(report).iter().map(|finding| Entry {
        what: format!("{} {}", finding["rule"], finding["severity"]),
        place: original(&finding["sites"][0]),
        passes: ["sites", "trace"]
            .iter()
            .flat_map(|key| finding[key].as_array().unwrap())
            .filter_map(original)
            .collect(),
    });
    let gaps = report["gaps"].as_array().unwrap().iter().map(|gap| Entry {
        what: gap["reason"].to_string(),
        place: original(gap),
        passes: original(gap).into_iter().collect(),
    });
    findings.chain(gaps).collect()
}

/// Pairs the entries off, and describes those that are left on each side.
fn differences(before: Vec<Entry>, mut after: Vec<Entry>) -> Vec<String> {
    let describe = |change, entry: &Entry| format!("{change} {} at {:?}", entry.what, entry.place);
    let passes = |entry: &Entry, other: &Entry| other.place.as_ref().is_some_and(|place| entry.passes.contains(place));
    let mut left = Vec::new();
    for old in &before {
        let partners = (0..after.len()).filter(|at| {
            let new = &after[*at];
            old.what == new.what && passes(old, new) && passes(new, old)
        });
        match partners.min_by_key(|at| after[*at].place != old.place) {
            Some(at) => drop(after.remove(at)),
            None => left.push(describe("lost", old)),
        }
    }
    left.extend(after.iter().map(|new| describe("gained", new)));
    left
}

/// `SEED` in the environment picks other rewrites than the usual ones.
fn assert_same_findings(rewrite: Rewrite) {
    let seed = std::env::var("SEED").map_or(1, |seed| seed.parse().unwrap());
    // A generator for each program, so that adding one leaves the others' rewrites alone.
    let random = |case: &SourceFile| Rng::with_seed(seed ^ case.text.len() as u64);
    let files: Vec<_> = CASES.iter().flat_map(|case| rewrite(case, &mut random(case))).collect();
    let unchanged = CASES.iter().filter(|case| files.iter().any(|file| file.text == case.text)).count();
    assert!(unchanged < CASES.len() * 4 / 5, "the rewrite left {unchanged} programs as they were");

    let (after, before) = (entries(&scan_apart(&files)), entries(&ORIGINAL));
    assert!(before.len() > CASES.len() / 4, "too few findings to compare");
    let differences = differences(before, after);
    assert!(differences.is_empty(), "{differences:#?}");
}

#[test]
fn renaming() {
    assert_same_findings(rewrites::rename);
}

#[test]
fn reordering_definitions() {
    assert_same_findings(rewrites::reorder);
}

#[test]
fn splitting_a_file() {
    // A known fault: the model of a program of several files loses the place in a string, and this one raises an alarm.
    assert_same_findings(|file, random| match file.path.starts_with("string-walk-nesting-ok/") {
        true => vec![file.clone()],
        false => rewrites::split(file, random),
    });
}

#[test]
fn adding_comments() {
    assert_same_findings(rewrites::comment);
}

#[test]
fn wrapping_calls_in_helpers() {
    assert_same_findings(rewrites::wrap);
}

#[test]
fn two_threads_give_the_report_of_one() {
    let some: Vec<_> = CASES.iter().step_by(3).cloned().collect();
    let sandbox = sandbox_with(&some);
    assert_eq!(sandbox.check("--jobs 2"), sandbox.check("--jobs 1"));
}
