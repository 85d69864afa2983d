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
 * @property {Graph | null} [graph] the graph without sets, if there are no analyses
 * @property {Derivation} [derivation]
 *
 * @typedef {{word: string, title: string, kind: "sets" | "values" | "chains"}} Topic
 *
 * @typedef {object} Row
 * @property {string} label
 * @property {string} block
 * @property {number[]} live at the block's entry
 * @property {number | null} returnsFrom for the second label of a call, the row of the first
 *
 * @typedef {{text: string, marks: Mark[], note: string | null}} Listing
 *
 * @typedef {object} Mark a block in a listing
 * @property {number} from
 * @property {number} to
 * @property {number | null} row
 * @property {string | null} [label] the labels that the text does not give it
 * @property {"kept" | "replaced" | "dead"} [fate]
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
 * @property {Graph | null} graph null if it needs a new layout, and the page asked for none
 *
 * @typedef {object} Graph
 * @property {[width: number, height: number]} size
 * @property {number | null} init the node where the program starts, unless that is left out
 * @property {GraphNode[]} nodes
 * @property {{path: string, kind: "forward" | "back" | "crossing", caption: [boolean, number, number] | null}[]} arrows
 * @property {string | null} note
 *
 * @typedef {object} GraphNode
 * @property {number | null} row null for the end
 * @property {string} text
 * @property {string | null} label
 * @property {boolean} isTest
 * @property {[x: number, y: number, width: number, height: number]} box with its centre
 * @property {number} above how many lines there is room for above the block
 *
 * @typedef {{initial: string[], places: Place[], steps: Step[], end: string}} Derivation
 *
 * @typedef {{statement: string, scope: number[]}} Place what remains of the present body, and its variables
 *
 * @typedef {object} Step a configuration, and for all but the first, the step that led to it
 * @property {number | null} next the row of the next block
 * @property {number} place one of the `places`
 * @property {number} depth how many calls are under way
 * @property {number[]} live
 * @property {string} [label]
 * @property {string} [rules]
 * @property {[variable: number, value: string][]} [changes] to the state
 * @property {string | null} [call] the call that it made, with the values of the arguments
 * @property {string | null} [results] those of the call that it ended
 * @property {string | null} [printed]
 */

export {};
