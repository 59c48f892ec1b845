// A slider through the steps of a solver. It shows each on the graph and beside the lines.

import { button, element, fill } from "../dom";
import type { Replay, States } from "../engine/protocol";
import { formulas } from "./document";
import type { Drawing } from "./drawing";
import type { Page } from "./view";

const FILLS = { current: "#ffe066", waiting: "#d0ebff", other: "none" };
/** Without a graph, so many earlier steps stay in sight. */
const EARLIER_STEPS = 12;

export class Stepper {
  readonly controls: HTMLElement;
  private readonly slider = element("input", { type: "range", min: "0", "aria-label": "Step" });
  private readonly counter = element("span", { class: "counter" });
  private readonly account = element("div", { id: "step", role: "status" });
  private readonly earlier = element("div", { class: "faint" });
  private replay: Replay = { count: 0, start: {}, steps: [], dot: null, lines: {} };
  private drawing: Drawing | undefined;
  private position = 0;

  constructor(private readonly page: Page) {
    this.slider.addEventListener("input", () => this.go(this.slider.valueAsNumber));
    const back = button("◀", () => this.go(this.position - 1), { "aria-label": "Previous step" });
    const on = button("▶", () => this.go(this.position + 1), { "aria-label": "Next step" });
    this.controls = element("div", { class: "stepper" }, element("div", { class: "slider" }, back, this.slider, on, this.counter), this.account);
  }

  rewind(): void {
    this.position = 0;
  }

  /** Gives what is to stand below the controls. The position stays, so that one can see what an edit does to a step. */
  load(replay: Replay, drawing: Drawing | undefined): HTMLElement {
    this.replay = replay;
    this.drawing = drawing;
    this.slider.max = String(replay.steps.length);
    return drawing?.frame ?? this.earlier;
  }

  go(position: number = this.position): void {
    const { steps, start, count, lines } = this.replay;
    this.position = Math.min(Math.max(position, 0), steps.length);
    const done = steps.slice(0, this.position);
    const step = done.at(-1);
    const states: States = done.reduce((all, each) => Object.assign(all, each.changes), { ...start });

    this.slider.value = String(this.position);
    this.counter.textContent = `${this.position} of ${count}`;
    const heading = done.findLast((each) => each.heading)?.heading;
    const ending = count > steps.length ? "The later steps are not shown." : "The solver has finished.";
    const remark = [heading, this.position === steps.length && ending].filter(Boolean).join(". ");
    const key = this.drawing ? " Yellow will mark each step's node, and blue the worklist." : "";
    fill(this.account, [
      element("p", { class: "faint" }, step ? remark : `Move the slider to see the first step.${key}`),
      formulas(step ? [step.text, ...step.details] : []),
    ]);
    fill(this.earlier, [formulas(done.slice(-EARLIER_STEPS - 1, -1).map((each) => each.text).reverse())]);

    const notes = Object.entries(lines).flatMap(([node, line]) => (states[node] ? [{ line, text: states[node].join("") }] : []));
    this.page.annotate({ notes, current: lines[step?.node ?? ""] });
    this.paint(states, step?.node, step?.waiting ?? []);
  }

  /** The first text of a node is its name. The others have been laid out for the lines of its state. */
  private paint(states: States, current: string | null | undefined, waiting: string[]): void {
    const { drawing } = this;
    if (!drawing) return;
    for (const [name, node] of drawing.nodes) {
      const role = name === current ? "current" : waiting.includes(name) ? "waiting" : "other";
      node.setAttribute("data-role", role);
      node.querySelector("polygon, path")?.setAttribute("fill", FILLS[role]);
      [...node.querySelectorAll("text")].slice(1).forEach((text, line) => {
        text.textContent = states[name]?.[line] ?? "";
        text.setAttribute("fill", "#1747a6");
      });
      if (role === "current") reveal(node, drawing.frame);
    }
  }
}

/** Scrolls only the frame, so that the slider stays under the finger. */
function reveal(node: Element, frame: HTMLElement): void {
  const [box, around] = [node.getBoundingClientRect(), frame.getBoundingClientRect()];
  if (box.top < around.top || box.bottom > around.bottom) frame.scrollTop += box.top - around.top - around.height / 3;
  if (box.left < around.left || box.right > around.right) frame.scrollLeft += box.left - around.left - 16;
}
