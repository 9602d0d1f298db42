// The list of findings. Only the rows in sight are elements, so its length costs nothing.

import { fill, make, prose } from "./dom.js";
import { STATE_NAMES } from "./triage.js";

const GROUP_HEIGHT = 30;
const ROW_HEIGHT = 50;

/** @typedef {{ top: number, name: string, size: number } | { top: number, row: Row }} Slot */

export class FindingList {
  #element;
  #onSelect;
  #canvas = make("div", "canvas");
  /** @type {Slot[]} */
  #slots = [];
  /** @type {{ top: number, row: Row }[]} */
  #rows = [];
  /** @type {string | null} */
  selected = null;

  /**
   * @param {HTMLElement} element
   * @param {(row: Row) => void} onSelect
   */
  constructor(element, onSelect) {
    this.#element = element;
    this.#onSelect = onSelect;
    element.append(this.#canvas);
    element.addEventListener("scroll", () => this.#draw());
    new ResizeObserver(() => this.#draw()).observe(element);
  }

  /** @param {[string, Row[]][]} groups */
  setGroups(groups) {
    let top = 0;
    this.#slots = [];
    for (const [name, rows] of groups) {
      this.#slots.push({ top, name, size: rows.length });
      top += GROUP_HEIGHT;
      for (const row of rows) {
        this.#slots.push({ top, row });
        top += ROW_HEIGHT;
      }
    }
    this.#rows = this.#slots.filter((slot) => "row" in slot);
    this.#canvas.style.height = `${top}px`;
    this.#draw();
  }

  /** The place of the selected finding among those shown, or -1. */
  position() {
    return this.#rows.findIndex(({ row }) => row.fingerprint === this.selected);
  }

  /** @param {number} position Beyond either end means that end. */
  selectAt(position) {
    const slot = this.#rows[Math.max(0, Math.min(position, this.#rows.length - 1))];
    if (!slot) return;
    const list = this.#element;
    const lowest = slot.top + ROW_HEIGHT - list.clientHeight;
    list.scrollTop = Math.min(Math.max(list.scrollTop, lowest), slot.top - GROUP_HEIGHT);
    this.#select(slot.row);
  }

  /** @param {Row} row */
  #select(row) {
    this.selected = row.fingerprint;
    this.#draw();
    this.#onSelect(row);
  }

  #draw() {
    const { scrollTop, clientHeight } = this.#element;
    const [start, end] = [scrollTop - 5 * ROW_HEIGHT, scrollTop + clientHeight + 5 * ROW_HEIGHT];
    const inSight = this.#slots.filter(({ top }) => start <= top && top <= end);
    const elements = inSight.map((slot) => {
      const element = "row" in slot ? this.#drawRow(slot.row) : drawGroup(slot.name, slot.size);
      element.style.top = `${slot.top}px`;
      element.style.height = `${"row" in slot ? ROW_HEIGHT : GROUP_HEIGHT}px`;
      return element;
    });
    fill(this.#canvas, ...elements);
    this.#element.setAttribute("aria-activedescendant", `finding-${this.selected}`);
  }

  /** @param {Row} row */
  #drawRow(row) {
    const subject =
      row.subject === null ? "" : ` on ${row.subject.replace(/` in a heap block$/, "`")}`;
    const isKnown = row.state === "new" && row.standing === "in_baseline";
    const badge = isKnown
      ? make("span", "badge", "Baseline")
      : make("span", `badge ${row.state}`, STATE_NAMES[row.state]);
    const element = make(
      "div",
      row.fails ? "row" : "row passes",
      make("span", "what", row.kind, ...prose(subject)),
      badge,
      make("span", "place", row.places.map((it) => it.replace(/^.*\//, "")).join(" ↔ ")),
      make("span", "count", row.count > 1 && `×${row.count.toLocaleString("en")}`),
    );
    element.id = `finding-${row.fingerprint}`;
    element.role = "option";
    element.ariaSelected = String(row.fingerprint === this.selected);
    // Rows are replaced as findings come, which would swallow a click.
    element.addEventListener("pointerdown", (event) => {
      event.preventDefault();
      this.#element.focus();
      this.#select(row);
    });
    return element;
  }
}

/**
 * @param {string} name
 * @param {number} size
 */
function drawGroup(name, size) {
  const title = make("span", "what", ...prose(name));
  const element = make("div", "group", title, make("span", "count", String(size)));
  element.role = "presentation";
  return element;
}
