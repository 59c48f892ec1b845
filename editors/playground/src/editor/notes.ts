// What a view says beside the lines of the program, such as the states of an analysis.

import { StateEffect, StateField, type Text } from "@codemirror/state";
import { Decoration, EditorView, WidgetType, type DecorationSet } from "@codemirror/view";
import { element, unbroken } from "../dom";
import type { Note } from "../engine/protocol";

const LONGEST = 400;
/** In a longer note, the state after a statement stands under the state before it. */
const LONGEST_IN_ONE_LINE = 60;

class NoteWidget extends WidgetType {
  constructor(private readonly note: Note) {
    super();
  }

  override eq(other: NoteWidget): boolean {
    return other.note.text === this.note.text;
  }

  /** The results say the same, and a screen reader would take a note for a part of the program. */
  toDOM(): HTMLElement {
    const { text, isFault } = this.note;
    const short = text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
    const lines = text.length > LONGEST_IN_ONE_LINE ? short.replaceAll(" → ", " →\n") : short;
    return element("span", { class: isFault ? "note fault" : "note", "aria-hidden": "true" }, unbroken(lines));
  }
}

export interface Annotations {
  notes: Note[];
  /** The line to be highlighted. */
  current?: number | undefined;
}

function decorate(text: Text, { notes, current }: Annotations): DecorationSet {
  const exists = (line: number): boolean => line >= 1 && line <= text.lines;
  const widgets = notes
    .filter((note) => exists(note.line))
    .map((note) => Decoration.widget({ widget: new NoteWidget(note), side: 1 }).range(text.line(note.line).to));
  const highlight = current && exists(current) ? [Decoration.line({ class: "current" }).range(text.line(current).from)] : [];
  return Decoration.set([...widgets, ...highlight], true);
}

export const setAnnotations = StateEffect.define<Annotations>();

export const annotations = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(old, { effects, changes, newDoc }) {
    const effect = effects.findLast((each) => each.is(setAnnotations));
    return effect ? decorate(newDoc, effect.value) : old.map(changes);
  },
  provide: (field) => EditorView.decorations.from(field),
});
