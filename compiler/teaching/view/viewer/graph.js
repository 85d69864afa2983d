// The flow graph, drawn where the compiler has laid it out.

/** @import { Graph, GraphNode } from "./types.js" */
/** @import { Cell } from "./table.js" */
import { html, note, refresh, svg } from "./dom.js";

/** The distance between two lines, as in `view/graph.rs`, and the space round the drawing. */
const LINE = 16;
const MARGIN = 18;

export class FlowGraph {
  arrows = svg("g", { class: "arrows" });
  nodes = svg("g");
  picture = svg("svg", { role: "group", "aria-label": "Flow graph" }, arrowhead(), this.arrows, this.nodes);
  leftOut = note();
  element = html("div", { class: "pane" }, this.picture, this.leftOut);

  /**
   * @param {Graph} graph
   * @param {(row: number) => (Cell | null)[]} sets gives what stands above and below a block
   */
  draw({ size: [width, height], init, nodes, arrows, note: leftOut }, sets = () => []) {
    const [across, down] = [width + 2 * MARGIN, height + 2 * MARGIN];
    const viewBox = `${-MARGIN} ${-1.5 * MARGIN} ${across} ${down}`;
    // Even the same value would have every text laid out again.
    const isResized = viewBox !== this.picture.getAttribute("viewBox");
    if (isResized) {
      this.picture.setAttribute("viewBox", viewBox);
      this.picture.setAttribute("style", `--width: ${across}px; --aspect: ${across / down}`);
    }
    refresh(this.arrows, init === null ? arrows : [...arrows, arrowInto(nodes[init])], drawArrow);
    const items = nodes.map((node) => ({ node, cells: node.row === null ? [] : sets(node.row) }));
    refresh(this.nodes, items, ({ node, cells }) => drawNode(node, cells));
    this.leftOut.textContent = leftOut;
    // Of a graph that is wider than its pane, show the part where the program starts.
    if (isResized && init !== null) {
      const { scrollWidth, clientWidth } = this.element;
      this.element.scrollLeft = ((nodes[init].box[0] + MARGIN) / across) * scrollWidth - clientWidth / 2;
    }
  }

  /** @param {string} reason */
  leaveOut(reason) {
    this.draw({ size: [0, 0], init: null, nodes: [], arrows: [], note: reason });
  }
}

function arrowhead() {
  const attributes = { viewBox: "0 0 10 10", refX: 9, refY: 5, markerWidth: 7, markerHeight: 7, orient: "auto" };
  return svg("marker", { id: "arrowhead", ...attributes }, svg("path", { d: "M0 0L10 5L0 10z" }));
}

/** @type {(node: GraphNode) => Graph["arrows"][0]} */
const arrowInto = ({ box: [x, y, , height] }) => ({ path: `M${x} ${y - height / 2 - MARGIN}v${MARGIN}`, kind: "forward", caption: null });

/** @param {Graph["arrows"][0]} arrow */
function drawArrow({ path, kind, caption }) {
  const outcome = caption && svg("text", { class: "outcome", x: caption[1], y: caption[2] + 3 }, `${caption[0]}`);
  return svg("g", {}, svg("path", { d: path, class: kind }), outcome);
}

/** @type {(node: GraphNode, cells: (Cell | null)[]) => Element} */
function drawNode({ row, text, label, isTest, box: [x, y, width, height], above }, [entry, exit]) {
  if (row === null) return svg("text", { class: "end", x, y: y + 3 }, text);
  const baseline = LINE * above + 19 - height / 2;
  /** @type {(cell: Cell, isAbove: boolean) => Element} */
  const set = (cell, isAbove) => {
    const lines = cell.text.replaceAll("\t", " ").split("\n");
    const top = baseline + LINE * (isAbove ? -lines.length : 1);
    const spans = lines.map((line, at) => svg("tspan", { x: 0, y: top + LINE * at }, line));
    return svg("text", { class: cell.isChanged ? "set changed" : "set" }, ...spans);
  };
  return svg(
    "g",
    { "data-row": row, transform: `translate(${x} ${y})` },
    svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: isTest ? 15 : 4 }),
    entry && set(entry, true),
    svg("text", { class: "block", y: baseline }, text, svg("tspan", { dy: -4 }, label)),
    exit && set(exit, false),
  );
}
