//! The flow graph as SVG, laid out by `dagre`.

use dagre::{
    EdgeLabel, LayoutOptions, NodeLabel,
    graph::{Graph, GraphOptions},
    layout::types::Point,
};
use unicode_width::UnicodeWidthStr;

use super::html::{escape, left_out};
use crate::{
    explain::{Study, outcomes},
    source::clip,
    stack::deep,
    syntax::{BlockId, BlockKind, Labels, Printer},
};

const MAX_NODES: usize = 150;

/// How many characters wide a node is.
const MIN_COLUMNS: usize = 14;
const MAX_COLUMNS: usize = 40;

/// These go with the font size in `page.css`.
const COLUMN: f64 = 7.9;
const HEIGHT: f64 = 60.0;

pub fn svg(live: &Study) -> String {
    let (program, flow) = (live.program, &live.flow);
    let nodes = &flow.blocks[..flow.blocks.len().min(MAX_NODES)];
    let row = |block: BlockId| program[block].label.as_u32() as usize;
    let edges: Vec<_> =
        flow.edges.iter().filter(|(from, to)| row(*from).max(row(*to)) < MAX_NODES).collect();
    let texts = |l: BlockId| {
        let block = Printer::new(program).labels(Labels::All).labelled(l);
        let [entry, exit] = [&live.solution.entry[l], &live.solution.exit[l]]
            .map(|set| live.excerpt(set, MAX_COLUMNS));
        [entry, clip(&block, MAX_COLUMNS).into_owned(), exit]
    };
    let columns = |l| texts(l).iter().map(|text| text.width()).fold(MIN_COLUMNS, usize::max);

    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: false });
    for &l in nodes {
        let width = COLUMN * columns(l) as f64 + 20.0;
        graph.set_node(
            l.to_string(),
            Some(NodeLabel { width, height: HEIGHT, ..NodeLabel::default() }),
        );
    }
    // A back edge is laid out forward, so that the page reads in the order of the text.
    let key = |from: BlockId, to: BlockId| {
        (from.min(to).to_string(), from.max(to).to_string(), (to < from).then_some("back"))
    };
    for &&(from, to) in &edges {
        let (upper, lower, name) = key(from, to);
        let weight = if to < from { 1 } else { 4 };
        graph.set_edge(upper, lower, Some(EdgeLabel { weight, ..EdgeLabel::default() }), name);
    }
    let options = LayoutOptions {
        nodesep: 28.0,
        edgesep: 24.0,
        ranksep: 38.0,
        tie_keep_first: true,
        ..LayoutOptions::default()
    };
    deep(|| dagre::layout(&mut graph, Some(options)));

    let (mut body, mut size) = (String::new(), Point::new(0.0, 0.0));
    let mut cover = |x: f64, y: f64| size = Point::new(size.x.max(x), size.y.max(y));
    let outcomes = outcomes(program);
    for &&(from, to) in &edges {
        let (upper, lower, name) = key(from, to);
        let mut points =
            graph.edge(&upper, &lower, name).map(|edge| edge.points.clone()).unwrap_or_default();
        if to < from {
            points.reverse();
        }
        points.iter().for_each(|point| cover(point.x, point.y));
        let class = if to <= from { "back" } else { "forward" };
        body += &format!(
            "<path class=\"{class}\" d=\"{}\" marker-end=\"url(#{class})\"/>\n",
            curve(&points)
        );
        if let (Some(outcome), [start, next, ..]) = (outcomes(from, Some(to)), &points[..]) {
            let (x, y) = ((start.x + next.x) / 2.0, (start.y + next.y) / 2.0 + 6.0);
            body +=
                &format!("<text class=\"outcome\" x=\"{x:.0}\" y=\"{y:.0}\">{outcome}</text>\n");
        }
    }
    for &l in nodes {
        let Some(&NodeLabel { x: Some(x), y: Some(y), width, .. }) = graph.node(&l.to_string())
        else {
            continue;
        };
        cover(x + width / 2.0, y + HEIGHT / 2.0);
        let [entry, block, exit] = texts(l).map(|text| escape(&text));
        let corner = if matches!(program[l].kind, BlockKind::Test(_)) { 20 } else { 4 };
        body += &format!(
            "<g data-row=\"{}\" data-columns=\"{}\" transform=\"translate({x:.0} {y:.0})\">\
             <rect x=\"{:.0}\" y=\"-30\" width=\"{width:.0}\" height=\"60\" rx=\"{corner}\"/>\
             <text class=\"set\" y=\"-14\">{entry}</text><text class=\"block\" y=\"4\">{block}</text>\
             <text class=\"set\" y=\"22\">{exit}</text></g>\n",
            row(l),
            columns(l),
            -width / 2.0,
        );
    }
    let marker = |class| {
        format!(
            "<marker id=\"{class}\" viewBox=\"0 0 10 10\" refX=\"9\" refY=\"5\" markerWidth=\"9\" markerHeight=\"9\" \
             markerUnits=\"userSpaceOnUse\" orient=\"auto\"><path d=\"M0 0L10 5L0 10z\"/></marker>"
        )
    };
    let (width, height) = (size.x + 24.0, size.y + 24.0);
    format!(
        "<svg viewBox=\"-12 -12 {width:.0} {height:.0}\" width=\"{width:.0}\" style=\"min-width: {:.0}px\" role=\"group\" aria-label=\"Flow graph\">\
         <defs>{}{}</defs>\n{body}</svg>{}",
        width * 0.7,
        marker("forward"),
        marker("back"),
        left_out(MAX_NODES, flow.blocks.len(), "blocks"),
    )
}

/// A path through the first and the last of `points`, which rounds off those between.
fn curve(points: &[Point]) -> String {
    let [first, .., last] = points else { return String::new() };
    let mut path = format!("M{:.0} {:.0}", first.x, first.y);
    for three in points.windows(3) {
        let toward = |other: &Point| {
            let (dx, dy) = (other.x - three[1].x, other.y - three[1].y);
            let share = (24.0 / dx.hypot(dy)).min(0.5);
            format!("{:.0} {:.0}", three[1].x + dx * share, three[1].y + dy * share)
        };
        path += &format!(
            "L{}Q{:.0} {:.0} {}",
            toward(&three[0]),
            three[1].x,
            three[1].y,
            toward(&three[2])
        );
    }
    path + &format!("L{:.0} {:.0}", last.x, last.y)
}
