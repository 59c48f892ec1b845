// What the optimiser does. The views are those of the page that `tipc explain` writes.

import { element, field, fill, labelled, menu, setValue } from "../dom";
import type { Command } from "../engine/protocol";
import { FILE_NAMES, type Work } from "../work/work";
import { Explanation } from "./explanation";
import type { Job } from "./job";
import { Tabs } from "./tabs";
import { messages, type Page, type View } from "./view";

type Part = Work["optimisePart"];

const TITLES: Record<Part, string> = { remarks: "Remarks", passes: "Passes", flow: "Control flow", assembly: "Assembly" };
const LEVELS: Record<string, Work["level"]> = { "-O0: No pass": "0", "-O1: The classic passes": "1", "-O2: Every pass": "2" };
const OWN_LIST = "list";

export class OptimiseView implements View {
  readonly title = "Optimise";
  readonly controls: HTMLElement;
  readonly results = element("div", { class: "results explained" });
  private readonly tabs: Tabs<Part>;
  private readonly choice: HTMLSelectElement;
  private readonly singles = element("optgroup", { label: "A single pass" });
  private readonly passes: HTMLInputElement;
  private readonly disable: HTMLInputElement;
  private explanation: Explanation | undefined;

  constructor(private readonly page: Page) {
    const levels = Object.entries(LEVELS).map(([title, level]) => new Option(title, level));
    this.choice = menu([...levels, element("option", { value: OWN_LIST, hidden: "" }, "Your list"), this.singles], (value) => {
      const level = Object.values(LEVELS).find((each) => each === value);
      page.change(level ? { level, passes: "" } : { passes: value });
    });
    this.passes = field("input", "as in constprop,dce", (passes) => page.change({ passes }));
    this.disable = field("input", "as in inline,unroll", (disable) => page.change({ disable }));
    const lists = element("div", { class: "options" }, labelled("passes", this.passes), labelled("disable", this.disable));
    const settings = element("div", { class: "bar settings" }, labelled("Optimise with", this.choice), element("details", {}, element("summary", {}, "Options"), lists));
    this.tabs = new Tabs("Parts of the optimiser's work", TITLES, this.results, (optimisePart) => page.change({ optimisePart }));
    this.controls = element("div", {}, settings, this.tabs.element);
  }

  reset(): void {
    this.explanation = undefined;
  }

  follow(line: number): void {
    this.explanation?.select(line);
  }

  async show(job: Job): Promise<string> {
    const { level, passes, disable, optimisePart: part } = job.work;
    this.tabs.select(part);
    setValue(this.passes, passes);
    setValue(this.disable, disable);
    const known = (await job.catalogue()).passes;
    if (!this.singles.firstChild) fill(this.singles, known.map(({ name, summary }) => new Option(`${name}: ${summary}`, name)));
    this.choice.value = !passes ? level : known.some(({ name }) => name === passes) ? passes : OWN_LIST;

    const options = { ...(passes ? { passes } : { O: level }), ...(disable && { disable }) };
    const command: Command = { command: "explain", operands: [FILE_NAMES.tip], options };
    const emit = { remarks: "remarks", assembly: "asm", passes: "", flow: "" }[part];
    this.page.showCommand(emit ? { ...command, command: "build", options: { ...options, emit } } : command);

    const subject = JSON.stringify([job.work.program, options]);
    if (this.explanation?.subject !== subject || !this.explanation.host.isConnected) {
      const transcript = await job.execute(command, { seconds: 30 });
      this.page.mark(transcript.marks);
      if (!transcript.output) {
        fill(this.results, [messages(transcript)]);
        return "The program cannot be optimised.";
      }
      this.explanation = new Explanation(this.results, subject, transcript.output, this.explanation);
    }
    this.explanation.show(part);
    return "";
  }
}
