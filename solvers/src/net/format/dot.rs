//! Writes Graphviz.

use super::names::one_line;
use crate::net::{Marking, Net, PlaceId};

/// Draws places as ellipses and transitions as boxes. ω-arcs are dashed, and places in a target have two borders.
pub fn write_dot(net: &Net, targets: &[Marking]) -> String {
    let mut text = String::from("digraph net {\n  rankdir=LR;\n");
    for (id, place) in net.place_ids().zip(&net.places) {
        let tokens = match (place.open, place.initial) {
            (true, least) => format!("\\n≥ {least}"),
            (false, 0) => String::new(),
            (false, count) => format!("\\n{count}"),
        };
        let border = if targets.iter().any(|target| target.get(id) > 0) { ", peripheries=2" } else { "" };
        text += &format!("  p{} [label=\"{}{tokens}\"{border}];\n", id.0, escape(&place.name));
    }
    for (id, transition) in net.transitions.iter().enumerate() {
        text += &format!("  t{id} [shape=box, label=\"{}\"];\n", escape(&transition.name));
        text.extend(
            arcs(&transition.pre, &transition.omega_inputs)
                .map(|(place, style)| format!("  p{place} -> t{id}{style};\n")),
        );
        text.extend(
            arcs(&transition.post, &transition.omega_outputs)
                .map(|(place, style)| format!("  t{id} -> p{place}{style};\n")),
        );
    }
    text + "}\n"
}

fn arcs(weights: &Marking, omega: &[PlaceId]) -> impl Iterator<Item = (u32, String)> {
    let style = |count| if count == 1 { String::new() } else { format!(" [label=\"{count}\"]") };
    let omega = omega.iter().map(|place| (place.0, " [label=\"ω\", style=dashed]".to_string()));
    weights.iter().map(move |(place, count)| (place.0, style(count))).chain(omega)
}

fn escape(name: &str) -> String {
    one_line(name).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
