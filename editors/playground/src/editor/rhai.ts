// Colours for scripts. Rhai's words and strings are close enough to Rust's.

import { HighlightStyle, indentUnit, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { rust } from "@codemirror/legacy-modes/mode/rust";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";

const style = HighlightStyle.define([
  { tag: tags.keyword, class: "tok-keyword" },
  { tag: [tags.number, tags.atom], class: "tok-number" },
  { tag: tags.string, class: "tok-field" },
  { tag: tags.comment, class: "tok-comment" },
  { tag: tags.definition(tags.variableName), class: "tok-function" },
]);

export const rhai: Extension = [StreamLanguage.define(rust), syntaxHighlighting(style), indentUnit.of("    ")];
