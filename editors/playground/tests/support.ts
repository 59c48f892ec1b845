// Using the playground as a person would.

import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { deflateSync } from "node:zlib";
import type { Work } from "../src/work/work";

export { expect };

export const PROJECT = fileURLToPath(new URL("../../../", import.meta.url));

export function example(name: string): string {
  return readFileSync(`${PROJECT}examples/${name}`, "utf8");
}

/** Made as the manual says, and not by the page's own code. */
export function link(work: Partial<Work>): string {
  return `#v=1&work=${deflateSync(JSON.stringify(work)).toString("base64url")}`;
}

export class Playground {
  readonly program: Locator;
  readonly script: Locator;
  readonly results: Locator;
  readonly output: Locator;
  readonly trouble: Locator;

  constructor(readonly page: Page) {
    this.program = page.getByRole("textbox", { name: "The program" });
    this.script = page.getByRole("textbox", { name: "The script" });
    this.results = page.locator(".view > .results");
    this.output = page.locator("#output");
    this.trouble = page.getByRole("alert");
  }

  /** Opens the page without a link, and waits for its first result, which would otherwise be taken for that of the next step. */
  async start(): Promise<void> {
    await this.after(() => this.page.goto("./"));
  }

  /** Follows a link, without waiting for its results. */
  async visit(work: Partial<Work>): Promise<void> {
    await this.page.goto(`./${link(work)}`);
  }

  /** Follows a link, and waits for its results. */
  async open(work: Partial<Work>): Promise<void> {
    await this.after(() => this.visit(work));
  }

  /** Does something that starts a job, and waits for that to end. */
  async after(action: () => Promise<unknown>): Promise<void> {
    await this.page.evaluate(() => document.getElementById("results")?.removeAttribute("data-state"));
    await action();
    await this.page.waitForFunction(() => /done|failed/.test(document.getElementById("results")?.dataset.state ?? ""));
  }

  async tab(name: string): Promise<void> {
    await this.after(() => this.page.getByRole("tab", { name, exact: true }).click());
  }

  async click(name: string | RegExp): Promise<void> {
    await this.page.getByRole("button", { name, exact: true }).first().click();
  }

  async replace(editor: Locator, text: string): Promise<void> {
    await editor.press("ControlOrMeta+a");
    await this.after(() => this.page.keyboard.insertText(text));
  }

  /** The text of the file that a button saves. */
  async saved(button: string): Promise<string> {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.click(button)]);
    return readFileSync(await download.path(), "utf8");
  }
}

/** Every test also fails on an error in the page, and on any request but one for a file of the site. */
export const test = base.extend<{ playground: Playground }>({
  playground: async ({ page, context, baseURL }, use) => {
    const faults: string[] = [];
    const site = baseURL ?? "";
    const isOwnFile = (address: string): boolean =>
      /^(blob|data):/.test(address) || (address.startsWith(site) && /^(assets\/[\w.-]+)?$/.test(address.slice(site.length)));
    context.on("request", (request) => {
      if (request.method() !== "GET" || !isOwnFile(request.url().replace(/#.*/, ""))) faults.push(request.url());
    });
    page.on("pageerror", (error) => faults.push(error.message));
    await use(new Playground(page));
    expect(faults).toEqual([]);
  },
});
