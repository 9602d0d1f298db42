// A folder to work in, the command under test, and a browser.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

/** Only ends a hang. No test depends on how fast anything is. */
export const UNTIL_HUNG = 600_000;

const repository = fileURLToPath(new URL("../..", import.meta.url));
const target = path.resolve(repository, process.env.CARGO_TARGET_DIR ?? "target");
const deadheat = process.env.DEADHEAT ?? path.join(target, "debug/deadheat");
const env = { ...process.env, XDG_CACHE_HOME: path.join(target, "tmp"), DEADHEAT_OPTIONS: "" };

export const storedFindings = fs.readFileSync(
  `${repository}/tests/stored/findings-v1.jsonl`,
  "utf8",
);

export function launchBrowser() {
  const found = spawnSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" });
  const args = ["--disable-gpu", "--disable-quic"];
  return chromium.launch({ executablePath: found.stdout.trim(), args, timeout: UNTIL_HUNG });
}

/** A fresh repository, which goes with all its processes when the test ends. */
export class Project {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), "deadheat-test-"));
  /** @type {import("node:child_process").ChildProcess[]} */
  #children = [];

  /** @param {import("node:test").TestContext} test */
  constructor(test) {
    fs.mkdirSync(path.join(this.folder, ".git"));
    test.after(() => {
      for (const child of this.#children) child.kill("SIGKILL");
      fs.rmSync(this.folder, { recursive: true });
    });
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  write(name, text) {
    const file = path.join(this.folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
    return file;
  }

  /** @param {string[]} words */
  run(...words) {
    return spawnSync(deadheat, words, { cwd: this.folder, env, encoding: "utf8" });
  }

  /** @param {string[]} words Of a command that serves the page. */
  async serve(...words) {
    const child = spawn(deadheat, words, { cwd: this.folder, env });
    this.#children.push(child);
    const ended = once(child, "exit");
    let said = "";
    /** @type {string} */
    const url = await new Promise((resolve, reject) => {
      child.stderr.on("data", (text) => {
        said += text;
        const address = said.match(/http:\S+(?=\n)/);
        if (address) resolve(address[0]);
      });
      ended.then(() => reject(new Error(`it ended, and said: ${said}`)));
    });
    return { url, child, ended };
  }
}
