import { expect, test } from "./support";

test("the editor is there before the compiler, and Cranelift and Graphviz come only when needed", async ({ playground, page }) => {
  const requested: string[] = [];
  let release = (): void => undefined;
  const held = new Promise<void>((resolve) => (release = resolve));
  page.context().on("request", (request) => requested.push(request.url()));
  await page.route("**/core*.gz", (route) => held.then(() => route.continue()));
  await page.goto("./");
  await expect(playground.program).toContainText("square(x)");
  await playground.program.fill("main() { return 42; }");
  release();
  await expect(playground.output).toHaveText("42");
  expect(requested.filter((address) => /code|graphviz/.test(address))).toEqual([]);
});

test("a typed program is coloured, marked, fixed and run", async ({ playground, page }) => {
  await playground.open({ arguments: "20" });
  await playground.program.pressSequentially("main(n) {\n// ü😀\nvar x = n + 1;\nreturn x * 2;");
  await expect(page.locator(".tok-keyword")).toHaveText(["var", "return"]);
  await expect(page.locator(".cm-lintRange-error")).toHaveText("x = n + 1");
  await expect(playground.results).toContainText("program.tip:3:5");
  await page.locator(".problems .fix").first().click();
  await expect(playground.output).toHaveText("42");
  await expect(page.locator(".problems li")).toHaveCount(0);
});

test("the keyboard reaches fixes, completion, hover and formatting", async ({ playground, page }) => {
  await playground.open({ program: "// Doubles.\ntwice(value){return 2*valu;}\nmain(){return 0;}" });
  await expect(page.locator(".problems .fix").first()).toBeVisible();
  await playground.program.press("ArrowDown");
  await page.keyboard.press("ControlOrMeta+.");
  await expect(playground.output).toHaveText("0");

  await page.keyboard.press("ArrowRight");
  // The marks of the edit may still be on their way, and CodeMirror then drops the question.
  await expect(async () => {
    await page.keyboard.press("ControlOrMeta+k");
    await expect(page.locator(".hover")).toContainText("twice: (int) -> intDoubles.", { timeout: 1000 });
  }).toPass();

  for (const key of ["ControlOrMeta+End", "ArrowLeft", "ArrowLeft", "Backspace"]) await page.keyboard.press(key);
  await page.keyboard.type("twi");
  await page.getByRole("option", { name: /twice/ }).click();
  await page.keyboard.type("(4)");
  await page.keyboard.press("Shift+Alt+f");
  await expect(playground.program).toContainText("twice(value) { return 2 * value; }");
  await expect(playground.output).toHaveText("8");

  await page.keyboard.press("Tab");
  await expect(playground.program).not.toBeFocused();
});

test("a failure is shown in the source, after the output that came before it", async ({ playground, page }) => {
  await playground.open({ program: "main(n) {\n  output n;\n  return n / input;\n}", arguments: "7", input: "0" });
  await expect(playground.output).toHaveText("7");
  await expect(page.locator(".cm-lintRange-error")).toContainText("n / input");
  await expect(page.locator("#program .problems")).toContainText("division by zero");
  await page.getByLabel("Input", { exact: true }).fill("7");
  await expect(playground.output).toHaveText("7 1");
  await expect(page.locator("#command")).toHaveText("echo 7 | tipc run program.tip 7 --interpret");
});

test("a fragment is a mistake only where it is to run", async ({ playground, page }) => {
  await playground.open({ program: "x = 1; output x;", view: "analyse" });
  await expect(page.locator(".note").last()).toHaveText("[x ↦ +]");
  await expect(page.locator(".problems li")).toHaveCount(0);
  await playground.tab("Run");
  await expect(page.locator(".problems li")).toHaveCount(1);
});
