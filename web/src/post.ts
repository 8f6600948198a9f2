// What a worker posts to the page.

import type { Answer } from "./protocol";

/** Each question gets one of the first three, in order. */
export type WorkerMessage =
  { Ok: Answer } | { Err: string } | { crash: string } | { progress: [share: number, warning: string] };
