// The JSON that `view/mod.rs` writes. A block is named by its row, and places are in UTF-16 units.

/**
 * @typedef {object} View
 * @property {string[]} variables
 * @property {Row[]} rows
 * @property {{rows: string | null, variables: string | null}} notes what is left out
 * @property {{tables: string, optimiser: string}} liveOut
 * @property {string} level
 * @property {string} given the initial values that the optimiser relied on
 * @property {Listing} source
 * @property {Listing} optimised
 * @property {{word: string, table: Table | null}[]} [analyses] a table that is too large is null
 * @property {Graph} [graph] the graph without sets, if there are no analyses
 * @property {Derivation} [derivation]
 *
 * @typedef {{word: string, title: string, kind: "sets" | "values" | "chains"}} Topic
 *
 * @typedef {{label: string, block: string, live: number[]}} Row `live` is at the block's entry
 *
 * @typedef {{text: string, marks: Mark[], note: string | null}} Listing
 *
 * @typedef {object} Mark a block in a listing
 * @property {number} from
 * @property {number} to
 * @property {number | null} row
 * @property {string | null} [label] its label, if the text does not give it
 * @property {"kept" | "folded" | "dead"} [fate]
 * @property {string[]} [remarks]
 *
 * @typedef {object} Table
 * @property {string} heading
 * @property {string[]} columns
 * @property {(number | null)[]} sides the columns that stand above and below a block in the graph
 * @property {string[]} cells each distinct text; tabs and line feeds separate its elements
 * @property {number[][]} rows the solution, as places in `cells`
 * @property {{how: string, changes: [row: number, side: number, cell: number][]}[]} iterations
 * @property {boolean} [isComplete] whether the iterations reach the solution
 * @property {string} [start]
 * @property {string} [best]
 * @property {string[]} equations
 * @property {string | null} footer
 * @property {Graph} graph
 *
 * @typedef {object} Graph
 * @property {[width: number, height: number]} size
 * @property {GraphNode[]} nodes
 * @property {{path: string, goesBack: boolean, caption: [boolean, number, number] | null}[]} arrows
 * @property {string | null} note
 *
 * @typedef {object} GraphNode
 * @property {number | null} row null for the end
 * @property {string} text
 * @property {boolean} isTest
 * @property {[x: number, y: number, width: number, height: number]} box with its centre
 * @property {number} above how many lines there is room for above the block
 *
 * @typedef {{initial: string[], statements: string[], steps: Step[], end: string}} Derivation
 *
 * @typedef {object} Step a configuration, and for all but the first, the step that led to it
 * @property {number | null} next the row of the next block
 * @property {number} statement what remains, as a place in `statements`
 * @property {number[]} live
 * @property {string} [label]
 * @property {string} [rules]
 * @property {[variable: number, value: string] | null} [assigned]
 * @property {string | null} [printed]
 */

export {};
