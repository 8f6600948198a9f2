// An analysis in the panel beside the editor: the verdict, the proof, and then the runs.

import { button, make, section } from "./dom";
import { keyTo } from "./marks";
import type { Analysis, Offer, Outcome } from "./protocol";

/** Only the first of these is green. */
const COLOURS: Record<Outcome, string> = {
  ok: "holds",
  incomplete: "incomplete",
  wrong: "fails",
  failed: "fails",
  unchecked: "unchecked",
};

function items(className: string, lines: string[]): HTMLElement[] {
  return lines.map((line): HTMLElement => make("li", className, line));
}

export function verdict({ outcome, headline, formulas, conclusions }: Analysis): HTMLElement {
  const lines = [...items("", [headline]), ...items("formula", formulas), ...items("", conclusions)];
  return make("ul", `conclusions ${COLOURS[outcome]}`, ...lines);
}

export function proof({ proof, imbalance, margin }: Analysis): HTMLElement {
  const lines = make("ul", "", ...items("sentence", proof));
  const equation = imbalance ? [section(imbalance)] : [];
  return make("section", "part", make("h2", "", "Proof"), ...equation, lines, keyTo(margin));
}

/** `accept` puts the flags in the text, and runs it. */
export function offer({ flags, isSearch }: Offer, accept: () => void): HTMLElement {
  const why = isSearch
    ? "This is a search with an insertion. With these settings it builds its own table, and its hits and misses are measured:"
    : "Runs need inputs. These settings are a guess, with which a few trial runs came to their end:";
  const accepting = button("Add these settings and run", accept);
  return make("div", "offer", make("p", "", why), make("code", "", flags), accepting);
}

export function runs({ remarks, mainTable, tables }: Analysis, first: Node[], charts: Node): HTMLElement {
  const main = mainTable ? [section(mainTable)] : [];
  const notes = make("ul", "", ...items("sentence", remarks));
  return make(
    "section",
    "part",
    make("h2", "", "Runs"),
    ...first,
    ...main,
    charts,
    notes,
    ...tables.map(section),
  );
}
