// The bar that sets a finding's state and note, and copies its suppression.

import { isLive, saveDecision } from "./backend.js";
import { fill, make, messageOf } from "./dom.js";

/** @type {Record<TriageState, string>} */
export const STATE_NAMES = {
  new: "New",
  confirmed: "Confirmed",
  not_a_problem: "Not a problem",
  fixed: "Fixed",
};
const STATES = /** @type {TriageState[]} */ (Object.keys(STATE_NAMES));

export class TriageBar {
  #row;
  #onSaved;
  #saving = 0;
  /** The note has words that the file lacks. */
  #isEdited = false;
  #outcome = make("output", "faint");
  #note = make("input", "");
  #copy = make("button", "", "Copy suppression");
  #buttons = STATES.map((state) => {
    const button = make("button", state, STATE_NAMES[state]);
    button.disabled = !isLive;
    button.addEventListener("click", () => this.#save(state));
    return button;
  });

  /**
   * @param {Row} row
   * @param {string | null} suppression
   * @param {() => Promise<void>} onSaved
   */
  constructor(row, suppression, onSaved) {
    this.#row = row;
    this.#onSaved = onSaved;
    Object.assign(this.#note, { ariaLabel: "Note", maxLength: 4000, readOnly: !isLive });
    this.#note.placeholder = isLive ? "Add a note" : "To triage, run deadheat view";
    this.#note.addEventListener("input", () => {
      this.#isEdited = true;
    });
    this.#note.addEventListener("change", () => this.#save(this.#row.state));
    this.#copy.disabled = suppression === null;
    this.#copy.addEventListener("click", () => this.#copyText(suppression ?? ""));
    const states = make("div", "states", ...this.#buttons);
    states.role = "group";
    states.ariaLabel = "Triage state";
    this.element = make("div", "triage", states, this.#note, this.#copy, this.#outcome);
    this.update(row);
  }

  /** @param {Row} row */
  update(row) {
    if (this.#saving > 0) return;
    this.#show(row);
    if (!this.#isEdited) this.#note.value = row.note;
  }

  /**
   * False if the key means nothing here.
   * @param {string} key
   */
  press(key) {
    const button = key === "c" ? this.#copy : this.#buttons[Number(key) - 1];
    button?.click();
    if (key === "n") this.#note.focus();
    return button !== undefined || key === "n";
  }

  /** @param {Row} row */
  #show(row) {
    this.#row = row;
    for (const [index, button] of this.#buttons.entries()) {
      button.ariaPressed = String(STATES[index] === row.state);
    }
  }

  /** @param {TriageState} state */
  async #save(state) {
    const [former, note] = [this.#row, this.#note.value];
    this.#show({ ...former, state });
    this.#saving++;
    try {
      await saveDecision(former.fingerprint, state, note);
      this.#isEdited = this.#note.value !== note;
      await this.#onSaved();
      fill(this.#outcome, "Saved");
    } catch (error) {
      this.#show(former);
      fill(this.#outcome, make("b", "failure", `Not saved: ${messageOf(error)}`));
    } finally {
      this.#saving--;
    }
  }

  /** @param {string} text */
  async #copyText(text) {
    try {
      await navigator.clipboard.writeText(`${text}\n`);
      fill(this.#outcome, "Copied ", make("code", "", text));
    } catch {
      fill(this.#outcome, "The browser forbids copying. The line is ", make("code", "", text));
    }
  }
}
