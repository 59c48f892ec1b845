// Running the program in the interpreter.

import { button, element, field, fill, labelled, scrolling, setValue } from "../dom";
import type { Command } from "../engine/protocol";
import { FILE_NAMES } from "../work/work";
import type { Job } from "./job";
import { messages, words, type Page, type View } from "./view";

/** Output is shown after so many milliseconds, while the program is still running. */
const OUTPUT_DELAY = 100;
const OUTCOMES: Record<number, string> = { 0: "The program has ended.", 3: "The program has failed." };

export class RunView implements View {
  readonly title = "Run";
  readonly controls: HTMLElement;
  readonly results = scrolling("Output", "results");
  private readonly arguments: HTMLInputElement;
  private readonly input: HTMLTextAreaElement;

  constructor(private readonly page: Page) {
    this.arguments = field("input", "for main, as in 3 5", (text) => page.change({ arguments: text }));
    this.input = field("textarea", "further integers", (input) => page.change({ input }));
    this.input.rows = 1;
    const run = button("Run", () => page.insist(), { class: "primary", title: "Runs without a limit on the time" });
    this.controls = element("div", { class: "bar fields" }, labelled("Arguments", this.arguments), labelled("Input", this.input), run);
  }

  async show(job: Job): Promise<string> {
    const { work } = job;
    setValue(this.arguments, work.arguments);
    setValue(this.input, work.input);
    const operands = [FILE_NAMES.tip, ...words(work.arguments)];
    const command: Command = { command: "run", operands, options: { interpret: true }, input: work.input };
    this.page.showCommand(command);

    const output = element("pre", { id: "output" });
    let waiting = "";
    const flush = (): void => {
      if (job.signal.aborted) return;
      if (waiting) output.append(waiting);
      waiting = "";
      if (!output.isConnected) fill(this.results, [output]);
    };
    const timer = setInterval(flush, OUTPUT_DELAY);
    const running = job.execute(command, { onOutput: (line) => (waiting += line) });
    const transcript = await running.finally(() => (clearInterval(timer), flush()));
    fill(this.results, [output, messages(transcript)]);
    if (transcript.status !== 0) this.results.scrollTop = output.offsetHeight;
    this.page.mark(transcript.marks);
    return OUTCOMES[transcript.status] ?? "The program cannot be run.";
  }
}
