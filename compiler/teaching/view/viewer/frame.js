// The furniture of the page: cards, tabs, and the choice of light or dark.

/** @import { Child } from "./dom.js" */
import { all, button, html } from "./dom.js";

/**
 * A box with a title bar, which can take the whole page for an audience.
 * @type {(id: string, name: string, title: Child, ...body: Child[]) => HTMLElement}
 */
export function card(id, name, title, ...body) {
  const toggle = () => (enlarge.ariaPressed = String(section.classList.toggle("enlarged")));
  const attributes = { class: "enlarge", "aria-pressed": "false", "aria-label": `Enlarge: ${name}`, title: "Enlarge" };
  const enlarge = button("⤢", toggle, attributes);
  const bar = html("div", { class: "title" }, title ?? html("h2", {}, name), html("span", { class: "tools" }), enlarge);
  const section = html("section", { id, "aria-label": name }, bar, ...body);
  return section;
}

export function themeButton() {
  const flip = () => {
    const { style } = document.documentElement;
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    style.colorScheme = (style.colorScheme || system) === "dark" ? "light" : "dark";
  };
  return button("◐", flip, { id: "theme", "aria-label": "Light or dark", title: "Light or dark" });
}

export class Tabs {
  list = html("div", { role: "tablist" });
  panels = html("div", { class: "panels" });

  /** The id of the open panel. */
  current = "";

  /** @param {() => void} onChange is called when the user opens another tab */
  constructor(onChange) {
    this.onChange = onChange;
    this.list.addEventListener("keydown", (event) => {
      const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!move || event.altKey) return;
      const tabs = all("button", this.list);
      const next = tabs.at((tabs.findIndex((tab) => tab.tabIndex === 0) + move) % tabs.length);
      next?.focus();
      next?.click();
    });
  }

  /**
   * @param {string} title
   * @param {HTMLElement} panel
   */
  add(title, panel) {
    const choose = () => {
      this.open(panel.id);
      this.onChange();
    };
    this.list.append(button(title, choose, { role: "tab", "aria-controls": panel.id }));
    this.panels.append(Object.assign(panel, { role: "tabpanel", ariaLabel: title }));
    this.open(this.current || panel.id);
  }

  /** @param {string} id */
  open(id) {
    const panels = all(":scope > *", this.panels);
    this.current = (panels.find((panel) => panel.id === id) ?? panels[0]).id;
    all("button", this.list).forEach((tab, at) => {
      const isOpen = panels[at].id === this.current;
      [tab.ariaSelected, tab.tabIndex, panels[at].hidden] = [String(isOpen), isOpen ? 0 : -1, !isOpen];
    });
  }
}
