// What the first result has to download, and how soon a result follows a keystroke in a program of 200 lines.

import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import type { Work } from "../src/work/work";
import { example, expect, PROJECT, test } from "./support";

const KEYSTROKES = 21;

/** Copies of two examples under new names, and a `main` that calls them all. */
function longProgram(): string {
  let [text, calls] = ["", ""];
  for (let copy = 0; text.split("\n").length + copy < 190; copy++) {
    const [name, call] = copy % 2 ? ["primes.tip", "(30)"] : ["merge.tip", "()"];
    const source = example(name).replace(/^(\/\/.*)?\n/gm, "");
    const functions = [...source.matchAll(/^(\w+)\(/gm)].map((found) => found[1]).join("|");
    text += source.replace(new RegExp(`\\b(${functions})\\(`, "g"), `$1${copy}(`);
    calls += `  output main${copy}${call};\n`;
  }
  return `${text}main() {\n${calls}  return 1;\n}`;
}

test("download", async ({ playground, page }) => {
  const files = new Set<string>();
  page.context().on("request", (request) => files.add(/assets\/.*/.exec(request.url())?.[0] ?? "index.html"));
  const report = (what: string): void => {
    const contents = [...files].map((file) => [file, readFileSync(`${PROJECT}target/playground/site/${file}`)] as const);
    const bytes = contents.reduce((sum, [file, content]) => sum + (file.endsWith(".gz") ? content : gzipSync(content)).length, 0);
    console.log(`${what}: ${(bytes / 1e6).toFixed(2)} MB`);
  };
  await playground.open({ program: example("squares.tip"), arguments: "3" });
  console.log(`the first result comes after ${Math.round(await page.evaluate(() => performance.now()))} ms`);
  report("before the first result");
  await playground.open({ program: example("squares.tip"), view: "analyse", analysePart: "graph" });
  report("with Graphviz");
  await playground.open({ program: example("squares.tip"), view: "optimise" });
  report("with Cranelift too");
});

const VIEWS: Record<string, Partial<Work>> = {
  run: { view: "run" },
  live: { view: "analyse", analysis: "live" },
  sign: { view: "analyse", analysis: "sign" },
  interval: { view: "analyse", analysis: "interval" },
  "parity.rhai": { view: "analyse", analysis: "script.rhai", script: example("parity.rhai") },
  "graph of live": { view: "analyse", analysis: "live", analysePart: "graph" },
  optimise: { view: "optimise" },
};

for (const [name, work] of Object.entries(VIEWS)) {
  test(`keystrokes: ${name}`, async ({ playground, page }) => {
    const program = longProgram();
    await playground.open({ program, ...work });
    await expect(page.locator(".messages")).toHaveCount(0);
    for (const key of ["ControlOrMeta+End", "ArrowLeft", "ArrowLeft", "ArrowLeft"]) await playground.program.press(key);

    const times: number[] = [];
    for (let stroke = 0; stroke < KEYSTROKES; stroke++) {
      await page.waitForTimeout(400);
      // From the key to the first frame in which the result is drawn.
      const timer = await page.evaluateHandle(() => ({
        time: new Promise<number>((resolve) => {
          const results = document.getElementById("results") as HTMLElement;
          let start = 0;
          addEventListener("keydown", (event) => (start = event.timeStamp), { once: true, capture: true });
          const afterFrame = (): unknown => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
          const observer = new MutationObserver(() => results.dataset.state === "done" && (observer.disconnect(), afterFrame()));
          observer.observe(results, { attributes: true });
        }),
      }));
      await page.keyboard.press(stroke % 2 ? "Backspace" : "2");
      times.push(Math.round(await timer.evaluate(({ time }) => time)));
    }
    times.sort((one, other) => one - other);
    console.log(`${name}, ${program.split("\n").length} lines: median ${times[KEYSTROKES >> 1]} ms, longest ${times.at(-1)} ms`);
  });
}
