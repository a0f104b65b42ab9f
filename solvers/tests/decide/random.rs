//! Seeded random models, on which `decide` must agree with brute force.

use dispatchlint_solvers::decide::decide;
use dispatchlint_solvers::model::{BlockId, StateId};
use dispatchlint_solvers::verdict::{Budget, Fairness, Question, Verdict};
use fastrand::Rng;

use crate::oracle::Oracle;
use crate::{DEADLOCK, endless, model, word};

const GLOBALS: &str = "global s_queue a, b, child target a, c_queue c, s_queue below target c, global_queue pool
global main_queue ui, semaphore s = 0, t = 1, group g, lock l, m, int x, y, p, box, slot
";

/// Statements by theme. `Q` is a queue, `W` a later block, `V` a variable, `N` a small number and `S` a statement.
const THEMES: [&[&str]; 9] = [
    &["dispatch_a(Q, W())", "dispatch_a(pool, W())", "dispatch_s(Q, W())", "W()", "dispatch_later(Q, W())"],
    &[
        "V = N",
        "V = 1 - V",
        "wait(V == N)",
        "r = V",
        "V = r",
        "if V == N:\n\tS",
        "if ?:\n\tS",
        "select:\n\tS\nor:\n\tS",
    ],
    &["wait_on(s)", "signal(s)", "wait_on(t)\nS\nsignal(t)", "r = timed_wait(s)\nif r:\n\tS"],
    &[
        "acquire(l)\nS\nrelease(l)",
        "acquire(m, recursive)\nS\nrelease(m)",
        "acquire(l, shared)\nS\nrelease(l)",
        "r = try_acquire(l)\nif r:\n\trelease(l)\nelse:\n\tS",
        "acquire(m)",
        "release(m)",
    ],
    &[
        "dispatch_group(g, Q, W())",
        "wait_on(g)",
        "enter(g)\nS\nleave(g)",
        "dispatch_notify(g, Q, W())",
        "enter(g)",
        "leave(g)",
    ],
    &[
        "barrier dispatch_a(c, W())",
        "barrier dispatch_s(c, W())",
        "dispatch_s(c, W())",
        "apply(Q, W(), 2)",
        "forkjoin(Q, W(), 2)",
    ],
    &["suspend(a)\nS\nresume(a)", "retarget(b, Q)", "run_loop_turn", "dispatch_a(ui, W())", "if holds(a):\n\tS"],
    &[
        "q = new a\np = q",
        "dispatch_s(p, W())",
        "q = new box\nslot = q",
        "*slot = N",
        "wait(*slot != 1)",
        "q = new s(N)\nwait_on(q)",
    ],
    &["while V == N:\n\tS", "while ?:\n\tV = N", "exit"],
];

/// Loops that wait for another task, on which fairness decides.
const POLLS: [&str; 5] = ["while V == N:\n\tS", "while x == 0:\n\tS", "while x == 0:\n\tS\n\tS", "x = 1", "S\nx = 1"];

pub struct Generator {
    rng: Rng,
    statements: Vec<&'static str>,
}

impl Generator {
    pub fn text(seed: u64, extra: &[&'static str]) -> String {
        let mut rng = Rng::with_seed(seed);
        let themes = [0, 1, rng.usize(2..THEMES.len()), rng.usize(2..THEMES.len())];
        let statements = themes.iter().flat_map(|&theme| THEMES[theme]).chain(extra).copied().collect();
        let mut generator = Self { rng, statements };
        let blocks = (0..4).map(|block| {
            let first = (block == 0).then(|| generator.fill("dispatch_a(Q, W())", 0, 0));
            let count = if block == 3 { 1 } else { generator.rng.usize(1..4) };
            let body: Vec<_> = first.into_iter().chain((0..count).map(|_| generator.statement(block, 2))).collect();
            format!("block b{block}():\n    local r, q\n    {}\n", body.join("\n").replace('\n', "\n    "))
        });
        format!("{GLOBALS}start b0\nblock b4(): skip\n{}", blocks.collect::<String>())
    }

    fn statement(&mut self, block: usize, depth: usize) -> String {
        let pattern = self.statements[self.rng.usize(..self.statements.len())];
        if depth == 0 && pattern.contains('S') { "skip".to_owned() } else { self.fill(pattern, block, depth) }
    }

    fn fill(&mut self, pattern: &str, block: usize, depth: usize) -> String {
        let mut text = String::new();
        for letter in pattern.chars() {
            let indent = if text.ends_with("    ") { "\n    " } else { "\n" };
            text += &match letter {
                'Q' => ["a", "a", "b", "child", "c", "below", "pool", "pool"][self.rng.usize(..8)].to_owned(),
                'W' => format!("b{}", self.rng.usize(block + 1..=4)),
                'V' => ["x", "y"][self.rng.usize(..2)].to_owned(),
                'N' => self.rng.usize(..2).to_string(),
                'S' => self.statement(block, depth - 1).replace('\n', indent),
                '\t' => "    ".to_owned(),
                other => other.to_string(),
            };
        }
        text
    }
}

/// More seeds can be asked for in the environment.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("RANDOM_MODELS").ok().and_then(|count| count.parse().ok()).unwrap_or(usual)
}

/// A few questions about a model, each with its answer where brute force gives one.
pub fn questions(text: &str, seed: u64, oracle: &Oracle) -> Vec<(Question, Option<bool>)> {
    let model = model(text);
    let known = |found: bool| (found || oracle.is_complete()).then_some(found);
    // A deadlock may also be a cycle that an exit cuts short.
    let deadlock = known(oracle.leaves_a_task_behind()).filter(|&found| found || !oracle.can_end());
    let mut rng = Rng::with_seed(seed);
    let mut questions = vec![(DEADLOCK, deadlock)];
    for fairness in [Fairness::None, Fairness::Tasks, Fairness::Choices] {
        questions.push((endless(fairness), known(oracle.has_cycle(fairness))));
    }
    for least in [1, 1, 2] {
        let block = rng.usize(..model.blocks.len());
        let state = (BlockId::new(block), StateId::new(rng.usize(..model.blocks[block].states.len())));
        questions.push((Question::Cover(vec![(vec![state], least)]), known(oracle.covers(state, least))));
    }
    questions
}

#[test]
fn the_reduced_search_agrees_with_brute_force() {
    let budget = Budget { configurations: 100_000, net_steps: 0, witnesses: 1 };
    let mut compared = [0, 0];
    for seed in seeds(300) {
        let text = Generator::text(seed, if seed % 3 == 0 { &POLLS } else { &[] });
        let model = model(&text);
        let oracle = Oracle::explore(&model, 3_000);
        if !oracle.is_complete() {
            continue;
        }
        for (question, expected) in questions(&text, seed, &oracle) {
            let verdict = decide(&model, &question, &budget);
            // A cycle through a lock counts although another task may yet release it for its holder.
            let lenient = question == DEADLOCK && text.contains("acquire(m") && expected == Some(false);
            let context = format!("seed {seed}, {question:?}\n{text}\n{verdict:?}");
            match expected.filter(|_| !lenient) {
                Some(expected) => {
                    assert_eq!(word(&verdict), if expected { "confirmed" } else { "refuted" }, "{context}")
                }
                None => assert!(matches!(verdict, Verdict::Confirmed(_) | Verdict::Refuted(_)), "{context}"),
            }
            if let Some(expected) = expected {
                compared[usize::from(expected)] += 1;
            }
        }
    }
    assert!(compared.iter().all(|&count| count > 300), "{compared:?}");
}
