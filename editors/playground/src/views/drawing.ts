// A graph that Graphviz has laid out.

import { button, element, saveFile, scrolling } from "../dom";
import type { Job } from "./job";

/** Only these are kept, so no name in a program can become a link or a script, here or in a saved file. */
const SHAPES: readonly string[] = ["g", "text", "path", "polygon", "polyline", "ellipse"];
/** Graphviz writes at this size. The drawing grows with the page's type. */
const POINTS_PER_EM = 16;

/** Whether drawings are shrunk to fit. The choice outlasts each of them. */
let isFitted = false;

export class Drawing {
  readonly svg: SVGSVGElement;
  readonly frame: HTMLElement;
  /** Each node, by its name in the dot. */
  readonly nodes: Map<string, Element>;

  static async of(job: Job, dot: string, label: string): Promise<Drawing> {
    return new Drawing(await job.layOut(dot), label);
  }

  private constructor(text: string, label: string) {
    const parsed = new DOMParser().parseFromString(text, "image/svg+xml").querySelector("svg");
    if (!parsed) throw new Error("The graph could not be drawn.");
    this.nodes = new Map([...parsed.querySelectorAll(".node")].map((node) => [node.querySelector("title")?.textContent ?? "", node]));
    for (const part of parsed.querySelectorAll("*")) if (!SHAPES.includes(part.localName)) part.remove();
    for (const part of parsed.querySelectorAll("[id]")) part.removeAttribute("id");
    this.svg = document.adoptNode(parsed);
    this.svg.role = "img";
    this.svg.ariaLabel = label;
    this.svg.style.width = `${this.svg.viewBox.baseVal.width / POINTS_PER_EM}em`;
    this.frame = scrolling(label, isFitted ? "drawing fitted" : "drawing", this.svg);
  }

  actions(): HTMLElement[] {
    const fit = element("input", { type: "checkbox" });
    fit.checked = isFitted;
    fit.addEventListener("change", () => (isFitted = this.frame.classList.toggle("fitted", fit.checked)));
    return [button("Save as SVG", () => saveFile("graph.svg", this.markup())), element("label", {}, fit, "Fit")];
  }

  private markup(): string {
    const copy = this.svg.cloneNode(true) as SVGSVGElement;
    copy.removeAttribute("style");
    return new XMLSerializer().serializeToString(copy);
  }
}
