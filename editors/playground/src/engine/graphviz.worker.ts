// Graphviz in a worker: it takes dot, and gives SVG.

import { instance } from "@viz-js/viz";
import type { Message } from "./protocol";

const graphviz = instance();

onmessage = async ({ data }: MessageEvent<string>) => {
  let message: Message;
  try {
    // Graphviz has no fonts here. It knows the widths of Courier, which are those of any monospaced font.
    const dot = data.replace(/^( {2}(?:node|edge) \[.*fontname=)monospace/gm, "$1Courier");
    message = { reply: (await graphviz).renderString(dot, { format: "svg", graphAttributes: { fontname: "Courier" } }) };
  } catch (error) {
    message = { failure: `The graph could not be drawn: ${(error as Error).message}` };
  }
  postMessage(message);
};
