// What an analysis shows beside the listing: a mark on each claim, the jumps, and the lines that break the law.

import { type Extension, type Range, type RangeSet, StateEffect, StateField } from "@codemirror/state";
import { Decoration, EditorView, gutter, GutterMarker, type ViewUpdate } from "@codemirror/view";

import { Arrows, drawArrows } from "./arrows";
import { make } from "./dom";
import type { Margin, Mark } from "./protocol";

/** A narrow screen has room only for the sign. */
const SIGNS = { proved: "✓", held: "≈", untested: "?", wrong: "✗", suspect: "!" } as const;

interface Shown {
  marks: Map<number, Mark>;
  arrows: Arrows;
  unbalanced: number[];
}

export const setMargin = StateEffect.define<Margin | undefined>();

function shownOf(margin?: Margin): Shown {
  return {
    marks: new Map(margin?.marks.map((mark): [number, Mark] => [mark.line, mark])),
    arrows: new Arrows(margin?.jumps ?? []),
    unbalanced: margin?.unbalanced ?? [],
  };
}

const NOTHING = shownOf();

/** It is about one text, so any change to that removes it. */
const shown = StateField.define<Shown>({
  create: (): Shown => NOTHING,
  update(old, change): Shown {
    const effect = change.effects.find((effect): boolean => effect.is(setMargin));
    if (effect) return shownOf(effect.value as Margin | undefined);
    return change.docChanged ? NOTHING : old;
  },
});

function label(standing: Mark["standing"]): HTMLElement {
  return make(
    "span",
    `standing ${standing}`,
    make("b", "", SIGNS[standing]),
    " ",
    make("span", "", standing),
  );
}

/** What the marks of a margin mean, and how many there are of each. */
export function keyTo({ marks, jumps }: Margin): HTMLElement {
  const items: HTMLElement[] = [];
  for (const standing of Object.keys(SIGNS) as Mark["standing"][]) {
    const all = marks.filter((mark): boolean => mark.standing === standing);
    const reasons = new Set(all.map(({ why }): string => why));
    const why = reasons.size === 1 ? `: ${[...reasons].join("")}` : "";
    if (all.length)
      items.push(
        make("li", "", label(standing), ` on ${all.length === 1 ? "1 line" : `${all.length} lines`}${why}`),
      );
  }
  if (jumps.length)
    items.push(
      make(
        "li",
        "note",
        "The arrows in the margin are the jumps. An arrow that points left leaves the listing, and is dotted if its address is computed.",
      ),
    );
  return make("ul", "key", ...items);
}

class StandingMarker extends GutterMarker {
  constructor(private readonly mark: Mark) {
    super();
  }

  eq(other: StandingMarker): boolean {
    return this.mark === other.mark;
  }

  toDOM(): Node {
    return Object.assign(label(this.mark.standing), { title: this.mark.why });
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

function margin(name: string, marker: (shown: Shown, line: number) => GutterMarker | null): Extension {
  return gutter({
    class: name,
    lineMarker: ({ state }, block): GutterMarker | null =>
      marker(state.field(shown), state.doc.lineAt(block.from).number - 1),
    lineMarkerChange: ({ startState, state }: ViewUpdate): boolean =>
      startState.field(shown) !== state.field(shown),
  });
}

const unbalanced = EditorView.decorations.compute([shown], (state): RangeSet<Decoration> => {
  const lines = state.field(shown).unbalanced.filter((line): boolean => line < state.doc.lines);
  const tint = (line: number, i: number): Range<Decoration> =>
    Decoration.line({ class: i === 0 ? "failed" : "in-equation" }).range(state.doc.line(line + 1).from);
  return Decoration.set(lines.map(tint), true);
});

export const marks: Extension = [
  shown,
  unbalanced,
  margin("standings", ({ marks }, line): GutterMarker | null => {
    const mark = marks.get(line);
    return mark ? new StandingMarker(mark) : null;
  }),
  margin("arrows", ({ arrows }, line): GutterMarker | null =>
    arrows.width ? new ArrowMarker(arrows.width, arrows.path(line)) : null,
  ),
];
