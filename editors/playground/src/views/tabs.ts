// A row of tabs, which the arrow keys go through.

import { button, element } from "../dom";

export class Tabs<Key extends string> {
  readonly element: HTMLElement;
  private readonly buttons = new Map<Key, HTMLButtonElement>();

  constructor(
    label: string,
    titles: Record<Key, string>,
    private readonly panel: HTMLElement,
    onChoose: (key: Key) => void,
  ) {
    panel.role = "tabpanel";
    for (const [key, title] of Object.entries(titles) as [Key, string][]) {
      this.buttons.set(key, button(title, () => onChoose(key), { role: "tab" }));
    }
    this.element = element("div", { role: "tablist", "aria-label": label }, [...this.buttons.values()]);
    this.element.addEventListener("keydown", (event) => this.move(event));
  }

  select(chosen: Key, offered: readonly Key[] = [...this.buttons.keys()]): void {
    for (const [key, tab] of this.buttons) {
      tab.ariaSelected = String(key === chosen);
      tab.tabIndex = key === chosen ? 0 : -1;
      tab.hidden = !offered.includes(key);
      if (key === chosen) this.panel.ariaLabel = tab.textContent;
    }
  }

  private move(event: KeyboardEvent): void {
    const tabs = [...this.buttons.values()].filter((tab) => !tab.hidden);
    const here = tabs.findIndex((tab) => tab === event.target);
    const targets: Record<string, number> = { ArrowLeft: here - 1, ArrowRight: (here + 1) % tabs.length, Home: 0, End: -1 };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    tabs.at(target)?.focus();
    tabs.at(target)?.click();
  }
}
