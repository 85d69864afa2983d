//! The flow graph as SVG.

use unicode_width::UnicodeWidthStr;
use whilec_language::{
    source::clip,
    syntax::{BlockId, BlockKind, Labels, Printer},
};

use super::{
    html::{escape, left_out},
    layout::{Layout, Point, lay_out},
};
use crate::explain::{Study, outcomes};

const MAX_NODES: usize = 150;

/// How many characters wide a node is.
const MIN_COLUMNS: usize = 14;
const MAX_COLUMNS: usize = 36;

/// These go with the font size in `page.css`.
const COLUMN: f64 = 7.9;
const HEIGHT: f64 = 60.0;

pub fn svg(live: &Study) -> String {
    let (program, flow) = (live.program, &live.flow);
    let rows = &flow.blocks[..flow.blocks.len().min(MAX_NODES)];
    let texts = |l: BlockId| {
        let block = Printer::new(program).labels(Labels::All).labelled(l);
        let [entry, exit] = [&live.solution.entry[l], &live.solution.exit[l]]
            .map(|set| live.excerpt(set, MAX_COLUMNS));
        [entry, clip(&block, MAX_COLUMNS).into_owned(), exit]
    };
    let columns = |l| texts(l).iter().map(|text| text.width()).fold(MIN_COLUMNS, usize::max);

    // The nodes are the blocks in text order, and then the end, which is `None`.
    let mut nodes: Vec<_> = rows.iter().copied().map(Some).collect();
    nodes.sort();
    nodes.extend((rows.len() == flow.blocks.len()).then_some(None));
    let node = |block| nodes.iter().position(|&node| node == block);
    let edges = flow
        .edges
        .iter()
        .map(|&(from, to)| (from, Some(to)))
        .chain(flow.finals.iter().map(|&from| (from, None)));
    let edges: Vec<_> =
        edges.filter_map(|(from, to)| Some((node(Some(from))?, node(to)?))).collect();
    let size = |node: &Option<BlockId>| {
        node.map_or((44.0, 22.0), |l| (COLUMN * columns(l) as f64 + 20.0, HEIGHT))
    };
    let sizes: Vec<_> = nodes.iter().map(size).collect();
    let Layout { centres, routes } = lay_out(&sizes, &edges);

    let (mut body, outcomes) = (String::new(), outcomes(program));
    for (&(from, to), route) in edges.iter().zip(&routes) {
        let class = if to <= from { "back" } else { "forward" };
        body += &format!(
            "<path class=\"{class}\" d=\"{}\" marker-end=\"url(#{class})\"/>\n",
            curve(route)
        );
        if let (Some(outcome), [_, bend, ..]) =
            (nodes[from].and_then(|test| outcomes(test, nodes[to])), &route[..])
        {
            body += &format!(
                "<text class=\"outcome\" x=\"{:.0}\" y=\"{:.0}\">{outcome}</text>\n",
                bend.x, bend.y
            );
        }
    }
    if let Some(Point { x, y }) = node(None).map(|end| &centres[end]) {
        body += &format!("<text x=\"{x:.0}\" y=\"{:.0}\">end</text>\n", y + 4.0);
    }
    for (row, (&l, at)) in rows.iter().filter_map(|l| Some((l, node(Some(*l))?))).enumerate() {
        let (Point { x, y }, (width, _)) = (&centres[at], sizes[at]);
        let [entry, block, exit] = texts(l).map(|text| escape(&text));
        let corner = if matches!(program[l].kind, BlockKind::Test(_)) { 20 } else { 4 };
        body += &format!(
            "<g data-row=\"{row}\" data-columns=\"{}\" transform=\"translate({x:.0} {y:.0})\">\
             <rect x=\"{:.0}\" y=\"-30\" width=\"{width:.0}\" height=\"60\" rx=\"{corner}\"/>\
             <text class=\"set\" y=\"-14\">{entry}</text>\
             <text class=\"block\" y=\"4\">{block}</text>\
             <text class=\"set\" y=\"22\">{exit}</text></g>\n",
            columns(l),
            -width / 2.0,
        );
    }
    let corners = centres
        .iter()
        .zip(&sizes)
        .map(|(centre, size)| (centre.x + size.0 / 2.0, centre.y + size.1 / 2.0));
    let points = corners.chain(routes.iter().flatten().map(|point| (point.x, point.y)));
    let (right, bottom) =
        points.fold((0.0, 0.0), |most: (f64, f64), (x, y)| (most.0.max(x), most.1.max(y)));
    let marker = |class| {
        format!(
            "<marker id=\"{class}\" viewBox=\"0 0 10 10\" refX=\"9\" refY=\"5\" \
             markerWidth=\"9\" markerHeight=\"9\" \
             markerUnits=\"userSpaceOnUse\" orient=\"auto\"><path d=\"M0 0L10 5L0 10z\"/></marker>"
        )
    };
    let (width, height) = (right + 48.0, bottom + 12.0);
    format!(
        "<svg viewBox=\"-24 -6 {width:.0} {height:.0}\" width=\"{width:.0}\" \
         style=\"min-width: {:.0}px\" role=\"group\" aria-label=\"Flow graph\">\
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
