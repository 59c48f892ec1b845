// The views beside the source, and the selected line that they all follow. The playground shows them too.

import { drawGraph } from "./graph.js";

// `root` is the document, or a shadow root that holds the page's elements.
export function startViews(root) {
  const byId = (id) => root.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const source = byId("source");
  const tabs = [...root.querySelectorAll("[role=tab]")];
  let selected = 0;

  function showRows(container, rows) {
    const fragment = document.createDocumentFragment();
    for (const [text, line] of rows) {
      const row = fragment.appendChild(document.createElement("div"));
      row.textContent = text;
      row.classList.toggle("added", text[0] === "+");
      row.classList.toggle("removed", text[0] === "-");
      row.classList.toggle("heading", /^.(function |\S+:$)/.test(text) && !/^.b\d+:$/.test(text));
      if (line) row.dataset.line = line;
    }
    container.replaceChildren(fragment);
  }

  function markSelected() {
    for (const element of root.querySelectorAll(".marked")) element.classList.remove("marked");
    for (const element of root.querySelectorAll(`[data-line="${selected}"]`)) element.classList.add("marked");
  }

  // Scrolls a view to the selected line's instructions, or else to its first change.
  function reveal(view) {
    const target = [".marked.added, .marked.removed", ".marked", ".added, .removed"].map((query) => view.querySelector(query)).find(Boolean);
    const [frame, box] = [view.getBoundingClientRect(), target?.getBoundingClientRect()];
    if (box && (box.top < frame.top || box.bottom > frame.bottom)) view.scrollTop += box.top - frame.top - frame.height / 3;
    if (box && view.id === "drawing" && (box.left < frame.left || box.right > frame.right)) view.scrollLeft += box.left - frame.left - 40;
  }

  function showStep() {
    const step = data.steps[byId("step").selectedIndex];
    const stage = step.stage ? `. Its stage is “${step.stage.name}”: ${step.stage.purpose}.` : "";
    byId("step-summary").textContent = step.summary + stage;
    showRows(byId("ir"), step.rows);
    markSelected();
    reveal(byId("ir"));
  }

  // The passes of each stage stand under its name.
  function listSteps() {
    const list = byId("step");
    for (const { stage } of data.steps) {
      if (stage && list.lastElementChild?.label !== stage.name) {
        list.append(Object.assign(document.createElement("optgroup"), { label: stage.name, title: stage.purpose }));
      }
      (stage ? list.lastElementChild : list).append(new Option());
    }
  }

  function labelSteps() {
    data.steps.forEach((step, index) => {
      const changesLine = step.rows.some(([text, line]) => selected && line === selected && text[0] !== " ");
      byId("step").options[index].text = step.name + (changesLine ? " ●" : "");
    });
  }

  function showGraph() {
    const index = byId("function").selectedIndex;
    const [graph, analysis] = [data.graphs.functions[index], data.graphs.analyses[byId("analysis").selectedIndex]];
    const points = graph.nodes.map(([text, line], point) => {
      const [before, after] = analysis?.states[index][point] ?? ["", ""];
      return { text, line, before, after: after === before ? "" : after };
    });
    const end = (text) => ({ text, before: "", after: "" });
    byId("analysis-summary").textContent = analysis ? `${analysis.summary}, before each statement, and after it if that differs` : "";
    byId("drawing").replaceChildren(drawGraph([end("entry"), ...points, end("exit")], graph.edges));
    markSelected();
    reveal(byId("drawing"));
  }

  function showView(number) {
    tabs.forEach((tab, index) => {
      tab.setAttribute("aria-selected", index === number);
      tab.tabIndex = index === number ? 0 : -1;
      byId(tab.getAttribute("aria-controls")).hidden = index !== number;
    });
    if (number === 1 && !byId("drawing").firstChild) showGraph();
    if (number === 2 && !byId("assembly").firstChild) showRows(byId("assembly"), data.assembly);
    markSelected();
    reveal(byId(["ir", "drawing", "assembly"][number]));
  }

  function select(line, clickedView) {
    const row = byId(`L${line}`);
    if (!row) return;
    byId(`L${selected}`)?.removeAttribute("aria-current");
    selected = line;
    row.setAttribute("aria-current", true);
    source.setAttribute("aria-activedescendant", row.id);
    row.scrollIntoView({ block: "nearest" });
    labelSteps();
    const { functions } = data.graphs;
    const owner = Math.max(0, functions.findLastIndex((graph) => graph.line <= line));
    if (functions[owner].line !== functions[byId("function").selectedIndex].line) {
      byId("function").selectedIndex = owner;
      if (byId("graph").hidden) byId("drawing").replaceChildren();
      else showGraph();
    }
    markSelected();
    for (const view of ["ir", "drawing", "assembly"].map(byId)) if (view !== clickedView) reveal(view);
  }

  function selectRemark(direction) {
    const hasRemark = (row) => [...row.querySelectorAll(":scope > p, summary")].some((remark) => remark.offsetParent);
    for (let line = selected + direction; byId(`L${line}`); line += direction) {
      if (hasRemark(byId(`L${line}`))) return select(line);
    }
  }

  function moveStep(direction) {
    byId("step").selectedIndex = Math.min(Math.max(byId("step").selectedIndex + direction, 0), data.steps.length - 1);
    showView(0);
    showStep();
  }

  function onKeys(target, actions) {
    target.addEventListener("keydown", (event) => {
      const typesIntoMenu = event.target.matches("#graph select");
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey || typesIntoMenu) return;
      event.preventDefault();
      actions[event.key]();
    });
  }

  function moveTab(direction) {
    const number = (tabs.indexOf(root.activeElement) + direction + tabs.length) % tabs.length;
    showView(number);
    tabs[number].focus();
  }

  const selectNear = (line) => select(Math.min(Math.max(line, 1), source.children.length));
  onKeys(source, {
    ArrowDown: () => selectNear(selected + 1),
    ArrowUp: () => selectNear(selected - 1),
    PageDown: () => selectNear(selected + 20),
    PageUp: () => selectNear(selected - 20),
    Home: () => selectNear(1),
    End: () => selectNear(Infinity),
  });
  onKeys(tabs[0].parentElement, { ArrowRight: () => moveTab(1), ArrowLeft: () => moveTab(-1) });
  onKeys(root, {
    o: () => byId(`L${selected}`)?.querySelector("details")?.toggleAttribute("open"),
    n: () => selectRemark(1),
    p: () => selectRemark(-1),
    "]": () => moveStep(1),
    "[": () => moveStep(-1),
    1: () => showView(0),
    2: () => showView(1),
    3: () => showView(2),
  });
  root.addEventListener("click", ({ target }) => {
    const row = target.closest("[data-line]");
    if (row) select(Number(row.dataset.line), row.closest(".scroll"));
  });
  tabs.forEach((tab, number) => tab.addEventListener("click", () => showView(number)));
  for (const box of root.querySelectorAll("[data-shows]")) {
    box.addEventListener("change", () => source.classList.toggle(`hide-${box.dataset.shows}`, !box.checked));
  }
  byId("step").addEventListener("change", showStep);
  byId("function").addEventListener("change", showGraph);
  byId("analysis").addEventListener("change", showGraph);

  for (const graph of data.graphs.functions) byId("function").add(new Option(graph.name));
  for (const analysis of data.graphs.analyses) byId("analysis").add(new Option(analysis.name));
  listSteps();
  labelSteps();
  byId("step").selectedIndex = 0;
  showStep();
  showView(0);
  return { select, showView };
}
