// What `explore` proves and finds without a solver.

import { button, element, fill, labelled, menu, scrolling, type Child } from "../dom";
import type { Command, Exploration } from "../engine/protocol";
import { FILE_NAMES, type Work } from "../work/work";
import { table } from "./document";
import type { Job } from "./job";
import { messages, type Page, type View } from "./view";

const VERDICTS = { proved: "✓ proved", fails: "✗ fails", unknown: "? unknown" };
/** For the proofs, which come before the search. */
const FURTHER_SECONDS = 20;

export class VerifyView implements View {
  readonly title = "Verify";
  readonly controls: HTMLElement;
  readonly results = scrolling("Verdicts", "results");
  private readonly seconds: HTMLSelectElement;

  constructor(private readonly page: Page) {
    const times = [new Option("1 second", "1"), new Option("5 seconds", "5"), new Option("30 seconds", "30")];
    this.seconds = menu(times, (seconds) => page.change({ seconds: seconds as Work["seconds"] }));
    this.controls = element("div", { class: "bar" }, labelled("Search for failing inputs for", this.seconds));
  }

  async show(job: Job): Promise<string> {
    const { seconds } = job.work;
    this.seconds.value = seconds;
    const command: Command = { command: "explore", operands: [FILE_NAMES.tip], options: { "no-solver": true, seconds } };
    this.page.showCommand(command);
    const transcript = await job.execute(command, { seconds: Number(seconds) + FURTHER_SECONDS });
    const found = transcript.output ? (JSON.parse(transcript.output) as Exploration) : undefined;

    const notes = found?.checks.map(({ line, text, verdict }) => ({ line, text: `${VERDICTS[verdict]}: ${text}`, isFault: verdict === "fails" }));
    this.page.annotate({ notes: notes ?? [] });
    this.page.mark(transcript.marks);
    fill(this.results, found ? this.describe(found, messages(transcript)) : [messages(transcript)]);
    if (!found) return "The program cannot be verified.";
    return transcript.status === 0 ? "No failure was found." : "A failure was found.";
  }

  private describe({ conclusion, checks, failures }: Exploration, errors: Child): Child[] {
    const lines = conclusion.trimEnd().split("\n");
    const runs = failures.map((failure) =>
      button(`Run the failure in line ${failure.line}`, () => this.page.change({ view: "run", arguments: failure.arguments, input: "" })),
    );
    const rows = checks.map(({ line, text, kind, verdict }) => [`${line}: ${text}`, kind, VERDICTS[verdict]]);
    return [
      errors,
      runs.length > 0 && element("p", { class: "actions" }, runs),
      rows.length > 0 && table(["Place", "Check", "Verdict"], rows),
      element("h2", { class: "conclusion" }, lines.pop()),
      ...lines.map((line) => element("p", { class: "faint" }, line)),
    ];
  }
}
