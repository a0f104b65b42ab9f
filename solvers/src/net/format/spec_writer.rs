//! Writes MIST's `.spec` format.

use std::collections::BTreeSet;

use typed_index_collections::{TiSlice, TiVec};

use super::OmegaArcs;
use super::names::{Names, one_line};
use crate::net::{Marking, Net, PlaceId, Transition};

/// Writes a net and its targets. Transitions have no names in this format, so theirs become comments.
pub fn write_spec(net: &Net, targets: &[Marking], omega: OmegaArcs) -> String {
    let mut net = omega.apply(net);
    // The grammar needs a place to say "always" with.
    if net.places.is_empty() {
        net.to_mut().add_place("unused", 0);
    }
    let mut names = Names::new();
    let names: TiVec<PlaceId, String> = net.places.iter().map(|place| names.claim(&place.name)).collect();
    let mut text = format!("vars\n    {}\n\nrules\n", names.join("\n    "));
    for transition in &net.transitions {
        if !transition.name.is_empty() {
            text += &format!("    # {}\n", one_line(&transition.name));
        }
        text += &format!("    {} -> {};\n", lower_bounds(&transition.pre, &names), updates(transition, &names));
    }
    let initial = net.places.iter().zip(&names);
    let initial =
        initial.map(|(place, name)| format!("{name} {} {}", if place.open { ">=" } else { "=" }, place.initial));
    text += &format!("\ninit\n    {}\n", initial.collect::<Vec<_>>().join(",\n    "));
    if !targets.is_empty() {
        text += "\ntarget\n";
        text.extend(targets.iter().map(|target| format!("    {}\n", lower_bounds(target, &names))));
    }
    text
}

fn lower_bounds(marking: &Marking, names: &TiSlice<PlaceId, String>) -> String {
    let atoms: Vec<String> = marking.iter().map(|(place, count)| format!("{} >= {count}", names[place])).collect();
    if atoms.is_empty() { format!("{} >= 0", names[PlaceId(0)]) } else { atoms.join(", ") }
}

fn updates(transition: &Transition, names: &TiSlice<PlaceId, String>) -> String {
    let Transition { pre, post, omega_inputs, omega_outputs, .. } = transition;
    let omega_places = omega_inputs.iter().chain(omega_outputs).copied();
    let places: BTreeSet<PlaceId> = pre.places().chain(post.places()).chain(omega_places).collect();
    let update = |place: PlaceId| {
        let mut terms = match i128::from(post.get(place)) - i128::from(pre.get(place)) {
            0 => String::new(),
            change => format!(" {} {}", if change < 0 { '-' } else { '+' }, change.abs()),
        };
        if omega_inputs.contains(&place) {
            terms.push_str(" - omega");
        }
        if omega_outputs.contains(&place) {
            terms.push_str(" + omega");
        }
        (!terms.is_empty()).then(|| format!("{0}' = {0}{terms}", names[place]))
    };
    places.into_iter().filter_map(update).collect::<Vec<_>>().join(", ")
}
