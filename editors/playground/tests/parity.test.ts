// The page shows what the command under it prints in a terminal.
//
// Each program is run. An example gets a quarter of the analyses, and a program of the corpus one, in turn. With
// THOROUGH=1, each gets them all.

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { filesOf, toWork, type Work } from "../src/work/work";
import { example, expect, link, PROJECT, test, type Playground } from "./support";

const CORPUS = `${PROJECT}../shared/corpus/`;
const IS_THOROUGH = process.env.THOROUGH === "1";
const EXAMPLES = readdirSync(`${PROJECT}examples`);

interface Shown {
  command: string;
  output: string;
  errors: string;
}

/** Without what Markdown adds, and what the layout takes away. */
function letters(text: string): string {
  return text.replaceAll("````text", "").replace(/[\s\u2060`'|#\\-]/g, "");
}

/** It all happens within the page, which is several times as fast as a step of the test for each part. */
function show({ page }: Playground, work: Partial<Work>): Promise<Shown> {
  return page.evaluate(async (address) => {
    const results = document.getElementById("results") as HTMLElement;
    const after = (action: () => unknown): Promise<void> =>
      new Promise((resolve) => {
        const observer = new MutationObserver(() => /done|failed/.test(results.dataset.state ?? "") && (observer.disconnect(), resolve()));
        observer.observe(results, { attributes: true });
        action();
      });
    await after(() => (location.hash = address));
    // On a slow machine a run may reach the page's limit on time, which the Run button lifts.
    const run = [...results.querySelectorAll<HTMLElement>("button.primary")].find((button) => button.textContent === "Run");
    if (run && results.querySelector(".trouble")?.textContent?.includes("seconds")) await after(() => run.click());
    const root = results.querySelector(".explanation")?.shadowRoot ?? results;
    const text = (from: ParentNode, query: string): string => [...from.querySelectorAll(query)].map((each) => each.textContent).join("");
    return { command: text(results, "#command"), output: text(root, "#output, .document, #assembly"), errors: text(results, ".trouble, .messages") };
  }, link(work));
}

async function compare(playground: Playground, name: string, work: Partial<Work>): Promise<void> {
  const shown = await show(playground, work);
  if (!shown.output && !shown.errors) throw new Error(`${name}: the page shows nothing for ${shown.command}`);
  const folder = test.info().outputPath();
  mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(filesOf(toWork(work)))) writeFileSync(`${folder}/${file}`, text);
  const line = shown.command + (work.view === "analyse" ? " --format markdown" : "");
  const env = { PATH: `${process.env.TIPC_FOLDER ?? `${PROJECT}target/release`}:${process.env.PATH}` };
  const { stdout, stderr } = spawnSync("sh", ["-c", line], { cwd: folder, env, encoding: "utf8", input: "", maxBuffer: 1 << 28 });

  const read = work.view === "run" ? (text: string): string => text : letters;
  const [actual, expected] = [[read(shown.output), shown.errors], [read(stdout), stderr.trimEnd()]];
  // An assertion is a step of the test too.
  if (actual.join() !== expected.join()) expect.soft(actual, `${name}: ${line}`).toEqual(expected);
}

async function analyses(playground: Playground): Promise<Partial<Work>[]> {
  await playground.open({ program: "x = 1;", view: "analyse" });
  const names = await playground.page.locator(".settings > label option").evaluateAll((all) => all.map((each) => (each as HTMLOptionElement).value));
  const scripts = EXAMPLES.filter((name) => name.endsWith(".rhai")).map((name) => ({ analysis: "script.rhai", script: example(name) }));
  expect(names.length).toBeGreaterThan(20);
  return [...names.slice(0, -1).map((analysis) => ({ analysis })), ...scripts].map((each) => ({ view: "analyse", ...each }));
}

test.describe.configure({ mode: "parallel", timeout: IS_THOROUGH ? 0 : 600_000 });

test("the examples", async ({ playground }) => {
  const all = await analyses(playground);
  const languages: Record<string, Work["language"]> = { tip: "tip", while: "while", lambda: "lambda", txt: "equations" };
  for (const [number, name] of EXAMPLES.entries()) {
    const [program, language] = [example(name), languages[name.replace(/.*\./, "")]];
    if (!language) continue;
    const chosen = all.filter((_, turn) => IS_THOROUGH || (number + turn) % 4 === 0);
    const works: Partial<Work>[] = (["tip", "while"].includes(language) ? chosen : [{ view: "analyse" } as const]).map((each, turn) => ({
      ...each,
      analysePart: turn % 3 === 0 ? "constraints" : "result",
    }));
    if (language === "tip") {
      works.push({ view: "run", arguments: /^\/\/ input: (.*)/m.exec(program)?.[1] ?? "3" });
      // On another processor, the command line generates the code for that one.
      if (process.arch === "x64") works.push({ view: "optimise", optimisePart: "assembly" });
    }
    for (const work of works) await compare(playground, name, { program, language, ...work });
  }
});

test("the corpus", async ({ playground }) => {
  test.skip(!existsSync(CORPUS), "the corpus is not there");
  const all = await analyses(playground);
  const facts = JSON.parse(readFileSync(`${CORPUS}expected.json`, "utf8")) as Record<string, { skip?: string; heavy?: boolean }>;
  for (const [number, [name, { skip, heavy }]] of Object.entries(facts).entries()) {
    const program = readFileSync(CORPUS + name, "utf8");
    // The others run for longer than the page waits, or print more than it shows.
    if (!heavy && (!skip || skip === "no main")) await compare(playground, name, { program, view: "run", input: "7 3 2 5 1 0 0 0" });
    for (const work of all.filter((_, turn) => IS_THOROUGH || turn === number % all.length)) await compare(playground, name, { program, ...work });
  }
});
