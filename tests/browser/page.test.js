// The page, in headless Chromium.

import assert from "node:assert/strict";
import fs from "node:fs";
import { after, test } from "node:test";
import { launchBrowser, Project, storedFindings, UNTIL_HUNG } from "./rig.js";

const browser = await launchBrowser();
after(() => browser.close());

/**
 * The test fails if the page logs an error, or asks for anything from elsewhere.
 * @param {import("node:test").TestContext} t
 * @param {string} url
 */
async function visit(t, url) {
  const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"] });
  page.setDefaultTimeout(UNTIL_HUNG);
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) faults.push(message.text());
  });
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) faults.push(request.url());
  });
  t.after(() => assert.deepEqual(faults, []));
  await page.goto(url);
  return page;
}

test("a finding appears live, is triaged by keyboard, and stays so after a restart", async (t) => {
  const project = new Project(t);
  const source = fs.readFileSync(new URL("race_on_cue.c", import.meta.url), "utf8");
  project.write("src/bank.c", source);
  const run = await project.serve("run", "--view", "--findings", "out", "src/bank.c");
  const page = await visit(t, run.url);
  await page.getByText("No findings yet").waitFor();

  run.child.stdin.write("\n");
  await page.getByRole("option", { name: "bank.balance" }).click();
  await page.getByText("nothing orders these").waitFor();
  await page.getByText("The program is running").waitFor();
  const hits = page.locator(".panel .hit code");
  assert.deepEqual(await hits.allTextContents(), ["  bank.balance++;", "  bank.balance++;"]);
  await page.locator(".panel .frame", { hasText: "main" }).click();
  await hits.getByText("The caller.").waitFor();

  await page.keyboard.press("c");
  await page.getByText("Copied").waitFor();
  project.write("suppressions", await page.evaluate(() => navigator.clipboard.readText()));
  await page.keyboard.press("n");
  await page.keyboard.type("Only a statistic, 1 in 4");
  await page.keyboard.press("Enter");
  await page.keyboard.press("3");
  await page.getByText("1 finding, 0 failing").waitFor();
  await page.getByText("Saved").waitFor();

  run.child.stdin.end();
  await page.getByText("The program has ended").waitFor();
  run.child.kill("SIGINT");
  assert.deepEqual(await run.ended, [66, null]);
  await page.getByText("the viewer has stopped").waitFor();
  await page.close();

  const again = await visit(t, (await project.serve("view", "out")).url);
  await again.getByRole("button", { name: "Not a problem", pressed: true }).waitFor();
  assert.equal(await again.getByLabel("Note").inputValue(), "Only a statistic, 1 in 4");
  assert.equal(project.run("report", "out").status, 0);
  fs.rmSync(`${project.folder}/out`, { recursive: true });
  await again.getByText("No findings yet").waitFor();
  await again.close();

  const quiet = await project.serve("run", "--view", "--suppressions=suppressions", "src/bank.c");
  const last = await visit(t, quiet.url);
  quiet.child.stdin.end("\n");
  await last.getByText("The program has ended (exit status: 0)").waitFor();
  quiet.child.kill("SIGTERM");
  await quiet.ended;
  await last.close();
});

test("the HTML report works from a file, and foreign text stays text", async (t) => {
  const project = new Project(t);
  const markup = "</script><img src=x onerror=alert(1)>";
  const findings = storedFindings
    .replaceAll('"name":null', `"name":"${markup}"`)
    .replaceAll('"clerk"', `"${markup}"`)
    .replaceAll("shop.sold[2]++;", markup);
  project.write("out/shop.jsonl", findings);
  const file = project.write("report.html", project.run("report", "out", "--format=html").stdout);
  const page = await visit(t, `file://${file}`);

  await page.keyboard.press("/");
  await page.keyboard.type("SOLD");
  await page.getByText("1 of 5 findings").waitFor();
  await page.locator(".hit", { hasText: markup }).waitFor();
  await page.getByText("is not under any source root").first().waitFor();
  assert.equal(await page.locator("img").count(), 0);

  await page.getByLabel("Search").fill("");
  await page.getByLabel("Group by").selectOption("cause");
  await page.locator(".group", { hasText: "Only one side locks" }).waitFor();
  const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await paper();
  await page.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await paper(), light);
  await page.close();
});

test("a list of 5,000 findings draws only what is in sight", async (t) => {
  const project = new Project(t);
  const record = storedFindings.slice(0, storedFindings.indexOf("\n") + 1);
  const numbers = Array.from({ length: 5000 }, (_, index) => String(index).padStart(4, "0"));
  const records = numbers.map((number) => record.replaceAll("shop.c", `shop${number}.c`));
  project.write("out/many.jsonl", records.join(""));
  const page = await visit(t, (await project.serve("view", "out")).url);

  await page.getByText("5,000 findings").waitFor();
  await page.keyboard.press("End");
  await page.keyboard.press("k");
  await page.getByRole("heading", { name: "shop4998.c" }).waitFor();
  assert.ok((await page.locator(".row").count()) < 50);
  await page.close();
});
