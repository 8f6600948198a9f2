// What the editor shows beside and behind its lines: breakpoints, counts, frequencies and the current line.

import {
  type EditorState,
  type Extension,
  type Range,
  RangeSet,
  StateEffect,
  StateField,
} from "@codemirror/state";
import { type BlockInfo, Decoration, EditorView, gutter, GutterMarker, lineNumbers } from "@codemirror/view";

import { breakpoints } from "./breakpoints";
import { make } from "./dom";

/** The texts to show beside each line, and the machine's current line. Lines are counted from 0. */
export interface MarginNotes {
  columns: Map<number, { texts: string[]; heat: number }>;
  titles: string[];
  here?: { line: number; hasFailed: boolean };
}

export const NO_NOTES: MarginNotes = { columns: new Map(), titles: [] };
export const setNotes = StateEffect.define<MarginNotes>();

/** The notes that are shown. They describe one version of the text, so any edit removes them. */
export const notes = StateField.define<MarginNotes>({
  create: (): MarginNotes => NO_NOTES,
  update: (old, change): MarginNotes =>
    (change.effects.find((effect): boolean => effect.is(setNotes))?.value as MarginNotes | undefined) ??
    (change.docChanged ? NO_NOTES : old),
});

class Marker extends GutterMarker {
  constructor(
    readonly text: string,
    readonly className: string,
    readonly heat = 0,
  ) {
    super();
  }

  eq(other: Marker): boolean {
    return this.text === other.text && this.heat === other.heat;
  }

  toDOM(): Node {
    const marker = make("div", this.className, this.text);
    marker.style.setProperty("--heat", String(this.heat));
    return marker;
  }
}

type Handlers = Record<string, (view: EditorView, block: BlockInfo) => boolean>;

const DOT = new Marker("●", "breakpoint");

/** Returns the gutter for column `number` of the notes. It is as wide as its widest entry. */
function column(number: number, domEventHandlers: Handlers): Extension {
  const spacer = (state: EditorState): Marker => {
    const { columns, titles } = state.field(notes);
    const widths = [...columns.values()].map(({ texts }): number => texts[number]?.length ?? 0);
    const width = widths.reduce((a, b): number => Math.max(a, b), 0);
    return new Marker("0".repeat(width), titles[number] && width ? "tally" : "");
  };
  return gutter({
    class: `notes-${number}`,
    domEventHandlers,
    lineMarker(view, block): Marker | null {
      const note = view.state.field(notes).columns.get(view.state.doc.lineAt(block.from).number - 1);
      const text = note?.texts[number];
      return note && text !== undefined ? new Marker(text, "tally", note.heat) : null;
    },
    lineMarkerChange: ({ startState, state }): boolean => startState.field(notes) !== state.field(notes),
    initialSpacer: ({ state }): Marker => spacer(state),
    updateSpacer: (old, { startState, state }): GutterMarker =>
      startState.field(notes) === state.field(notes) ? old : spacer(state),
  });
}

const here = EditorView.decorations.compute([notes], (state): RangeSet<Decoration> => {
  const { here } = state.field(notes);
  if (!here || here.line >= state.doc.lines) return Decoration.none;
  const line = Decoration.line({ class: here.hasFailed ? "here failed" : "here" });
  return Decoration.set(line.range(state.doc.line(here.line + 1).from));
});

/** Returns all the margins. `clicked` is called with the line whose margin was clicked. */
export function margins(clicked: (line: number) => void): Extension {
  const domEventHandlers: Handlers = {
    mousedown(view: EditorView, block: BlockInfo): boolean {
      clicked(view.state.doc.lineAt(block.from).number - 1);
      return true;
    },
  };
  const dots = gutter({
    class: "breakpoints",
    markers: ({ state }): RangeSet<Marker> =>
      RangeSet.of(
        state.field(breakpoints).map((line): Range<Marker> => DOT.range(state.doc.line(line + 1).from)),
      ),
    initialSpacer: (): Marker => DOT,
    renderEmptyElements: true,
    domEventHandlers,
  });
  return [
    notes,
    breakpoints,
    here,
    dots,
    lineNumbers({ domEventHandlers }),
    ...[0, 1].map((number): Extension => column(number, domEventHandlers)),
  ];
}
