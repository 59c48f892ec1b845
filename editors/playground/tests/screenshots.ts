// Pictures of each view in target/playground/screenshots, to be looked at after a change to the layout.

import type { Work } from "../src/work/work";
import { example, PROJECT, test } from "./support";

const DCE = example("dce.tip").replace(/^\/\/.*\n/gm, "");
const analysing = (more: Partial<Work>): Partial<Work> => ({ program: DCE, view: "analyse", analysis: "live", ...more });
const optimising = (optimisePart: Work["optimisePart"]): Partial<Work> => ({ program: example("bounds.tip"), view: "optimise", optimisePart });

const SCENES: Record<string, Partial<Work>> = {
  run: { program: example("average.tip"), arguments: "1 0 0" },
  mistake: { program: "main(n) {\n  var x = n + 1;\n  return x * 2;\n}\n" },
  result: analysing({ analysis: "interval", options: { paths: "control" } }),
  graph: analysing({ analysePart: "graph" }),
  steps: analysing({ analysis: "interval", analysePart: "steps", options: { solver: "worklist" } }),
  constraints: analysing({ analysePart: "constraints" }),
  lattice: analysing({ analysePart: "lattice", analysis: "script.rhai", script: example("parity.rhai") }),
  answer: analysing({ analysePart: "answer", answer: "[[return product]] = {product}" }),
  compare: analysing({ analysePart: "compare", analysis: "sign" }),
  remarks: optimising("remarks"),
  passes: optimising("passes"),
  assembly: optimising("assembly"),
  verify: { program: example("average.tip"), view: "verify" },
};

for (const [device, viewport] of Object.entries({ desktop: { width: 1280, height: 760 }, phone: { width: 380, height: 740 } })) {
  for (const colorScheme of ["light", "dark"] as const) {
    test(`${device}, ${colorScheme}`, async ({ playground, page }) => {
      await page.setViewportSize(viewport);
      await page.emulateMedia({ colorScheme });
      for (const [name, work] of Object.entries(SCENES)) {
        await playground.open(work);
        if (name === "steps") await page.getByRole("slider").fill("6");
        if (name === "passes") await page.locator("#step").selectOption({ index: 2 });
        await page.waitForTimeout(300);
        await page.screenshot({ path: `${PROJECT}target/playground/screenshots/${device}-${colorScheme}-${name}.png`, fullPage: true });
      }
    });
  }
}
