// Generated from the types in src/web/ by `cargo test --lib typescript`. Do not edit it.

export type AnalysisMargin = { jumps: Array<JumpArrow>, marks: Array<ClaimMark>,
/**
 * Each line with its derived frequency.
 */
frequencies: Array<[number, string]>,
/**
 * The lines of an equation that the column fails. The line that it is about is first.
 */
unbalanced: Array<number>, };

export type AnalysisResult = { status: AnalysisStatus, headline: string,
/**
 * The time, and then what became of the claims.
 */
formulas: Array<string>, conclusions: Array<string>,
/**
 * What Kirchhoff's law has shown; or, for a wrong column, an equation of the law that it fails.
 */
proof: Array<string>, imbalance: TableSection | null,
/**
 * Each wrong claim and each warning, as the command line shows it; and the former for the editor.
 */
messages: Array<string>, problems: Array<Problem>, margin: AnalysisMargin,
/**
 * About the runs. The main table stands above the charts, and the other tables below them.
 */
remarks: Array<string>, mainTable: TableSection | null, tables: Array<TableSection>, };

/**
 * Only `Ok` is shown in green.
 */
export type AnalysisStatus = "ok" | "incomplete" | "wrong" | "failed" | "unchecked";

/**
 * Each has the name of its question.
 */
export type Answer = { "ask": "catalogue", "answer": PageCatalogue } | { "ask": "example", "answer": Draft } | { "ask": "openFile", "answer": Draft } | { "ask": "openLink", "answer": Draft } | { "ask": "makeLink", "answer": string } | { "ask": "migrate", "answer": Draft | null } | { "ask": "export", "answer": string } | { "ask": "import", "answer": Array<StoredProgram> } | { "ask": "read", "answer": SourceInfo } | { "ask": "setField", "answer": string } | { "ask": "addFlags", "answer": string } | { "ask": "hover", "answer": Hover | null } | { "ask": "complete", "answer": Array<Completion> } | { "ask": "breakpointLine", "answer": number | null } | { "ask": "format", "answer": string } | { "ask": "load", "answer": MachineView } | { "ask": "move", "answer": MachineView } | { "ask": "memory", "answer": MachineView } | { "ask": "prove", "answer": ProofResult } | { "ask": "measure", "answer": AnalysisResult } | { "ask": "openTable", "answer": OpenedTable } | { "ask": "search", "answer": Playback } | { "ask": "fill", "answer": Array<TableSlot> } | { "ask": "means", "answer": MeansReport } | { "ask": "moreMeans", "answer": MeansReport } | { "ask": "draw", "answer": Array<ChartSvg> };

export type ChartSvg = { title: string, svg: string, };

export type ClaimMark = { line: number, status: "proved" | "held" | "untested" | "wrong" | "suspect", why: string, };

export type Completion = { label: string, detail: string, };

/**
 * Links and the browser's storage keep it, so a field may be added, and none changed.
 */
export type Draft = { name: string, text: string,
/**
 * The lines in the card reader, and the limit in u, as they were typed.
 */
cards: string, maxTime: string, };

/**
 * A step in working out the hash, and the number of the frame that makes it.
 */
export type HashStep = { frame: number, text: string, };

export type Hover = { range: [[number, number], [number, number]],
/**
 * Code stands between backquotes.
 */
text: string, };

export type JumpArrow = { from: number,
/**
 * `None` if it leaves the listing, or if it is computed.
 */
to: number | null, isComputed: boolean, };

export type LineProfile = { line: number, count: number, time: number,
/**
 * From 0 to 1.
 */
heat: number, };

export type ListingLine = { code: string, frequency: string, remark: string, };

export type MachineStatus = "running" | "paused" | "waiting" | "finished" | "failed";

export type MachineView = { status: MachineStatus, message: string, warnings: Array<string>,
/**
 * About the settings.
 */
notes: Array<string>, clock: string,
/**
 * The time that the clock leaves out, if there is any.
 */
deviceWait: string | null,
/**
 * What the typewriter's field is to propose.
 */
undoneLine: string | null, isAtStart: boolean,
/**
 * Where the program stands, from 0.
 */
line: number | null, profile: Array<LineProfile>, registers: Array<WordRow>, indicators: [StatusIndicator, StatusIndicator], memory: Array<WordRow>, outputs: Array<UnitOutput>,
/**
 * Says so if the papers are not whole.
 */
omission: string | null, };

export type MeansReport = {
/**
 * A run that has gone wrong, and each wrong claim.
 */
failures: Array<string>,
/**
 * They stand below the charts.
 */
sections: Array<TableSection>, isDone: boolean, };

export type MoveKind = "run" | "step" | "stepBack" | "runBack" | "continue" | "pause" | { "typeLine": string };

export type MoveRequest = { kind: MoveKind,
/**
 * Lines, from 0.
 */
breakpoints: Array<number>, };

export type OpenedTable = { program: ProgramListing,
/**
 * The sizes that the table may have, unless it is fixed.
 */
sizes: [number, number, number, number, number], slots: Array<TableSlot>,
/**
 * The search that put in the last key, and a key to try next.
 */
lastSearch: Playback | null, nextKey: string,
/**
 * Which of the user's keys are not in the table, and why.
 */
leftOut: string | null, };

export type PageCatalogue = {
/**
 * Each name with what the program is.
 */
examples: Array<[string, string]>, fields: Array<SettingField>,
/**
 * Of a program, and of a file to import.
 */
maxProgramBytes: number, maxImportBytes: number, version: string, };

/**
 * One search.
 */
export type Playback = {
/**
 * The table, as it is before and after.
 */
before: Array<TableSlot>, after: Array<TableSlot>, probes: Array<number>, hashSteps: Array<HashStep>, frames: Array<PlaybackFrame>,
/**
 * What came of it, and what there is to say about that.
 */
outcome: string, explanation: string, verdict: SearchVerdict,
/**
 * The key as the table shows it, and whether the table has it afterwards.
 */
key: string, hasKey: boolean, };

/**
 * What there is to see after an instruction.
 */
export type PlaybackFrame = {
/**
 * In the listing.
 */
line: number | null, lineCounts: Array<number>,
/**
 * The slot that it reads or writes.
 */
slot: number | null, writes: boolean, probes: number, counts: Array<number>, clock: string, prediction: TimePrediction | null, caption: string, };

export type Problem = { range: [[number, number], [number, number]], isError: boolean, message: string, help: string | null,
/**
 * Its title, and the text to put in the range.
 */
fix: [string, string] | null,
/**
 * Whether it only says that a run needs inputs; and the flags that would give them.
 */
isAboutInputs: boolean, flags: string | null, };

export type ProgramChoice = { "method": string } | { "own": Draft };

export type ProgramListing = {
/**
 * What it is, and what its letters count.
 */
title: string, legend: string, listing: Array<ListingLine>, countNames: Array<string>,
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
export type ProofResult = { analysis: AnalysisResult,
/**
 * Whether the program has all that it needs to be run.
 */
shouldRun: boolean, offer: SettingsOffer | null, };

export type Question = { "ask": "catalogue" } | { "ask": "example", name: string, } | { "ask": "openFile", name: string, base64: string, } | { "ask": "openLink", packed: string, } | { "ask": "makeLink", draft: Draft, } | { "ask": "migrate", json: string, } | { "ask": "export", programs: Array<StoredProgram>, } | { "ask": "import", base64: string, } | { "ask": "read", text: string, } | { "ask": "setField", text: string, flag: string, value: string, } | { "ask": "addFlags", text: string, flags: string, } | { "ask": "hover", at: [number, number], } | { "ask": "complete", at: [number, number], } | { "ask": "breakpointLine", line: number, } | { "ask": "format", text: string, } | { "ask": "load", draft: Draft, place: string, } | { "ask": "move" } & MoveRequest | { "ask": "memory", place: string, pages: number, } | { "ask": "prove", draft: Draft, } | { "ask": "measure", drafts: Array<Draft>, } | { "ask": "openTable", choice: ProgramChoice, size: number, keys: Array<string>, hasExamples: boolean, } | { "ask": "search", key: string, inserts: boolean, } | { "ask": "fill", load: number, seed: number, } | { "ask": "means", choice: ProgramChoice, size: number, load: number, seed: number, } | { "ask": "moreMeans" } | { "ask": "draw", width: number, font: number, };

export type SearchVerdict = "right" | "unchecked" | "wrong";

export type SettingField = { flag: string, title: string, example: string, isSwitch: boolean,
/**
 * The other fields are shown only if they have a value, or if the user asks for them.
 */
isCommon: boolean, };

/**
 * Flags with which a few trial runs have come to their end.
 */
export type SettingsOffer = { flags: string,
/**
 * Whether they have `--insert`.
 */
isSearch: boolean, };

export type SourceInfo = {
/**
 * Each with one of the `TOKEN_TYPES`.
 */
tokens: Array<[[[number, number], [number, number]], string]>, problems: Array<Problem>,
/**
 * What the fields of the settings are to show, by their flags.
 */
settings: { [key in string]: string }, };

export type StatusIndicator = { name: string, value: string, changed: boolean, };

/**
 * A program with all that the browser keeps about it.
 */
export type StoredProgram = {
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

export type TableSection = { heading: string,
/**
 * The first row has the titles.
 */
table: Array<Array<string>>,
/**
 * `<` for each column of words, and `>` for each column of numbers.
 */
alignment: string, notes: Array<string>, };

export type TableSlot = { slot: number, key: string | null, link: number | null, };

/**
 * The formula, and its value at the counts so far.
 */
export type TimePrediction = { formula: string, value: string, };

export type UnitOutput = { name: string,
/**
 * Each with whether the user typed it.
 */
lines: Array<[string, boolean]>, };

/**
 * A register or a cell.
 */
export type WordRow = { name: string, label: string | null,
/**
 * The sign and the bytes, each with whether the last move changed it.
 */
parts: Array<[string, boolean]>, value: string,
/**
 * As an instruction, as characters or in floating point.
 */
reading: string, };
