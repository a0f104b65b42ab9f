//! `prove` and `export` on the models in `corpus/models`, which state their own answers, and on bad input.

#[expect(dead_code, reason = "the other tests use the rest")]
#[path = "cli/sandbox.rs"]
mod sandbox;

use std::fs;

use sandbox::{Run, Sandbox, corpus, corpus_files};

/// Runs in `corpus/models`.
fn run(arguments: &str) -> Run {
    Run::of(Sandbox::with(&[]).command(arguments).current_dir(corpus("models")))
}

/// Runs in a new folder that holds one file.
fn run_on(name: &str, text: &str, arguments: &str) -> Run {
    Sandbox::with(&[(name, text)]).run(arguments)
}

impl Run {
    fn verdict(&self) -> (&str, i32) {
        (self.stdout.split_whitespace().next().unwrap_or(&self.stderr), self.status)
    }
}

/// What a model's comments say of it.
struct Claim {
    file: String,
    class: String,
    question: String,
    answer: String,
}

fn claims() -> Vec<Claim> {
    let mut claims = Vec::new();
    for path in corpus_files("models") {
        let (file, text) = (path.file_name().unwrap().display().to_string(), fs::read_to_string(&path).unwrap());
        let class = text.lines().find_map(|line| line.strip_prefix("// class: ")).expect(&file);
        for (question, answer) in text.lines().filter_map(|line| line.strip_prefix("// prove ")?.rsplit_once(": ")) {
            claims.push(Claim {
                file: file.clone(),
                class: class.into(),
                question: question.into(),
                answer: answer.into(),
            });
        }
    }
    claims
}

#[test]
fn every_model_gets_the_answers_that_it_states() {
    let is_right = |claim: &Claim, run: &Run| {
        run.verdict() == (&claim.answer, i32::from(claim.answer == "violated"))
            && run.stdout.contains(&format!("\nclass: {}", claim.class))
    };
    let mut wrong = String::new();
    for claim in claims() {
        let run = run(&format!("prove {} {}", claim.file, claim.question));
        if !is_right(&claim, &run) {
            wrong += &format!("{} {}:\n{}{}\n", claim.file, claim.question, run.stdout, run.stderr);
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn each_class_of_the_paper_has_both_answers_to_both_questions() {
    let claims = claims();
    let mut kinds: Vec<_> = (claims.iter())
        .filter(|claim| claim.class.contains("QDAS") && claim.question != "--deadlock-free")
        .map(|claim| (&claim.class, claim.question == "--terminates", &claim.answer))
        .collect();
    kinds.sort();
    kinds.dedup();
    assert_eq!(kinds.len(), 7 * 2 * 2, "{kinds:#?}");
}

#[test]
fn answers_give_their_evidence_or_their_schedule() {
    insta::assert_snapshot!(run("prove sync_hanoi.qdas --terminates").stdout);
    insta::assert_snapshot!(run("prove sync_serial_polling.qdas --terminates").stdout);
    insta::assert_snapshot!(run("prove sync_serial_layers.qdas --deadlock-free").stdout);
}

#[test]
fn an_unfair_run_is_called_so_and_a_fair_one_is_preferred() {
    let spin = run("prove async_concurrent_spin.qdas --terminates").stdout;
    assert!(spin.contains("the run is unfair") && spin.contains("every fair run is finite"), "{spin}");
    let model = "global c_queue q\nblock idle(): skip\ndef main():\n  dispatch_a(q, idle())\n  while true: skip";
    let endless = run_on("m.qdas", model, "prove m.qdas --terminates");
    assert_eq!(endless.verdict(), ("violated", 1));
    assert!(!endless.stdout.contains("unfair"), "{}", endless.stdout);
}

#[test]
fn a_line_is_a_location() {
    let model = "global s_queue q\nblock b():\n  skip\ndef main():\n  dispatch_a(q, b())\n  dispatch_a(q, b())";
    assert_eq!(run_on("m.qdas", model, "prove m.qdas --at-most 1 ./m.qdas:3").verdict(), ("proved", 0));
    assert_eq!(run_on("m.qdas", model, "prove m.qdas --cover m.qdas:3=2").verdict(), ("violated", 1));
}

#[test]
fn a_block_without_a_step_can_be_arrived_at() {
    let run = run_on("m.qdas", "def main(): local x", "prove m.qdas --at-most 0 main");
    assert!(run.stdout.contains("arrives at the end of `main`"), "{}", run.stderr);
}

#[test]
fn a_long_schedule_is_cut_unless_it_is_asked_for() {
    let model = "def main():\n  for i in range(500): skip\n  last: skip";
    let lines = |more| run_on("m.qdas", model, &format!("prove m.qdas --at-most 0 last {more}")).stdout.lines().count();
    assert!(lines("") < 200 && lines("--full-schedule") > 1500);
}

#[test]
fn samples_prove_nothing() {
    let model = "global int n unknown\ndef main():\n  sample n in {0, 1}\n  if n > 5:\n    large: skip";
    let run = run_on("m.qdas", model, "prove m.qdas --at-most 0 large");
    assert_eq!(run.verdict(), ("unknown", 3));
    assert!(run.stdout.contains("\nobstacle: "), "{}", run.stdout);
}

#[test]
fn exported_models_keep_their_answers() {
    for claim in claims().iter().filter(|claim| claim.file.contains("sync_serial") || claim.file.contains("group")) {
        let exported = run(&format!("export {} --as qdas", claim.file)).stdout;
        assert!(exported.contains(&format!("// {}:", claim.file)));
        assert_eq!(run_on("m.qdas", &exported, &format!("prove m.qdas {}", claim.question)).verdict().0, claim.answer);
    }
}

#[test]
fn exported_nets_get_the_same_answers_from_the_net_command() {
    for format in ["spec", "pnml"] {
        let answer = |options: &str, question: &str| {
            let net = run(&format!("export forkjoin_any.qdas --as {format} {options}")).stdout;
            run_on("net", &net, &format!("net {question} net")).verdict().0.to_owned()
        };
        assert_eq!(answer("--at-most 1 critical", "cover"), "uncoverable");
        assert_eq!(answer("--at-most 1 critical --loops", "cover"), "uncoverable");
        assert_eq!(answer("--cover computing=9 --loops", "cover"), "coverable");
        assert_eq!(answer("", "terminates"), "terminates");
        assert_eq!(answer("--loops", "terminates"), "diverges");
    }
}

#[test]
fn only_the_refined_net_knows_that_a_serial_queue_keeps_a_block_out() {
    let model = "global s_queue q\nblock inner():\n  while true: skip\nblock outer(): dispatch_s(q, inner())\n\
        def main(): dispatch_s(q, outer())";
    for (construction, answer) in [("n-times", "diverges"), ("refined", "terminates")] {
        let net = run_on("m.qdas", model, &format!("export m.qdas --as pnml --net {construction}")).stdout;
        assert_eq!(run_on("net", &net, "net terminates net").verdict().0, answer);
    }
}

#[test]
fn graphs_and_nets_are_as_the_paper_draws_them() {
    insta::assert_snapshot!(run("export forkjoin_any.qdas --as dot").stdout);
    insta::assert_snapshot!(run("export forkjoin_phases.qdas --as spec --net n-times --cover late=1").stdout);
}

#[test]
fn a_syntax_error_shows_its_place() {
    let run = run_on("m.qdas", "global bool größe\ndef main():\n    größe = (1 + )\n", "prove m.qdas --terminates");
    assert_eq!((run.status, run.stdout.as_str()), (2, ""));
    insta::assert_snapshot!(run.stderr);
}

#[test]
fn bad_requests_name_their_cause() {
    for (arguments, cause) in [
        ("prove matrix.qdas", "required"),
        ("prove matrix.qdas --terminates --deadlock-free", "cannot be used with"),
        ("prove absent.qdas --terminates", "cannot read absent.qdas"),
        ("prove matrix.qdas sync_hanoi.qdas --terminates", "one model"),
        ("prove matrix.qdas --at-most 1 critcal", "did you mean `critical`?"),
        ("prove matrix.qdas --at-most many critical", "not a number of tasks"),
        ("prove matrix.qdas --at-most 4294967295 critical", "not a number of tasks"),
        ("prove matrix.qdas --at-most 1 matrix.qdas:1", "no statement"),
        ("prove matrix.qdas --at-most 1 other.qdas:1", "not among the files"),
        ("prove matrix.qdas --cover critical", "expected STATE=N"),
        ("export forkjoin_any.qdas --as spec --net n-times", "cannot express forkjoin(*)"),
        ("export matrix.qdas --as qdas --loops", "--loops needs"),
        ("export matrix.qdas --as qdas --cover critical=1", "target of a net"),
    ] {
        let run = run(arguments);
        assert_eq!((run.status, run.stdout.as_str()), (2, ""), "{arguments}");
        assert!(run.stderr.contains(cause), "{arguments}: {}", run.stderr);
    }
    let overwrite = run_on("m.qdas", "def main(): skip", "export m.qdas --as dot --output ./m.qdas");
    assert!(overwrite.stderr.contains("would overwrite"), "{}", overwrite.stderr);
}
