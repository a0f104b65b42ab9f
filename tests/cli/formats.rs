//! What each format makes of the same findings.

use clap::ValueEnum;
use dispatchlint::formats::{Format, Setting};
use dispatchlint::input::Sources;
use dispatchlint::report::{Policy, Report};
use dispatchlint::rules;
use dispatchlint_abstraction::Analysis;
use dispatchlint_abstraction::fault::Party;
use serde_json::Value;

use crate::faults::{self, AWKWARD};
use crate::sandbox::assert_contains;

fn setting() -> Setting {
    Setting { colour: false, working_directory: "/checkout/ios".into(), checkout: "/checkout".into() }
}

fn render(format: Format, (sources, analysis): &(Sources, Analysis)) -> String {
    format.render(&Report::new(sources, analysis, &Policy::default()), &setting())
}

fn parse(format: Format, input: &(Sources, Analysis)) -> Value {
    serde_json::from_str(&render(format, input)).unwrap()
}

/// The output without what is the same in every report.
fn variable_part(format: Format, input: &(Sources, Analysis)) -> String {
    match format {
        Format::Sarif => {
            let mut log = parse(format, input);
            log["runs"][0]["tool"] = "…".into();
            format!("{log:#}")
        }
        Format::Html => {
            let page = render(format, input);
            page[page.find("<body>").unwrap()..page.rfind("<script>").unwrap()].to_owned()
        }
        _ => render(format, input),
    }
}

#[test]
fn snapshots() {
    for &format in Format::value_variants() {
        let name = format.to_possible_value().unwrap().get_name().to_owned();
        insta::assert_snapshot!(name, variable_part(format, &faults::typical()));
    }
}

#[test]
fn awkward_text_stays_text() {
    let input = faults::awkward();
    for &format in Format::value_variants() {
        let text = render(format, &input);
        assert!(!text.contains(|c: char| c.is_control() && !matches!(c, '\n' | '\t')), "{format:?}: {text:?}");
        assert!(!text.contains("\n::error::") && text.len() < 100_000, "{format:?}: {text}");
        assert_contains(&text, "é队");
    }
    for format in [Format::Human, Format::Concise, Format::Github, Format::Xcode] {
        insta::assert_snapshot!(format!("awkward_{format:?}").to_lowercase(), render(format, &input));
    }
    assert_eq!(render(Format::Html, &input).matches("<script>").count(), 1);
}

#[test]
fn awkward_text_survives_the_json_formats() {
    let input = faults::awkward();
    let site = &parse(Format::Json, &input)["findings"][0]["sites"][0];
    assert_eq!((&site["function"], &site["line"], &site["column"]), (&AWKWARD.into(), &3.into(), &70_006.into()));
    assert_eq!(parse(Format::Gitlab, &input)[0]["location"]["path"], format!("ios/a b/{AWKWARD}.m"));
    let result = &parse(Format::Sarif, &input)["runs"][0]["results"][0];
    let uri = result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"].as_str().unwrap();
    assert!(uri.starts_with("ios/a%20b/5%250A%2C%20a%3Ab%20%22q%22%20%3Cscript%3E") && uri.is_ascii(), "{uri}");
    assert_contains(result["message"]["text"].as_str().unwrap(), r"{{0}}\[x\](1)");
}

#[test]
fn sarif_describes_every_rule_within_the_limits_of_github() {
    let log = parse(Format::Sarif, &faults::typical());
    let described = log["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap();
    assert_eq!(described.len(), rules::ALL.len());
    for rule in described {
        assert!((1..=1024).contains(&rule["fullDescription"]["text"].as_str().unwrap().len()));
        assert!(rule["name"].as_str().unwrap().chars().all(char::is_alphabetic));
        assert!(matches!(rule["properties"]["precision"].as_str(), Some("low" | "medium" | "high" | "very-high")));
        assert_contains(rule["help"]["markdown"].as_str().unwrap(), "## Fixed");
    }
    for result in log["runs"][0]["results"].as_array().unwrap() {
        assert_eq!(described[result["ruleIndex"].as_u64().unwrap() as usize]["id"], result["ruleId"]);
    }
}

#[test]
fn a_long_schedule_is_cut_for_people_and_whole_in_json() {
    let (sources, mut analysis) = faults::typical();
    analysis.faults.truncate(1);
    analysis.faults[0].schedule = vec![analysis.faults[0].schedule[1].clone(); 2000];
    let input = (sources, analysis);
    assert_contains(&render(Format::Human, &input), "1,980 steps left out");
    assert_eq!(parse(Format::Json, &input)["findings"][0]["trace"].as_array().unwrap().len(), 2000);
    let flows = &parse(Format::Sarif, &input)["runs"][0]["results"][0]["codeFlows"][0]["threadFlows"];
    assert_eq!(flows[0]["locations"].as_array().unwrap().len(), 1000);
    let annotation = render(Format::Github, &input);
    let message = annotation.trim_end().splitn(3, "::").last().unwrap().replace("%0A", "\n");
    assert!(message.encode_utf16().count() <= 4096 && message.contains("cut short"), "{message}");
    assert!(message.ends_with(rules::for_fault(input.1.faults[0].kind).advice), "{message}");
}

#[test]
fn sarif_keeps_to_the_results_that_github_accepts() {
    let (sources, mut analysis) = faults::typical();
    analysis.faults[0].schedule.truncate(1);
    analysis.faults = vec![analysis.faults[0].clone(); 25_001];
    let text = render(Format::Sarif, &(sources, analysis));
    assert_eq!((text.matches("\"ruleId\"").count(), text.matches("\"codeFlows\"").count()), (25_000, 5000));
    assert_contains(&text, "25000 of 25001 findings are listed");
}

#[test]
fn sarif_gives_a_file_outside_the_checkout_an_absolute_uri() {
    let (mut sources, analysis) = faults::typical();
    for file in &mut sources.files {
        file.path = "../../else where/a.m".into();
    }
    let place = &parse(Format::Sarif, &(sources, analysis))["runs"][0]["results"][0]["locations"][0];
    assert_eq!(place["physicalLocation"]["artifactLocation"]["uri"], "file:///else%20where/a.m");
}

#[test]
fn an_unconfirmed_fault_says_so_in_every_format() {
    let (sources, mut analysis) = faults::typical();
    analysis.faults[0].confirmed = false;
    let report = Report::new(&sources, &analysis, &Policy { pedantic: true, ..Policy::default() });
    for format in Format::value_variants() {
        let text = format.render(&report, &setting());
        assert!(text.contains("possibl") || text.contains("ran out of budget"), "{format:?}: {text}");
    }
}

#[test]
fn tasks_that_block_at_one_call_share_its_underline() {
    let (sources, mut analysis) = faults::typical();
    let cycle = &mut analysis.faults[1];
    cycle.parties[1] = Party { task: 1, waits_for: Some(0), ..cycle.parties[0].clone() };
    let text = render(Format::Human, &(sources, analysis));
    assert_contains(&text, "closes a cycle of queues: `_memory` → another `_memory` → the first");
    assert!(!text.contains("┬┬") && text.matches("waits here").count() == 2, "{text}");
}
