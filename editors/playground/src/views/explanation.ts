// The page of `tipc explain`, within ours. A shadow root keeps the names and styles of the two apart.

import pageStyle from "../../../../src/explain/page/page.css?inline";
import { startViews, type Views } from "../../../../src/explain/page/views.js";
import { element, fill } from "../dom";
import type { Work } from "../work/work";
import ownStyle from "./explanation.css?inline";

/** The numbers that the page has for its views. Its remarks are no view, and are always there. */
const VIEW_NUMBERS: Record<Work["optimisePart"], number> = { remarks: 0, passes: 0, flow: 1, assembly: 2 };
const MENUS: readonly string[] = ["step", "function", "analysis"];

export class Explanation {
  readonly host = element("div", { class: "explanation" });
  private readonly root = this.host.attachShadow({ mode: "open" });
  private readonly views: Views;

  /** The compiler has escaped all source text in `page`. Its script is left out, since we have that as a module. */
  constructor(
    parent: HTMLElement,
    readonly subject: string,
    page: string,
    earlier: Explanation | undefined,
  ) {
    const parsed = new DOMParser().parseFromString(page, "text/html");
    const sections = element("div", { class: "sections" }, [...parsed.querySelectorAll("main > section")]);
    this.root.append(element("style", {}, pageStyle + ownStyle), ...parsed.querySelectorAll("#summary, #data"), sections);
    fill(parent, [this.host]);
    this.views = startViews(this.root);
    if (earlier) MENUS.forEach((id) => this.keepChoice(id, earlier));
  }

  show(part: Work["optimisePart"]): void {
    this.host.dataset.part = part;
    this.views.showView(VIEW_NUMBERS[part]);
  }

  select(line: number): void {
    this.views.select(line);
  }

  /** After an edit, the same pass, function and analysis stay chosen if they are still there. */
  private keepChoice(id: string, earlier: Explanation): void {
    const [menu, old] = [this, earlier].map((each) => each.root.querySelector<HTMLSelectElement>(`#${id}`));
    const name = (option: HTMLOptionElement | undefined): string | undefined => option?.text.replace(" ●", "");
    const isAlike = (option: HTMLOptionElement | undefined): boolean => name(option) === name(old?.selectedOptions[0]);
    const same = [menu?.options[old?.selectedIndex ?? 0], ...(menu?.options ?? [])].find(isAlike);
    if (!menu || !same || same.selected) return;
    same.selected = true;
    menu.dispatchEvent(new Event("change"));
  }
}
