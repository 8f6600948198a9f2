// The view Analyse. Its worker is its own, since a measurement can be stopped only by ending that.

import { Charts } from "./charts";
import { Rivals } from "./comparison";
import { byId, complain, element, enable, make, message, onClick, setText } from "./dom";
import { attempt, Engine } from "./engine";
import { NO_NOTES, type Notes } from "./margins";
import type { Analysis, Outcome, Proved } from "./protocol";
import * as results from "./results";
import type { Writer } from "./workspace";

const NO_INPUTS = "Nothing was run. To run it, give its numbers in Sizes or Symbols, and its data in Inputs.";

export class Analyser {
  readonly rivals: Rivals;
  private readonly engine = new Engine();
  private readonly charts = new Charts(this.engine);
  private readonly progress = byId("progress", HTMLProgressElement);
  /** The proof, from when it is made; and what is on show, which is that or the result of the runs. */
  private proved: Proved | undefined;
  private analysis: Analysis | undefined;
  private isShown = false;
  private isBusy = false;

  constructor(private readonly writer: Writer) {
    this.rivals = new Rivals(writer.others.bind(writer));
    this.rivals.onChange = (): void => this.clear();
    onClick("stop", (): void => {
      this.engine.stop();
      this.setBusy(false, "Stopped.");
      this.showProof("incomplete", "incomplete: the runs were stopped");
    });
    this.engine.onProgress = (share, warning): void => {
      this.progress.value = share;
      if (warning) setText(element("analysis-status"), warning);
    };
  }

  setShown(isShown: boolean): void {
    this.isShown = isShown;
    const margin = isShown ? this.analysis?.margin : undefined;
    this.writer.editor.mark(margin);
    if (!isShown) return;
    const notes: Notes = { columns: new Map(), titles: ["each line's derived frequency"] };
    for (const [line, frequency] of margin?.frequencies ?? [])
      notes.columns.set(line, { texts: [frequency], heat: 0 });
    this.writer.editor.annotate(margin ? notes : NO_NOTES);
  }

  /** Stops any analysis, and removes the results of the last. */
  clear(): void {
    if (this.isBusy) this.engine.stop();
    this.setBusy(false, "");
    this.proved = this.analysis = undefined;
    this.charts.clear();
    element("results").replaceChildren();
    this.writer.editor.showFindings([]);
    this.setShown(this.isShown);
  }

  analyse(): void {
    if (this.isBusy) return;
    this.clear();
    this.setBusy(true, "Proving…");
    attempt(this.proveAndRun(), (why): void => {
      this.setBusy(false, this.proved ? "" : "It cannot be analysed:");
      if (this.proved) this.showProof("failed", "FAILED: the runs cannot be made", why);
      else element("results").replaceChildren(message(why));
    });
  }

  private async proveAndRun(): Promise<void> {
    const [draft, rivals] = [this.writer.draft, this.rivals.chosen];
    this.proved = await this.engine.ask("prove", { draft });
    if (!this.proved.isToRun && rivals.length === 0) {
      this.setBusy(false, "Done.");
      this.show(this.proved.analysis, this.proved.offer ? [] : [make("p", "", NO_INPUTS)]);
      return;
    }
    this.setBusy(true, "Measuring…");
    this.showProof("unchecked", "The runs are being made…");
    const analysis = await this.engine.ask("measure", { drafts: [draft, ...rivals] });
    this.setBusy(false, "Done.");
    this.show(analysis, []);
    attempt(this.charts.show(1), complain);
  }

  private setBusy(isBusy: boolean, status: string): void {
    this.isBusy = isBusy;
    enable("analyse", !isBusy);
    enable("stop", isBusy);
    this.progress.hidden = !isBusy;
    this.progress.removeAttribute("value");
    setText(element("analysis-status"), status);
  }

  /** The proof, while the runs that it waits for have no result. Unless it is wrong, it is not the verdict. */
  private showProof(outcome: Outcome, headline: string, why?: string): void {
    if (!this.proved) return;
    const { analysis } = this.proved;
    const verdict = analysis.outcome === "wrong" ? {} : { outcome, headline, conclusions: [] };
    const messages = why === undefined ? analysis.messages : [why, ...analysis.messages];
    this.show({ ...analysis, ...verdict, messages }, []);
  }

  /** `first` stands at the head of the runs. */
  private show(analysis: Analysis, first: Node[]): void {
    const { settings, editor } = this.writer;
    const offer = this.proved?.offer;
    if (offer && !this.isBusy) {
      const accept = (): void => {
        settings.add(offer.flags);
        settings.afterwards((): void => this.analyse());
      };
      first.push(results.offer(offer, accept));
    }
    this.analysis = analysis;
    const runs = results.runs(analysis, first, this.charts.element);
    runs.hidden = first.length === 0 && !analysis.mainTable;
    const [proof, messages] = [results.proof(analysis), analysis.messages.map(message)];
    const middle = analysis.imbalance ? [proof, ...messages] : [...messages, proof];
    element("results").replaceChildren(results.verdict(analysis), ...middle, runs);
    editor.showFindings(analysis.problems);
    this.setShown(this.isShown);
  }
}
