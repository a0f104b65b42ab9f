//! The checker rejects what is wrong.

use serde_json::Value;

use super::{NO_LIMIT, marking, net, random_file};
use crate::net::{
    Ceiling, Coverability, Cut, Edge, Firing, Graph, Invariant, Lasso, Marking, Net, Pairs, PlaceId, Ranking, Run,
    Stretch, Termination, TransitionId, check, cover, terminates,
};

fn firings(transitions: &[u32]) -> Vec<Firing> {
    transitions.iter().map(|&id| Firing { transition: TransitionId(id), omega: 0 }).collect()
}

fn run(transitions: &[u32], times: u64) -> Run {
    Run { extra: Marking::default(), stretches: vec![Stretch { firings: firings(transitions), times }] }
}

fn cover_flaw(net: &Net, target: &str, answer: Coverability) -> String {
    check::coverability(net, &[marking(net, target)], &answer).map_or_else(|flaw| flaw.to_string(), |()| "none".into())
}

fn termination_flaw(net: &Net, answer: &Termination) -> String {
    let all: Vec<_> = net.transition_ids().collect();
    check::termination(net, &all, answer).map_or_else(|flaw| flaw.to_string(), |()| "none".into())
}

#[test]
fn wrong_runs() {
    let net = net("3*a", "a -> b");
    let flaw = |target, run| cover_flaw(&net, target, Coverability::Coverable { target: 0, run });
    assert_eq!(flaw("3*b", run(&[0], 3)), "none");
    assert_eq!(flaw("3*b", run(&[0], 2)), "the run misses the target");
    assert_eq!(flaw("4*b", run(&[0], 4)), "a transition fires without its tokens");
    assert_eq!(flaw("4*b", run(&[0], u64::MAX)), "a transition fires without its tokens");
    assert_eq!(flaw("b", run(&[1], 1)), "there is no such transition");
    let generous = Run { extra: marking(&net, "a"), ..run(&[0], 4) };
    assert_eq!(flaw("4*b", generous), "a place that is not open starts with extra tokens");
}

#[test]
fn wrong_invariants() {
    let net = net("a omega*free", "a -> b; b -> a omega*c");
    let flaw = |invariant| cover_flaw(&net, "2*b", Coverability::Uncoverable(invariant));
    let all = |texts: &[&str]| texts.iter().map(|text| marking(&net, text)).collect::<Vec<_>>();
    let (places, none) = (vec![PlaceId(0), PlaceId(2)], Invariant::default);
    assert_eq!(flaw(none()), "the invariant allows a target");

    let empty = |place| flaw(Invariant { empty: vec![PlaceId(place)], ..none() });
    assert_eq!(empty(0), "the initial marking has a place or a pair that is ruled out");
    assert_eq!(empty(2), "a firing marks what is ruled out");
    assert_eq!(empty(9), "an index is out of range");

    let pairs = |places: &[PlaceId], rows| flaw(Invariant { pairs: Pairs { places: places.to_vec(), rows }, ..none() });
    assert_eq!(pairs(&places, vec![0, 0]), "none");
    assert_eq!(pairs(&places, vec![2, 1]), "a firing marks what is ruled out");
    assert_eq!(pairs(&places[1..], vec![0]), "a firing marks what is ruled out");
    assert_eq!(pairs(&places, vec![2, 0]), "the matrix of pairs is not symmetric");
    assert_eq!(pairs(&places, vec![0]), "the matrix of pairs has the wrong size");

    let weights = |text| flaw(Invariant { weightings: all(&[text]), ..none() });
    assert_eq!(weights("a b"), "none");
    assert_eq!(weights("b"), "a firing raises a weighting");
    assert_eq!(weights("a b c"), "an ω-output leads to a weighted place");
    assert_eq!(weights("a b free"), "an open place has a weight");

    let basis = |texts| flaw(Invariant { basis: all(texts), ..none() });
    assert_eq!(basis(&["2*b", "a b", "2*a"]), "none");
    assert_eq!(basis(&["2*b", "a b"]), "a firing can cover a member of the basis");
    assert_eq!(basis(&["a 7*free", "b"]), "the initial marking covers a member of the basis");

    let ceiling =
        |texts| flaw(Invariant { ceiling: Some(Ceiling { places: places.clone(), markings: all(texts) }), ..none() });
    assert_eq!(ceiling(&["a", "b"]), "none");
    assert_eq!(ceiling(&["a"]), "a firing exceeds the ceiling");
    assert_eq!(ceiling(&["b"]), "the ceiling is below the initial marking");
}

#[test]
fn wrong_lassos() {
    let net = net("a", "a -> c omega*b; c 2*b -> a; a ->");
    let flaw = |cycle| termination_flaw(&net, &Termination::Diverges(Lasso { stem: Run::default(), cycle }));
    let giving = |omega| firings(&[0, 1]).into_iter().map(|firing| Firing { omega, ..firing }).collect();
    assert_eq!(flaw(giving(2)), "none");
    assert_eq!(flaw(giving(1)), "a transition fires without its tokens");
    assert_eq!(flaw(firings(&[2])), "the cycle loses tokens");
    assert_eq!(flaw(firings(&[])), "the cycle fires nothing watched");
}

#[test]
fn wrong_rankings() {
    let net = net("a", "a -> omega*b; b ->");
    let all = |texts: &[&str]| texts.iter().map(|text| marking(&net, text)).collect::<Vec<_>>();
    let flaw = |levels, graph| {
        termination_flaw(&net, &Termination::Terminates(Ranking { levels: all(levels), graph, ..Ranking::default() }))
    };
    assert_eq!(flaw(&["a", "b"], None), "none");
    assert_eq!(flaw(&["b", "a"], None), "an ω-output leads to a weighted place");
    assert_eq!(flaw(&["a"], None), "a transition is not ranked");

    let edge = |from, id, to| Edge { from, transition: TransitionId(id), to };
    let cut = |weights| Cut { node: 1, weights: marking(&net, weights), potentials: Vec::new() };
    let good = Graph {
        nodes: all(&["a", "omega*b"]),
        edges: vec![edge(0, 0, 1), edge(1, 1, 1)],
        rounds: vec![vec![cut("b")]],
    };
    let changed = |change: &dyn Fn(&mut Graph)| {
        let mut graph = good.clone();
        change(&mut graph);
        flaw(&[], Some(graph))
    };
    assert_eq!(changed(&|_| {}), "none");
    assert_eq!(changed(&|graph| graph.rounds[0][0] = cut("a")), "a cycle of the graph is not cut");
    assert_eq!(changed(&|graph| graph.edges.truncate(1)), "the graph lacks an edge");
    assert_eq!(changed(&|graph| graph.edges[1].to = 2), "there is no such node");
    assert_eq!(changed(&|graph| graph.nodes[1] = marking(&net, "9*b")), "an edge loses tokens");
    assert_eq!(changed(&|graph| graph.nodes.reverse()), "the graph starts below the initial marking");
}

#[test]
fn weights_and_potentials_cannot_hide_a_cycle() {
    let net = net("a", "a -> b; b -> a");
    let flaw = |ranking| termination_flaw(&net, &Termination::Terminates(ranking));
    assert_eq!(
        flaw(Ranking { levels: vec![marking(&net, "a")], ..Ranking::default() }),
        "a firing raises a level of the ranking"
    );
    let graph = Graph {
        nodes: vec![marking(&net, "a"), marking(&net, "b")],
        edges: (0..2).map(|from| Edge { from, transition: TransitionId(from), to: 1 - from }).collect(),
        rounds: vec![vec![Cut { node: 0, weights: Marking::default(), potentials: vec![(0, 1)] }]],
    };
    assert_eq!(flaw(Ranking { graph: Some(graph), ..Ranking::default() }), "an edge raises the quantity of a cut");
}

/// Changes a number or removes an element, somewhere in `value`.
fn corrupt(value: &mut Value, rng: &mut fastrand::Rng) {
    match value {
        Value::Number(_) => *value = [0, 1, 2, 3, 99, u64::MAX][rng.usize(..6)].into(),
        Value::Array(items) if items.is_empty() => {}
        Value::Array(items) => match rng.usize(..items.len()) {
            at if rng.u8(..4) == 0 => drop(items.remove(at)),
            at => corrupt(&mut items[at], rng),
        },
        Value::Object(fields) => {
            if let Some(field) = rng.choice(fields.values_mut()) {
                corrupt(field, rng);
            }
        }
        _ => {}
    }
}

/// The answer as it is read back from JSON, then corruptions of it that can still be read.
fn variants<T: serde::Serialize + serde::de::DeserializeOwned>(answer: &T, seed: u64) -> Vec<T> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let variant = |round: usize| {
        let mut value = serde_json::to_value(answer).unwrap();
        for _ in 0..round.min(4) {
            corrupt(&mut value, &mut rng);
        }
        serde_json::from_value(value).ok()
    };
    (0..8).filter_map(variant).collect()
}

/// Each answer is tried, whole and corrupted, on a slightly different net for which it is wrong.
#[test]
fn no_certificate_passes_for_a_net_with_the_other_answer() {
    let mut tried = 0;
    for seed in 0..3000 {
        let (file, mut other) = (random_file(seed, true), random_file(seed, true).net);
        let mut rng = fastrand::Rng::with_seed(!seed);
        let (at, place) = (rng.usize(..other.transitions.len()), PlaceId::new(rng.usize(..other.places.len())));
        match rng.u8(..4) {
            0 => other.places[place].initial += 1,
            1 => other.transitions[at].pre.add(place, 1),
            2 => other.transitions[at].post.add(place, 1),
            _ => other.transitions[at].omega_outputs = vec![place],
        }
        let [answer, truth] = [&file.net, &other].map(|net| cover(net, &file.targets, NO_LIMIT).unwrap());
        if std::mem::discriminant(&answer) != std::mem::discriminant(&truth) {
            let variants = variants(&answer, seed);
            assert_eq!(variants[0], answer);
            assert!(
                variants.iter().all(|wrong| check::coverability(&other, &file.targets, wrong).is_err()),
                "seed {seed}"
            );
            tried += variants.len();
        }
        let [answer, truth] = [&file.net, &other].map(|net| terminates(net, NO_LIMIT).unwrap());
        if std::mem::discriminant(&answer) != std::mem::discriminant(&truth) {
            let variants = variants(&answer, seed);
            assert_eq!(variants[0], answer);
            assert!(variants.iter().all(|wrong| termination_flaw(&other, wrong) != "none"), "seed {seed}");
            tried += variants.len();
        }
    }
    assert!(tried > 2000, "{tried}");
}
