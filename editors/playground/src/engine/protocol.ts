// What the compiler is asked, and what it answers. `src/playground` in the crate is the other side.

/** A command of the command line. An option without a value is `true`. */
export interface Command {
  command: string;
  operands: string[];
  options?: Record<string, string | true>;
  /** The standard input. */
  input?: string;
}

export interface Request extends Command {
  files: Record<string, string>;
  cursor?: number;
}

export type Range = [from: number, to: number];

export interface Edit {
  range: Range;
  text: string;
}

export interface Mark {
  file: string;
  range: Range;
  severity: "error" | "warning";
  message: string;
  notes: string[];
  fixes: { title: string; edits: Edit[] }[];
}

export interface Transcript {
  status: number;
  output: string;
  errors: string;
  marks: Mark[];
}

export interface Note {
  line: number;
  text: string;
  isFault?: boolean;
}

export type Block =
  | { kind: "heading"; text: string }
  | { kind: "paragraph"; text: string; formulas: string[] }
  | { kind: "formulas"; formulas: string[] }
  | { kind: "table"; header: string[]; rows: string[][] };

export interface Annotated {
  blocks: Block[];
  notes: Note[];
}

/** The lines of each node's state, by the node's name in the graph. */
export type States = Record<string, string[]>;

export interface Step {
  heading: string | null;
  text: string;
  details: string[];
  node: string | null;
  waiting: string[];
  changes: States;
}

export interface Replay {
  /** It is more than the number of `steps` if those have been cut short. */
  count: number;
  start: States;
  steps: Step[];
  dot: string | null;
  lines: Record<string, number>;
}

export interface Exploration {
  conclusion: string;
  checks: { kind: string; line: number; text: string; verdict: "proved" | "fails" | "unknown" }[];
  failures: { message: string; line: number; arguments: string }[];
}

/** An option has either a list of values, or an example of the text that it takes. */
export interface Setting {
  name: string;
  values?: string[];
  example?: string;
}

export interface Catalogue {
  analyses: { name: string; summary: string; options: Setting[] }[];
  scriptOptions: Setting[];
  equationOptions: Setting[];
  graphs: string[];
  passes: { name: string; summary: string }[];
}

/** What a worker says. After a failure, or a reply that has taken much memory, it is of no further use. */
export type Message = { output: string } | { reply: string; isSpent?: boolean } | { failure: string };
