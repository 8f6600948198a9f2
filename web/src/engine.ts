// Runs the library in a worker, and sends questions to it.

import { byId } from "./dom";
import type { WorkerMessage } from "./post";
import type { Answer, Question } from "./protocol";

type ArgumentsOf<Name> = Omit<Extract<Question, { ask: Name }>, "ask">;
type AnswerTo<Name> = Extract<Answer, { ask: Name }>["answer"];

/** The compiled code of `worker.ts`, which `bundle.ts` defines. */
declare const WORKER_SOURCE: string;

/** The error for a question that was cancelled. It is not shown to the user. */
export class Cancelled extends Error {}

/** A tiny WebAssembly module that makes a tail call, to test whether the browser supports tail calls. */
const WITH_TAIL_CALL = [
  0, 97, 115, 109, 1, 0, 0, 0, 1, 4, 1, 96, 0, 0, 3, 2, 1, 0, 10, 6, 1, 4, 0, 18, 0, 11,
];

/**
 * Explains why the library did not start. If the browser supports everything that the library needs, the
 * cause is the content security policy of the page's host.
 */
function cannotStart(): Error {
  const isSupported =
    "WebAssembly" in globalThis &&
    "DecompressionStream" in globalThis &&
    WebAssembly.validate(new Uint8Array(WITH_TAIL_CALL));
  return new Error(
    isSupported
      ? "The site that serves this page does not let it start a worker or compile WebAssembly. " +
          "Download the page and open it from your disk, " +
          "or ask the site's owner to allow worker-src blob: and script-src 'wasm-unsafe-eval'."
      : "This browser cannot run mixlab, which needs WebAssembly with tail calls. " +
          "Use Chrome 123, Firefox 121, Safari 18.2 or a later version.",
  );
}

async function compile(): Promise<WebAssembly.Module> {
  const text = atob(byId("wasm", HTMLScriptElement).text);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const unpacked = new Response(bytes).body?.pipeThrough(new DecompressionStream("gzip"));
  return await WebAssembly.compileStreaming(
    new Response(unpacked, { headers: { "Content-Type": "application/wasm" } }),
  );
}

let module: Promise<WebAssembly.Module> | undefined;
let workerUrl: string | undefined;

interface PendingAnswer {
  resolve: (answer: unknown) => void;
  reject: (error: Error) => void;
}

/**
 * A connection to one worker. The worker starts at the first question, and at the first question after
 * `stop`.
 */
export class Engine {
  onProgress?: (share: number, warning: string) => void;
  private worker: Worker | undefined;
  private waiting: PendingAnswer[] = [];
  /** The questions to send once the worker has the module. It is `undefined` after they have been sent. */
  private unsent: string[] | undefined;

  async ask<Name extends Question["ask"]>(ask: Name, args: ArgumentsOf<Name>): Promise<AnswerTo<Name>> {
    // Rust's strings cannot hold half of a surrogate pair.
    const question = JSON.stringify({ ask, ...args }, (_, value: unknown): unknown =>
      typeof value === "string" ? value.toWellFormed() : value,
    );
    const answer = new Promise((resolve, reject): void => void this.waiting.push({ resolve, reject }));
    this.post(question).catch((): void => this.stop(cannotStart()));
    return (await answer) as AnswerTo<Name>;
  }

  /** Terminates the worker, which loses all its state, and rejects all unanswered questions. */
  stop(reason: Error = new Cancelled()): void {
    this.worker?.terminate();
    this.worker = undefined;
    for (const { reject } of this.waiting.splice(0)) reject(reason);
  }

  /**
   * Sends a question. A ready worker gets it immediately, so that the worker computes while the caller draws.
   */
  private async post(question: string): Promise<void> {
    if (this.worker) {
      if (this.unsent) this.unsent.push(question);
      else this.worker.postMessage(question);
      return;
    }
    // The worker starts while the module is compiled.
    const worker = (this.worker = this.start());
    const unsent = (this.unsent = [question]);
    worker.postMessage(await (module ??= compile()));
    for (const question of unsent) worker.postMessage(question);
    if (this.unsent === unsent) this.unsent = undefined;
  }

  private start(): Worker {
    workerUrl ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
    const worker = new Worker(workerUrl);
    worker.onmessage = ({ data }: MessageEvent<WorkerMessage>): void => {
      if ("progress" in data) this.onProgress?.(...data.progress);
      else if ("Ok" in data) this.waiting.shift()?.resolve(data.Ok.answer);
      else if ("Err" in data) this.waiting.shift()?.reject(new Error(data.Err));
      else this.stop(new Error(`mixlab ran out of memory, or had an internal error (${data.crash})`));
    };
    worker.onerror = (): void => this.stop(cannotStart());
    return worker;
  }
}

/** Passes the message to `show` if `action` fails, unless it was cancelled. */
export function attempt(action: Promise<unknown>, show: (why: string) => void): void {
  action.catch((error: unknown) => {
    if (!(error instanceof Cancelled)) show(error instanceof Error ? error.message : String(error));
  });
}
