// The right-hand side: one finding in full.

import { openFinding } from "./backend.js";
import { capitalised, fill, make, messageOf, prose } from "./dom.js";
import { eventPanel, foldedPanel } from "./panel.js";
import { drawPicture } from "./picture.js";
import { TriageBar } from "./triage.js";

const STANDING_NOTES = {
  new: "",
  not_a_problem: "",
  returned: " · marked as fixed, but still among these findings",
  in_baseline: " · in the baseline",
  unconfirmed: " · not confirmed by the hunt",
};

export class DetailView {
  #element;
  #onSaved;
  /** @type {Row | null} */
  #row = null;
  /** @type {TriageBar | null} */
  #triage = null;
  #frequency = make("span", "");

  /**
   * @param {HTMLElement} element
   * @param {() => Promise<void>} onSaved
   */
  constructor(element, onSaved) {
    this.#element = element;
    this.#onSaved = onSaved;
  }

  /** @param {string} text */
  showMessage(text) {
    this.#row = this.#triage = null;
    fill(this.#element, make("p", "empty", text));
  }

  /**
   * The finding that is open is only brought up to date, so that typing and scrolling go on.
   * @param {Row} row
   */
  async show(row) {
    const isOpen = this.#row?.fingerprint === row.fingerprint;
    this.#row = row;
    if (isOpen) return this.#update(row);
    this.#triage = null;
    const opened = await openFinding(row.fingerprint).catch(messageOf);
    if (this.#row?.fingerprint !== row.fingerprint) return;
    if (typeof opened === "string") return this.showMessage(`Cannot open it: ${opened}.`);
    this.#draw(this.#row, opened);
  }

  /** @param {string} key */
  press(key) {
    return this.#triage?.press(key) ?? false;
  }

  /** @param {Row} row */
  #update(row) {
    if (this.#triage === null) return;
    fill(this.#frequency, capitalised(row.frequency), STANDING_NOTES[row.standing]);
    this.#triage.update(row);
  }

  /**
   * @param {Row} row
   * @param {Opened} opened
   */
  #draw(row, { detail, excerpts }) {
    this.#triage = new TriageBar(row, detail.suppression, this.#onSaved);
    this.#update(row);
    const facts = [detail.programs.join(", "), `fingerprint ${row.fingerprint}`];
    if (detail.places.length > 1) facts.push(`the same code at ${detail.places.join("; ")}`);
    const remarks = detail.remarks.map((text) => make("p", "", ...prose(text)));
    const background = detail.background.map((panel) => foldedPanel(panel, excerpts));
    fill(
      this.#element,
      make("h1", "", ...prose(capitalised(detail.title))),
      make("p", "facts", this.#frequency, ...facts.map((fact) => ` · ${fact}`)),
      this.#triage.element,
      (remarks.length > 0 || detail.picture !== null) &&
        make("section", "why", ...remarks, detail.picture && drawPicture(detail.picture)),
      make("div", "events", ...detail.events.map((panel) => eventPanel(panel, excerpts))),
      background.length > 0 && make("section", "background", ...background),
    );
    this.#element.scrollTop = 0;
  }
}
