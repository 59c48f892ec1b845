// Draws a control-flow graph. Nodes lie on a grid and edges run in the gaps between its rows and
// columns, so no edge crosses a node. Nodes are numbered in source order: an edge to a lower
// number closes a loop.

const GRID = { character: 7.25, line: 16, padding: 8, rowGap: 34, lane: 8, widest: 46 };

function shape(name, attributes, parent, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text !== undefined) element.textContent = text;
  parent?.append(element);
  return element;
}

function wrap(text, style) {
  const lines = [];
  for (let rest = text; rest.length > 0 && lines.length < 8; ) {
    const breaks = [rest.lastIndexOf(", ", GRID.widest) + 1, rest.lastIndexOf(" ", GRID.widest), GRID.widest];
    const end = rest.length <= GRID.widest ? rest.length : breaks.find((position) => position > 0);
    lines.push({ text: rest.slice(0, end), style });
    rest = rest.slice(end).trimStart();
  }
  return lines;
}

function placeOnGrid(nodes, edges) {
  for (const edge of edges) {
    if (edge.to.number > edge.from.number) edge.to.sources.push(edge.from);
    else edge.to.loopEnd = Math.max(edge.to.loopEnd ?? 0, edge.from.number);
  }
  const taken = new Set();
  let lowest = -1;
  for (const node of nodes) {
    // What follows a loop goes below all of it, and so does unreachable code.
    const leavesLoop = (source) => source.loopEnd !== undefined && source.loopEnd < node.number;
    const bottom = (source) =>
      leavesLoop(source) ? nodes.slice(source.number, source.loopEnd + 1).reduce((row, inner) => Math.max(row, inner.row), 0) : source.row;
    node.row = 1 + (node.sources.length ? node.sources.reduce((row, source) => Math.max(row, bottom(source)), 0) : lowest);
    node.column = node.sources.reduce((column, source) => Math.min(column, source.column), node.sources[0]?.column ?? 0);
    while (taken.has(`${node.row} ${node.column}`)) node.column++;
    taken.add(`${node.row} ${node.column}`);
    lowest = Math.max(lowest, node.row);
  }
}

// Gives each long edge a lane in a gap between columns, short edges first. Returns each gap's lanes.
function assignLanes(edges) {
  const gaps = [];
  const long = edges.filter((edge) => edge.to.row !== edge.from.row + 1);
  for (const edge of long.sort((a, b) => Math.abs(a.to.row - a.from.row) - Math.abs(b.to.row - b.from.row))) {
    edge.isBack = edge.to.number <= edge.from.number;
    edge.gap = edge.isBack ? edge.to.column : edge.from.column + 1;
    const rows = [Math.min(edge.from.row, edge.to.row), Math.max(edge.from.row, edge.to.row)];
    const lanes = (gaps[edge.gap] ??= []);
    edge.lane = lanes.findIndex((lane) => lane.every((other) => other[1] < rows[0] || rows[1] < other[0]));
    if (edge.lane < 0) edge.lane = lanes.push([]) - 1;
    lanes[edge.lane].push(rows);
  }
  return gaps;
}

// The start of each row or column, and the end of the last.
function offsets(sizes, gapBefore) {
  const starts = [gapBefore(0)];
  sizes.forEach((size, index) => starts.push(starts[index] + size + gapBefore(index + 1)));
  return starts;
}

// `boxes` are {line, text, before, after}; `links` are [from, to, label].
export function drawGraph(boxes, links) {
  const nodes = boxes.map((box, number) => {
    const lines = [...wrap(box.before, "before"), ...wrap(box.text, "statement"), ...wrap(box.after, "after")];
    const width = Math.max(...lines.map((line) => line.text.length)) * GRID.character + 2 * GRID.padding;
    return { number, line: box.line, lines, width, height: lines.length * GRID.line + GRID.padding, sources: [] };
  });
  const edges = links.map(([from, to, label]) => ({ from: nodes[from], to: nodes[to], label }));
  placeOnGrid(nodes, edges);
  const gaps = assignLanes(edges);
  const [widths, heights] = [[], []];
  for (const node of nodes) {
    widths[node.column] = Math.max(widths[node.column] ?? 70, node.width);
    heights[node.row] = Math.max(heights[node.row] ?? 0, node.height);
  }
  const lefts = offsets(widths, (gap) => 24 + (gaps[gap]?.length ?? 0) * GRID.lane);
  const tops = offsets(heights, () => GRID.rowGap);

  const svg = shape("svg", { width: lefts.at(-1), height: tops.at(-1) });
  const arrow = shape("marker", { id: "arrow", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" }, svg);
  shape("path", { d: "M0 0L8 4L0 8z" }, arrow);
  for (const { from, to, label, gap, lane, isBack } of edges) {
    const middle = (node) => lefts[node.column] + widths[node.column] / 2;
    const start = isBack ? lefts[from.column] + 14 : label === "false" ? lefts[from.column] + widths[from.column] - 14 : middle(from);
    const end = isBack ? lefts[to.column] + 14 : middle(to);
    const [bottom, below, above] = [tops[from.row] + from.height, tops[from.row + 1] - GRID.rowGap + 14, tops[to.row] - 14];
    const aside = isBack ? lefts[gap] - 14 - lane * GRID.lane : lefts[gap - 1] + widths[gap - 1] + 14 + lane * GRID.lane;
    const route = gap === undefined ? `V${above}` : `V${below}H${aside}V${above}`;
    shape("path", { class: "edge", d: `M${start} ${bottom}${route}H${end}V${tops[to.row]}` }, svg);
    if (label) shape("text", { class: "label", x: start + (isBack ? 5 : -5), y: bottom + 12, "text-anchor": isBack ? "start" : "end" }, svg, label);
  }
  for (const node of nodes) {
    const group = shape("g", { class: "node", transform: `translate(${lefts[node.column]} ${tops[node.row]})` }, svg);
    if (node.line) group.dataset.line = node.line;
    shape("rect", { width: widths[node.column], height: node.height, rx: node.line ? 4 : 12 }, group);
    node.lines.forEach(({ text, style }, row) => shape("text", { class: style, x: GRID.padding, y: (row + 1) * GRID.line }, group, text));
  }
  return svg;
}
