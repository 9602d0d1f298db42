// SARIF, against the schema of 2.1.0.

import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import Ajv from "ajv";
import { Project, storedFindings } from "./rig.js";

const schema = createRequire(import.meta.url)(
  "@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json",
);

test("SARIF is valid, with a flow for each thread and paths in the repository", (t) => {
  const project = new Project(t);
  project.write("out/shop.jsonl", storedFindings.replaceAll("/shop.c", "/my src/shop.c"));
  project.write("my src/shop.c", "");
  const stored = (/** @type {string} */ name) =>
    new URL(`../stored/${name}`, import.meta.url).pathname;
  const judges = ["--baseline", stored("baseline-v1.json"), "--triage", stored("triage-v1.json")];
  const log = JSON.parse(project.run("report", "out", "--format=sarif", ...judges).stdout);

  // The schema is of draft 4, which this validator reads but does not know by name.
  const ajv = new Ajv({ schemaId: "auto", validateSchema: false });
  assert.ok(ajv.validate(schema, log), ajv.errorsText());
  assert.ok(!ajv.validate(schema, { ...log, version: "2" }));

  const { results } = log.runs[0];
  assert.equal(results.length, 5);
  for (const { locations, codeFlows, baselineState } of results) {
    assert.equal(locations[0].physicalLocation.artifactLocation.uri, "my%20src/shop.c");
    assert.equal(codeFlows[0].threadFlows.length, 2);
    assert.equal(baselineState, "unchanged");
  }
  assert.equal(results[4].suppressions[0].justification, "Only a statistic.");
});
