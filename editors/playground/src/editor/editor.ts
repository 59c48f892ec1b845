// An editor with the list of its problems, for a program or for a script.

import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap, setDiagnostics, type Diagnostic } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers, type ViewUpdate } from "@codemirror/view";
import { button, element, fill } from "../dom";
import type { Edit, Mark } from "../engine/protocol";
import { annotations, setAnnotations, type Annotations } from "./notes";

/** Marks come from the editor's own check of the text, and from the view that is open. */
type Origin = "check" | "view";

const MOST_LISTED = 20;

export class Editor {
  readonly view: EditorView;
  private readonly problems: HTMLElement;
  private marks: Record<Origin, Mark[]> = { check: [], view: [] };

  constructor(
    parent: HTMLElement,
    private readonly label: string,
    private readonly onUpdate: (update: ViewUpdate) => void,
  ) {
    this.view = new EditorView({ parent });
    this.problems = parent.appendChild(element("ul", { class: "problems", "aria-label": `Problems in the ${label}` }));
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Starts afresh, with nothing to undo. Tab is left to the browser, so that it leads out of the editor. */
  open(text: string, language: Extension): void {
    const extensions: Extension = [
      [lineNumbers(), highlightSpecialChars(), EditorView.lineWrapping, history(), bracketMatching(), closeBrackets()],
      [language, annotations],
      keymap.of([{ key: "Mod-.", run: () => this.fixAtCursor() }]),
      keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...searchKeymap, ...historyKeymap, ...lintKeymap]),
      EditorView.contentAttributes.of({ "aria-label": `The ${this.label}`, tabindex: "0" }),
      EditorView.updateListener.of((update) => {
        if (update.docChanged) this.marks = { check: [], view: [] };
        this.onUpdate(update);
      }),
    ];
    this.view.setState(EditorState.create({ doc: text, extensions }));
    this.marks = { check: [], view: [] };
    this.problems.replaceChildren();
  }

  apply(edits: Edit[]): void {
    this.view.dispatch({ changes: edits.map(({ range: [from, to], text }) => ({ from, to, insert: text })) });
    this.view.focus();
  }

  annotate(annotations: Annotations): void {
    this.view.dispatch({ effects: setAnnotations.of(annotations) });
  }

  /** The marks have to be about the present text. */
  mark(origin: Origin, marks: Mark[]): void {
    this.marks[origin] = marks;
    const { doc } = this.view.state;
    const isChecked = (mark: Mark): boolean =>
      this.marks.check.some((own) => own.range[0] === mark.range[0] && own.message === mark.message);
    const describe = ({ range: [from, to], severity, message, notes, fixes }: Mark): Diagnostic => ({
      from,
      to,
      severity,
      message: [message, ...notes].join("\n"),
      actions: fixes.map(({ title, edits }) => ({ name: title, apply: () => this.view.state.doc === doc && this.apply(edits) })),
    });
    const diagnostics = [...this.marks.check, ...this.marks.view.filter((mark) => !isChecked(mark))].map(describe);
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
    fill(this.problems, diagnostics.slice(0, MOST_LISTED).map((each) => this.listed(each)));
  }

  /** The list gives fingers and screen readers what the mouse finds in tooltips. */
  private listed({ from, to, severity, message, actions = [] }: Diagnostic): HTMLElement {
    const goThere = (): void => {
      this.view.dispatch({ selection: { anchor: Math.min(from, this.view.state.doc.length) }, scrollIntoView: true });
      this.view.focus();
    };
    const place = button(`${severity} in line ${this.view.state.doc.lineAt(from).number}`, goThere, { class: severity });
    const fixes = actions.map((action) => button(action.name, () => action.apply(this.view, from, to), { class: "fix" }));
    return element("li", {}, place, element("span", {}, message), fixes);
  }

  private fixAtCursor(): boolean {
    const { from, to } = this.view.state.doc.lineAt(this.view.state.selection.main.head);
    const [fix] = this.marks.check.filter(({ range }) => range[0] <= to && from <= range[1]).flatMap((mark) => mark.fixes);
    if (fix) this.apply(fix.edits);
    return true;
  }
}
