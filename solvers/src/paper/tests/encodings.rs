//! The paper's four encodings into QDAS, as sources of models whose answers come from another kind of system.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{BUDGET, cover, endless_run, happens, model};
use crate::model::Model;
use crate::net::{self, Coverability, Limit, Marking, Net, PlaceId};
use crate::paper::{Class, prove};
use crate::verdict::Question;

/// The control states of an automaton. It starts in the first, and the question is whether it reaches the last.
const STATES: usize = 4;
const GOAL: usize = STATES - 1;

/// How often each answer was checked.
#[derive(Default)]
struct Tally([usize; 2]);

impl Tally {
    /// In an undecidable class there may be no answer, but never a wrong one.
    fn check(&mut self, text: &str, class: Class, question: impl Fn(&Model) -> Question, known: bool) {
        let model = model(text);
        let answer = prove(&model, &question(&model), &BUDGET);
        assert_eq!(answer.class, class, "{text}");
        match happens(&answer.verdict) {
            None => assert!(matches!(class, Class::AsynchronousSerial | Class::Mixed), "{answer:?}\n{text}"),
            Some(found) => {
                assert_eq!(found, known, "{answer:?}\n{text}");
                self.0[usize::from(found)] += 1;
            }
        }
    }

    fn assert_both_answers(&self) {
        assert!(self.0.iter().all(|&cases| cases >= 5), "too few cases: {:?}", self.0);
    }
}

fn alternatives(margin: &str, bodies: impl IntoIterator<Item = String>) -> String {
    let words = std::iter::once("select").chain(std::iter::repeat("or"));
    words.zip(bodies).map(|(word, body)| format!("{margin}{word}: {body}\n")).collect()
}

#[test]
fn petri_nets_become_asynchronous_concurrent_models() {
    let mut tally = Tally::default();
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let net = random_net(random);
        let target: Marking = (0..2).map(|_| (PlaceId(random.u32(..3)), 1)).collect();
        let known = net::cover(&net, std::slice::from_ref(&target), Limit::default()).unwrap();
        let names: Vec<_> = target.iter().map(|(place, count)| (format!("token{}", place.0), count as u32)).collect();
        let demands: Vec<_> = names.iter().map(|(name, count)| (name.as_str(), *count)).chain([("idle", 1)]).collect();
        let is_coverable = matches!(known, Coverability::Coverable { .. });
        tally.check(&encode_net(&net), Class::AsynchronousConcurrent, |model| cover(model, &demands), is_coverable);
    }
    tally.assert_both_answers();
}

fn random_net(random: &mut Rng) -> Net {
    let mut net = Net::default();
    let places: Vec<_> = (0..3).map(|_| net.add_place("", random.u32(..2))).collect();
    for _ in 0..3 {
        let transition = net.add_transition("");
        let first = random.usize(..3);
        for (index, &place) in places.iter().enumerate() {
            transition.take(place, (index == first || random.u8(..4) == 0).into()).give(place, random.bool().into());
        }
    }
    net
}

/// A token is a task that ends when its flag is raised.
fn encode_net(net: &Net) -> String {
    let dispatches =
        |marking: &Marking| -> String { marking.places().map(|p| format!("dispatch_a(c, p{}()); ", p.0)).collect() };
    let mut text = "global c_queue c, bool v\n".to_owned();
    for PlaceId(p) in net.place_ids() {
        text += &format!("block p{p}():\n  token{p}: wait(v[{p}])\n  v[{p}] := 0\n");
    }
    let firings = net.transitions.iter().map(|transition| {
        let raise: String = transition.pre.places().map(|p| format!("v[{}] := 1; ", p.0)).collect();
        format!("{raise}wait(not (v[0] or v[1] or v[2])); {}goto idle", dispatches(&transition.post))
    });
    let initial = net.place_ids().map(|place| (place, net.place(place).initial.into())).collect();
    text + &format!(
        "block trans():\n  idle:\n{}def main(): {}dispatch_a(c, trans())",
        alternatives("  ", firings),
        dispatches(&initial)
    )
}

/// A rule of an automaton with a stack, a channel or counters. It acts on one of two letters or counters.
#[derive(Clone, Copy)]
struct Rule {
    from: usize,
    to: usize,
    action: Action,
    operand: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    /// Push, send or increment.
    Add,
    /// Pop, receive or decrement.
    Remove,
    TestZero,
}

/// The first rule adds, so that every encoding has a dispatch.
fn random_rules(seed: u64, actions: &[Action]) -> Vec<Rule> {
    let random = &mut Rng::with_seed(seed);
    let mut rule = |index| Rule {
        from: if index == 0 { 0 } else { random.usize(..GOAL) },
        to: random.usize(..if index == 0 { GOAL } else { STATES }),
        action: if index == 0 { Action::Add } else { actions[random.usize(..actions.len())] },
        operand: random.usize(..2),
    };
    (0..6).map(&mut rule).collect()
}

/// Whether the goal is reachable, if a bounded search of the automaton itself tells.
fn reaches_goal(rules: &[Rule], apply: fn(Rule, &mut Vec<usize>) -> bool) -> Option<bool> {
    let mut seen = BTreeSet::from([(0, Vec::new())]);
    let mut pending = vec![(0, Vec::new())];
    let mut is_complete = true;
    while let Some((state, store)) = pending.pop() {
        if state == GOAL {
            return Some(true);
        }
        for &rule in rules.iter().filter(|rule| rule.from == state) {
            let mut store = store.clone();
            if apply(rule, &mut store) {
                is_complete &= store.len() < 8;
                if store.len() < 8 && seen.insert((rule.to, store.clone())) {
                    pending.push((rule.to, store));
                }
            }
        }
    }
    is_complete.then_some(false)
}

/// Adds the rule's operand to the store, or removes it from the position that `find` gives.
fn add_or_remove(rule: Rule, store: &mut Vec<usize>, find: fn(&[usize], usize) -> Option<usize>) -> bool {
    let position = find(store, rule.operand).filter(|&at| store.get(at) == Some(&rule.operand));
    match rule.action {
        Action::Add => store.push(rule.operand),
        Action::Remove => return position.map(|at| store.remove(at)).is_some(),
        Action::TestZero => return position.is_none(),
    }
    true
}

fn check_automata(
    class: Class,
    actions: &[Action],
    apply: fn(Rule, &mut Vec<usize>) -> bool,
    encode: fn(&[Rule]) -> String,
) {
    let mut tally = Tally::default();
    for rules in (0..50).map(|seed| random_rules(seed, actions)) {
        if let Some(known) = reaches_goal(&rules, apply) {
            tally.check(&encode(&rules), class, |model| cover(model, &[("goal", 1)]), known);
        }
    }
    tally.assert_both_answers();
}

/// A loop that takes any rule whose state is the current one, and for which `simulate` gives statements.
fn control(rules: &[Rule], simulate: impl Fn(Rule) -> Option<String>) -> String {
    let steps = rules
        .iter()
        .filter_map(|&rule| Some(format!("wait(state = {}); state := {}; {}", rule.from, rule.to, simulate(rule)?)));
    let goal = format!("wait(state = {GOAL}); goal: wait(false)");
    format!("  while(true):\n{}", alternatives("    ", steps.chain([goal])))
}

#[test]
fn pushdown_systems_become_synchronous_models() {
    let apply = |rule, stack: &mut Vec<usize>| add_or_remove(rule, stack, |stack, _| stack.len().checked_sub(1));
    check_automata(Class::Synchronous, &[Action::Add, Action::Remove], apply, encode_pushdown);
}

#[test]
fn a_pushdown_system_and_its_model_diverge_together() {
    let rule = |from, to, action, operand| Rule { from, to, action, operand };
    let mut tally = Tally::default();
    for (second, known) in [
        (rule(1, 0, Action::Remove, 0), true),
        (rule(1, 0, Action::Remove, 1), false),
        (rule(1, 0, Action::Add, 1), true),
    ] {
        tally.check(
            &encode_pushdown(&[rule(0, 1, Action::Add, 0), second]),
            Class::Synchronous,
            |_| endless_run(),
            known,
        );
    }
}

/// A letter on the stack is a task that waits for the one above it.
fn encode_pushdown(rules: &[Rule]) -> String {
    let body = |top: Option<usize>| {
        control(rules, |rule| match rule.action {
            Action::Add => Some(format!("dispatch_s(q, letter{}())", rule.operand)),
            _ => (top == Some(rule.operand)).then(|| "terminate".to_owned()),
        })
    };
    let [zero, one, bottom] = [Some(0), Some(1), None].map(body);
    format!(
        "global c_queue q, int[0..{GOAL}] state\nblock letter0():\n{zero}block letter1():\n{one}def main():\n{bottom}"
    )
}

#[test]
fn fifo_systems_become_asynchronous_serial_models() {
    let apply = |rule, channel: &mut Vec<usize>| add_or_remove(rule, channel, |_, _| Some(0));
    check_automata(Class::AsynchronousSerial, &[Action::Add, Action::Remove], apply, encode_fifo);
}

/// A message is a queued block. To receive, the running block names the message that it expects, and ends.
fn encode_fifo(rules: &[Rule]) -> String {
    let body = control(rules, |rule| match rule.action {
        Action::Add => Some(format!("dispatch_a(q, message({}))", rule.operand)),
        _ => Some(format!("head := {}; terminate", rule.operand)),
    });
    format!(
        "global s_queue q, int[0..{GOAL}] state, int[0..2] head = 2
block message(m):\n  wait(head = m)\n{body}def main(): dispatch_a(q, message(2))"
    )
}

#[test]
fn two_counter_machines_become_mixed_models() {
    let apply = |rule, units: &mut Vec<usize>| {
        add_or_remove(rule, units, |units, counter| units.iter().position(|&unit| unit == counter))
    };
    check_automata(Class::Mixed, &[Action::Add, Action::Remove, Action::TestZero], apply, encode_counters);
}

/// A counter is a stack of tasks, whose top takes orders from `main` through a variable.
fn encode_counters(rules: &[Rule]) -> String {
    let body = control(rules, |Rule { action, operand, .. }| {
        let order = match action {
            Action::Add => "incr",
            Action::Remove => "decr",
            Action::TestZero => "is_zero",
        };
        Some(format!("order[{operand}] := {order}; wait(order[{operand}] = ack)"))
    });
    format!(
        "global c_queue q, int[0..{GOAL}] state, enum {{ack, incr, decr, is_zero}} order
block one(i):
  while(true):
    order[i] := ack
    select: wait(order[i] = incr); dispatch_s(q, one(i))
    or: wait(order[i] = decr); terminate
block zero(i):
  while(true):
    select: wait(order[i] = incr); dispatch_s(q, one(i))
    or: wait(order[i] = is_zero)
    order[i] := ack
def main():
  dispatch_a(q, zero(0))
  dispatch_a(q, zero(1))\n{body}"
    )
}
