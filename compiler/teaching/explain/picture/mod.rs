//! The flow graph as a picture: laid out once, and written as SVG, TikZ or Mermaid.

mod layout;
mod mermaid;
mod svg;
mod tikz;

use unicode_width::UnicodeWidthStr;
use whilec_language::{
    analysis::{Flow, callers_first},
    source::clip,
    syntax::{BlockId, BlockKind, Labels, Printer, Program},
};

use self::layout::{Edge, Layout, lay_out};
pub use self::{layout::Point, svg::escape};
use super::{Shown, dot::outcome, wrap};
pub use crate::thresholds::tables::MAX_BLOCKS;

/// The size of a character, in the units of a drawing, and how many fit in a line of a node.
pub const COLUMN: f64 = 7.9;
const LINE: f64 = 17.0;
const MAX_COLUMNS: usize = 44;
const MAX_BLOCK_TEXT: usize = 1_000;

/// Where the blocks and the arrows of a flow graph go.
pub struct Drawing {
    /// The blocks of each body in text order, callers first, and then the end of the program.
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
    pub width: f64,
    pub height: f64,
}

pub struct Node {
    /// `None` for the end.
    pub block: Option<BlockId>,
    pub is_test: bool,
    pub centre: Point,
    pub width: f64,
    pub height: f64,
}

pub struct Arrow {
    /// Positions among the nodes.
    pub from: usize,
    pub to: usize,
    /// The outcome of the test that takes it, if it leaves a test.
    pub outcome: Option<bool>,
    /// Whether it goes into a procedure or out of one.
    pub crosses: bool,
    pub route: Vec<Point>,
}

/// A drawing with its text.
pub struct Picture {
    title: String,
    drawing: Drawing,
    /// The lines of each node, each with whether it is of the block itself.
    lines: Vec<Vec<(String, bool)>>,
}

impl Drawing {
    /// Lays out `blocks`, each of the width and height that `size` gives. The end is drawn if they
    /// are all the blocks of the flow.
    pub fn of(
        program: &Program,
        flow: &Flow,
        blocks: &[BlockId],
        size: impl Fn(BlockId) -> (f64, f64),
    ) -> Drawing {
        let mut nodes: Vec<_> = blocks.iter().copied().map(Some).collect();
        nodes.sort_by_key(|node| node.map(|block| (callers_first(program, block), block)));
        nodes.extend((blocks.len() == flow.blocks.len()).then_some(None));
        let node = |block| nodes.iter().position(|&node| node == block);
        let endings = flow.finals.iter().map(|&from| (from, None));
        let edges = flow.edges.iter().copied().chain(flow.summary_edges());
        let edges = edges.map(|(from, to)| (from, Some(to))).chain(endings);
        let edges: Vec<_> =
            edges.filter_map(|(from, to)| Some((node(Some(from))?, node(to)?))).collect();
        let sizes: Vec<_> = nodes.iter().map(|node| node.map_or((44.0, 22.0), &size)).collect();
        let crosses = |(from, to): Edge| {
            nodes[from].zip(nodes[to]).and_then(|edge| flow.crossing(edge)).is_some()
        };
        let Layout { centres, routes } = lay_out(&sizes, &edges, crosses);

        let arrow = |((from, to), route): ((usize, usize), _)| {
            let outcome = nodes[from].and_then(|test| outcome(program, flow, test, nodes[to]));
            Arrow { from, to, outcome, crosses: crosses((from, to)), route }
        };
        let arrows: Vec<_> = edges.into_iter().zip(routes).map(arrow).collect();
        let place = |((&block, centre), (width, height)): ((&Option<BlockId>, _), _)| {
            let is_test = block.is_some_and(|l| matches!(program[l].kind, BlockKind::Test(_)));
            Node { block, is_test, centre, width, height }
        };
        let nodes: Vec<_> = nodes.iter().zip(centres).zip(sizes).map(place).collect();
        let corner = |it: &Node| (it.centre.x + it.width / 2.0, it.centre.y + it.height / 2.0);
        let bends = arrows.iter().flat_map(|arrow| &arrow.route).map(|point| (point.x, point.y));
        let (width, height) = (nodes.iter().map(corner).chain(bends))
            .fold((0.0, 0.0), |most: (f64, f64), (x, y)| (most.0.max(x), most.1.max(y)));
        Drawing { nodes, arrows, width, height }
    }
}

impl Arrow {
    pub fn goes_back(&self) -> bool {
        self.to <= self.from
    }

    pub fn is_dashed(&self) -> bool {
        self.goes_back() || self.crosses
    }

    /// The outcome, and where it is written.
    pub fn caption(&self) -> Option<(bool, &Point)> {
        self.outcome.zip(self.route.get(1))
    }

    /// Each bend of the route, between the two points where rounding it off starts and ends.
    fn bends(&self) -> impl Iterator<Item = [Point; 3]> {
        self.route.windows(3).map(|three| {
            let toward = |other: &Point| {
                let (dx, dy) = (other.x - three[1].x, other.y - three[1].y);
                let share = (24.0 / dx.hypot(dy)).min(0.5);
                Point::new(three[1].x + dx * share, three[1].y + dy * share)
            };
            [toward(&three[0]), toward(&three[1]), toward(&three[2])]
        })
    }
}

impl Picture {
    /// The flow graph, with what a `study` says of each block. `None` if it is too large.
    pub fn of(program: &Program, flow: &Flow, study: Option<&dyn Shown>) -> Option<Picture> {
        if flow.blocks.len() > MAX_BLOCKS {
            return None;
        }
        let lines = |l: BlockId| -> Vec<(String, bool)> {
            let block = Printer::new(program).labels(Labels::All).labelled(l);
            let [above, below] = study.map(|study| study.annotations(l)).unwrap_or_default();
            let parts =
                [(above, false), (clip(&block, MAX_BLOCK_TEXT).into(), true), (below, false)];
            let wrapped = |(text, is_block): (String, bool)| {
                wrap::lines(&text, MAX_COLUMNS).into_iter().map(move |line| (line, is_block))
            };
            parts.into_iter().filter(|(text, _)| !text.is_empty()).flat_map(wrapped).collect()
        };
        let size = |l| {
            let lines = lines(l);
            let columns = lines.iter().map(|(line, _)| line.width()).max().unwrap_or(0);
            (COLUMN * columns as f64 + 24.0, LINE * lines.len() as f64 + 12.0)
        };
        let drawing = Drawing::of(program, flow, &flow.blocks, size);
        let lines =
            drawing.nodes.iter().map(|node| node.block.map_or(vec![("end".into(), true)], lines));
        let title = study.map_or("Flow graph".into(), |study| study.heading());
        Some(Picture { title, lines: lines.collect(), drawing })
    }

    /// Each line of text, with its middle and whether it is of a block.
    fn texts(&self) -> impl Iterator<Item = (&str, Point, bool)> {
        self.drawing.nodes.iter().zip(&self.lines).flat_map(|(Node { centre, .. }, lines)| {
            let top = centre.y - LINE * (lines.len() - 1) as f64 / 2.0;
            lines.iter().enumerate().map(move |(number, (text, is_block))| {
                (text.as_str(), Point::new(centre.x, top + LINE * number as f64), *is_block)
            })
        })
    }

    fn boxes(&self) -> impl Iterator<Item = &Node> {
        self.drawing.nodes.iter().filter(|node| node.block.is_some())
    }
}
