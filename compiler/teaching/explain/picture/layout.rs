//! Where the nodes and edges of a flow graph go, by `dagre`.

use std::collections::BTreeMap;

pub use dagre::layout::types::Point;
use dagre::{
    EdgeLabel, LayoutOptions, NodeLabel,
    graph::{Graph, GraphOptions},
};
use whilec_language::stack::deep;

/// Nodes are numbered in text order, so an edge to a lower number is a back edge.
pub type Edge = (usize, usize);

pub struct Layout {
    pub centres: Vec<Point>,
    /// The points that each edge goes through, from its start to its end.
    pub routes: Vec<Vec<Point>>,
}

/// Lays out nodes of these widths and heights so that the drawing reads in the order of the text.
/// An edge that `crosses` into a procedure drops two rows, so that it goes round the call's return.
pub fn lay_out(sizes: &[(f64, f64)], edges: &[Edge], crosses: impl Fn(Edge) -> bool) -> Layout {
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: false });
    for (node, &(width, height)) in sizes.iter().enumerate() {
        graph.set_node(node.to_string(), Some(NodeLabel { width, height, ..NodeLabel::default() }));
    }
    // A back edge is laid out forward, and drawn from its far end.
    let key = |&(from, to): &Edge| {
        (from.min(to).to_string(), from.max(to).to_string(), (to < from).then_some("back"))
    };
    let lengths = lengths(sizes.len(), edges);
    for edge in edges {
        let (upper, lower, name) = key(edge);
        let minlen = if crosses(*edge) { 2 } else { lengths.get(edge).copied().unwrap_or(1) };
        let weight = if edge.1 < edge.0 || minlen > 1 { 1 } else { 4 };
        graph.set_edge(
            upper,
            lower,
            Some(EdgeLabel { weight, minlen, ..EdgeLabel::default() }),
            name,
        );
    }
    let options = LayoutOptions {
        nodesep: 24.0,
        edgesep: 18.0,
        ranksep: 30.0,
        tie_keep_first: true,
        ..LayoutOptions::default()
    };
    deep(|| dagre::layout(&mut graph, Some(options)));

    let centre = |node: usize| {
        graph.node(&node.to_string()).and_then(|node| Some(Point::new(node.x?, node.y?)))
    };
    let route = |edge: &Edge| {
        let (upper, lower, name) = key(edge);
        let points = graph
            .edge(&upper, &lower, name)
            .into_iter()
            .flat_map(|edge| edge.points.iter().cloned());
        if name.is_some() { points.rev().collect() } else { points.collect() }
    };
    let centres = (0..sizes.len()).map(|node| centre(node).unwrap_or(Point::new(0.0, 0.0)));
    Layout { centres: centres.collect(), routes: edges.iter().map(route).collect() }
}

/// How many rows each edge out of a loop must drop, for what follows to be below the body.
/// Side by side, a few loops in a row would be wider than any screen.
fn lengths(nodes: usize, edges: &[Edge]) -> BTreeMap<Edge, i32> {
    let (mut rows, mut lengths) = (vec![0; nodes], BTreeMap::new());
    for to in 0..nodes {
        for &(from, _) in edges.iter().filter(|edge| edge.1 == to && edge.0 < to) {
            let is_loop = edges.iter().any(|edge| edge.1 == from && edge.0 > from);
            let above =
                if is_loop { rows[from..to].iter().copied().fold(0, i32::max) } else { rows[from] };
            rows[to] = rows[to].max(above + 1);
            lengths.insert((from, to), above + 1 - rows[from]);
        }
    }
    lengths
}
