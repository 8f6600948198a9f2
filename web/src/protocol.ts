// The questions that the library answers. `src/web/` in the crate has the same types, and says what each means.

/** A line and a column, from 0. */
export type Position = [number, number];
export type Range = [Position, Position];

/** Each setting by the name of its flag. */
export type Form = Record<string, string | boolean>;

export interface Draft {
  name: string;
  text: string;
  form: Form;
}

export interface Catalogue {
  examples: [name: string, title: string][];
  mostBytes: number;
  version: string;
}

export interface Problem {
  range: Range;
  isError: boolean;
  message: string;
  help: string | null;
  fix: [title: string, text: string] | null;
}

export interface Reading {
  tokens: [Range, string][];
  problems: Problem[];
}

export type How = "run" | "step" | "stepBack" | "runBack" | "goOn" | "pause" | { type: string };

export interface Counted {
  line: number;
  count: number;
  time: number;
  heat: number;
}

export interface Row {
  name: string;
  label: string | null;
  parts: [text: string, changed: boolean][];
  value: string;
  reading: string;
}

export interface Paper {
  name: string;
  lines: [text: string, isTyped: boolean][];
}

export interface View {
  status: "running" | "paused" | "waiting" | "finished" | "failed";
  message: string;
  warnings: string[];
  clock: string;
  isAtStart: boolean;
  line: number | null;
  profile: Counted[];
  registers: Row[];
  flags: { name: string; value: string; changed: boolean }[];
  memory: Row[];
  papers: Paper[];
  omission: string | null;
}

export interface Section {
  heading: string;
  table: string[][];
  notes: string[];
}

export interface Analysis {
  holds: boolean;
  verdict: "ok" | "incomplete" | "wrong";
  conclusions: string[];
  messages: string[];
  problems: Problem[];
  frequencies: [line: number, frequency: string][];
  svg: string | null;
  tables: Section[];
}

export interface Slot {
  slot: number;
  key: number | string | null;
  link: number | null;
}

export interface Frame {
  line: number | null;
  lines: number[];
  slot: number | null;
  writes: boolean;
  probes: number;
  counts: number[];
  clock: string;
  formula: string;
  value: string;
  caption: string;
}

export interface Film {
  before: Slot[];
  after: Slot[];
  probes: number[];
  frames: Frame[];
  outcome: string;
  verdict: string;
  agrees: boolean;
}

export interface Opening {
  title: string;
  letters: string;
  listing: { code: string; frequency: string; remark: string }[];
  names: string[];
  formula: string;
  hasLinks: boolean;
  isFixed: boolean;
  sizes: number[];
  slots: Slot[];
  film: Film | null;
  nextKey: string;
}

export interface Means extends Section {
  slots: Slot[] | null;
  svg: string | null;
  isDone: boolean;
}

/** For each question, what it takes and what it gives. */
export interface Questions {
  catalogue: [object, Catalogue];
  example: [{ name: string }, Draft];
  openFile: [{ name: string; base64: string }, Draft];
  openLink: [{ packed: string }, Draft];
  makeLink: [{ draft: Draft }, string];

  read: [{ text: string; form: Form }, Reading];
  hover: [{ at: Position }, { range: Range; text: string } | null];
  complete: [{ at: Position }, { label: string; detail: string }[]];
  stop: [{ line: number }, number | null];
  format: [{ text: string }, string];

  load: [{ draft: Draft }, View];
  move: [{ how: How; breakpoints: number[] }, View];
  memory: [{ place: string; pages: number }, View];

  guess: [{ draft: Draft }, { form: Form; note: string; caveat: string } | null];
  analyse: [{ draft: Draft }, Analysis];

  table: [{ method: string; size: number; isEmpty: boolean }, Opening];
  search: [{ key: string; inserts: boolean }, Film];
  fill: [{ load: number; seed: number }, Means];
  moreTables: [object, Means];
}

/** What a worker posts. Each question gets one of the first three, in order. */
export type Post =
  { Ok: unknown } | { Err: string } | { crash: string } | { progress: [share: number, warning: string] };
