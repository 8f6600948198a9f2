// Shows an analysis in the panel beside the editor: the verdict, the proof, and then the runs.

import { button, make, section } from "./dom";
import { marginLegend } from "./marks";
import type { AnalysisResult, AnalysisStatus, SettingsOffer } from "./protocol";

/** The CSS class for each status. Only `ok` is green. */
const COLOURS: Record<AnalysisStatus, string> = {
  ok: "holds",
  incomplete: "incomplete",
  wrong: "fails",
  failed: "fails",
  unchecked: "unchecked",
};

function items(className: string, lines: string[]): HTMLElement[] {
  return lines.map((line): HTMLElement => make("li", className, line));
}

export function verdict({ status, headline, formulas, conclusions }: AnalysisResult): HTMLElement {
  const lines = [...items("", [headline]), ...items("formula", formulas), ...items("", conclusions)];
  return make("ul", `conclusions ${COLOURS[status]}`, ...lines);
}

export function proof({ proof, imbalance, margin }: AnalysisResult): HTMLElement {
  const lines = make("ul", "", ...items("sentence", proof));
  const equation = imbalance ? [section(imbalance)] : [];
  return make("section", "part", make("h2", "", "Proof"), ...equation, lines, marginLegend(margin));
}

/** Creates the offer of settings. `accept` adds the flags to the text, and runs the program. */
export function offer({ flags, isSearch }: SettingsOffer, accept: () => void): HTMLElement {
  const why = isSearch
    ? "This program searches and inserts. " +
      "With these settings it builds its own table, and mixlab measures its hits and misses:"
    : "The program needs inputs to run. " +
      "These settings are only a guess, but a few trial runs finished normally with them:";
  const acceptButton = button("Add these settings and run", accept);
  return make("div", "offer", make("p", "", why), make("code", "", flags), acceptButton);
}

export function runs(
  { remarks, mainTable, tables }: AnalysisResult,
  intro: Node[],
  charts: Node,
): HTMLElement {
  const main = mainTable ? [section(mainTable)] : [];
  const notes = make("ul", "", ...items("sentence", remarks));
  return make(
    "section",
    "part",
    make("h2", "", "Runs"),
    ...intro,
    ...main,
    charts,
    notes,
    ...tables.map(section),
  );
}
