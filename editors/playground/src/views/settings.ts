// The choice of an analysis, and of the options that it takes.

import { element, field, fill, labelled, menu, setValue } from "../dom";
import type { Catalogue, Setting } from "../engine/protocol";
import { FIRST_SCRIPT } from "../work/examples";
import { SCRIPT, type Work } from "../work/work";
import type { Page } from "./view";

/** A λ-term has only one analysis, and it has no other use. */
const OF_TERMS = "closure";
const GREATEST: Setting = { name: "solution", values: ["greatest"] };

export class Settings {
  readonly element: HTMLElement;
  private readonly analysis: HTMLSelectElement;
  private readonly choice: HTMLElement;
  private readonly form = element("div", { class: "options" });
  private readonly fields = new Map<string, HTMLInputElement | HTMLSelectElement>();
  private work: Work | undefined;
  private listed = "";

  constructor(private readonly page: Page) {
    this.analysis = menu([], (analysis) => {
      page.change(analysis === SCRIPT && !this.work?.script ? { analysis, script: FIRST_SCRIPT } : { analysis });
    });
    this.choice = labelled("Analysis", this.analysis);
    const options = element("details", {}, element("summary", {}, "Options"), this.form);
    this.element = element("div", { class: "bar settings" }, this.choice, options);
  }

  /** Shows the choices of some work. Gives its analysis, and those of its options that apply. */
  show(work: Work, catalogue: Catalogue): { analysis: string; options: Record<string, string | true> } {
    this.work = work;
    if (this.analysis.length === 0) {
      const own = catalogue.analyses.filter(({ name }) => name !== OF_TERMS);
      const entries = own.map(({ name, summary }) => new Option(`${name}: ${summary}`, name));
      fill(this.analysis, [...entries, new Option("script: An analysis that you write", SCRIPT)]);
    }
    const analysis = work.language === "lambda" ? OF_TERMS : work.analysis;
    this.analysis.value = analysis;
    this.choice.hidden = ["lambda", "equations"].includes(work.language);

    const ofAnalysis = catalogue.analyses.find(({ name }) => name === analysis)?.options ?? catalogue.scriptOptions;
    const takesInputs = work.analysePart === "compare" || analysis === "collecting";
    const settings =
      work.language === "equations" ? [...catalogue.equationOptions, GREATEST] : ofAnalysis.filter(({ name }) => name !== "inputs" || takesInputs);
    if (JSON.stringify(settings) !== this.listed) this.list(settings);

    const options: Record<string, string | true> = {};
    for (const { name, values } of settings) {
      const given = work.options[name] ?? "";
      // A link may ask for a longer call string than the menu has.
      const value = !values || values.includes(given) || name === "context" ? given : "";
      const control = this.fields.get(name);
      if (control) setValue(control, value);
      if (value.trim() && name === GREATEST.name) options[value] = true;
      else if (value.trim()) options[name] = value.trim();
    }
    return { analysis, options };
  }

  private list(settings: Setting[]): void {
    this.listed = JSON.stringify(settings);
    this.fields.clear();
    for (const { name, values, example = "" } of settings) {
      const set = (value: string): void => this.page.change({ options: { ...this.work?.options, [name]: value } });
      const choices = values && [new Option("default", ""), ...values.map((value) => new Option(value))];
      this.fields.set(name, choices ? menu(choices, set) : field("input", `as in ${example}`, set));
    }
    fill(this.form, [...this.fields].map(([name, control]) => labelled(name, control)));
  }
}
