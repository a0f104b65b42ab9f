//! Seeded random nets against brute force.

use std::collections::{BTreeMap, VecDeque};

use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;

use super::{NO_LIMIT, parse, random_file};
use crate::net::format::{NetFile, OmegaArcs, write_spec};
use crate::net::{Coverability, Limit, Marking, Net, Termination, TransitionId, cover, fires_finitely, terminates};

/// Brute force forgets the tokens beyond this many in a place, and gives that many for ω.
const CAP: u64 = 9;

/// The markings that are reachable if tokens beyond the cap are lost. More tokens never disable anything, so whatever
/// happens in it can happen in the net.
struct StateSpace {
    markings: Vec<Vec<u64>>,
    edges: Vec<(u32, TransitionId, u32)>,
    /// Whether no token was lost, so that this is the net's real behaviour.
    is_exact: bool,
}

impl StateSpace {
    fn new(net: &Net) -> Self {
        let start: Vec<u64> =
            net.places.iter().map(|place| if place.open { CAP } else { place.initial.into() }).collect();
        let is_exact = net.places.iter().all(|place| !place.open);
        let mut space = Self { markings: vec![start.clone()], edges: Vec::new(), is_exact };
        let mut numbers = BTreeMap::from([(start, 0)]);
        let mut queue = VecDeque::from([0]);
        while let Some(from) = queue.pop_front() {
            for (id, transition) in net.transition_ids().zip(&net.transitions) {
                let mut next = space.markings[from as usize].clone();
                if !holds(&next, &transition.pre) {
                    continue;
                }
                for (place, count) in transition.pre.iter() {
                    next[place.index()] -= count;
                }
                for (place, count) in transition.post.iter() {
                    next[place.index()] += count;
                }
                for place in &transition.omega_outputs {
                    next[place.index()] = u64::MAX;
                }
                space.is_exact &= next.iter().all(|&count| count <= CAP);
                for count in &mut next {
                    *count = CAP.min(*count);
                }
                let to = *numbers.entry(next.clone()).or_insert_with(|| {
                    queue.push_back(space.markings.len() as u32);
                    space.markings.push(next);
                    space.markings.len() as u32 - 1
                });
                space.edges.push((from, id, to));
            }
        }
        space
    }

    fn has_cycle(&self) -> bool {
        is_cyclic_directed(&DiGraph::<(), ()>::from_edges(self.edges.iter().map(|&(from, _, to)| (from, to))))
    }

    fn has_cycle_through(&self, transition: TransitionId) -> bool {
        let graph = DiGraph::<(), ()>::from_edges(self.edges.iter().map(|&(from, _, to)| (from, to)));
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate();
        let homes: BTreeMap<_, _> = components
            .flat_map(|(home, nodes)| nodes.into_iter().map(move |node| (node.index() as u32, home)))
            .collect();
        self.edges.iter().any(|(from, id, to)| *id == transition && homes[from] == homes[to])
    }
}

fn holds(tokens: &[u64], marking: &Marking) -> bool {
    marking.iter().all(|(place, count)| tokens[place.index()] >= count)
}

/// Compares the solver with brute force, which can miss something only when it loses tokens, and seldom does.
fn compare(question: impl Fn(&NetFile, &StateSpace) -> (bool, bool)) {
    let (mut yes, mut no, mut beyond_the_cap) = (0, 0, 0);
    for seed in 0..2000 {
        let file = random_file(seed, seed % 2 == 1);
        let space = StateSpace::new(&file.net);
        match question(&file, &space) {
            (true, true) => yes += 1,
            (false, false) => no += 1,
            (true, false) if !space.is_exact => beyond_the_cap += 1,
            answers => panic!("seed {seed}: {answers:?}\n{}", write_spec(&file.net, &file.targets, OmegaArcs::Keep)),
        }
    }
    assert!(yes > 200 && no > 200 && beyond_the_cap < 20, "{yes} yes, {no} no, {beyond_the_cap} beyond the cap");
}

fn is_coverable(file: &NetFile) -> bool {
    matches!(cover(&file.net, &file.targets, NO_LIMIT).unwrap(), Coverability::Coverable { .. })
}

#[test]
fn coverability_agrees_with_brute_force() {
    compare(|file, space| {
        (
            is_coverable(file),
            space.markings.iter().any(|tokens| file.targets.iter().any(|target| holds(tokens, target))),
        )
    });
}

#[test]
fn termination_agrees_with_brute_force() {
    compare(|file, space| {
        (matches!(terminates(&file.net, NO_LIMIT).unwrap(), Termination::Diverges(_)), space.has_cycle())
    });
}

#[test]
fn recurrence_of_one_transition_agrees_with_brute_force() {
    let first = TransitionId(0);
    compare(|file, space| {
        let answer = fires_finitely(&file.net, &[first], NO_LIMIT).unwrap();
        (matches!(answer, Termination::Diverges(_)), space.has_cycle_through(first))
    });
}

#[test]
fn loops_in_place_of_omega_arcs_keep_coverability() {
    for file in (0..500).map(|seed| random_file(seed, true)) {
        let text = write_spec(&file.net, &file.targets, OmegaArcs::Loops);
        assert!(!text.contains("omega"));
        assert_eq!(is_coverable(&parse(&text)), is_coverable(&file), "{text}");
    }
}

#[test]
fn small_nets_need_few_steps() {
    for file in (0..500).map(|seed| random_file(seed, true)) {
        assert_eq!(cover(&file.net, &file.targets, Limit::steps(20_000)), cover(&file.net, &file.targets, NO_LIMIT));
        assert_eq!(terminates(&file.net, Limit::steps(20_000)), terminates(&file.net, NO_LIMIT));
    }
}
