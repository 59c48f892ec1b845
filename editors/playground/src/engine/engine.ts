// The compiler and Graphviz, as the rest of the page sees them. Each is loaded when it is first needed.

import codeAddress from "../../../../target/playground/code.wasm.gz?url";
import coreAddress from "../../../../target/playground/core.wasm.gz?url";
import { Helper, type Limits } from "./helper";
import type { Request } from "./protocol";

const modules = new Map<string, Promise<WebAssembly.Module>>();

/** The modules come compressed, since not every host would do that. Some hosts have the browser unpack them. */
async function compile(address: string): Promise<WebAssembly.Module> {
  const file = await (await fetch(address)).blob();
  const isPacked = new Uint8Array(await file.slice(0, 1).arrayBuffer())[0] === 0x1f;
  const bytes = isPacked ? file.stream().pipeThrough(new DecompressionStream("gzip")) : file;
  return WebAssembly.compile(await new Response(bytes).arrayBuffer());
}

function load(address: string): Promise<WebAssembly.Module> {
  const refuse = (cause: unknown): never => {
    modules.delete(address);
    throw new Error("The compiler could not be loaded. Is the connection lost?", { cause });
  };
  const module = modules.get(address) ?? compile(address).catch(refuse);
  modules.set(address, module);
  return module;
}

/** JSON cannot bring half of a surrogate pair into Rust. */
function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.toWellFormed() : value;
}

class Compiler {
  private readonly helper = new Helper(() => new Worker(new URL("compiler.worker.ts", import.meta.url), { type: "module" }));

  constructor(private readonly address: string) {}

  async ask<Reply>(request: Request, limits: Limits): Promise<Reply> {
    const question = { module: await load(this.address), request: JSON.stringify(request, wellFormed) };
    return JSON.parse(await this.helper.ask(question, limits)) as Reply;
  }
}

/** The editor has a worker of its own, so that a long run does not hold it up. */
export const forEditor = new Compiler(coreAddress);
export const forViews = new Compiler(coreAddress);
export const withCranelift = new Compiler(codeAddress);
export const graphviz = new Helper(() => new Worker(new URL("graphviz.worker.ts", import.meta.url), { type: "module" }));
