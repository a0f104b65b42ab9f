//! Tests of the net solvers, through their public interface.

mod certificates;
mod examples;
mod formats;
mod random;

use fastrand::Rng;

use super::format::{NetFile, read};
use super::{Limit, Marking, Net, OMEGA, PlaceId};

const NO_LIMIT: Limit = Limit { steps: None, deadline: None };

fn parse(text: &str) -> NetFile {
    read(text).unwrap()
}

/// A net with up to five places and one or two targets. It has ω-arcs and open places only if `omega`.
fn random_file(seed: u64, omega: bool) -> NetFile {
    let mut rng = Rng::with_seed(seed);
    let mut net = Net::default();
    let places = rng.u32(2..=5);
    for index in 0..places {
        let place = net.add_place(format!("p{index}"), if index == 0 { rng.u32(1..=3) } else { rng.u32(0..=3) / 2 });
        net.places[place].open = omega && rng.u8(..12) == 0;
    }
    let marking = |rng: &mut Rng, entries: usize, most: u64| -> Marking {
        (0..entries).map(|_| (PlaceId(rng.u32(..places)), rng.u64(1..=most))).collect()
    };
    for index in 0..rng.usize(1..=6) {
        let transition = net.add_transition(format!("t{index}"));
        let (inputs, outputs) = (rng.usize(0..=30).div_ceil(15), rng.usize(0..=4).div_ceil(2));
        (transition.pre, transition.post) = (marking(&mut rng, inputs, 2), marking(&mut rng, outputs, 2));
        if omega && rng.u8(..3) == 0 {
            transition.give_omega(PlaceId(rng.u32(..places)));
        }
        if omega && rng.u8(..8) == 0 {
            transition.take_omega(PlaceId(rng.u32(..places)));
        }
    }
    NetFile { net, targets: (0..rng.usize(1..=2)).map(|_| marking(&mut rng, 2, 3)).collect() }
}

/// A net from rules such as `a 2*b -> c omega*d`, separated by `;`. In `initial`, `omega*a` makes an open place.
fn net(initial: &str, rules: &str) -> Net {
    let mut net = Net::default();
    for (place, count) in tokens(&mut net, initial) {
        net.places[place].initial = count.unwrap_or(0);
        net.places[place].open = count.is_none();
    }
    for (pre, post) in rules.split(';').map(|rule| rule.split_once("->").unwrap()) {
        let (pre, post) = (tokens(&mut net, pre), tokens(&mut net, post));
        let transition = net.add_transition("");
        for (place, count) in pre {
            match count {
                Some(count) => transition.take(place, count),
                None => transition.take_omega(place),
            };
        }
        for (place, count) in post {
            match count {
                Some(count) => transition.give(place, count),
                None => transition.give_omega(place),
            };
        }
    }
    net
}

fn marking(net: &Net, text: &str) -> Marking {
    tokens(&mut net.clone(), text).into_iter().map(|(place, count)| (place, count.map_or(OMEGA, u64::from))).collect()
}

/// The places that `text` names, added as needed, each with its count or none for ω.
fn tokens(net: &mut Net, text: &str) -> Vec<(PlaceId, Option<u32>)> {
    let entry = |word: &str| {
        let (count, name) = word.split_once('*').unwrap_or(("1", word));
        let known = net.place_ids().find(|&id| net.place(id).name == name);
        (known.unwrap_or_else(|| net.add_place(name, 0)), count.parse().ok())
    };
    text.split_whitespace().map(entry).collect()
}
