// Puts the page together. The desk holds the work, and tells the editors and the results when that changes.

import type { ViewUpdate } from "@codemirror/view";
import { byId, notify, saveFile } from "./dom";
import { Editor } from "./editor/editor";
import { rhai } from "./editor/rhai";
import { TipService } from "./editor/tip";
import { startPreferences } from "./preferences";
import { Results } from "./views/results";
import { Desk } from "./work/desk";
import { startMenu } from "./work/menu";
import { FILE_NAMES, SCRIPT, type Work } from "./work/work";

const desk = new Desk(update);
const program = new Editor(byId("program"), "program", onProgramUpdate);
const script = new Editor(byId("script"), "script", ({ docChanged }) => docChanged && desk.change({ script: script.text }));
const service = new TipService(program, () => desk.work);
const results = new Results(byId("results"), desk, program, script);
const language = byId<HTMLSelectElement>("language");
let shown: Work | undefined;

function onProgramUpdate({ docChanged, selectionSet, state }: ViewUpdate): void {
  if (docChanged) desk.change({ program: program.text });
  else if (selectionSet) results.follow(state.doc.lineAt(state.selection.main.head).number);
}

function update(isNew: boolean): void {
  const { work } = desk;
  const hasChanged = (key: keyof Work): boolean => isNew || work[key] !== shown?.[key];
  if (isNew) results.reset();
  if (hasChanged("language")) program.open(work.program, service.extension());
  if (isNew || work.script !== script.text) script.open(work.script, rhai);

  language.value = work.language;
  byId("file-name").textContent = FILE_NAMES[work.language];
  byId("format").hidden = work.language !== "tip";
  const isAnalysed = work.language === "while" || (work.language === "tip" && work.view === "analyse");
  byId("script").hidden = !isAnalysed || work.analysis !== SCRIPT;

  void results.show();
  if ((["program", "language", "view"] as const).some(hasChanged)) void service.check();
  shown = work;
}

async function share(): Promise<void> {
  const address = await desk.address();
  try {
    await navigator.clipboard.writeText(address);
    notify("The link has been copied. It holds your program, script and options.");
  } catch {
    notify("The link is in the address bar. Copy it from there.");
  }
}

language.addEventListener("change", () => desk.change({ language: language.value as Work["language"] }));
byId("share").addEventListener("click", () => void share());
byId("format").addEventListener("click", () => void service.format());
byId("save-program").addEventListener("click", () => saveFile(FILE_NAMES[desk.work.language], desk.work.program));
byId("save-script").addEventListener("click", () => saveFile(SCRIPT, desk.work.script));
startPreferences(() => [program, script].forEach((editor) => editor.view.requestMeasure()));
startMenu(byId("open"), desk);
void desk.openAddress();
