// What the four views have in common.

import { element, type Child } from "../dom";
import type { Annotations } from "../editor/notes";
import type { Command, Mark, Transcript } from "../engine/protocol";
import type { Work } from "../work/work";
import type { Job } from "./job";

/** What a view can do to the rest of the page. */
export interface Page {
  change(changes: Partial<Work>): void;
  /** Starts a job that has no limit on its time. */
  insist(): void;
  showCommand(command: Command): void;
  annotate(annotations: Annotations): void;
  mark(marks: Mark[]): void;
}

export interface View {
  readonly title: string;
  readonly controls: HTMLElement;
  readonly results: HTMLElement;
  /** Brings the controls and the results up to date. Gives a few words on the outcome. */
  show(job: Job): Promise<string>;
  /** Other work has been opened. */
  reset?(): void;
  /** The cursor has moved to this line of the program. */
  follow?(line: number): void;
}

/** What a command has written to its standard error. A quoted line is not wrapped, so that the marks stay under it. */
export function messages({ errors }: Transcript): Child {
  const lines = errors.trimEnd().split(/(?<=\n)/);
  const shown = lines.map((line) => (/^[ \d]*\|/.test(line) ? element("span", {}, line) : line));
  return errors !== "" && element("pre", { class: "messages", tabindex: "0" }, shown);
}

export function words(text: string): string[] {
  return text.split(/[\s,]+/).filter(Boolean);
}

function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** The command as one types it into a shell. */
export function commandLine({ command, operands, options = {}, input }: Command): string {
  const option = ([name, value]: [string, string | true]): string[] => {
    if (name.length === 1) return [`-${name}${value}`];
    return value === true ? [`--${name}`] : [`--${name}`, value];
  };
  const line = ["tipc", command, ...operands, ...Object.entries(options).flatMap(option)].map(quoted).join(" ");
  return input?.trim() ? `echo ${quoted(input.trim().replace(/\s+/g, " "))} | ${line}` : line;
}
