//! Writes PNML place/transition nets. What the standard lacks goes into `toolspecific` elements.

use typed_index_collections::TiVec;

use super::names::{Names, one_line};
use super::{OmegaArcs, TOOL};
use crate::net::{Marking, Net, PlaceId};

/// Writes a net and its targets.
pub fn write_pnml(net: &Net, targets: &[Marking], omega: OmegaArcs) -> String {
    let net = omega.apply(net);
    let mut ids = Names::new();
    let places: TiVec<PlaceId, String> = net.places.iter().map(|place| ids.claim(&place.name)).collect();
    let transitions: Vec<String> = net.transitions.iter().map(|transition| ids.claim(&transition.name)).collect();
    let mut text = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
  <net id="{}" type="http://www.pnml.org/version-2009/grammar/ptnet">
    <page id="{}">
"#,
        ids.claim("net"),
        ids.claim("page"),
    );
    for (place, id) in net.places.iter().zip(&places) {
        let mut labels = label("name", &place.name);
        if place.initial > 0 {
            labels.push_str(&label("initialMarking", &place.initial.to_string()));
        }
        if place.open {
            labels.push_str(&extension("<open/>"));
        }
        text += &format!("      <place id=\"{id}\">{labels}</place>\n");
    }
    for (transition, id) in net.transitions.iter().zip(&transitions) {
        text += &format!("      <transition id=\"{id}\">{}</transition>\n", label("name", &transition.name));
        let inputs =
            arcs(&transition.pre, &transition.omega_inputs).map(|(place, labels)| (&places[place], id, labels));
        let outputs =
            arcs(&transition.post, &transition.omega_outputs).map(|(place, labels)| (id, &places[place], labels));
        for (source, target, labels) in inputs.chain(outputs) {
            let arc = ids.claim("arc");
            text += &format!("      <arc id=\"{arc}\" source=\"{source}\" target=\"{target}\">{labels}</arc>\n");
        }
    }
    text += "    </page>\n";
    for target in targets {
        let atom = |(place, count): (PlaceId, u64)| format!("<tokens place=\"{}\" count=\"{count}\"/>", places[place]);
        text += &format!(
            "    {}\n",
            extension(&format!("<target>{}</target>", target.iter().map(atom).collect::<String>()))
        );
    }
    text + "  </net>\n</pnml>\n"
}

fn arcs(weights: &Marking, omega: &[PlaceId]) -> impl Iterator<Item = (PlaceId, String)> {
    let labels = |count: u64| if count == 1 { String::new() } else { label("inscription", &count.to_string()) };
    let omega = omega.iter().map(|place| (*place, extension("<omega/>")));
    weights.iter().map(move |(place, count)| (place, labels(count))).chain(omega)
}

fn label(element: &str, text: &str) -> String {
    let text = one_line(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<{element}><text>{text}</text></{element}>")
}

fn extension(content: &str) -> String {
    format!("<toolspecific tool=\"{}\" version=\"{}\">{content}</toolspecific>", TOOL.0, TOOL.1)
}
