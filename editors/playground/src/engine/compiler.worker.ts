// The compiler in a worker, where it can be stopped at any moment.

import { Instance } from "./instance";
import type { Message } from "./protocol";

/** A module never gives memory back, so one that has taken more is replaced. */
const MOST_KEPT_BYTES = 256 << 20;

let instance: Instance | undefined;

function say(message: Message): void {
  postMessage(message);
}

onmessage = ({ data }: MessageEvent<{ module: WebAssembly.Module; request: string }>) => {
  try {
    instance ??= new Instance(data.module, (output) => say({ output }));
    say({ reply: instance.answer(data.request), isSpent: instance.bytes > MOST_KEPT_BYTES });
  } catch (error) {
    say({ failure: (error as Error).message });
  }
};
