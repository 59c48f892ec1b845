import type { Work } from "../src/work/work";
import { example, expect, test, type Playground } from "./support";

const ENDLESS = "main() { output 7; while (1) {} return 0; }";

async function expectAlive(playground: Playground): Promise<void> {
  await playground.open({ program: "main() { return 42; }" });
  await expect(playground.output).toHaveText("42");
}

function script(body: string): Partial<Work> {
  const text = example("parity.rhai").replace("fn constant(n) {", `fn constant(n) { ${body};`);
  return { program: "x = 1;", view: "analyse", analysis: "script.rhai", script: text };
}

test("an endless loop yields to an edit, to Stop and to the limit", async ({ playground, page }) => {
  await page.clock.install();
  await playground.visit({ program: ENDLESS });
  await expect(playground.output).toHaveText("7");
  await playground.click("Stop");
  await expect(playground.trouble).toHaveText("Stopped.");
  await expect(playground.output).toHaveText("7");

  await playground.program.fill(ENDLESS.replace("7", "8"));
  await expect(playground.output).toHaveText("8");
  await page.clock.fastForward(10_000);
  await expect(playground.trouble).toContainText("limit of 10 seconds");

  await playground.program.fill(ENDLESS.replace("7", "9"));
  await expect(playground.output).toHaveText("9");
  await playground.program.fill("main() { return 42; }");
  await expect(playground.output).toHaveText("42");
});

test("a deep recursion runs", async ({ playground }) => {
  await playground.open({ program: "sum(n) { return n == 0 ? 0 : n + sum(n - 1); } main() { return sum(20000); }" });
  await expect(playground.output).toHaveText("200010000");
});

const RUNAWAYS: Record<string, [Partial<Work>, string]> = {
  "an endless recursion": [{ program: "f(n) { return f(n + 1) + 1; } main() { return f(0); }" }, "stack overflow"],
  "a huge array": [{ program: "main() { return #[1000000000000 of 1]; }" }, "out of memory"],
  "endless allocation": [{ program: "main() { var p; p = null; while (1) p = alloc {a: [1000 of 1], p: p}; return 0; }" }, "out of memory"],
  "a flood of output": [{ program: "main() { while (1) output 1; return 0; }" }, "limit of 20000 lines"],
  "deep nesting": [{ program: `main() { return ${"- ".repeat(1900)}1${" + 1".repeat(50_000)}; }` }, "deeper stack"],
  "a script that loops": [script("loop {}"), "limit of 1000000 operations"],
  "a script that recurses": [script("constant(n)"), "limit of 100"],
  "a script that allocates": [script("let a = [1]; loop { a += a; }"), "limit of 10000 items"],
};

for (const [name, [work, phrase]] of Object.entries(RUNAWAYS)) {
  test(`${name} ends in a message`, async ({ playground, page }) => {
    await playground.open(work);
    await expect(page.locator(".view")).toContainText(phrase);
    await expectAlive(playground);
  });
}

test("a panic ends in a message", async ({ playground, page }) => {
  // No program is known to make the compiler panic, but a command that it does not have does.
  await page.addInitScript(() => {
    const post = Reflect.get(Worker.prototype, "postMessage") as (message: unknown) => void;
    Worker.prototype.postMessage = function (message: { request: string }) {
      post.call(this, { ...message, request: message.request.replace('"explore"', '"unheard-of"') });
    };
  });
  await playground.open({ program: "main() { return 0; }", view: "verify" });
  await expect(playground.trouble).toContainText(/This is a bug in tipc.*unheard-of/s);
  await expectAlive(playground);
});

test("a compiler that could not be loaded is asked for again", async ({ playground, page }) => {
  await page.route("**/*.gz", (route) => route.abort());
  await playground.open({ program: "main() { return 1; }" });
  await expect(playground.trouble).toContainText("could not be loaded");
  await page.unrouteAll();
  await expectAlive(playground);
});

test("markup in programs, scripts and links stays text", async ({ playground, page }) => {
  const markup = `</text></svg></script><img src=x onerror=alert(1)><a href="x">&lt;\\N"];`;
  const program = `// ${markup}\nmain(n) { output n /* ${markup} */ / 2; return 1 / n; }`;
  const quoted = JSON.stringify(markup);
  const hostile = `${example("parity.rhai")} fn show(a) { ${quoted} + a } fn report(node, state) { print(${quoted}); ${quoted} }`;
  const parts = ["result", "graph", "steps", "constraints", "lattice", "answer", "compare"] as const;
  const cases: Partial<Work>[] = [
    ...parts.map((analysePart) => ({ view: "analyse", analysePart, analysis: "script.rhai", script: hostile, answer: markup }) as const),
    { view: "analyse", analysePart: "graph", graph: "icfg" },
    { view: "analyse", analysis: markup, options: { function: markup } },
    { view: "run", arguments: markup },
    { view: "optimise" },
    { view: "optimise", optimisePart: "flow" },
    { view: "verify" },
  ];
  for (const work of cases) {
    await playground.open({ program, ...work });
    await expect(playground.trouble).toBeHidden();
    await expect(playground.results, JSON.stringify(work)).toContainText(work.view === "run" ? "</text></svg>" : "<img src=x");
    await expect(page.locator("body img:not(.cm-widgetBuffer), a, body script:not(#data)")).toHaveCount(0);
  }
});
