// A passage of the report: its heading, the source at one frame, and the stack to click through.

import { fill, make, prose } from "./dom.js";
import { colour, tokenise } from "./highlight.js";

/** How far from a frame's line the source is shown, if it is there. */
const MAX_REACH = 60;

/**
 * An access, or a call at fault.
 * @param {Panel} panel
 * @param {Excerpts} excerpts
 */
export function eventPanel(panel, excerpts) {
  const notes = panel.notes.map((note) => foldedPanel(note, excerpts));
  const heading = make("h3", "", ...prose(panel.heading));
  return make("section", "panel", heading, ...stackView(panel, excerpts), ...notes);
}

/**
 * Shows one line of source, and the rest when it is opened.
 * @param {Panel} panel
 * @param {Excerpts} excerpts
 * @returns {HTMLElement}
 */
export function foldedPanel(panel, excerpts) {
  const frame = panel.frames[panel.focus];
  const notes = panel.notes.map((note) => foldedPanel(note, excerpts));
  if (!frame) return make("div", "note", make("p", "", ...prose(panel.heading)), ...notes);
  const line = (frame.recorded ?? linesOf(frame, excerpts)[frame.line ?? 0] ?? "").trim();
  const code = colour(tokenise([line], frame.file ?? "")[0] ?? [], null);
  const where = make(
    "span",
    "where",
    make("span", "place", frame.place),
    make("code", "", ...code),
  );
  const folded = make("details", "", make("summary", "", ...prose(panel.heading), where));
  folded.addEventListener("toggle", () => folded.append(...stackView(panel, excerpts)), {
    once: true,
  });
  return make("div", "note", folded, ...notes);
}

/**
 * @param {Panel} panel
 * @param {Excerpts} excerpts
 */
function stackView(panel, excerpts) {
  const source = make("div", "view");
  const stack = make("div", "stack");
  stack.role = "group";
  stack.ariaLabel = "Stack, innermost first";
  const buttons = panel.frames.map((frame, index) => {
    const name = make("span", "function", frame.function ?? "(no name)");
    const button = make("button", "frame", name, make("span", "place", frame.place));
    button.title = button.textContent;
    button.classList.toggle("library", frame.library);
    button.hidden = frame.library && index !== panel.focus;
    button.addEventListener("click", () => {
      for (const other of buttons) other.ariaPressed = String(other === button);
      showSource(source, frame, excerpts);
    });
    return button;
  });
  const hidden = buttons.filter((button) => button.hidden);
  const plural = hidden.length === 1 ? "" : "s";
  const unfold = make("button", "frame more", `Show ${hidden.length} library frame${plural}`);
  unfold.addEventListener("click", () => {
    for (const button of hidden) button.hidden = false;
    hidden[0]?.focus();
    unfold.remove();
  });
  fill(
    stack,
    ...buttons,
    hidden.length > 0 && unfold,
    buttons.length === 0 && make("p", "faint", "No stack was recorded."),
    panel.truncated && make("p", "faint", "Outer frames were not recorded."),
  );
  buttons[panel.focus]?.click();
  return [source, stack];
}

/**
 * @param {Place} frame
 * @param {Excerpts} excerpts
 * @returns {Record<number, string>}
 */
function linesOf({ file }, excerpts) {
  return (file !== null && Object.hasOwn(excerpts, file) && excerpts[file]) || {};
}

/**
 * @param {HTMLElement} view
 * @param {Place} frame
 * @param {Excerpts} excerpts
 */
function showSource(view, frame, excerpts) {
  const { file, line, complaint, recorded } = frame;
  if (file === null || line === null) {
    fill(view, make("p", "complaint", "This code has no line in the debug info. Build with -g."));
    return;
  }
  // The lines around would mislead once the file has changed.
  /** @type {Record<number, string | null>} */
  const known = complaint === null ? linesOf(frame, excerpts) : { [line]: recorded };
  let first = line;
  while (first > line - MAX_REACH && typeof known[first - 1] === "string") first--;
  const texts = [];
  for (let number = first; number <= line + MAX_REACH; number++) {
    const text = known[number];
    if (typeof text !== "string") break;
    texts.push(text);
  }
  const rows = tokenise(texts, file).map((tokens, index) => {
    const isHit = first + index === line;
    const code = make("code", "", ...colour(tokens, isHit ? frame.column : null));
    return make("div", isHit ? "line hit" : "line", make("i", "", String(first + index)), code);
  });
  const source = make("div", "source", make("div", "lines", ...rows));
  source.tabIndex = 0;
  const warning = complaint !== null && make("p", "complaint", `${file} ${complaint}.`);
  fill(view, warning, texts.length > 0 && source);
  queueMicrotask(() => {
    const hit = rows[line - first];
    if (hit) source.scrollTop = hit.offsetTop - (source.clientHeight - hit.offsetHeight) / 2;
  });
}
