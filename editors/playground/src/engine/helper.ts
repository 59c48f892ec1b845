// A worker that does one job at a time, and is replaced when a job fails or is no longer wanted.

import type { Message } from "./protocol";

export interface Limits {
  signal?: AbortSignal;
  /** Without it, only the signal ends the job. */
  seconds?: number;
  onOutput?: (text: string) => void;
}

/** An unwanted job gets so many milliseconds to end by itself, which is cheaper than a new worker. */
const GRACE = 100;

export class Helper {
  private worker: Worker | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly start: () => Worker) {}

  ask(question: unknown, limits: Limits): Promise<string> {
    const reply = this.queue.then(() => this.work(question, limits));
    this.queue = reply.catch(() => undefined);
    return reply;
  }

  private async work(question: unknown, { signal, seconds, onOutput }: Limits): Promise<string> {
    signal?.throwIfAborted();
    const worker = (this.worker ??= this.start());
    const timers: number[] = [];
    let giveUp = (): void => undefined;
    const last = await new Promise<Exclude<Message, { output: string }>>((end) => {
      const endAfter = (time: number, failure: string): void => void timers.push(window.setTimeout(() => end({ failure }), time));
      giveUp = () => endAfter(GRACE, "Stopped.");
      signal?.addEventListener("abort", giveUp);
      if (seconds) endAfter(1000 * seconds, `This was stopped at the playground's limit of ${seconds} seconds.`);
      worker.onmessage = ({ data }: MessageEvent<Message>) => ("output" in data ? onOutput?.(data.output) : end(data));
      worker.onerror = () => end({ failure: "A part of the playground could not be loaded. Is the connection lost?" });
      worker.postMessage(question);
    });

    timers.forEach((timer) => clearTimeout(timer));
    signal?.removeEventListener("abort", giveUp);
    if ("failure" in last || last.isSpent) {
      worker.onmessage = null;
      worker.terminate();
      this.worker = undefined;
    }
    signal?.throwIfAborted();
    if ("failure" in last) throw new Error(last.failure);
    return last.reply;
  }
}
