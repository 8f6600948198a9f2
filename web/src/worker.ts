// The worker that runs the library. Its first message is the compiled module, and each later message is a
// question.

import start, { Page } from "mixlab-wasm";

import type { WorkerMessage } from "./post";

function post(message: WorkerMessage): void {
  postMessage(message);
}

let reportedAt = 0;
Object.assign(globalThis, {
  reportProgress(share: number, warning: string): void {
    if (performance.now() - reportedAt < 100) return;
    reportedAt = performance.now();
    post({ progress: [share, warning] });
  },
});

let page: Promise<Page> | undefined;

onmessage = ({ data }: MessageEvent<WebAssembly.Module | string>): void => {
  if (typeof data !== "string") {
    page = start({ module_or_path: data }).then(() => new Page());
    return;
  }
  page
    ?.then((page) => post(JSON.parse(page.answer(data)) as WorkerMessage))
    .catch((error: unknown) => post({ crash: String(error) }));
};
