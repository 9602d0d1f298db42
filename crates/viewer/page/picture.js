// Draws why: a lane for each thread of a race, or the cycle of a deadlock.

import { capitalised, make, prose } from "./dom.js";

/** @param {Lanes | Cycle} picture */
export function drawPicture(picture) {
  return picture.kind === "lanes" ? drawLanes(picture) : drawCycle(picture);
}

/**
 * @param {string} className
 * @param {Label} label
 */
function caption(className, { text, place }) {
  const where = place !== null && make("span", "place", place);
  return make("div", className, make("span", "", ...prose(text)), " ", where);
}

/**
 * Each lane is two columns of the grid, so that an arrow can run from middle to middle.
 * @param {Lanes} picture
 */
function drawLanes({ lanes, arrows, sides, verdict }) {
  const figure = make("figure", "lanes");
  /** @type {(element: HTMLElement, row: number | string, start: number, end: number) => void} */
  const put = (element, row, start, end) => {
    element.style.gridRow = String(row);
    element.style.gridColumn = `${start + 1} / ${end + 1}`;
    figure.append(element);
  };
  const lockRows = Math.max(...sides.map((side) => side.locks.length));
  const lastRow = 2 + arrows.length + lockRows;
  for (const [lane, name] of lanes.entries()) {
    if (name === null) continue;
    const end = lane === 1 ? 2 + arrows.filter(({ from }) => from === 1).length : lastRow + 1;
    put(make("div", `rail lane${lane}`), `1 / ${end}`, 2 * lane, 2 * lane + 2);
    put(make("div", `thread lane${lane}`, capitalised(name)), 1, 2 * lane, 2 * lane + 2);
  }
  for (const [index, arrow] of arrows.entries()) {
    const { from, to } = arrow;
    const element = caption(from < to ? "arrow right" : "arrow left", arrow);
    put(element, 2 + index, 2 * Math.min(from, to) + 1, 2 * Math.max(from, to) + 1);
  }
  put(make("div", "gap", make("span", "", verdict)), lastRow, 1, 5);
  for (const [index, { locks, access }] of sides.entries()) {
    const lane = 2 * index;
    for (const [position, lock] of locks.entries()) {
      put(caption("step", lock), lastRow - locks.length + position, 2 * lane, 2 * lane + 2);
    }
    put(caption(`step access lane${lane}`, access), lastRow, 2 * lane, 2 * lane + 2);
  }
  return figure;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/**
 * The nodes lie on an ellipse. Lines are SVG, and the words lie over them, where they can wrap.
 * @param {Cycle} picture
 */
function drawCycle({ nodes, arrows }) {
  const width = 900;
  const height = nodes.length > 2 ? 130 + 50 * nodes.length : 190;
  const canvas = shape("svg", { viewBox: `0 0 ${width} ${height}`, "aria-hidden": "true" });
  const figure = make("figure", "cycle", canvas);
  /** @type {(element: HTMLElement, x: number, y: number) => void} */
  const put = (element, x, y) => {
    element.style.left = `${(100 * x) / width}%`;
    element.style.top = `${(100 * y) / height}%`;
    figure.append(element);
  };
  /** @param {number} node */
  const centre = (node) => {
    const angle = Math.PI * (1 + (2 * node) / nodes.length);
    const x = width / 2 + 0.36 * width * Math.cos(angle);
    return { x, y: height / 2 + (height / 2 - 35) * Math.sin(angle) };
  };
  for (const arrow of arrows) {
    const [from, to] = [centre(arrow.from), centre(arrow.to)];
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    // It bends to its left, so that two opposite arrows part. One to its own node is a loop.
    const bend = (nodes.length > 2 ? 30 : 75) / length;
    const [dx, dy] = [(to.y - from.y) * bend, (from.x - to.x) * bend];
    const controls =
      length > 0
        ? `${from.x + dx} ${from.y + dy} ${to.x + dx} ${to.y + dy}`
        : `${from.x + 600} ${from.y - 200} ${from.x + 600} ${from.y + 200}`;
    const path = shape("path", { d: `M ${from.x} ${from.y} C ${controls} ${to.x} ${to.y}` });
    canvas.append(path);
    if (!(path instanceof SVGPathElement)) continue;
    /** @param {number} share */
    const along = (share) => path.getPointAtLength(share * path.getTotalLength());
    const [head, ahead, middle] = [along(0.8), along(0.81), along(0.5)];
    const turn = (Math.atan2(ahead.y - head.y, ahead.x - head.x) * 180) / Math.PI;
    const transform = `translate(${head.x} ${head.y}) rotate(${turn})`;
    canvas.append(shape("polygon", { points: "7,0 -6,-6 -6,6", transform }));
    put(caption("edge", arrow), middle.x, middle.y);
  }
  for (const [index, name] of nodes.entries()) {
    const { x, y } = centre(index);
    put(make("div", "node", ...prose(capitalised(name))), x, y);
  }
  return figure;
}
