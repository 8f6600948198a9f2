// Generated from the types in src/web/ by `cargo test --lib typescript`. Do not edit it.

export type Analysis = { outcome: Outcome, headline: string,
/**
 * The time, and then what became of the claims.
 */
formulas: Array<string>, conclusions: Array<string>,
/**
 * What Kirchhoff's law has shown; or, for a wrong column, an equation of the law that it fails.
 */
proof: Array<string>, imbalance: Section | null,
/**
 * Each wrong claim and each warning, as the command line shows it; and the former for the editor.
 */
messages: Array<string>, problems: Array<Problem>, margin: Margin,
/**
 * About the runs. The main table stands above the charts, and the other tables below them.
 */
remarks: Array<string>, mainTable: Section | null, tables: Array<Section>, };

/**
 * Each has the name of its question.
 */
export type Answer = { "ask": "catalogue", "answer": Catalogue } | { "ask": "example", "answer": Draft } | { "ask": "openFile", "answer": Draft } | { "ask": "openLink", "answer": Draft } | { "ask": "makeLink", "answer": string } | { "ask": "migrate", "answer": Draft | null } | { "ask": "export", "answer": string } | { "ask": "import", "answer": Array<Stored> } | { "ask": "read", "answer": Reading } | { "ask": "setField", "answer": string } | { "ask": "addFlags", "answer": string } | { "ask": "hover", "answer": Hover | null } | { "ask": "complete", "answer": Array<Completion> } | { "ask": "stop", "answer": number | null } | { "ask": "format", "answer": string } | { "ask": "load", "answer": View } | { "ask": "move", "answer": View } | { "ask": "memory", "answer": View } | { "ask": "prove", "answer": Proved } | { "ask": "measure", "answer": Analysis } | { "ask": "table", "answer": Opening } | { "ask": "search", "answer": Film } | { "ask": "fill", "answer": Array<Slot> } | { "ask": "means", "answer": Means } | { "ask": "moreMeans", "answer": Means } | { "ask": "draw", "answer": Array<Drawing> };

export type Catalogue = {
/**
 * Each name with what the program is.
 */
examples: Array<[string, string]>, fields: Array<Field>,
/**
 * Of a program, and of a file to import.
 */
mostBytes: number, mostImportedBytes: number, version: string, };

export type Choice = { "method": string } | { "own": Draft };

export type Completion = { label: string, detail: string, };

export type Counted = { line: number, count: number, time: number,
/**
 * From 0 to 1.
 */
heat: number, };

/**
 * Links and the browser's storage keep it, so a field may be added, and none changed.
 */
export type Draft = { name: string, text: string,
/**
 * The lines in the card reader, and the limit in u, as they were typed.
 */
cards: string, maxTime: string, };

export type Drawing = { title: string, svg: string, };

export type Field = { flag: string, title: string, example: string, isSwitch: boolean,
/**
 * The other fields are shown only if they have a value, or if the user asks for them.
 */
isUsual: boolean, };

/**
 * One search.
 */
export type Film = {
/**
 * The table, as it is before and after.
 */
before: Array<Slot>, after: Array<Slot>, probes: Array<number>, hash: Array<HashStep>, frames: Array<Frame>,
/**
 * What came of it, and what there is to say about that.
 */
outcome: string, verdict: string, judgement: Judgement,
/**
 * The key as the table shows it, and whether the table has it afterwards.
 */
key: string, hasKey: boolean, };

export type Flag = { name: string, value: string, changed: boolean, };

/**
 * What there is to see after an instruction.
 */
export type Frame = {
/**
 * In the listing.
 */
line: number | null, lines: Array<number>,
/**
 * The slot that it reads or writes.
 */
slot: number | null, writes: boolean, probes: number, counts: Array<number>, clock: string, prediction: Prediction | null, caption: string, };

/**
 * A step in working out the hash, and the number of the frame that makes it.
 */
export type HashStep = { frame: number, text: string, };

export type Hover = { range: [[number, number], [number, number]],
/**
 * Code stands between backquotes.
 */
text: string, };

export type How = "run" | "step" | "stepBack" | "runBack" | "goOn" | "pause" | { "type": string };

export type Judgement = "right" | "unchecked" | "wrong";

export type Jump = { from: number,
/**
 * `None` if it leaves the listing, or if it is computed.
 */
to: number | null, isComputed: boolean, };

export type Line = { code: string, frequency: string, remark: string, };

export type Margin = { jumps: Array<Jump>, marks: Array<Mark>,
/**
 * Each line with its derived frequency.
 */
frequencies: Array<[number, string]>,
/**
 * The lines of an equation that the column fails. The line that it is about is first.
 */
unbalanced: Array<number>, };

export type Mark = { line: number, standing: "proved" | "held" | "untested" | "wrong" | "suspect", why: string, };

export type Means = {
/**
 * A run that has gone wrong, and each wrong claim.
 */
failures: Array<string>,
/**
 * They stand below the charts.
 */
sections: Array<Section>, isDone: boolean, };

export type Move = { how: How,
/**
 * Lines, from 0.
 */
breakpoints: Array<number>, };

/**
 * Flags with which a few trial runs have come to their end.
 */
export type Offer = { flags: string,
/**
 * Whether they have `--insert`.
 */
isSearch: boolean, };

export type Opening = { program: Program,
/**
 * The sizes that the table may have, unless it is fixed.
 */
sizes: [number, number, number, number, number], slots: Array<Slot>,
/**
 * The search that put in the last key, and a key to try next.
 */
film: Film | null, nextKey: string,
/**
 * Which of the user's keys are not in the table, and why.
 */
leftOut: string | null, };

/**
 * Only `Ok` is shown in green.
 */
export type Outcome = "ok" | "incomplete" | "wrong" | "failed" | "unchecked";

export type Paper = { name: string,
/**
 * Each with whether the user typed it.
 */
lines: Array<[string, boolean]>, };

/**
 * The formula, and its value at the counts so far.
 */
export type Prediction = { formula: string, value: string, };

export type Problem = { range: [[number, number], [number, number]], isError: boolean, message: string, help: string | null,
/**
 * Its title, and the text to put in the range.
 */
fix: [string, string] | null,
/**
 * Whether it only says that a run needs inputs; and the flags that would give them.
 */
isAboutInputs: boolean, flags: string | null, };

export type Program = {
/**
 * What it is, and what its letters count.
 */
title: string, letters: string, listing: Array<Line>, names: Array<string>,
/**
 * That of the book, which predicts the time of each search.
 */
formula: string | null, hasLinks: boolean,
/**
 * Whether the keys are part of the program.
 */
isFixed: boolean, };

/**
 * An analysis with no run, and what is to follow it.
 */
export type Proved = { analysis: Analysis,
/**
 * Whether the program has all that it needs to be run.
 */
isToRun: boolean, offer: Offer | null, };

export type Question = { "ask": "catalogue" } | { "ask": "example", name: string, } | { "ask": "openFile", name: string, base64: string, } | { "ask": "openLink", packed: string, } | { "ask": "makeLink", draft: Draft, } | { "ask": "migrate", json: string, } | { "ask": "export", programs: Array<Stored>, } | { "ask": "import", base64: string, } | { "ask": "read", text: string, } | { "ask": "setField", text: string, flag: string, value: string, } | { "ask": "addFlags", text: string, flags: string, } | { "ask": "hover", at: [number, number], } | { "ask": "complete", at: [number, number], } | { "ask": "stop", line: number, } | { "ask": "format", text: string, } | { "ask": "load", draft: Draft, place: string, } | { "ask": "move" } & Move | { "ask": "memory", place: string, pages: number, } | { "ask": "prove", draft: Draft, } | { "ask": "measure", drafts: Array<Draft>, } | { "ask": "table", choice: Choice, size: number, keys: Array<string>, hasExamples: boolean, } | { "ask": "search", key: string, inserts: boolean, } | { "ask": "fill", load: number, seed: number, } | { "ask": "means", choice: Choice, size: number, load: number, seed: number, } | { "ask": "moreMeans" } | { "ask": "draw", width: number, font: number, };

export type Reading = {
/**
 * Each with one of the `TOKEN_TYPES`.
 */
tokens: Array<[[[number, number], [number, number]], string]>, problems: Array<Problem>,
/**
 * What the fields of the settings are to show, by their flags.
 */
settings: { [key in string]: string }, };

/**
 * A register or a cell.
 */
export type Row = { name: string, label: string | null,
/**
 * The sign and the bytes, each with whether the last move changed it.
 */
parts: Array<[string, boolean]>, value: string,
/**
 * As an instruction, as characters or in floating point.
 */
reading: string, };

export type Section = { heading: string,
/**
 * The first row has the titles.
 */
table: Array<Array<string>>,
/**
 * `<` for each column of words, and `>` for each column of numbers.
 */
alignment: string, notes: Array<string>, };

export type Slot = { slot: number, key: string | null, link: number | null, };

export type Status = "running" | "paused" | "waiting" | "finished" | "failed";

/**
 * A program with all that the browser keeps about it.
 */
export type Stored = {
/**
 * Lines, from 0.
 */
breakpoints: Array<number>,
/**
 * In milliseconds since 1970.
 */
changed: number, isDeleted: boolean, name: string, text: string,
/**
 * The lines in the card reader, and the limit in u, as they were typed.
 */
cards: string, maxTime: string, };

export type View = { status: Status, message: string, warnings: Array<string>,
/**
 * About the settings.
 */
notes: Array<string>, clock: string,
/**
 * The time that the clock leaves out, if there is any.
 */
waiting: string | null,
/**
 * What the typewriter's field is to propose.
 */
undoneLine: string | null, isAtStart: boolean,
/**
 * Where the program stands, from 0.
 */
line: number | null, profile: Array<Counted>, registers: Array<Row>, flags: [Flag, Flag], memory: Array<Row>, papers: Array<Paper>,
/**
 * Says so if the papers are not whole.
 */
omission: string | null, };
