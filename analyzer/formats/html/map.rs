//! The page of `graph`: an overview, and for each queue or lock its neighbours and the places of its waits.

use maud::{Markup, html};

use super::layout::draw;
use super::page::page;
use crate::answers::{Edge, Graph, Node};
use crate::output::printable;
use crate::report::Location;
use crate::spelling::count;

/// A drawing with more edges than this is not readable.
const MOST_EDGES: usize = 30;
/// How many places of an edge are listed. JSON has them all.
const MOST_PLACES: usize = 6;

pub(in crate::formats) fn render_map(graph: &Graph) -> String {
    let mut touching = vec![Vec::new(); graph.nodes.len()];
    for edge in &graph.edges {
        touching[edge.from].push(edge);
        if edge.to != edge.from {
            touching[edge.to].push(edge);
        }
    }
    let is_on_cycle = |node: &Node| touching[node.id].iter().any(|edge| edge.in_cycle);
    let mut nodes: Vec<_> = graph.nodes.iter().collect();
    nodes.sort_by_key(|node| (!node.main, !is_on_cycle(node), touching[node.id].is_empty()));
    let body = html! {
        svg width="0" height="0" aria-hidden="true" { defs { @for class in ["plain", "main", "cycle"] {
            marker id={ "tip-" (class) } class=(class) viewBox="0 0 10 10" refX="9" refY="5" markerWidth="9"
                markerHeight="9" markerUnits="userSpaceOnUse" orient="auto" { polygon points="0,0 10,5 0,10" {} }
        } } }
        nav {
            h1 { a href="#" { "Queues and locks" } }
            input #search type="search" placeholder="Search by name, method or file" aria-label="Search";
            output #shown {}
            ul { @for node in &nodes {
                li { a.main[node.main].cycle[is_on_cycle(node)] href={ "#r" (node.id) } {
                    (printable(&node.resource.name)) " " small { (node.resource.kind) ", " (count(touching[node.id].len(), "edge")) }
                } }
            } }
        }
        main {
            p.legend {
                "An arrow leads from what a task holds to what it may then wait for. "
                span.cycle { "Red" } " is on a cycle, which is a fault only if " code { "check" } " finds a run into it. "
                span.main { "Blue" } " is a wait of the main thread. Dashed goes through a delegate or a stored block"
                @if graph.with_indirect { "." } @else { ", and is shown only for a finding; " code { "--indirect" } " shows all." }
            }
            @for node in &nodes { "\n" (section(graph, node, &touching[node.id])) }
            "\n" (overview(graph))
        }
    };
    page("dispatchlint: queues and locks", include_str!("map.css"), include_str!("map.js"), &body)
}

fn overview(graph: &Graph) -> Markup {
    let having = |test: &dyn Fn(&Edge) -> bool| graph.edges.iter().filter(|edge| test(edge)).collect::<Vec<_>>();
    let is_mains = |edge: &Edge| graph.nodes[edge.from].main;
    let parts = if graph.edges.len() <= MOST_EDGES {
        vec![("Who waits for what", having(&|_| true))]
    } else {
        vec![
            ("Cycles", having(&|edge| edge.in_cycle)),
            ("What the main thread waits for", having(&is_mains)),
            ("Other waits", having(&|edge| !edge.in_cycle && !is_mains(edge))),
        ]
    };
    html! {
        section #overview {
            p { "Queues and locks: " (graph.nodes.len()) ". Edges: " (graph.edges.len()) ". Choose one to see only its waits." }
            @for (heading, edges) in parts {
                h2 { (heading) }
                @if edges.is_empty() { p { "None." } } @else { (drawing(graph, edges)) }
            }
        }
    }
}

fn section(graph: &Graph, node: &Node, edges: &[&Edge]) -> Markup {
    let (outgoing, incoming): (Vec<&Edge>, Vec<&Edge>) = edges.iter().partition(|edge| edge.from == node.id);
    html! {
        section.resource id={ "r" (node.id) } {
            h2 { (printable(&node.resource.name)) }
            p {
                (node.resource.kind)
                @if let Some(label) = &node.resource.label { ", labelled " code { (printable(label)) } }
                @if let Some(site) = &node.site { ", " (place(site)) }
            }
            @if edges.is_empty() {
                p { "No task was seen to wait for it while holding something else, or to wait while holding it." }
            } @else {
                (drawing(graph, edges.to_vec()))
            }
            @for (heading, edges) in [("Its holder may wait for", outgoing), ("It may be waited for by the holder of", incoming)] {
                @if !edges.is_empty() {
                    h3 { (heading) }
                    table { @for edge in edges { (row(edge, &graph.nodes[if edge.from == node.id { edge.to } else { edge.from }])) } }
                }
            }
        }
    }
}

fn drawing(graph: &Graph, mut edges: Vec<&Edge>) -> Markup {
    let all = edges.len();
    let awaits_lock = |edge: &Edge| !graph.nodes[edge.to].resource.kind.ends_with("queue");
    edges.sort_by_key(|edge| {
        (
            edge.findings.is_empty(),
            !edge.in_cycle,
            edge.indirect,
            awaits_lock(edge),
            std::cmp::Reverse(edge.places.len()),
        )
    });
    edges.truncate(MOST_EDGES);
    // What is drawn last lies on top.
    edges.reverse();
    html! {
        (draw(graph, &edges))
        @if all > MOST_EDGES {
            p.legend { (MOST_EDGES) " of " (all) " edges are drawn: cycles first, then waits for queues. The tables of each queue and lock have all." }
        }
    }
}

fn row(edge: &Edge, other: &Node) -> Markup {
    html! {
        tr {
            th scope="row" {
                a.main[other.main].cycle[edge.in_cycle] href={ "#r" (other.id) } { (printable(&other.resource.name)) }
                @if edge.indirect { " " small { "indirectly" } }
                @for fingerprint in &edge.findings { br; small { "finding " code { (fingerprint) } } }
            }
            td {
                @for own in edge.places.iter().take(MOST_PLACES) {
                    p { "waits at " (place(&own.waits)) ", holding from " (place(&own.taken)) }
                }
                @if edge.places.len() > MOST_PLACES { p { "and " (edge.places.len() - MOST_PLACES) " more" } }
            }
        }
    }
}

fn place(at: &Location) -> Markup {
    html! { span.place title=(printable(&at.to_string())) { (printable(&at.brief())) } " in " code { (printable(&at.function)) } }
}
