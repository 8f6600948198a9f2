// The messages that a worker posts to the page.

import type { Answer } from "./protocol";

/** Each question gets exactly one `Ok`, `Err` or `crash` message, in the order of the questions. */
export type WorkerMessage =
  { Ok: Answer } | { Err: string } | { crash: string } | { progress: [share: number, warning: string] };
