// All that the user has typed and chosen. Links and drafts hold it as JSON, so a key never changes its meaning or its
// default. `docs/playground.md` lists the keys.

export const FILE_NAMES = { tip: "program.tip", while: "program.while", lambda: "term.lambda", equations: "equations.txt" };
export const SCRIPT = "script.rhai";
export const ANSWER = "answer.txt";

const CHOICES = {
  language: ["tip", "while", "lambda", "equations"],
  view: ["run", "analyse", "optimise", "verify"],
  analysePart: ["result", "graph", "steps", "constraints", "lattice", "answer", "compare"],
  optimisePart: ["remarks", "passes", "flow", "assembly"],
  level: ["2", "1", "0"],
  seconds: ["1", "5", "30"],
} as const;

const TEXTS = {
  program: "",
  script: "",
  answer: "",
  arguments: "",
  input: "",
  analysis: "sign",
  graph: "",
  lattice: "",
  passes: "",
  disable: "",
};

type Choices = { -readonly [Key in keyof typeof CHOICES]: (typeof CHOICES)[Key][number] };
export type Work = Choices & typeof TEXTS & { options: Record<string, string> };

function fields(value: unknown): Record<string, unknown> {
  return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : {};
}

/** Takes what makes sense of any value. The rest gets its default, which for a choice is the first. */
export function toWork(value: unknown): Work {
  const given = fields(value);
  const texts = Object.entries(TEXTS).map(([key, usual]) => [key, typeof given[key] === "string" ? given[key] : usual]);
  const choices = Object.entries(CHOICES).map(([key, all]) => [key, all.find((each) => each === given[key]) ?? all[0]]);
  const options = Object.entries(fields(given.options)).filter(([, setting]) => typeof setting === "string" && setting);
  const work = Object.fromEntries([...texts, ...choices, ["options", Object.fromEntries(options)]]) as Work;
  // The editors have only line feeds, and positions have to mean the same to them and to the compiler.
  for (const key of ["program", "script"] as const) work[key] = work[key].replace(/\r\n?/g, "\n");
  return work;
}

/** What differs from the defaults. */
export function essentials(work: Work): Partial<Work> {
  const usual: Record<string, unknown> = toWork({});
  return Object.fromEntries(Object.entries(work).filter(([key, own]) => JSON.stringify(own) !== JSON.stringify(usual[key])));
}

export function filesOf(work: Work): Record<string, string> {
  return { [FILE_NAMES[work.language]]: work.program, [SCRIPT]: work.script, [ANSWER]: work.answer };
}
