//! The flow graph as SVG.

use unicode_width::UnicodeWidthStr;
use whilec_language::{
    source::clip,
    syntax::{BlockId, Labels, Printer},
};

use super::html::{escape, left_out};
use crate::explain::{
    Study,
    picture::{COLUMN, Drawing, Node, Point, arrowhead},
};

const MAX_NODES: usize = 150;

/// How many characters wide a node is.
const MIN_COLUMNS: usize = 14;
const MAX_COLUMNS: usize = 36;

/// This and [`COLUMN`] go with the font size in `page.css`.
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

    let drawing = Drawing::of(program, flow, rows, |l| (COLUMN * columns(l) as f64 + 20.0, HEIGHT));
    let node = |block| drawing.nodes.iter().find(|node| node.block == block);

    let mut body = String::new();
    for arrow in &drawing.arrows {
        let class = if arrow.goes_back() { "back" } else { "forward" };
        body += &format!(
            "<path class=\"{class}\" d=\"{}\" marker-end=\"url(#{class})\"/>\n",
            arrow.svg_path()
        );
        if let Some((outcome, Point { x, y })) = arrow.caption() {
            body +=
                &format!("<text class=\"outcome\" x=\"{x:.0}\" y=\"{y:.0}\">{outcome}</text>\n");
        }
    }
    if let Some(Point { x, y }) = node(None).map(|end| &end.centre) {
        body += &format!("<text x=\"{x:.0}\" y=\"{:.0}\">end</text>\n", y + 4.0);
    }
    for (row, (&l, node)) in rows.iter().filter_map(|l| Some((l, node(Some(*l))?))).enumerate() {
        let Node { centre: Point { x, y }, width, is_test, .. } = node;
        let [entry, block, exit] = texts(l).map(|text| escape(&text));
        let corner = if *is_test { 20 } else { 4 };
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
    let (width, height) = (drawing.width + 48.0, drawing.height + 12.0);
    format!(
        "<svg viewBox=\"-24 -6 {width:.0} {height:.0}\" width=\"{width:.0}\" \
         style=\"min-width: {:.0}px\" role=\"group\" aria-label=\"Flow graph\">\
         <defs>{}{}</defs>\n{body}</svg>{}",
        width * 0.7,
        arrowhead("forward"),
        arrowhead("back"),
        left_out(MAX_NODES, flow.blocks.len(), "blocks"),
    )
}
