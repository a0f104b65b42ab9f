//! The text of an answer: its word, and the run that shows it if there is one.

use dispatchlint_solvers::net::{Coverability, Firing, Marking, Net, Run, Termination};

use super::Answer;
use crate::commands::Status;
use crate::output;

/// How many firings of a run are printed. The certificate has them all.
const SHOWN_FIRINGS: usize = 200;

pub(super) fn describe(net: &Net, targets: &[Marking], answer: &Answer) -> (Status, String) {
    let (status, word) = answer.verdict();
    let mut lines = vec![word.to_string()];
    match answer {
        Answer::Coverability(Coverability::Coverable { target, run }) => {
            let atoms = targets[*target].iter().map(|(place, count)| format!("{} >= {count}", net.place(place).name));
            lines.push(format!("target: {}", list(atoms, ", ")));
            lines.extend(describe_run(net, "run", run));
        }
        Answer::Termination(Termination::Diverges(lasso)) => {
            lines.extend(describe_run(net, "stem", &lasso.stem));
            lines.push(format!("cycle: {}", list(firings(net, &lasso.cycle), " ")));
        }
        _ => {}
    }
    (status, lines.iter().map(|line| output::printable(line) + "\n").collect())
}

fn describe_run(net: &Net, heading: &str, run: &Run) -> impl Iterator<Item = String> {
    let chosen = run.extra.iter().map(|(id, extra)| (net.place(id), extra));
    let chosen =
        chosen.map(|(place, extra)| format!("{} = {}", place.name, u128::from(place.initial) + u128::from(extra)));
    let start = (!run.extra.is_empty()).then(|| format!("start: {}", list(chosen, ", ")));
    let words = run.stretches.iter().flat_map(|stretch| {
        firings(net, &stretch.firings).enumerate().map(|(at, word)| match stretch.times {
            1 => word,
            times => {
                let close = if at + 1 == stretch.firings.len() { format!(")×{times}") } else { String::new() };
                format!("{}{word}{close}", if at == 0 { "(" } else { "" })
            }
        })
    });
    start.into_iter().chain([format!("{heading}: {}", list(words, " "))])
}

fn firings(net: &Net, firings: &[Firing]) -> impl Iterator<Item = String> {
    firings.iter().map(|firing| match net.transition(firing.transition) {
        plain if plain.omega_outputs.is_empty() => plain.name.clone(),
        transition => format!("{}[ω={}]", transition.name, firing.omega),
    })
}

fn list(mut words: impl Iterator<Item = String>, separator: &str) -> String {
    let shown: Vec<String> = words.by_ref().take(SHOWN_FIRINGS).collect();
    match words.count() {
        0 if shown.is_empty() => "(empty)".to_string(),
        0 => shown.join(separator),
        more => format!("{} … and {more} more, which --certificate writes", shown.join(separator)),
    }
}
