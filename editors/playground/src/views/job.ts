// One computation of a view's results. A newer job, or the Stop button, ends it.

import { forViews, graphviz, withCranelift } from "../engine/engine";
import type { Limits } from "../engine/helper";
import type { Catalogue, Command, Transcript } from "../engine/protocol";
import { filesOf, type Work } from "../work/work";

const SECONDS = 10;

let catalogue: Catalogue | undefined;

/** Each method throws once the job has been ended, so a view never goes on to show what is out of date. */
export class Job {
  constructor(
    readonly work: Work,
    readonly signal: AbortSignal,
    /** Whether the user has asked for it with a button, and is ready to wait for any time. */
    private readonly isPatient = false,
  ) {}

  async catalogue(): Promise<Catalogue> {
    catalogue ??= await forViews.ask<Catalogue>({ command: "catalogue", operands: [], files: {} }, this.limits({}));
    this.signal.throwIfAborted();
    return catalogue;
  }

  execute(command: Command, limits: Limits = {}): Promise<Transcript> {
    const compiler = command.command === "explain" ? withCranelift : forViews;
    return compiler.ask({ ...command, files: filesOf(this.work) }, this.limits(limits));
  }

  /** The same in a format that is JSON. There is no value if the command has printed nothing. */
  async read<Value>(command: Command, format: string): Promise<[Transcript, Value | undefined]> {
    const transcript = await this.execute(inFormat(command, format));
    return [transcript, transcript.output ? (JSON.parse(transcript.output) as Value) : undefined];
  }

  /** From Graphviz dot to SVG. The time includes that for loading Graphviz. */
  layOut(dot: string): Promise<string> {
    return graphviz.ask(dot, this.limits({ seconds: 6 * SECONDS }));
  }

  private limits({ seconds = SECONDS, ...rest }: Limits): Limits {
    return { ...rest, signal: this.signal, ...(!this.isPatient && { seconds }) };
  }
}

export function inFormat(command: Command, format: string): Command {
  return { ...command, options: { ...command.options, format } };
}
