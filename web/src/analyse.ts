// The analysis's panel. Its worker is its own, since a measurement can be stopped only by ending that.

import { byId, element, enable, make, onClick, plot, scrollable, section, setText } from "./dom";
import { attempt, Engine } from "./engine";
import { NO_NOTES, type Notes } from "./margins";
import type { Analysis } from "./protocol";
import type { Writer } from "./write";

function message(text: string): HTMLElement {
  return scrollable(make("pre", "message", text), "Message");
}

export class Analyser {
  private readonly engine = new Engine();
  private readonly progress = byId("progress", HTMLProgressElement);
  private notes: Notes = NO_NOTES;
  private isShown = false;
  private isBusy = false;

  constructor(private readonly writer: Writer) {
    onClick("stop", (): void => this.clear("Stopped."));
    this.engine.onProgress = (share, warning): void => {
      this.progress.value = share;
      if (warning) setText(element("analysis-status"), warning);
    };
  }

  setShown(isShown: boolean): void {
    this.isShown = isShown;
    if (isShown) this.writer.editor.annotate(this.notes);
  }

  /** Stops any analysis, and removes the results of the last. */
  clear(status = ""): void {
    if (this.isBusy) this.engine.stop();
    this.setBusy(false, status);
    element("results").replaceChildren();
    this.writer.editor.showFindings([]);
    this.notes = NO_NOTES;
    this.setShown(this.isShown);
  }

  analyse(): void {
    if (this.isBusy) return;
    this.clear();
    this.setBusy(true, "Measuring…");
    const analyse = async (): Promise<void> => {
      const analysis = await this.engine.ask("analyse", { draft: this.writer.draft });
      this.show(analysis);
    };
    attempt(analyse(), (why): void => {
      this.setBusy(false, "It cannot be analysed:");
      element("results").replaceChildren(message(why));
    });
  }

  private setBusy(isBusy: boolean, status: string): void {
    this.isBusy = isBusy;
    enable("analyse", !isBusy);
    enable("stop", isBusy);
    this.progress.hidden = !isBusy;
    this.progress.removeAttribute("value");
    setText(element("analysis-status"), status);
  }

  private show(analysis: Analysis): void {
    const { holds, verdict, conclusions, messages, problems, frequencies, svg, tables } = analysis;
    const unlessFailed = verdict === "ok" ? "holds" : "incomplete";
    this.setBusy(false, "Done.");
    const lines = conclusions.map((line): HTMLElement => make("li", "", line));
    element("results").replaceChildren(
      make("ul", `conclusions ${holds ? unlessFailed : "fails"}`, ...lines),
      ...messages.map(message),
      ...tables.slice(0, 1).map(section),
      ...plot(svg, "The time against the size, and how it is distributed; the tables have the figures"),
      ...tables.slice(1).map(section),
    );
    this.writer.editor.showFindings(problems);
    this.notes = { columns: new Map(), titles: ["each line's frequency, derived from the runs"] };
    for (const [line, frequency] of frequencies)
      this.notes.columns.set(line, { texts: [frequency], heat: 0 });
    this.setShown(this.isShown);
  }
}
