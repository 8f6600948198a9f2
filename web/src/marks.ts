// What an analysis shows beside the listing: a mark on each claim, the jumps, and the lines that violate
// Kirchhoff's law.

import { type Extension, type Range, type RangeSet, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, gutter, GutterMarker, type ViewUpdate } from "@codemirror/view";

import { Arrows, drawArrows } from "./arrows";
import { make } from "./dom";
import type { AnalysisMargin, ClaimMark } from "./protocol";

/** The sign for each status. A narrow screen shows only the sign, without the word. */
const SIGNS = { proved: "✓", held: "≈", untested: "?", wrong: "✗", suspect: "!" } as const;

interface MarginState {
  marks: Map<number, ClaimMark>;
  arrows: Arrows;
  unbalanced: number[];
}

export const setMargin = StateEffect.define<AnalysisMargin | undefined>();

function marginStateOf(margin?: AnalysisMargin): MarginState {
  return {
    marks: new Map(margin?.marks.map((mark): [number, ClaimMark] => [mark.line, mark])),
    arrows: new Arrows(margin?.jumps ?? []),
    unbalanced: margin?.unbalanced ?? [],
  };
}

const EMPTY_MARGIN = marginStateOf();

/** The marks that are shown. They describe one version of the text, so any edit removes them. */
const marginState = StateField.define<MarginState>({
  create: (): MarginState => EMPTY_MARGIN,
  update(old, change): MarginState {
    const effect = change.effects.find((effect): boolean => effect.is(setMargin));
    if (effect) return marginStateOf(effect.value as AnalysisMargin | undefined);
    return change.docChanged ? EMPTY_MARGIN : old;
  },
});

function label(status: ClaimMark["status"]): HTMLElement {
  return make("span", `claim-status ${status}`, make("b", "", SIGNS[status]), " ", make("span", "", status));
}

/** Creates a list that explains each kind of mark in the margin, and says how many lines have it. */
export function marginLegend({ marks, jumps }: AnalysisMargin): HTMLElement {
  const items: HTMLElement[] = [];
  for (const status of Object.keys(SIGNS) as ClaimMark["status"][]) {
    const all = marks.filter((mark): boolean => mark.status === status);
    const reasons = new Set(all.map(({ why }): string => why));
    const why = reasons.size === 1 ? `: ${[...reasons].join("")}` : "";
    if (all.length)
      items.push(
        make("li", "", label(status), ` on ${all.length === 1 ? "1 line" : `${all.length} lines`}${why}`),
      );
  }
  if (jumps.length)
    items.push(
      make(
        "li",
        "note",
        "The arrows in the margin are the jumps. An arrow that points left is a jump out of the listing. " +
          "A dotted arrow is a jump to a computed address.",
      ),
    );
  return make("ul", "key", ...items);
}

class ClaimMarker extends GutterMarker {
  constructor(private readonly mark: ClaimMark) {
    super();
  }

  eq(other: ClaimMarker): boolean {
    return this.mark === other.mark;
  }

  toDOM(): Node {
    return Object.assign(label(this.mark.status), { title: this.mark.why });
  }
}

class ArrowMarker extends GutterMarker {
  constructor(
    private readonly width: number,
    private readonly path: string,
  ) {
    super();
  }

  eq(other: ArrowMarker): boolean {
    return this.width === other.width && this.path === other.path;
  }

  toDOM(): Node {
    return drawArrows(this.width, this.path);
  }
}

function margin(
  name: string,
  marker: (marginState: MarginState, line: number) => GutterMarker | null,
): Extension {
  return gutter({
    class: name,
    lineMarker: ({ state }, block): GutterMarker | null =>
      marker(state.field(marginState), state.doc.lineAt(block.from).number - 1),
    lineMarkerChange: ({ startState, state }: ViewUpdate): boolean =>
      startState.field(marginState) !== state.field(marginState),
  });
}

const unbalanced = EditorView.decorations.compute([marginState], (state): RangeSet<Decoration> => {
  const lines = state.field(marginState).unbalanced.filter((line): boolean => line < state.doc.lines);
  const tint = (line: number, i: number): Range<Decoration> =>
    Decoration.line({ class: i === 0 ? "failed" : "in-equation" }).range(state.doc.line(line + 1).from);
  return Decoration.set(lines.map(tint), true);
});

export const marks: Extension = [
  marginState,
  unbalanced,
  margin("claim-statuses", ({ marks }, line): GutterMarker | null => {
    const mark = marks.get(line);
    return mark ? new ClaimMarker(mark) : null;
  }),
  margin("arrows", ({ arrows }, line): GutterMarker | null =>
    arrows.width ? new ArrowMarker(arrows.width, arrows.path(line)) : null,
  ),
];
