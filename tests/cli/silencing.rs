//! Severity, rule levels, suppressions, dependencies and fingerprints.

use dispatchlint::input::Sources;
use dispatchlint::report::{Level, Policy, Report, fingerprint};
use dispatchlint::rules::{self, Severity};
use dispatchlint_abstraction::fault::{Fault, FaultKind, Likelihood};

use crate::faults::{analysis, assuming, reentry, site, sources};
use crate::sandbox::assert_contains;

const CODE: &str = "outer(^{\n    other();\n    inner();\n});\n";

fn fault_in(sources: &Sources, file: usize) -> Fault {
    reentry("_queue", &site(sources, file, "", "outer", "f"), &site(sources, file, "", "inner", "f"))
}

fn severity(change: impl Fn(Fault) -> Fault, level: Option<Level>, pedantic: bool) -> Option<Severity> {
    let sources = sources(&[("a.m", CODE)]);
    let fault = change(fault_in(&sources, 0));
    let levels = level.map(|level| (rules::for_fault(fault.kind).name, level)).into_iter().collect();
    let policy = Policy { levels, pedantic, ..Policy::default() };
    Report::new(&sources, &analysis(vec![fault]), &policy).findings.first().map(|finding| finding.severity)
}

#[test]
fn the_least_likely_assumption_sets_the_severity() {
    let both = |mut fault: Fault| {
        fault.assumptions.extend(assuming(Likelihood::Given, fault.clone()).assumptions);
        fault
    };
    assert_eq!(severity(|fault| assuming(Likelihood::Given, fault), None, false), Some(Severity::Error));
    assert_eq!(severity(|fault| both(assuming(Likelihood::Likely, fault)), None, false), Some(Severity::Warning));
    assert_eq!(severity(|fault| assuming(Likelihood::Speculative, fault), None, false), None);
    assert_eq!(severity(|fault| assuming(Likelihood::Speculative, fault), None, true), Some(Severity::Note));
}

#[test]
fn a_level_moves_a_rule_but_never_raises_a_doubtful_finding() {
    let hazard = |fault| Fault { kind: FaultKind::ThreadExplosion, ..fault };
    assert_eq!(severity(hazard, None, false), None);
    assert_eq!(severity(hazard, Some(Level::Warning), false), Some(Severity::Warning));
    assert_eq!(severity(|fault| fault, Some(Level::Warning), false), Some(Severity::Warning));
    assert_eq!(severity(|fault| fault, Some(Level::Off), true), None);
    assert_eq!(severity(|fault| Fault { confirmed: false, ..fault }, Some(Level::Error), true), Some(Severity::Note));
}

/// Whether the re-entry in `text` is reported, and what is said of its suppressions.
fn outcome(text: &str) -> (bool, String) {
    let sources = sources(&[("a.m", text)]);
    let report = Report::new(&sources, &analysis(vec![fault_in(&sources, 0)]), &Policy::default());
    let stale = report.stale_suppressions.iter().map(|stale| format!("{}: {}", stale.line, stale.message));
    (!report.findings.is_empty(), stale.collect())
}

#[test]
fn a_suppression_works_on_or_above_any_call_of_the_cycle() {
    for (call, commented) in [
        ("inner();", "inner(); // dispatchlint: ignore[sync-reentry] why"),
        ("inner();", "inner('\"', \"//\"); //dispatchlint:ignore[sync-reentry]"),
        ("inner();", "/* dispatchlint: ignore[sync-reentry] */ inner();"),
        ("inner();", "// dispatchlint: ignore[sync-reentry] a long\r// reason\r\n\ninner();"),
        ("inner();", "/*\n * dispatchlint: ignore[sync-reentry] a long\n reason */\ninner();"),
        ("inner();", "/*\n *\tdispatchlint: ignore[sync-reentry]\n */\ninner();"),
        ("inner();", "n = 2\n * inner(); // dispatchlint: ignore[sync-reentry]"),
        ("outer", "// dispatchlint: ignore[thread-explosion, sync-reentry]\nouter"),
    ] {
        assert_eq!(outcome(&CODE.replace(call, commented)), (false, String::new()), "{commented}");
    }
}

#[test]
fn a_suppression_that_does_nothing_is_reported() {
    for (commented, complaint) in [
        ("other(); // dispatchlint: ignore[sync-reentry]", "2: this suppression of `sync-reentry` matches no finding"),
        ("// dispatchlint: ignore[queue-cycle]", "of `queue-cycle` matches no finding"),
        ("// dispatchlint: ignore[sync-rentry]", "did you mean `sync-reentry`?"),
        ("// dispatchlint: ignore", "write it as"),
    ] {
        let (reported, stale) = outcome(&CODE.replace("other();", commented));
        assert!(reported, "{commented}");
        assert_contains(&stale, complaint);
    }
    let in_string = CODE.replace("inner()", "inner(\"// dispatchlint: ignore[sync-reentry]\")");
    assert_eq!(outcome(&in_string), (true, String::new()));
}

#[test]
fn only_a_finding_wholly_in_dependencies_is_hidden() {
    let sources = sources(&[("App.m", CODE), ("Pods/Lib.m", CODE)]);
    let crossing = reentry("_other", &site(&sources, 0, "", "outer", "f"), &site(&sources, 1, "", "inner", "f"));
    let analysis = analysis(vec![fault_in(&sources, 1), crossing]);
    let report = Report::new(&sources, &analysis, &Policy::default());
    assert_eq!((report.findings.len(), report.summary.in_dependencies), (1, 1));
    assert_contains(&report.findings[0].message, "_other");
    let policy = Policy { report_dependencies: true, ..Policy::default() };
    assert_eq!(Report::new(&sources, &analysis, &policy).findings.len(), 2);
}

#[test]
fn a_fingerprint_ignores_lines_and_folders_but_not_the_function() {
    let print = |path, text: &str, function: &str| {
        let sources = sources(&[(path, text)]);
        let mut fault = fault_in(&sources, 0);
        fault.parties[0].site.function = function.into();
        fingerprint::assign(&sources, &[fault]).remove(0).1
    };
    assert_eq!(print("a.m", CODE, "f"), print("../moved/a.m", &format!("\n\n{}", CODE.replace('\n', " ")), "f"));
    assert_ne!(print("a.m", CODE, "f"), print("a.m", CODE, "g"));
}

#[test]
fn copies_of_a_fault_get_their_own_fingerprints_and_can_be_found() {
    let sources = sources(&[("Pods/a.m", CODE), ("Src/a.m", CODE)]);
    let faults = [fault_in(&sources, 0), fault_in(&sources, 1)];
    let prints = fingerprint::assign(&sources, &faults);
    assert!(std::ptr::eq(prints[0].0, &faults[1]));
    assert_eq!(prints[0].1, fingerprint::assign(&sources, &faults[1..])[0].1);
    for (fault, print) in prints {
        assert!(std::ptr::eq(fingerprint::find(&sources, &faults, &print[..6]).unwrap(), fault));
    }
    assert_contains(&fingerprint::find(&sources, &faults, "xyz").unwrap_err().to_string(), "no finding");
    assert_contains(&fingerprint::find(&sources, &faults, "").unwrap_err().to_string(), "several");
}

#[test]
fn a_malformed_fault_is_an_internal_failure_that_costs_no_other_finding() {
    let sources = sources(&[("a.m", CODE)]);
    let mut malformed = fault_in(&sources, 0);
    malformed.schedule[0].site.span.file.0 = 1;
    let report = Report::new(&sources, &analysis(vec![malformed, fault_in(&sources, 0)]), &Policy::default());
    assert!(report.failed_internally());
    assert_eq!((report.findings.len(), report.gaps[0].line), (1, 3));
}
