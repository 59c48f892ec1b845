// Building the page. A string always becomes text, and never markup.

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string>;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Child | Child[])[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  fill(made, children.flat());
  return made;
}

export function fill(parent: Element, children: Child[]): void {
  const fragment = document.createDocumentFragment();
  for (const child of children) if (child) fragment.append(child);
  parent.replaceChildren(fragment);
}

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function button(label: string, action: () => unknown, attributes: Attributes = {}): HTMLButtonElement {
  const made = element("button", { type: "button", ...attributes }, label);
  made.addEventListener("click", () => void action());
  return made;
}

export function labelled(label: string, control: HTMLElement): HTMLLabelElement {
  return element("label", {}, element("span", {}, label), control);
}

export function menu(options: HTMLElement[], onChange: (value: string) => void): HTMLSelectElement {
  const made = element("select", {}, options);
  made.addEventListener("change", () => onChange(made.value));
  return made;
}

const NO_CORRECTION: Attributes = { spellcheck: "false", autocapitalize: "off", autocomplete: "off" };

export function field<Tag extends "input" | "textarea">(
  tag: Tag,
  placeholder: string,
  onInput: (value: string) => void,
): HTMLElementTagNameMap[Tag] {
  const made = element(tag, { placeholder, ...NO_CORRECTION });
  made.addEventListener("input", () => onInput(made.value));
  return made;
}

/** Keeps each entry of a map, such as `x ↦ [-1,1]`, on one line. The compiler reads these characters as blanks. */
export function unbroken(formula: string): string {
  return formula.replaceAll(" ↦ ", "\u00a0↦\u00a0").replaceAll("[-", "[-\u2060");
}

/** Assigning the same value again could move the caret. */
export function setValue(control: { value: string }, value: string): void {
  if (control.value !== value) control.value = value;
}

/** A region that scrolls has to be within reach of the keyboard. */
export function scrolling(label: string, className: string, ...children: Child[]): HTMLElement {
  return element("div", { class: className, role: "group", "aria-label": label, tabindex: "0" }, children);
}

export function saveFile(name: string, text: string): void {
  const address = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

let noticeTimer: number | undefined;

/** Shows a message under the header for a while. */
export function notify(message: string): void {
  byId("notice").textContent = message;
  clearTimeout(noticeTimer);
  noticeTimer = window.setTimeout(() => (byId("notice").textContent = ""), 10_000);
}
