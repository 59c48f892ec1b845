// Work as the part of an address after `#`, which a browser sends to no server.

import { essentials, toWork, type Work } from "./work";

const VERSION = "1";
/** A short link could otherwise unpack to fill the memory. */
const MOST_BYTES = 4 << 20;

export async function toLink(work: Work): Promise<string> {
  const packed = new Blob([JSON.stringify(essentials(work))]).stream().pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return `#v=${VERSION}&work=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

async function unpack(text: string): Promise<unknown> {
  const bytes = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (each) => each.charCodeAt(0));
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      size += chunk.length;
      if (size > MOST_BYTES) controller.error();
      else controller.enqueue(chunk);
    },
  });
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit)).json();
}

/** Gives the work, or a sentence on why there is none. */
export async function fromLink(link: string): Promise<Work | string> {
  const parts = new URLSearchParams(link.slice(1));
  if (Number(parts.get("v")) > Number(VERSION)) return "This link is for a later version of the playground.";
  const damaged = "This link cannot be opened. It may have been cut short, or it holds more than 4 MiB.";
  return parts.get("v") === VERSION ? unpack(parts.get("work") ?? "").then(toWork, () => damaged) : damaged;
}
