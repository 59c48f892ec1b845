// Uses a page of `tipc explain` by keyboard and mouse, and leaves the verdict in its title.
try {
  const all = (query) => [...document.querySelectorAll(query)];
  const one = (query) => document.querySelector(query);
  const expect = (holds, what) => {
    if (!holds) throw new Error(what);
  };
  const press = (key) => document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));
  const isInSight = (element) => {
    const [box, frame] = [element.getBoundingClientRect(), element.closest(".scroll").getBoundingClientRect()];
    return box.height > 0 && box.bottom > frame.top && box.top < frame.bottom;
  };

  expect(all("#source code").map((code) => code.textContent + "\n").join("") === expectedSource, "the source is shown as it is");
  expect(!window.hacked && !one("#bold, img"), "comments are not HTML");
  press("n");
  expect(one("#source .marked p"), "n selects a line with a remark");
  const folded = one("#source details");
  if (folded) {
    folded.closest(".line").click();
    press("o");
    expect(folded.open, "o opens the small changes");
  }

  press("End");
  while (!one("#source .marked code").textContent.includes("return")) press("ArrowUp");
  const { line } = one("#source .marked").dataset;
  ["#ir", "#drawing", "#assembly"].forEach((view, index) => {
    press(`${index + 1}`);
    const marked = all(`${view} .marked`);
    expect(marked.some(isInSight) && marked.every((row) => row.dataset.line === line), `${view} shows the selected line`);
  });

  press("]");
  expect(one("#ir .added, #ir .removed") && !one("#passes").hidden, "] shows a diff");
  const stage = one("#step option:checked").parentElement;
  expect(stage.title && one("#step-summary").textContent.includes(stage.title), "a pass stands under its stage");
  press("2");
  const boxes = all("#drawing rect").slice(0, 60).map((box) => box.getBoundingClientRect());
  const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  expect(one("#drawing .edge") && !boxes.some((a) => boxes.some((b) => overlap(a, b))), "the graph is drawn without overlaps");
  const intervals = one("#drawing").textContent;
  one("#analysis").value = "live";
  one("#analysis").dispatchEvent(new Event("change"));
  expect(one("#drawing").textContent !== intervals && !one("#drawing").textContent.includes("inf]"), "another analysis can be chosen");
  const node = one("#drawing [data-line]");
  node.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  expect(one("#source .marked").dataset.line === node.dataset.line, "a click in a view selects the source line");

  const background = () => getComputedStyle(document.body).backgroundColor;
  const before = background();
  one("#theme").click();
  expect(background() !== before, "light and dark differ");
  document.title = "passed";
} catch (error) {
  document.title = `failed: ${error.message}`;
}
