import AxeBuilder from "@axe-core/playwright";
import { readdirSync } from "node:fs";
import { example, expect, PROJECT, test } from "./support";

const HALVING = "var x, y;\nx = input;\nwhile (x > 1)\n  x = x / 2;\noutput y;\n";

test("the slider steps through the solver, on the graph and beside the lines", async ({ playground, page }) => {
  await playground.open({ program: HALVING, view: "analyse", analysis: "live", analysePart: "steps", options: { solver: "worklist" } });
  const [slider, node] = [page.getByRole("slider"), page.locator(".node", { hasText: "x = x / 2" })];
  await expect(node).toContainText("∅");
  const box = await node.boundingBox();
  while (!(await node.textContent())?.includes("{x")) await slider.press("ArrowRight");
  await expect(page.locator("#step")).toContainText(/\[\[x=x\/2\]\] = \{x.*W = \{/);
  await expect(node).toHaveAttribute("data-role", "current");
  await expect(page.locator("[data-role=waiting]").first()).toBeVisible();
  await expect(page.locator(".cm-line.current")).toContainText(/x = x \/ 2;\{x/);
  expect((await node.boundingBox())?.width).toBe(box?.width);

  await slider.press("End");
  await expect(page.locator("#step")).toContainText("finished");
  await expect(page.locator(".note")).toHaveText(["∅", "{y}", "{x, y}", "{x, y}", "{y}"]);
  await slider.press("Home");
  await expect(node).toContainText("∅");
  expect(await playground.saved("Save as SVG")).toMatch(/^<svg.*x = x \/ 2/s);
  expect(await playground.saved("Save as LaTeX")).toContain("\\cvar{x=x/2}");
});

test("an answer is checked, and the solution stays hidden", async ({ playground, page }) => {
  await playground.open({ program: HALVING, view: "analyse", analysis: "live" });
  await expect(page.locator(".note")).toHaveCount(4);
  await playground.tab("Your answer");
  const answer = page.getByLabel("Your solution");
  await answer.fill("[[output y]] = {y}");
  await expect(playground.results).toContainText("This is no solution");
  await answer.fill("[[output y]] = [[x=input]] = {y}\n[[x>1]] = [[x=x/2]] = {x, y}");
  await expect(playground.results).toContainText("Right: this is the least solution");
  await expect(page.locator(".note")).toHaveCount(0);
});

test("an edit to a script shows in its laws", async ({ playground, page }) => {
  await playground.open({ program: "x = 3 * 3;", view: "analyse" });
  await playground.after(() => page.getByRole("combobox", { name: "Analysis", exact: true }).selectOption("script.rhai"));
  await expect(page.locator(".note")).toContainText("[x ↦ odd]");
  await playground.tab("Lattice");
  await expect(page.locator(".drawing .node")).toHaveCount(4);
  await expect(playground.results).toContainText("Are the rules sound? Yes");
  await playground.replace(playground.script, example("parity.rhai").replace('known => "odd"', 'known => "even"'));
  await expect(playground.results).toContainText("odd * odd = even, but 1 * 1 = 1");
  await playground.replace(playground.script, "fn elements() { [ }");
  await expect(page.locator("#script .problems")).toContainText("error in line 1");
});

test("the optimiser shows its remarks, each pass and the assembly", async ({ playground, page }) => {
  await playground.open({ program: example("bounds.tip"), view: "optimise" });
  await expect(page.locator("#source")).toContainText("bounds check removed");
  await playground.after(() => page.getByLabel("Optimise with").selectOption("bounds"));
  await playground.tab("Passes");
  await page.locator("#step").selectOption({ index: 1 });
  await expect(page.locator("#ir .removed").first()).toContainText("check bounds");
  await playground.tab("Assembly");
  await expect(page.locator("#assembly")).toContainText("push rbp");
});

test("Verify proves checks, and its failing input can be run", async ({ playground, page }) => {
  await playground.open({ program: "main(n) {\n  output 6 / (n * 0 + 2);\n  return 1 / (n - 3);\n}", view: "verify" });
  await expect(page.locator(".note")).toHaveText([/✓ proved/, /✗ fails/]);
  await playground.after(() => playground.click(/Run the failure/));
  await expect(page.getByLabel("Arguments")).toHaveValue("3");
  await expect(playground.results).toContainText("division by zero");
});

test("every entry of the menu gives a result, and every example is among them", async ({ playground, page }) => {
  await playground.open({});
  let opened = "";
  for (const label of await page.locator("#open optgroup:not([label='Your work']) option").allTextContents()) {
    await playground.after(() => page.locator("#open").selectOption({ label }));
    await expect(playground.trouble, label).toBeHidden();
    expect(await page.locator("#status").textContent(), label).not.toMatch(/cannot|status/);
    opened += (await page.locator(".cm-line:first-child").allTextContents()).join("\n");
  }
  const firstLines = readdirSync(`${PROJECT}examples`).map((name) => example(name).split("\n")[0] ?? "");
  expect(firstLines.filter((line) => !opened.includes(line))).toEqual([]);
});

for (const colorScheme of ["light", "dark"] as const) {
  test(`the views have their labels and contrast in the ${colorScheme} theme, and fit a phone`, async ({ playground, page }) => {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width: 360, height: 740 });
    const program = example("average.tip");
    for (const choice of [{ view: "run" }, { view: "analyse" }, { view: "analyse", analysePart: "steps" }, { view: "optimise" }, { view: "verify" }] as const) {
      await playground.open({ program, ...choice });
      const { violations } = await new AxeBuilder({ page }).withTags(["wcag2a", "wcag2aa", "wcag21aa"]).analyze();
      expect(violations.flatMap(({ id, nodes }) => nodes.map((node) => `${choice.view}: ${id}: ${node.html}`))).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    }
  });
}

test("the arrow keys go through the tabs, and the theme and the type are kept", async ({ playground, page }) => {
  await playground.open({ program: example("dce.tip") });
  await page.getByRole("tab", { name: "Run" }).press("ArrowRight");
  await expect(page.getByRole("tab", { name: "Analyse" })).toHaveAttribute("aria-selected", "true");
  const look = (): Promise<string[]> => playground.program.evaluate((own) => [getComputedStyle(own).fontSize, getComputedStyle(own).color]);
  const before = await look();
  await playground.click("Larger type");
  await playground.click("Switch between light and dark");
  await page.reload();
  expect((await look()).filter((each) => before.includes(each))).toEqual([]);
});
