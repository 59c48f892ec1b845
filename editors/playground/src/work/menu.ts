// The menu of examples and drafts.

import { element, fill } from "../dom";
import type { Desk } from "./desk";
import { deleteDraft, drafts, type Draft } from "./drafts";
import { CHAPTERS, FIRST_EXAMPLE } from "./examples";
import { toWork } from "./work";

const EMPTY_PROGRAM = "main() {\n  return 0;\n}\n";

function title({ time, work }: Draft): string {
  const start = work.program.replace(/^\W+/, "").replace(/\s+/g, " ").slice(0, 32);
  return `${new Date(time).toLocaleString([], { dateStyle: "short", timeStyle: "short" })} · ${start}`;
}

export function startMenu(menu: HTMLSelectElement, desk: Desk): void {
  const actions = new WeakMap<HTMLOptionElement, () => void>();
  const entry = (label: string, action: () => void): HTMLOptionElement => {
    const option = new Option(label);
    actions.set(option, action);
    return option;
  };
  const discard = (): void => {
    if (!desk.draftKey || !confirm("Delete the draft that is open?")) return;
    deleteDraft(desk.draftKey);
    desk.open(FIRST_EXAMPLE);
  };

  // A draft moves to the top when it is edited, which must not happen while the arrow keys go through the menu.
  const own = element("optgroup", { label: "Your work" });
  const listDrafts = (): void => {
    const saved = drafts().map((draft) => entry(title(draft), () => desk.open(draft.work, draft.key)));
    fill(own, [entry("A new program", () => desk.open(toWork({ program: EMPTY_PROGRAM }))), ...saved]);
  };
  const chapters = Object.entries(CHAPTERS).map(([label, examples]) => {
    const entries = Object.entries(examples).map(([name, work]) => entry(name, () => desk.open(work)));
    return element("optgroup", { label }, entries);
  });
  fill(menu, [new Option("Examples and your work…"), own, ...chapters, entry("Delete the open draft…", discard)]);
  listDrafts();

  menu.addEventListener("focus", listDrafts);
  menu.addEventListener("blur", () => (menu.selectedIndex = 0));
  menu.addEventListener("change", () => [...menu.selectedOptions].forEach((option) => actions.get(option)?.()));
}
