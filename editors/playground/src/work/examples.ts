// The programs and scripts in the project's folder of examples, by the chapters of the book.

import { SCRIPT, toWork, type Work } from "./work";

const FILES = import.meta.glob<string>("../../../../examples/*", { query: "?raw", import: "default", eager: true });
const LANGUAGES: Record<string, Work["language"]> = { while: "while", lambda: "lambda", txt: "equations" };

function text(name: string): string {
  const found = FILES[`../../../../examples/${name}`];
  if (found === undefined) throw new Error(`there is no example ${name}`);
  return found;
}

/** The tests read an example's input and output from comments. The input goes to its field, and both comments go. */
function example(name: string, choices: Partial<Work> = {}): Work {
  const input = /^\/\/ input: (.*)/m.exec(text(name))?.[1];
  const program = text(name).replace(/^\/\/ (input|output|failure):.*\n/gm, "").trimEnd() + "\n";
  return toWork({ program, arguments: input, language: LANGUAGES[name.replace(/.*\./, "")], ...choices });
}

function analysed(name: string, analysis: string, choices: Partial<Work> = {}): Work {
  const script = analysis.endsWith(".rhai") ? { analysis: SCRIPT, script: text(analysis) } : {};
  return example(name, { view: "analyse", analysis, ...script, ...choices });
}

export const FIRST_EXAMPLE: Work = example("squares.tip");
export const FIRST_SCRIPT: string = text("parity.rhai");

export const CHAPTERS: Record<string, Record<string, Work>> = {
  "2 The language": {
    "A first program": FIRST_EXAMPLE,
    Arrays: example("primes.tip"),
    "A linked list": example("countdown.tip"),
    "Functions as values": example("lists.tip"),
    "A control-flow graph": analysed("dce.tip", "sign", { analysePart: "graph", graph: "cfg" }),
  },
  "3 Types": {
    "Type constraints": analysed("countdown.tip", "types", { analysePart: "constraints" }),
    "Unification, step by step": analysed("squares.tip", "types", { analysePart: "steps" }),
  },
  "4 Lattices and fixed points": {
    "The lattice of signs": analysed("dce.tip", "sign", { analysePart: "lattice" }),
    "A powerset lattice": analysed("dce.tip", "sign", { analysePart: "lattice", lattice: "powerset({a, b, c})" }),
    "A system of equations": example("signs.txt", { view: "analyse", analysePart: "constraints" }),
  },
  "5 Dataflow analysis": {
    Signs: analysed("dce.tip", "sign"),
    "Constant propagation": analysed("constprop.tip", "constant", { options: { paths: "control" } }),
    "Live variables, step by step": analysed("dce.tip", "live", { analysePart: "steps", options: { solver: "worklist" } }),
    "Available expressions": analysed("cse.tip", "available"),
    "Very busy expressions": analysed("hoist.tip", "very-busy"),
    "Exercise: find the live variables": analysed("dce.tip", "live", { analysePart: "answer" }),
    "A WHILE program": analysed("powers.while", "available", { analysePart: "constraints" }),
    "Script: parity": analysed("dce.tip", "parity.rhai"),
    "Script: sizes of variables": analysed("constprop.tip", "sizes.rhai"),
    "Script: integers and booleans": analysed("flags.tip", "types.rhai"),
    "Script: live variables": analysed("dce.tip", "live.rhai"),
    "Script: reaching definitions": analysed("dce.tip", "reaching.rhai"),
  },
  "6 Widening": {
    "Intervals, step by step": analysed("dce.tip", "interval", { analysePart: "steps" }),
    "Script: upper bounds": analysed("dce.tip", "upper.rhai"),
  },
  "7 Path sensitivity": {
    "Correlated branches": analysed("flags.tip", "open-close", { options: { paths: "correlated" } }),
    "Relations between variables": analysed("merge.tip", "equalities"),
  },
  "8 Interprocedural analysis": {
    "Signs in contexts": analysed("squares.tip", "sign", { options: { context: "functional" } }),
  },
  "9 Distributive frameworks": {
    "An exploded supergraph": analysed("squares.tip", "taint", { analysePart: "graph" }),
  },
  "10 Control-flow analysis": {
    "Which function is called": analysed("lists.tip", "cfa"),
    "Closures of a λ-term": example("twice.lambda", { view: "analyse", analysePart: "constraints" }),
  },
  "11 Pointer analysis": {
    "Andersen's analysis": analysed("countdown.tip", "andersen", { analysePart: "graph" }),
    "Null pointers": analysed("countdown.tip", "null", { options: { paths: "control" } }),
  },
  "12 Abstract interpretation": {
    "The collecting semantics": analysed("dce.tip", "collecting"),
    "Intervals beside real runs": analysed("dce.tip", "interval", { analysePart: "compare" }),
    "Script: is parity sound?": analysed("dce.tip", "parity.rhai", { analysePart: "lattice" }),
  },
  "The optimiser": {
    "Removing bounds checks": example("bounds.tip", { view: "optimise" }),
    "Common subexpressions": example("cse.tip", { view: "optimise", optimisePart: "passes", level: "1" }),
    "Machine code": example("primes.tip", { view: "optimise", optimisePart: "assembly" }),
  },
  "Finding bugs": {
    "A division by zero": example("average.tip", { view: "verify" }),
    "A warning": example("largest.tip"),
    "A proof of safety": example("merge.tip", { view: "verify" }),
  },
};
