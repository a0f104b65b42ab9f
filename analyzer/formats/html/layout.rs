//! Lays out part of the graph of waits with dagre, and draws it as SVG.

use std::collections::BTreeSet;

use dagre::graph::GraphOptions;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir};
use maud::{Markup, html};

use super::labels::fit;
use crate::answers::{Edge, Graph, Node};
use crate::output::printable;

const HEIGHT: f64 = 38.0;
/// Of one character of a name, which is set in a fixed-width face.
const LETTER_WIDTH: f64 = 7.3;
const LONGEST_NAME: usize = 44;
const MARGIN: f64 = 12.0;
/// How far an edge from a box to itself rises.
const LOOP: f64 = 22.0;

type Layout = dagre::graph::Graph<NodeLabel, EdgeLabel>;

/// The edges and their ends. A box links to its resource's section.
pub(super) fn draw(graph: &Graph, edges: &[&Edge]) -> Markup {
    let ends: BTreeSet<_> = edges.iter().flat_map(|edge| [edge.from, edge.to]).collect();
    let nodes: Vec<_> = ends.into_iter().map(|id| &graph.nodes[id]).collect();
    let names = || nodes.iter().map(|node| node.resource.name.as_str());
    let labels: Vec<_> = names().map(|name| fit(name, names(), LONGEST_NAME)).collect();
    let layout = lay_out(&nodes, &labels, edges);
    let frames: Vec<_> = nodes.iter().map(|node| frame(&layout, node.id)).collect();
    let routes: Vec<_> = edges.iter().map(|edge| route(&layout, edge)).collect();
    let corners = frames.iter().map(|(x, y, width)| (x + width / 2.0, y + HEIGHT / 2.0));
    let all = corners.chain(routes.iter().flatten().copied());
    let (width, height) = all.fold((0.0, 0.0), |(width, height), (x, y)| (x.max(width), y.max(height)));
    // An edge may pass above the topmost box.
    let top = routes.iter().flatten().fold(0.0, |top, (_, y)| (y - MARGIN).min(top));
    let (width, height) = ((width + MARGIN).ceil(), (height + MARGIN - top).ceil());
    html! {
        div.canvas { svg.map viewBox={ "0 " (top) " " (width) " " (height) } width=(width) height=(height) role="img" aria-label="Who waits for what" {
            @for (edge, route) in edges.iter().zip(&routes) { (arrow(graph, edge, route)) }
            @for ((node, label), frame) in nodes.iter().zip(&labels).zip(&frames) { (labelled_box(node, label, *frame)) }
        } }
    }
}

fn lay_out(nodes: &[&Node], labels: &[String], edges: &[&Edge]) -> Layout {
    let mut layout = Layout::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (node, label) in nodes.iter().zip(labels) {
        let width = (label.chars().count().max(node.resource.kind.len()) as f64 * LETTER_WIDTH + 20.0).round();
        layout.set_node(node.id.to_string(), Some(NodeLabel { width, height: HEIGHT, ..NodeLabel::default() }));
    }
    for edge in edges.iter().filter(|edge| edge.from != edge.to) {
        layout.set_edge(edge.from.to_string(), edge.to.to_string(), Some(EdgeLabel::default()), None);
    }
    let has_loop = edges.iter().any(|edge| edge.from == edge.to);
    let nodesep = if has_loop { LOOP } else { 10.0 };
    let options = LayoutOptions {
        rankdir: RankDir::LR,
        nodesep,
        edgesep: 14.0,
        ranksep: 80.0,
        marginx: MARGIN,
        marginy: nodesep,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut layout, Some(options));
    layout
}

/// A box's centre and width.
fn frame(layout: &Layout, id: usize) -> (f64, f64, f64) {
    let node = layout.node(&id.to_string());
    node.map_or_else(Default::default, |own| (own.x.unwrap_or(0.0).round(), own.y.unwrap_or(0.0).round(), own.width))
}

fn route(layout: &Layout, edge: &Edge) -> Vec<(f64, f64)> {
    let ((x, y, width), (to_x, to_y, to_width)) = (frame(layout, edge.from), frame(layout, edge.to));
    if edge.from == edge.to {
        let top = y - HEIGHT / 2.0;
        return vec![(x - 16.0, top), (x - 16.0, top - LOOP + 4.0), (x + 16.0, top - LOOP + 4.0), (x + 16.0, top)];
    }
    let points = layout.edge(&edge.from.to_string(), &edge.to.to_string(), None).map_or(&[][..], |own| &own.points);
    let between = points.iter().skip(1).take(points.len().saturating_sub(2));
    let between: Vec<_> = between.map(|own| (own.x.round(), own.y.round())).collect();
    // Edges meet a box at its sides, where they cross no neighbour.
    let side = if to_x > x { 0.5 } else { -0.5 };
    let towards =
        |y: f64, next: Option<&(f64, f64)>| next.map_or(y, |own| own.1.clamp(y - HEIGHT / 4.0, y + HEIGHT / 4.0));
    let (start, end) =
        ((x + side * width, towards(y, between.first())), (to_x - side * to_width, towards(to_y, between.last())));
    [start].into_iter().chain(between).chain([end]).collect()
}

fn arrow(graph: &Graph, edge: &Edge, route: &[(f64, f64)]) -> Markup {
    let class = match () {
        _ if edge.in_cycle => "cycle",
        _ if graph.nodes[edge.from].main => "main",
        _ => "plain",
    };
    let mut path = format!("M{},{}", route[0].0, route[0].1);
    for (at, pair) in route[1..].windows(2).enumerate() {
        let ((x, y), (next_x, next_y)) = (pair[0], pair[1]);
        let end = if at + 3 == route.len() { (next_x, next_y) } else { ((x + next_x) / 2.0, (y + next_y) / 2.0) };
        path += &format!("Q{x},{y} {},{}", end.0, end.1);
    }
    if route.len() == 2 {
        path.push_str(&format!("L{},{}", route[1].0, route[1].1));
    }
    let [from, to] = [edge.from, edge.to].map(|id| printable(&graph.nodes[id].resource.name));
    html! {
        path class={ (class) @if edge.indirect { " indirect" } } d=(path) marker-end={ "url(#tip-" (class) ")" } {
            title { (from) " → " (to) ", at " (printable(&edge.places[0].waits.brief())) }
        }
    }
}

fn labelled_box(node: &Node, label: &str, (x, y, width): (f64, f64, f64)) -> Markup {
    html! {
        a.main[node.main] href={ "#r" (node.id) } {
            title { (printable(&node.resource.name)) }
            rect x=(x - width / 2.0) y=(y - HEIGHT / 2.0) width=(width) height=(HEIGHT)
                rx=(if node.resource.kind.ends_with("queue") { 14 } else { 3 }) {}
            text.name x=(x) y=(y - 7.0) { (label) }
            text.detail x=(x) y=(y + 9.0) { (node.resource.kind) }
        }
    }
}
