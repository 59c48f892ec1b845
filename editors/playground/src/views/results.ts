// The side of the results: the tabs of the views, the Stop button, and the command for a terminal.

import { button, element, fill } from "../dom";
import type { Editor } from "../editor/editor";
import type { Desk } from "../work/desk";
import { FILE_NAMES, SCRIPT, type Work } from "../work/work";
import { AnalyseView } from "./analyse";
import { Job } from "./job";
import { OptimiseView } from "./optimise";
import { RunView } from "./run";
import { Tabs } from "./tabs";
import { VerifyView } from "./verify";
import { commandLine, type Page, type View } from "./view";

/** A job that ends within so many milliseconds does not make the status flicker. */
const PATIENCE = 200;

export class Results {
  private readonly views: Record<Work["view"], View>;
  private readonly tabs: Tabs<Work["view"]>;
  private readonly panel = element("div", { class: "view" });
  private readonly trouble = element("p", { class: "trouble", role: "alert" });
  private readonly status = element("span", { id: "status", role: "status" });
  private readonly command = element("code", { id: "command" });
  private readonly stopButton = button("Stop", () => this.stop(), { id: "stop" });
  private readonly page: Page;
  private running = new AbortController();

  constructor(
    private readonly parent: HTMLElement,
    private readonly desk: Desk,
    program: Editor,
    script: Editor,
  ) {
    this.page = {
      change: (changes) => desk.change(changes),
      insist: () => void this.show(true),
      showCommand: (command) => (this.command.textContent = commandLine(command)),
      annotate: (annotations) => program.annotate(annotations),
      mark: (marks) => {
        program.mark("view", marks.filter((mark) => mark.file === FILE_NAMES[desk.work.language]));
        script.mark("view", marks.filter((mark) => mark.file === SCRIPT));
      },
    };
    const { page } = this;
    this.views = { run: new RunView(page), analyse: new AnalyseView(page), optimise: new OptimiseView(page), verify: new VerifyView(page) };
    const titles = Object.fromEntries(Object.entries(this.views).map(([key, view]) => [key, view.title]));
    this.tabs = new Tabs("Views", titles as Record<Work["view"], string>, this.panel, (view) => desk.change({ view }));
    const footer = element("div", { class: "terminal" }, element("span", {}, "In a terminal: "), this.command, this.status);
    fill(parent, [element("div", { class: "bar top" }, this.tabs.element, this.stopButton), this.panel, footer]);
  }

  reset(): void {
    for (const view of Object.values(this.views)) {
      view.results.replaceChildren();
      view.reset?.();
    }
  }

  follow(line: number): void {
    this.views[this.desk.work.view].follow?.(line);
  }

  async show(isPatient = false): Promise<void> {
    this.running.abort();
    const { signal } = (this.running = new AbortController());
    const { work } = this.desk;
    // The other languages can only be analysed.
    const offered: Work["view"][] | undefined = work.language === "tip" ? undefined : ["analyse"];
    const key = offered?.[0] ?? work.view;
    const view = this.views[key];
    this.tabs.select(key, offered);
    if (!this.panel.contains(view.controls)) {
      fill(this.panel, [view.controls, this.trouble, view.results]);
      this.page.annotate({ notes: [] });
    }

    this.trouble.textContent = "";
    this.parent.dataset.state = "busy";
    const timer = setTimeout(() => signal.aborted || this.report("waiting", "Working…"), PATIENCE);
    try {
      this.report("done", await view.show(new Job(work, signal, isPatient)));
    } catch (error) {
      if (!signal.aborted) this.fail((error as Error).message);
    }
    clearTimeout(timer);
  }

  private stop(): void {
    this.running.abort();
    this.fail("Stopped.");
    this.tabs.element.querySelector<HTMLElement>("[aria-selected=true]")?.focus();
  }

  private fail(message: string): void {
    this.trouble.textContent = message;
    this.page.annotate({ notes: [] });
    this.report("failed", "");
  }

  private report(state: "waiting" | "done" | "failed", status: string): void {
    this.parent.dataset.state = state;
    // A screen reader would read the same words again after each key.
    if (this.status.textContent !== status) this.status.textContent = status;
    this.stopButton.disabled = state !== "waiting";
  }
}
