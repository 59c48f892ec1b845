// The types of views.js, for the playground.

export interface Views {
  /** Marks a line of the source, and what stands for it in each view. */
  select(line: number): void;
  showView(number: number): void;
}

export function startViews(root: Document | ShadowRoot): Views;
