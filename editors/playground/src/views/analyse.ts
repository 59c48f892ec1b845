// The analyses and the workbench. Each part of this view is one command.

import { button, element, field, fill, labelled, menu, notify, saveFile, scrolling, setValue, type Child } from "../dom";
import type { Annotated, Block, Command, Note, Replay, Transcript } from "../engine/protocol";
import { ANSWER, FILE_NAMES, type Work } from "../work/work";
import { drawDocument } from "./document";
import { Drawing } from "./drawing";
import { inFormat, type Job } from "./job";
import { Settings } from "./settings";
import { Stepper } from "./stepper";
import { Tabs } from "./tabs";
import { messages, type Page, type View } from "./view";

type Part = Work["analysePart"];

const TITLES: Record<Part, string> = {
  result: "Result",
  graph: "Graph",
  steps: "Steps",
  constraints: "Constraints",
  lattice: "Lattice",
  answer: "Your answer",
  compare: "Real runs",
};
const PARTS_OF: Partial<Record<Work["language"], Part[]>> = {
  lambda: ["result", "graph", "steps", "constraints", "answer"],
  equations: ["result", "steps", "constraints"],
};
const HOW_TO_ANSWER = "Write a line for each unknown that is not empty, such as [[x=input]] = {y}, or [[x=1]] = [x -> +, y -> top].";

/** What a part has found. */
interface Shown {
  transcript?: Transcript;
  content: Child[];
  /** For the lines of the program. */
  notes?: Note[];
}

export class AnalyseView implements View {
  readonly title = "Analyse";
  readonly controls: HTMLElement;
  readonly results = scrolling("Findings", "results");
  private readonly settings: Settings;
  private readonly tabs: Tabs<Part>;
  private readonly stepper: Stepper;
  private readonly graph: HTMLSelectElement;
  private readonly lattice: HTMLInputElement;
  private readonly answer: HTMLTextAreaElement;
  /** The controls that only one part has. */
  private readonly extras: Partial<Record<Part, HTMLElement>>;

  constructor(private readonly page: Page) {
    this.settings = new Settings(page);
    this.tabs = new Tabs("Parts of the analysis", TITLES, this.results, (analysePart) => page.change({ analysePart }));
    this.stepper = new Stepper(page);
    this.graph = menu([], (graph) => page.change({ graph }));
    this.lattice = field("input", "as in map({a, b}, sign)", (lattice) => page.change({ lattice }));
    this.answer = field("textarea", "[[x=input]] = {y}", (answer) => page.change({ answer }));
    this.answer.rows = 7;
    const save = button("Save", () => saveFile(ANSWER, this.answer.value), { "aria-label": "Save the answer" });
    this.extras = {
      graph: element("div", { class: "bar" }, labelled("Draw", this.graph)),
      steps: this.stepper.controls,
      lattice: element("div", { class: "bar fields" }, labelled("Another lattice", this.lattice)),
      answer: element("div", { class: "answer" }, labelled(`Your solution (${ANSWER})`, this.answer), save),
    };
    this.controls = element("div", {}, this.settings.element, this.tabs.element, Object.values(this.extras));
    this.choose("result");
  }

  reset(): void {
    this.stepper.rewind();
  }

  async show(job: Job): Promise<string> {
    const { work } = job;
    const offered = PARTS_OF[work.language];
    const part = offered?.includes(work.analysePart) === false ? "result" : work.analysePart;
    this.choose(part, offered);
    setValue(this.lattice, work.lattice);
    setValue(this.answer, work.answer);
    const catalogue = await job.catalogue();
    if (this.graph.length === 0) fill(this.graph, [new Option("the analysis", ""), ...catalogue.graphs.map((name) => new Option(name))]);
    this.graph.value = work.graph;

    const { analysis, options } = this.settings.show(work, catalogue);
    const file = FILE_NAMES[work.language];
    const base: Command =
      work.language === "equations" ? { command: "solve", operands: [file], options } : { command: "analyze", operands: [analysis, file], options };
    const { transcript, content, notes = [] } = await this.find(job, part, base);
    const errors = transcript && messages(transcript);
    fill(this.results, transcript?.output ? [...content, errors] : [errors, ...content]);
    this.page.mark(transcript?.marks ?? []);
    if (part === "steps") this.stepper.go();
    else this.page.annotate({ notes });
    return transcript?.status ? `The exit status is ${transcript.status}.` : "";
  }

  private choose(part: Part, offered?: Part[]): void {
    this.tabs.select(part, offered);
    for (const [own, controls] of Object.entries(this.extras)) controls.hidden = own !== part;
  }

  private async find(job: Job, part: Part, base: Command): Promise<Shown> {
    const { work } = job;
    const adding = (options: Command["options"]): Command => ({ ...base, options: { ...base.options, ...options } });
    switch (part) {
      case "result":
        return base.command === "solve" ? this.document(job, base) : this.annotated(job, base);
      case "constraints":
        return base.command === "solve" ? this.document(job, adding({ trace: true })) : this.annotated(job, adding({ constraints: true }));
      case "compare":
        return this.document(job, adding({ compare: true }));
      case "answer":
        this.page.showCommand(adding({ check: ANSWER }));
        if (!work.answer.trim()) return { content: [element("p", {}, HOW_TO_ANSWER)] };
        return this.document(job, adding({ check: ANSWER }));
      case "steps":
        return this.steps(job, adding({ trace: true }));
      case "graph": {
        if (work.graph) return this.drawn(job, { command: "graph", operands: [work.graph, FILE_NAMES[work.language]] });
        const [shown, [, annotated]] = await Promise.all([this.drawn(job, inFormat(base, "dot")), job.read<Annotated>(base, "annotated")]);
        return { ...shown, notes: annotated?.notes ?? [] };
      }
      case "lattice": {
        const { model } = base.options ?? {};
        return this.laws(job, { command: "lattice", operands: [work.lattice.trim() || work.analysis], options: model ? { model } : {} });
      }
    }
  }

  private latexButton(job: Job, command: Command): HTMLElement {
    const save = async (): Promise<void> => saveFile("working.tex", (await job.execute(inFormat(command, "latex"))).output);
    return button("Save as LaTeX", () => save().catch(() => notify("The document could not be made.")));
  }

  private async document(job: Job, command: Command): Promise<Shown> {
    this.page.showCommand(command);
    const [transcript, blocks] = await job.read<Block[]>(command, "blocks");
    return { transcript, content: this.working(job, command, blocks) };
  }

  private async annotated(job: Job, command: Command): Promise<Shown> {
    this.page.showCommand(command);
    const [transcript, found] = await job.read<Annotated>(command, "annotated");
    return { transcript, content: this.working(job, command, found?.blocks), notes: found?.notes ?? [] };
  }

  private working(job: Job, command: Command, blocks: Block[] | undefined): Child[] {
    return blocks ? [drawDocument(blocks), actions([this.latexButton(job, command)])] : [];
  }

  private async drawn(job: Job, command: Command): Promise<Shown> {
    this.page.showCommand(command);
    const transcript = await job.execute(command);
    const drawing = transcript.output ? await Drawing.of(job, transcript.output, "The graph") : undefined;
    return { transcript, content: drawing ? [drawing.frame, actions(drawing.actions())] : [] };
  }

  private async steps(job: Job, command: Command): Promise<Shown> {
    this.page.showCommand(command);
    const [transcript, replay = { count: 0, start: {}, steps: [], dot: null, lines: {} }] = await job.read<Replay>(command, "replay");
    const drawing = replay.dot ? await Drawing.of(job, replay.dot, "The control-flow graph at this step") : undefined;
    const buttons = actions([...(drawing?.actions() ?? []), this.latexButton(job, command)]);
    return { transcript, content: [this.stepper.load(replay, drawing), transcript.output && buttons] };
  }

  /** The laws come first, since they are what an edit to a script changes. */
  private async laws(job: Job, command: Command): Promise<Shown> {
    this.page.showCommand(command);
    const [transcript, blocks] = await job.read<Block[]>(command, "blocks");
    if (!blocks) return { transcript, content: [] };
    const start = blocks.findLastIndex((block) => block.kind === "heading");
    const { output: dot } = await job.execute(inFormat(command, "dot"));
    const drawing = dot ? await Drawing.of(job, dot, "The Hasse diagram") : undefined;
    const diagram = drawing && element("div", { class: "diagram" }, drawing.frame);
    const buttons = actions([...(drawing?.actions() ?? []), this.latexButton(job, command)]);
    return { transcript, content: [drawDocument(blocks.slice(start)), diagram, drawDocument(blocks.slice(0, start)), buttons] };
  }
}

function actions(children: Child[]): HTMLElement {
  return element("p", { class: "actions" }, children);
}
