// The report: the viewer on the data in the page, with the listings of the back end.

/** @import { Topic, View } from "../view/viewer/types.js" */
import { machineCode, writeListing } from "../view/viewer/code.js";
import { all, fill, html, note } from "../view/viewer/dom.js";
import { themeButton } from "../view/viewer/frame.js";
import { Viewer } from "../view/viewer/viewer.js";

/** @typedef {Record<string, {text: string, note: string | null}>} Listings `before` and `after` optimisation */

/** @type {{view: View, topics: Topic[], clif: Listings, asm: Listings}} */
const { view, topics, clif, asm } = JSON.parse(all("#data")[0].textContent ?? "");

/** @type {(id: string, listings: Listings) => HTMLElement} */
function listingPanel(id, listings) {
  const options = [new Option("After optimisation", "after"), new Option("Before optimisation", "before")];
  const menu = html("select", { "aria-label": "Which code" }, ...options);
  const pane = html("div", { class: "pane", tabindex: 0, role: "group", "aria-label": "Listing" });
  const draw = () => fill(pane, machineCode(listings[menu.value].text), note(listings[menu.value].note));
  menu.addEventListener("change", draw);
  draw();
  return html("div", { id }, html("div", { class: "stepper" }, menu), pane);
}

const source = html("div", { class: "pane" }, writeListing(html("pre"), view.source, view.variables), note(view.source.note));
const viewer = new Viewer(source, topics);
viewer.tabs.add("Cranelift IR", listingPanel("clif", clif));
viewer.tabs.add("Machine code", listingPanel("asm", asm));
viewer.liveField.prepend(html("b", {}, "Live at the end"));
viewer.tools("optimised").append(`${view.level}, for ${view.given || "any input"}`);
viewer.menu.addEventListener("change", () => viewer.showAnalysis());
all("header")[0].append(themeButton());
document.body.append(viewer.bar, viewer.main);
viewer.show(view);
