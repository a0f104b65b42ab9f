//! A model's control graphs, for Graphviz.

use std::fmt::Write;

use super::Printer;

impl Printer<'_> {
    /// Draws each block as a cluster. Initial states are bold, and final ones have two borders.
    pub fn dot(&self) -> String {
        let mut text = "digraph model {\n  node [shape=ellipse];\n".to_owned();
        for (id, block) in self.model.blocks.iter().enumerate() {
            let _ = writeln!(text, "  subgraph cluster_{id} {{\n    label={};", quoted(&block.name));
            for (index, state) in block.states.iter().enumerate() {
                let label = quoted(&state.label.clone().unwrap_or_else(|| index.to_string()));
                let initial = if index == 0 { ", style=bold" } else { "" };
                let last = if state.transitions.is_empty() { ", peripheries=2" } else { "" };
                let _ = writeln!(text, "    s{id}_{index} [label={label}{initial}{last}];");
            }
            text += "  }\n";
        }
        for (at, way) in self.model.all_transitions() {
            let (block, label) = (at.block.0, quoted(&self.statement(at)));
            let _ = writeln!(text, "  s{block}_{} -> s{block}_{} [label={label}];", at.state.0, way.to.0);
        }
        text + "}\n"
    }
}

fn quoted(label: &str) -> String {
    let escaped = label.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}
