// The flow graph, drawn where the compiler has laid it out.

/** @import { Graph, GraphNode } from "./types.js" */
import { fill, html, note, svg } from "./dom.js";

/** The distance between two lines, as in `view/graph.rs`, and the space round the drawing. */
const LINE = 16;
const MARGIN = 18;

export class FlowGraph {
  element = html("div", { class: "pane" });

  /** @type {Map<number, Element[]>} the texts above and below the block of each row */
  sets = new Map();

  /** @param {Graph} graph */
  draw({ size: [width, height], init, nodes, arrows, note: leftOut }) {
    this.sets.clear();
    const [across, down] = [width + 2 * MARGIN, height + 2 * MARGIN];
    const head = { viewBox: "0 0 10 10", refX: 9, refY: 5, markerWidth: 7, markerHeight: 7, orient: "auto" };
    const [x, y, , first] = nodes[init ?? 0].box;
    const start = { path: `M${x} ${y - first / 2 - MARGIN}v${MARGIN}`, kind: "forward" };
    const picture = svg(
      "svg",
      { viewBox: `${-MARGIN} ${-1.5 * MARGIN} ${across} ${down}`, role: "group", "aria-label": "Flow graph" },
      svg("marker", { id: "arrowhead", ...head }, svg("path", { d: "M0 0L10 5L0 10z" })),
      ...(init === null ? arrows : [start, ...arrows]).map(({ path, kind }) => svg("path", { d: path, class: kind })),
      ...arrows.map(
        ({ caption }) => caption && svg("text", { class: "outcome", x: caption[1], y: caption[2] + 3 }, `${caption[0]}`),
      ),
      ...nodes.map((node) => this.node(node)),
    );
    this.element.style.setProperty("--width", `${across}px`);
    this.element.style.setProperty("--aspect", `${across / down}`);
    fill(this.element, picture, note(leftOut));
  }

  /** @param {GraphNode} node */
  node({ row, text, label, isReturn, isTest, box: [x, y, width, height], above }) {
    if (row === null) return svg("text", { class: "end", x, y: y + 3 }, text);
    const baseline = LINE * above + 19 - height / 2;
    const sets = [-1, 1].map((side) => svg("text", { class: "set", y: baseline + side * LINE }));
    this.sets.set(row, sets);
    return svg(
      "g",
      { "data-row": row, transform: `translate(${x} ${y})` },
      svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: isTest ? 15 : 4, class: isTest && "test" }),
      sets[0],
      svg("text", { class: "block", y: baseline }, text, svg("tspan", { dy: isReturn ? 4 : -4 }, label)),
      sets[1],
    );
  }

  /**
   * Writes a cell above (0) or below (1) a block.
   * @param {number} row
   * @param {number} side
   * @param {string} cell
   * @param {boolean} isChanged
   */
  write(row, side, cell, isChanged) {
    const text = this.sets.get(row)?.[side];
    if (!text) return;
    const lines = cell.replaceAll("\t", " ").split("\n");
    const first = side === 0 ? (1 - lines.length) * LINE : 0;
    fill(text, ...lines.map((line, at) => svg("tspan", { x: 0, dy: at ? LINE : first }, line)));
    text.classList.toggle("changed", isChanged);
  }
}
