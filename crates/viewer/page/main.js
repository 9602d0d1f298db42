// Keeps the findings up to date, and joins the filters, the list and the keys.

import { changesSince, isLive } from "./backend.js";
import { DetailView } from "./detail.js";
import { byId, fill, make, messageOf, prose } from "./dom.js";
import { FindingList } from "./list.js";

const POLL_MILLISECONDS = 500;
const PAGE_STEP = 10;

const search = byId("search", HTMLInputElement);
const showFilter = byId("show", HTMLSelectElement);
const kindFilter = byId("kind", HTMLSelectElement);
const grouping = byId("group", HTMLSelectElement);
const listElement = byId("list", HTMLElement);
const detailElement = byId("detail", HTMLElement);
const statusElement = byId("status", HTMLElement);

/** @type {Map<string, { row: Row, words: string, order: string }>} */
const findings = new Map();
let revision = 0;
/** What each part of the page last showed, so that an idle poll changes nothing. */
const shown = new Map();

const detailView = new DetailView(detailElement, refresh);
const list = new FindingList(listElement, (row) => {
  history.replaceState(null, "", `#${row.fingerprint}`);
  detailView.show(row);
});
list.selected = location.hash.slice(1);

/** @param {Row} row */
function indexed(row) {
  const { kind, subject, variable, cause, places, keywords, note, fingerprint } = row;
  const words = [kind, subject, variable, cause, places, keywords, note, fingerprint].join(" ");
  const order = places.join().replace(/\d+/g, (number) => number.padStart(9, "0")) + fingerprint;
  return { row, words: words.toLowerCase(), order };
}

/** @type {(a: string, b: string) => number} */
const compare = (a, b) => Number(a > b) - Number(a < b);

/** @param {boolean} isRefiltered */
function layOut(isRefiltered) {
  const terms = search.value.toLowerCase().split(/\s+/);
  const state = showFilter.value;
  const matching = [...findings.values()].filter(
    ({ row, words }) =>
      (state === "failing" ? row.fails : ["", row.state].includes(state)) &&
      ["", row.kind].includes(kindFilter.value) &&
      terms.every((term) => words.includes(term)),
  );
  const key = /** @type {"variable" | "cause" | "kind"} */ (grouping.value);
  /** @type {Map<string, Row[]>} */
  const groups = new Map();
  for (const { row } of matching.sort((a, b) => compare(a.order, b.order))) {
    if (!groups.get(row[key])?.push(row)) groups.set(row[key], [row]);
  }
  list.setGroups([...groups].sort(([a], [b]) => compare(a, b)));
  showTotals(matching.length);

  // A finding that triage has just moved out of the filter stays open.
  const open = findings.get(list.selected ?? "")?.row;
  if (open && !isRefiltered) detailView.show(open);
  else if (matching.length > 0) list.selectAt(list.position());
  else if (findings.size > 0) detailView.showMessage("No finding matches.");
  else
    detailView.showMessage(isLive ? "No findings yet. They appear as they come." : "No findings.");
}

/** @param {number} matching */
function showTotals(matching) {
  const failing = [...findings.values()].filter(({ row }) => row.fails).length;
  const share = matching < findings.size ? `${matching.toLocaleString("en")} of ` : "";
  const all = `${findings.size.toLocaleString("en")} finding${findings.size === 1 ? "" : "s"}`;
  fill(byId("totals", HTMLElement), `${share}${all}, ${failing.toLocaleString("en")} failing`);
  document.title = `${all} · Deadheat`;
}

/**
 * @param {string} id
 * @param {unknown} data
 * @param {(element: HTMLElement) => void} draw
 */
function drawIfChanged(id, data, draw) {
  const text = JSON.stringify(data);
  if (shown.get(id) !== text) draw(byId(id, HTMLElement));
  shown.set(id, text);
}

/** @param {Changes} changes */
function apply({ isWhole, rows, problems, noLongerSeen, status }) {
  statusElement.className = isLive ? "live" : "";
  fill(statusElement, status ?? (isLive && "Watching for findings"));
  drawIfChanged("problems", problems, (element) => {
    fill(element, ...problems.map((text) => make("p", "", text)));
  });
  drawIfChanged("gone", noLongerSeen, (element) => {
    element.hidden = noLongerSeen.length === 0;
    fill(element, make("summary", "", `${noLongerSeen.length} in the baseline, no longer seen`));
    for (const { title } of noLongerSeen) element.append(make("p", "", ...prose(title)));
  });
  if (!isWhole && rows.length === 0) return;
  if (isWhole) findings.clear();
  const kinds = new Set([...kindFilter.options].map((option) => option.value));
  for (const row of rows) {
    findings.set(row.fingerprint, indexed(row));
    if (!kinds.has(row.kind)) kindFilter.add(new Option(row.kind));
    kinds.add(row.kind);
  }
  layOut(isWhole);
}

async function refresh() {
  try {
    const changes = await changesSince(revision);
    // An answer that another has overtaken is out of date.
    if (changes.revision < revision) return;
    revision = changes.revision;
    apply(changes);
  } catch (error) {
    statusElement.className = "failure";
    fill(statusElement, `Not updating: ${messageOf(error)}`);
  }
}

async function poll() {
  await refresh();
  if (isLive) setTimeout(poll, POLL_MILLISECONDS);
}

/**
 * False if the key is left to the browser.
 * @param {string} key
 * @param {EventTarget | null} target
 */
function press(key, target) {
  const isTyping = target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
  const isInList = target === listElement || target === document.body;
  /** @type {Record<string, number>} */
  const arrows = { ArrowDown: 1, ArrowUp: -1 };
  const leaps = { PageDown: PAGE_STEP, PageUp: -PAGE_STEP, End: Infinity, Home: -Infinity };
  /** @type {Record<string, number>} */
  const steps = {
    ...(!isTyping && { j: 1, k: -1 }),
    ...((isInList || target === search) && arrows),
    ...(isInList && leaps),
  };
  const step = steps[key];
  if (step !== undefined) list.selectAt(list.position() + step);
  else if (key === "Escape" || (key === "Enter" && target instanceof HTMLInputElement))
    listElement.focus();
  else if (key === "Enter" && isInList) detailElement.focus();
  else if (key === "/" && !isTyping) search.select();
  else return !isTyping && detailView.press(key);
  return true;
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  if (press(event.key, event.target)) event.preventDefault();
});
for (const control of [search, showFilter, kindFilter, grouping]) {
  control.addEventListener("input", () => layOut(true));
}
byId("theme", HTMLElement).addEventListener("click", () => {
  const { style } = document.documentElement;
  const opposite = matchMedia("(prefers-color-scheme: dark)").matches ? "light" : "dark";
  style.colorScheme = style.colorScheme ? "" : opposite;
});
poll();
