// What the language server does for an editor. The compiler gives all of it, even the colours.

import { autocompletion, type CompletionContext, type CompletionResult } from "@codemirror/autocomplete";
import { indentService, indentUnit } from "@codemirror/language";
import { EditorState, StateEffect, StateField, type Extension } from "@codemirror/state";
import { activateHover, Decoration, EditorView, hoverTooltip, keymap, type DecorationSet, type Tooltip } from "@codemirror/view";
import { element, notify } from "../dom";
import { forEditor } from "../engine/engine";
import type { Edit, Mark, Range, Request } from "../engine/protocol";
import { FILE_NAMES, type Work } from "../work/work";
import type { Editor } from "./editor";

const SECONDS = 10;
/** The warnings take longer to find than most results. They wait so many milliseconds, so as not to slow those down. */
const WARNINGS_DELAY = 100;

const setColours = StateEffect.define<[Range, string][]>();

const colours = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(old, { effects, changes }) {
    const spans = effects.findLast((each) => each.is(setColours))?.value.filter(([[from, to]]) => from < to);
    if (!spans) return old.map(changes);
    return Decoration.set(spans.map(([range, role]) => Decoration.mark({ class: `tok-${role}` }).range(...range)), true);
  },
  provide: (field) => EditorView.decorations.from(field),
});

/** A new line is indented like the one before, and further after an opening brace. */
const indentation = indentService.of((context, position) => {
  const before = context.lineAt(position, -1);
  const change = Number(before.text.trimEnd().endsWith("{")) - Number(/^\s*}/.test(context.textAfterPos(position)));
  return Math.max(0, context.lineIndent(before.from) + change * context.unit);
});

export class TipService {
  private checking = new AbortController();

  constructor(
    private readonly editor: Editor,
    private readonly work: () => Work,
  ) {}

  extension(): Extension {
    const common = [colours, indentation, indentUnit.of("  "), EditorState.languageData.of(() => [{ commentTokens: { line: "//" } }])];
    if (this.work().language !== "tip") return common;
    const tooltip = hoverTooltip((_, cursor) => this.hover(cursor), { hideOnChange: true });
    const showHover = (view: EditorView): boolean => {
      activateHover(view, view.state.selection.main.head, 1, { tooltip });
      return true;
    };
    return [
      common,
      autocompletion({ override: [(context) => this.complete(context)], icons: false }),
      tooltip,
      keymap.of([
        { key: "Shift-Alt-f", run: () => (void this.format(), true) },
        { key: "Mod-k", run: showHover },
      ]),
    ];
  }

  /** Colours the text, and marks its mistakes. Only the analyses take a fragment for a program. */
  async check(): Promise<void> {
    this.checking.abort();
    const { signal } = (this.checking = new AbortController());
    const { language, view } = this.work();
    const spans = await this.ask<[Range, string][]>("colours", {}, signal);
    if (spans) this.editor.view.dispatch({ effects: setColours.of(spans) });
    await new Promise((resolve) => setTimeout(resolve, WARNINGS_DELAY));
    if (!["tip", "while"].includes(language) || signal.aborted) return;
    const takesFragment = view === "analyse" || language === "while";
    const marks = await this.ask<Mark[]>("diagnose", takesFragment ? { options: { fragment: true } } : {}, signal);
    if (marks) this.editor.mark("check", marks);
  }

  async format(): Promise<void> {
    const edits = await this.ask<Edit[] | null>("format", {});
    if (edits) this.editor.apply(edits);
    if (edits === null) notify("Only a program without syntax errors can be formatted.");
  }

  /** Gives nothing if the text has changed meanwhile. If the compiler fails, the open view has to say so too. */
  private async ask<Reply>(command: string, more: Partial<Request>, signal?: AbortSignal): Promise<Reply | undefined> {
    const { doc } = this.editor.view.state;
    const file = FILE_NAMES[this.work().language];
    const request: Request = { command, operands: [file], files: { [file]: doc.toString() }, ...more };
    const reply = await forEditor.ask<Reply>(request, { seconds: SECONDS, ...(signal && { signal }) }).catch(() => undefined);
    return this.editor.view.state.doc === doc ? reply : undefined;
  }

  private async complete(context: CompletionContext): Promise<CompletionResult | null> {
    const word = context.matchBefore(/[\p{L}_][\p{L}\p{N}_]*/u);
    if (!word && !context.explicit && !context.matchBefore(/[^.]\./)) return null;
    const found = await this.ask<{ label: string; type: string | null }[]>("complete", { cursor: context.pos });
    const options = (found ?? []).map(({ label, type }) => ({ label, detail: type ?? "" }));
    return { from: word?.from ?? context.pos, options, ...(found && { validFor: /^[\p{L}\p{N}_]*$/u }) };
  }

  private async hover(cursor: number): Promise<Tooltip | null> {
    const found = await this.ask<{ range: Range; declaration: string; paragraphs: string[] } | null>("hover", { cursor });
    if (!found) return null;
    const withCode = (text: string): HTMLElement =>
      element("p", {}, text.split("`").map((part, index) => (index % 2 ? element("code", {}, part) : part)));
    const dom = element("div", { class: "hover", role: "status" }, element("code", {}, found.declaration), found.paragraphs.map(withCode));
    return { pos: found.range[0], end: found.range[1], above: true, create: () => ({ dom }) };
  }
}
