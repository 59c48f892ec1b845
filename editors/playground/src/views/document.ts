// The working of an analysis: headings, formulas and tables.

import { element, scrolling, unbroken, type Child } from "../dom";
import type { Block } from "../engine/protocol";

/** A row's name of at most so many characters stays on one line. */
const SHORT = 16;

export function table(header: string[], rows: string[][]): HTMLElement {
  const head = element("tr", {}, header.map((cell) => element(cell ? "th" : "td", cell ? { scope: "col" } : {}, cell)));
  const row = (cells: string[]): HTMLElement =>
    element("tr", {}, cells.map((cell, column) => (column === 0 ? element("th", { scope: "row" }, cell.length <= SHORT ? cell.replaceAll(" ", "\u00a0") : cell) : element("td", {}, unbroken(cell)))));
  const frame = scrolling("Table", "table", element("table", {}, element("thead", {}, head), element("tbody", {}, rows.map(row))));
  // The browser lays out only the tables that are in sight, and takes this as the height of the others.
  frame.style.containIntrinsicBlockSize = `auto ${2 * (rows.length + 1)}rem`;
  return frame;
}

export function formulas(lines: string[]): Child {
  return lines.length > 0 && element("ul", { class: "formulas" }, lines.map((line) => element("li", {}, unbroken(line))));
}

function draw(block: Block): Child[] {
  switch (block.kind) {
    case "heading":
      return [element("h2", {}, block.text)];
    case "paragraph":
      return [element("p", {}, block.text), formulas(block.formulas)];
    case "formulas":
      return [formulas(block.formulas)];
    case "table":
      return [table(block.header, block.rows)];
  }
}

export function drawDocument(blocks: Block[]): HTMLElement {
  return element("div", { class: "document" }, blocks.flatMap(draw));
}
