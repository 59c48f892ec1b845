// A running module of the compiler. `src/playground/boundary.rs` in the crate is the other side.

interface Exports {
  memory: WebAssembly.Memory;
  tipc_reserve: (length: number) => number;
  tipc_resume: (work: number) => void;
  /** Each module has one of these two. */
  tipc_answer?: () => void;
  tipc_answer_with_code?: () => void;
}

type Resume = Exports["tipc_resume"];

/** In browsers that have it, this gives a function that runs on a new stack. */
const { promising } = WebAssembly as { promising?: (resume: Resume) => Resume };

export class Instance {
  private readonly exports: Exports;
  private reply = "";
  private panic: string | undefined;

  constructor(module: WebAssembly.Module, onOutput: (line: string) => void) {
    const page = {
      take_reply: (start: number, length: number) => (this.reply = this.text(start, length)),
      take_output: (start: number, length: number) => onOutput(this.text(start, length)),
      take_panic: (start: number, length: number) => (this.panic = this.text(start, length)),
      memory_bytes: () => this.bytes,
      milliseconds: () => performance.now(),
      on_new_stack: (work: number) => void resume(work),
    };
    this.exports = new WebAssembly.Instance(module, { page }).exports as unknown as Exports;
    const resume: Resume = promising?.(this.exports.tipc_resume) ?? this.exports.tipc_resume;
  }

  get bytes(): number {
    return this.exports.memory.buffer.byteLength;
  }

  /** Throws an error whose message is for the user. The instance must then not be used again. */
  answer(request: string): string {
    const { memory, tipc_reserve, tipc_answer, tipc_answer_with_code } = this.exports;
    try {
      const bytes = new TextEncoder().encode(request);
      const start = tipc_reserve(bytes.length);
      new Uint8Array(memory.buffer, start, bytes.length).set(bytes);
      (tipc_answer ?? tipc_answer_with_code)?.();
      return this.reply;
    } catch (cause) {
      const exhausted =
        "This needs more memory or a deeper stack than the browser allows. The command line can go further.";
      const internal = `Internal error. This is a bug in tipc, and not in your program: ${this.panic}`;
      throw new Error(this.panic ? internal : exhausted, { cause });
    }
  }

  private text(start: number, length: number): string {
    return new TextDecoder().decode(new Uint8Array(this.exports.memory.buffer, start, length));
  }
}
