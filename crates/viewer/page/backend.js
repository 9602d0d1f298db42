// Where findings come from: the server, or the file itself.

import { byId } from "./dom.js";

/** @type {Embedded | null} */
const embedded = JSON.parse(byId("data", HTMLScriptElement).text);

export const isLive = embedded === null;

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function ask(path, options) {
  const token = new URLSearchParams(location.search).get("token");
  const headers = { authorization: `Bearer ${token}` };
  const response = await fetch(`/api/findings${path}`, { ...options, headers }).catch(() => {
    throw new Error("the viewer has stopped");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/**
 * @param {number} revision
 * @returns {Promise<Changes>}
 */
export async function changesSince(revision) {
  return embedded?.changes ?? ask(`?since=${revision}`);
}

/**
 * @param {string} fingerprint
 * @returns {Promise<Opened>}
 */
export async function openFinding(fingerprint) {
  const detail = embedded?.details[fingerprint];
  return detail ? { detail, excerpts: embedded.excerpts } : ask(`/${fingerprint}`);
}

/** Decisions are sent one after another, so that the last one made is the one kept. */
let lastSave = Promise.resolve();

/**
 * @param {string} fingerprint
 * @param {TriageState} state
 * @param {string} note
 * @returns {Promise<void>}
 */
export function saveDecision(fingerprint, state, note) {
  const body = JSON.stringify({ state, note });
  const send = () => ask(`/${fingerprint}`, { method: "PUT", body, keepalive: true });
  lastSave = lastSave.then(send, send);
  return lastSave;
}
