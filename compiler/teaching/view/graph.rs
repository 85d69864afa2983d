//! The flow graph, laid out with room for what is written above and below each block.

use std::cell::{Cell, RefCell};

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;
use whilec_language::{
    analysis::{Flow, InterFlow},
    source::clip,
    syntax::{BlockId, BlockKind, Printer},
};

use super::{Subject, left_out, row_of};
use crate::{
    explain::picture::{Arrow, COLUMN, Drawing, Node},
    thresholds::view::MAX_NODES,
};

/// The most characters of a block in a node.
const MAX_COLUMNS: usize = 48;

/// A node widens by this many characters at a time, so that most keystrokes need no new layout.
const WIDTH_STEP: usize = 4;

/// The height of a line. This and [`COLUMN`] go with the font size of the graph in `viewer.css`.
const LINE: f64 = 16.0;

/// The characters across, and the lines above and below the block, that a node needs.
#[derive(Clone, Copy, Default)]
pub struct NodeSize {
    pub columns: usize,
    pub lines: [usize; 2],
}

/// The last layout. Making one takes three times as long as all the rest of a view.
#[derive(Default)]
pub struct Layouts {
    last: RefCell<Option<(Shape, Drawing)>>,
    /// While this is set, a graph that needs a new layout is `null`.
    pub reuses_only: Cell<bool>,
}

/// All that a layout depends on.
#[derive(PartialEq)]
struct Shape {
    sizes: Vec<(BlockId, (f64, f64))>,
    /// Each with the outcomes that take it.
    edges: Vec<((BlockId, BlockId), Vec<bool>)>,
    finals: Vec<BlockId>,
    inter: Vec<InterFlow>,
}

pub fn of(subject: &Subject, flow: &Flow, node_size: impl Fn(usize) -> NodeSize) -> Value {
    let Subject { program, layouts, .. } = *subject;
    let shown = &flow.blocks[..flow.blocks.len().min(MAX_NODES)];
    let node_size = |l| row_of(program, l).map(&node_size).unwrap_or_default();
    let text = |l: BlockId| {
        let block = Printer::new(program).block(l);
        match program[l].kind {
            BlockKind::Entry(_) | BlockKind::Exit(_) => clip(&block, MAX_COLUMNS).into(),
            _ => format!("[{}]", clip(&block, MAX_COLUMNS)),
        }
    };
    let label = |l| program.label_of(l).to_string();
    let size = |l| {
        let NodeSize { columns, lines: [above, below] } = node_size(l);
        let columns = columns.max(text(l).width() + label(l).width()).next_multiple_of(WIDTH_STEP);
        (COLUMN * columns as f64 + 14.0, LINE * (above + 1 + below) as f64 + 14.0)
    };
    let shape = Shape {
        sizes: shown.iter().map(|&l| (l, size(l))).collect(),
        edges: flow.edges.iter().map(|&edge| (edge, flow.outcomes(edge).collect())).collect(),
        finals: flow.finals.clone(),
        inter: flow.inter.clone(),
    };
    let mut last = layouts.last.borrow_mut();
    let (_, drawing) = match &mut *last {
        Some(last) if last.0 == shape => last,
        _ if layouts.reuses_only.get() => return Value::Null,
        last => last.insert((shape, Drawing::of(program, flow, shown, size))),
    };
    let node = |node: &Node| {
        let Node { block, is_test, centre, width, height } = node;
        json!({
            "row": block.and_then(|l| row_of(program, l)),
            "text": block.map_or("end".into(), text),
            "label": block.map(label),
            "isTest": is_test,
            "box": ([centre.x, centre.y, *width, *height].map(|length| length.round() as i32)),
            "above": block.map_or(0, |l| node_size(l).lines[0]),
        })
    };
    let arrow = |arrow: &Arrow| {
        let caption = arrow.caption().map(|(outcome, at)| (outcome, at.x as i32, at.y as i32));
        let kind = match arrow {
            Arrow { crosses: true, .. } => "crossing",
            _ if arrow.goes_back() => "back",
            _ => "forward",
        };
        json!({"path": arrow.svg_path(), "kind": kind, "caption": caption})
    };
    json!({
        "size": [drawing.width.ceil() as i32, drawing.height.ceil() as i32],
        "init": drawing.nodes.iter().position(|node| node.block == Some(flow.init)),
        "nodes": drawing.nodes.iter().map(node).collect::<Value>(),
        "arrows": drawing.arrows.iter().map(arrow).collect::<Value>(),
        "note": left_out(MAX_NODES, flow.blocks.len(), "blocks"),
    })
}
