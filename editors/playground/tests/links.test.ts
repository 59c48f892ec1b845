import { example, expect, link, Playground, test } from "./support";

test("a shared link reopens the program, the script and the options in another browser", async ({ playground, page, browser }) => {
  await playground.open({ view: "analyse", analysis: "script.rhai", script: example("parity.rhai") });
  await playground.replace(playground.program, "x = input; // ü😀\nif (x == 4) output x;");
  await page.getByText("Options").click();
  await playground.after(() => page.getByLabel("paths").selectOption("control"));
  await playground.click("Copy link");
  await expect(page.locator("#notice")).toContainText("copied");

  const other = new Playground(await browser.newPage());
  await other.page.goto(await page.evaluate(() => navigator.clipboard.readText()));
  await expect(other.program).toContainText("ü😀");
  await expect(other.page.locator(".note").last()).toHaveText("[x ↦ even]");
  await expect(other.page.locator("#command")).toHaveText("tipc analyze script.rhai program.tip --paths control");
});

test("a link of the first version opens", async ({ playground, page }) => {
  await page.goto("./#v=1&work=eJxFy9EJwzAMRdFVzPv2BArdoSuIYIrAlYwkuykhu5dCoX-XA_fEcHs4P0E4yq2IjplbsZljZjk2VCxpLxBYub-jof5KAoQu6y_tzp4g7KaRzqIZqLCRYhqgE2F9NQdB-ftd1wekySuX");
  await expect(playground.results).toContainText("[[x=input]] = ∅");
  await expect(page.locator("#command")).toHaveText("tipc analyze live program.tip --solver naive --constraints");
});

test("work survives a reload, a link and an example", async ({ playground, page }) => {
  await playground.start();
  await playground.replace(playground.program, "main() { return 1001; }");
  await page.reload();
  await expect(playground.output).toHaveText("1001");

  await playground.open({ program: "main() { return 2002; }" });
  await playground.replace(playground.program, "main() { return 3003; }");
  await playground.after(() => page.locator("#open").selectOption({ label: "Arrays" }));
  await page.goto("./");
  await expect(playground.output).toHaveText("3003");
  await page.locator("#open").focus();
  const draft = page.locator("#open option", { hasText: "return 1001" });
  await page.locator("#open").selectOption({ label: (await draft.textContent()) ?? "" });
  await expect(playground.output).toHaveText("1001");
});

test("two tabs do not overwrite each other's work", async ({ playground, page, context }) => {
  await playground.start();
  await playground.replace(playground.program, "main() { return 1; }");
  const other = new Playground(await context.newPage());
  await other.page.goto("./");
  await expect(other.output).toHaveText("1");
  await other.replace(other.program, "main() { return 2; }");
  await playground.replace(playground.program, "main() { return 3; }");
  await Promise.all([page.reload(), other.page.reload()]);
  await expect(other.output).toHaveText("2");
  await expect(playground.output).toHaveText("3");
});

test("a link that cannot be opened says so, and leaves the work as it is", async ({ playground, page }) => {
  await playground.start();
  await playground.replace(playground.program, "main() { return 5; }");
  const whole = link({ program: example("lists.tip") });
  const cases = [
    [whole.slice(0, -20), "cut short"],
    [whole.replace("v=1", "v=2"), "later version"],
    [link({ program: " ".repeat(50 << 20) }), "4 MiB"],
    ["#v=1&work=%", "cut short"],
  ] as const;
  for (const [address, phrase] of cases) {
    await playground.after(() => page.goto(`./${address}`));
    await expect(page.locator("#notice")).toContainText(phrase);
    await expect(playground.output).toHaveText("5");
  }
  await playground.open(JSON.parse('{"program": "main() { return 6; }", "view": 7, "options": null, "later": {}}') as object);
  await expect(playground.output).toHaveText("6");
});

test("the playground works without storage, and from a host that unpacks nothing", async ({ playground, page }) => {
  await page.addInitScript(() => Object.defineProperty(window, "localStorage", { get: () => JSON.parse("forbidden") as never }));
  await page.route("**/*.gz", (route) => route.fulfill({ path: `../../target/playground/site/assets/${route.request().url().replace(/.*\//, "")}` }));
  await playground.start();
  await playground.replace(playground.program, "main() { return 8; }");
  await expect(playground.output).toHaveText("8");
  await expect(page.locator("#notice")).toContainText("Copy the link");
});
