// The guards of the server.

import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { test } from "node:test";
import { Project, storedFindings } from "./rig.js";

const FINDING = "/api/findings/13b80a52f52ac4f0";

test("the server answers only its own page", async (t) => {
  const project = new Project(t);
  project.write("out/shop.jsonl", storedFindings);
  project.write("private.txt", "private");
  const url = new URL((await project.serve("view", "out")).url);
  const authorization = `Bearer ${url.searchParams.get("token")}`;
  /** @type {(path: string, headers: Record<string, string>, body?: string) => Promise<number>} */
  const status = async (path, headers, body) => {
    const method = body === undefined ? "GET" : "PUT";
    const options = { host: url.hostname, port: url.port, path, method, headers, agent: false };
    const [response] = await once(http.request(options).end(body), "response");
    return response.resume().statusCode;
  };

  const port = Number(url.port).toString(16).toUpperCase().padStart(4, "0");
  const loopbackListener = new RegExp(`0100007F:${port} 00000000:0000 0A`);
  assert.match(fs.readFileSync("/proc/net/tcp", "utf8"), loopbackListener);

  for (const path of ["/", "/api/findings", FINDING]) {
    assert.equal(await status(path, { authorization }), 200);
    assert.equal(await status(path, { authorization, host: "localhost:8000" }), 200);
    assert.equal(await status(path, {}), 403);
    assert.equal(await status(`${path}?token=`, {}), 403);
    assert.equal(await status(path, { authorization: authorization.slice(0, -1) }), 403);
    assert.equal(await status(path, { authorization, host: "localhost.example" }), 403);
    assert.equal(await status(path, { authorization, origin: "http://localhost:1" }), 403);
  }
  for (const path of ["/private.txt", "/api/findings/../../private.txt", "/out/shop.jsonl"]) {
    assert.equal(await status(path, { authorization }), 404);
  }

  const triageFile = `${project.folder}/deadheat-triage.json`;
  /** @type {(state: string, note: string) => string} */
  const decision = (state, note) => JSON.stringify({ state, note });
  assert.equal(
    await status(FINDING, { authorization, origin: "null" }, decision("fixed", "")),
    403,
  );
  assert.equal(await status(FINDING, { authorization }, decision("lost", "")), 400);
  assert.equal(await status(FINDING, { authorization }, decision("fixed", "x".repeat(4001))), 422);
  assert.ok(!fs.existsSync(triageFile));

  // What another person or a later release has written stays, and a damaged file is left alone.
  const theirs = { "0123456789abcdef": { title: "", state: "fixed", note: "", owner: "storage" } };
  const document = { format: "deadheat-triage", version: 1, findings: theirs };
  fs.writeFileSync(triageFile, JSON.stringify(document));
  assert.equal(await status(FINDING, { authorization }, decision("confirmed", "")), 200);
  const { findings } = JSON.parse(fs.readFileSync(triageFile, "utf8"));
  assert.deepEqual(findings["0123456789abcdef"], theirs["0123456789abcdef"]);
  assert.equal(findings["13b80a52f52ac4f0"].state, "confirmed");
  fs.writeFileSync(triageFile, "<<<<<<< HEAD");
  assert.equal(await status(FINDING, { authorization }, decision("fixed", "")), 422);
  assert.equal(fs.readFileSync(triageFile, "utf8"), "<<<<<<< HEAD");
});
