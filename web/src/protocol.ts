// Generated from the types in src/web/ by `cargo test --lib typescript`. Do not edit it.

export type AnalysisMargin = { jumps: Array<JumpArrow>, marks: Array<ClaimMark>,
/**
 * Each line with its derived frequency.
 */
frequencies: Array<[number, string]>,
/**
 * The lines in an equation of Kirchhoff's law that the frequency column does not satisfy. The first is
 * the line whose frequency the equation determines.
 */
unbalanced: Array<number>, };

export type AnalysisResult = { status: AnalysisStatus, headline: string,
/**
 * The formulas for the time.
 */
formulas: Array<string>,
/**
 * The results for the claims, except the result in `headline`.
 */
conclusions: Array<string>,
/**
 * What Kirchhoff's law has shown.
 */
proof: Array<string>,
/**
 * For a wrong frequency column, an equation of Kirchhoff's law that it does not satisfy.
 */
imbalance: TableSection | null,
/**
 * A message for each wrong claim and each warning, formatted as on the command line.
 */
messages: Array<string>,
/**
 * The wrong claims, for the editor to underline.
 */
problems: Array<Problem>, margin: AnalysisMargin,
/**
 * Notes about the runs.
 */
remarks: Array<string>,
/**
 * The table that is shown above the charts.
 */
mainTable: TableSection | null,
/**
 * The tables that are shown below the charts.
 */
tables: Array<TableSection>, };

/**
 * The overall result of an analysis. Only `Ok` is shown in green.
 */
export type AnalysisStatus = "ok" | "incomplete" | "wrong" | "failed" | "unchecked";

/**
 * The answer to a `Question`. Each variant has the same name as its question.
 */
export type Answer = { "ask": "catalogue", "answer": PageCatalogue } | { "ask": "example", "answer": Draft } | { "ask": "openFile", "answer": Draft } | { "ask": "openLink", "answer": Draft } | { "ask": "makeLink", "answer": string } | { "ask": "migrate", "answer": Draft | null } | { "ask": "export", "answer": string } | { "ask": "import", "answer": Array<StoredProgram> } | { "ask": "read", "answer": SourceInfo } | { "ask": "setField", "answer": string } | { "ask": "addFlags", "answer": string } | { "ask": "hover", "answer": Hover | null } | { "ask": "complete", "answer": Array<Completion> } | { "ask": "breakpointLine", "answer": number | null } | { "ask": "format", "answer": string } | { "ask": "load", "answer": MachineView } | { "ask": "move", "answer": MachineView } | { "ask": "memory", "answer": MachineView } | { "ask": "prove", "answer": ProofResult } | { "ask": "measure", "answer": AnalysisResult } | { "ask": "openTable", "answer": OpenedTable } | { "ask": "search", "answer": Playback } | { "ask": "fill", "answer": Array<TableSlot> } | { "ask": "means", "answer": MeansReport } | { "ask": "moreMeans", "answer": MeansReport } | { "ask": "draw", "answer": Array<ChartSvg> };

export type ChartSvg = { title: string, svg: string, };

/**
 * The status of the claim on one line, and the reason for that status.
 */
export type ClaimMark = { line: number, status: "proved" | "held" | "untested" | "wrong" | "suspect", why: string, };

export type Completion = { label: string, detail: string, };

/**
 * A program with its settings. Links and the browser's storage use this format, so fields may be added but
 * must not be changed.
 */
export type Draft = { name: string, text: string,
/**
 * The lines for the card reader, as the user typed them.
 */
cards: string,
/**
 * The time limit in u, as the user typed it.
 */
maxTime: string, };

/**
 * A step in computing the hash, and the index of the frame in which it happens.
 */
export type HashStep = { frame: number, text: string, };

export type Hover = { range: [[number, number], [number, number]],
/**
 * Code in this text is enclosed in backquotes.
 */
text: string, };

export type JumpArrow = { from: number,
/**
 * The target line. It is `None` if the jump leaves the listing, or if its address is computed.
 */
to: number | null, isComputed: boolean, };

/**
 * How often a line has run, and how much time it has taken.
 */
export type LineProfile = { line: number, count: number, time: number,
/**
 * The strength of the line's shading, from 0 to 1.
 */
heat: number, };

export type ListingLine = { code: string, frequency: string, remark: string, };

export type MachineStatus = "running" | "paused" | "waiting" | "finished" | "failed";

export type MachineView = { status: MachineStatus, message: string, warnings: Array<string>,
/**
 * Notes about the effects of the settings.
 */
notes: Array<string>, clock: string,
/**
 * The time spent waiting for devices, if any. `clock` does not include it.
 */
deviceWait: string | null,
/**
 * A typed line that was undone by going back. The typewriter's input field offers it again.
 */
undoneLine: string | null, isAtStart: boolean,
/**
 * The current line of the program, counted from 0.
 */
line: number | null, profile: Array<LineProfile>, registers: Array<WordRow>, indicators: [StatusIndicator, StatusIndicator], memory: Array<WordRow>, outputs: Array<UnitOutput>,
/**
 * A note for the user if `outputs` has only the last lines.
 */
omission: string | null, };

export type MeansReport = {
/**
 * Messages about a failed run, and about each wrong claim.
 */
failures: Array<string>,
/**
 * The tables that are shown below the charts.
 */
sections: Array<TableSection>, isDone: boolean, };

export type MoveKind = "run" | "step" | "stepBack" | "runBack" | "continue" | "pause" | { "typeLine": string };

export type MoveRequest = { kind: MoveKind,
/**
 * The lines that have a breakpoint, counted from 0.
 */
breakpoints: Array<number>, };

/**
 * A table after its first keys have been inserted, and its program.
 */
export type OpenedTable = { program: ProgramListing,
/**
 * The sizes that the table may have, unless it is fixed.
 */
sizes: [number, number, number, number, number], slots: Array<TableSlot>,
/**
 * The search that inserted the last key.
 */
lastSearch: Playback | null,
/**
 * A key to suggest for the next search.
 */
nextKey: string,
/**
 * A message that says which of the user's keys are not in the table, and why.
 */
leftOut: string | null, };

/**
 * The fixed data that the browser page asks for when it starts.
 */
export type PageCatalogue = {
/**
 * The name and description of each example program.
 */
examples: Array<[string, string]>, fields: Array<SettingField>,
/**
 * The size limits for a program, and for a file to import.
 */
maxProgramBytes: number, maxImportBytes: number, version: string, };

/**
 * One search, recorded so that it can be played one instruction at a time.
 */
export type Playback = {
/**
 * The table before the search.
 */
before: Array<TableSlot>,
/**
 * The table after the search.
 */
after: Array<TableSlot>,
/**
 * The slots that were probed, in order.
 */
probes: Array<number>, hashSteps: Array<HashStep>, frames: Array<PlaybackFrame>,
/**
 * A sentence that says how the search ended.
 */
outcome: string,
/**
 * The reason for the verdict, or a note about the search. It may be empty.
 */
explanation: string, verdict: SearchVerdict,
/**
 * The key, written as the table shows it.
 */
key: string,
/**
 * Whether the table has the key after the search.
 */
hasKey: boolean, };

/**
 * The state to show after one instruction.
 */
export type PlaybackFrame = {
/**
 * The index of the instruction's line in the listing.
 */
line: number | null,
/**
 * How often each line of the listing has run so far.
 */
lineCounts: Array<number>,
/**
 * The slot that the instruction reads or writes.
 */
slot: number | null, writes: boolean, probes: number, counts: Array<number>, clock: string, prediction: TimePrediction | null, caption: string, };

export type Problem = { range: [[number, number], [number, number]], isError: boolean, message: string, help: string | null,
/**
 * A quick fix: its title, and the text that replaces `range`.
 */
fix: [string, string] | null,
/**
 * Whether the problem only says that a run needs inputs.
 */
isAboutInputs: boolean,
/**
 * Flags that would supply those inputs.
 */
flags: string | null, };

export type ProgramChoice = { "method": string } | { "own": Draft };

export type ProgramListing = {
/**
 * The name of the program, and what it does.
 */
title: string,
/**
 * Explains what each count means.
 */
legend: string, listing: Array<ListingLine>, countNames: Array<string>,
/**
 * The book's formula, which predicts the time of each search. The user's program has none.
 */
formula: string | null, hasLinks: boolean,
/**
 * Whether the keys are built into the program, so that no key can be inserted.
 */
isFixed: boolean, };

/**
 * The result of the proof alone, and what the browser page should do next.
 */
export type ProofResult = { analysis: AnalysisResult,
/**
 * Whether the program has everything that it needs to be run.
 */
shouldRun: boolean, offer: SettingsOffer | null, };

export type Question = { "ask": "catalogue" } | { "ask": "example", name: string, } | { "ask": "openFile", name: string, base64: string, } | { "ask": "openLink", packed: string, } | { "ask": "makeLink", draft: Draft, } | { "ask": "migrate", json: string, } | { "ask": "export", programs: Array<StoredProgram>, } | { "ask": "import", base64: string, } | { "ask": "read", text: string, } | { "ask": "setField", text: string, flag: string, value: string, } | { "ask": "addFlags", text: string, flags: string, } | { "ask": "hover", at: [number, number], } | { "ask": "complete", at: [number, number], } | { "ask": "breakpointLine", line: number, } | { "ask": "format", text: string, } | { "ask": "load", draft: Draft, place: string, } | { "ask": "move" } & MoveRequest | { "ask": "memory", place: string, pages: number, } | { "ask": "prove", draft: Draft, } | { "ask": "measure", drafts: Array<Draft>, } | { "ask": "openTable", choice: ProgramChoice, size: number, keys: Array<string>, hasExamples: boolean, } | { "ask": "search", key: string, inserts: boolean, } | { "ask": "fill", load: number, seed: number, } | { "ask": "means", choice: ProgramChoice, size: number, load: number, seed: number, } | { "ask": "moreMeans" } | { "ask": "draw", width: number, font: number, };

export type SearchVerdict = "right" | "unchecked" | "wrong";

export type SettingField = { flag: string, title: string, example: string, isSwitch: boolean,
/**
 * Whether the field is always shown. Other fields are shown only if they have a value, or if the user
 * asks for more settings.
 */
isCommon: boolean, };

/**
 * Flags to offer to the user. A few trial runs have finished normally with them.
 */
export type SettingsOffer = { flags: string,
/**
 * Whether the flags include `--insert`.
 */
isSearch: boolean, };

/**
 * What the editor shows about a text: its colours, its problems and its settings.
 */
export type SourceInfo = {
/**
 * The range of each token, and its type, which is one of the `TOKEN_TYPES`.
 */
tokens: Array<[[[number, number], [number, number]], string]>, problems: Array<Problem>,
/**
 * The text to show in each settings field, by the name of its flag.
 */
settings: { [key in string]: string }, };

/**
 * The overflow toggle or the comparison indicator.
 */
export type StatusIndicator = { name: string, value: string, changed: boolean, };

/**
 * A program with everything that the browser stores about it. The field names are part of the stored format.
 */
export type StoredProgram = {
/**
 * The lines that have a breakpoint, counted from 0.
 */
breakpoints: Array<number>,
/**
 * The time of the last change, in milliseconds since 1970.
 */
changed: number, isDeleted: boolean, name: string, text: string,
/**
 * The lines for the card reader, as the user typed them.
 */
cards: string,
/**
 * The time limit in u, as the user typed it.
 */
maxTime: string, };

export type TableSection = { heading: string,
/**
 * The rows of the table. The first row has the column titles.
 */
table: Array<Array<string>>,
/**
 * One character for each column: `<` for left-aligned text, and `>` for right-aligned numbers.
 */
alignment: string, notes: Array<string>, };

export type TableSlot = { slot: number, key: string | null, link: number | null, };

/**
 * The formula, and its value at the counts so far.
 */
export type TimePrediction = { formula: string, value: string, };

/**
 * The output of one unit, such as the printer.
 */
export type UnitOutput = { name: string,
/**
 * Each line, with whether the user typed it.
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
 * The word read as an instruction, as characters or as a floating-point number.
 */
reading: string, };
