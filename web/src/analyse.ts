// The Analyse view. It has its own worker, because a measurement can be stopped only by terminating the
// worker.

import { Charts } from "./charts";
import { ComparisonPicker } from "./comparison";
import { byId, element, enable, make, message, onClick, setText, showError } from "./dom";
import { attempt, Engine } from "./engine";
import { type MarginNotes, NO_NOTES } from "./margins";
import type { AnalysisResult, AnalysisStatus, ProofResult } from "./protocol";
import * as results from "./results";
import type { Workspace } from "./workspace";

const NO_INPUTS =
  "Nothing was run, because the program needs inputs. " +
  "Define its symbols in the Sizes or Symbols field, and give its data in the Inputs field.";

export class AnalyseView {
  readonly comparison: ComparisonPicker;
  private readonly engine = new Engine();
  private readonly charts = new Charts(this.engine);
  private readonly progress = byId("progress", HTMLProgressElement);
  /** The result of the proof, once it is ready. */
  private proofResult: ProofResult | undefined;
  /** The result that is shown: first the result of the proof, and later the result of the runs. */
  private analysis: AnalysisResult | undefined;
  private isShown = false;
  private isBusy = false;

  constructor(private readonly workspace: Workspace) {
    this.comparison = new ComparisonPicker(workspace.others.bind(workspace));
    this.comparison.onChange = (): void => this.clear();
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
    this.workspace.editor.mark(margin);
    if (!isShown) return;
    const notes: MarginNotes = { columns: new Map(), titles: ["each line's derived frequency"] };
    for (const [line, frequency] of margin?.frequencies ?? [])
      notes.columns.set(line, { texts: [frequency], heat: 0 });
    this.workspace.editor.annotate(margin ? notes : NO_NOTES);
  }

  /** Stops any running analysis, and removes the previous results. */
  clear(): void {
    if (this.isBusy) this.engine.stop();
    this.setBusy(false, "");
    this.proofResult = this.analysis = undefined;
    this.charts.clear();
    element("results").replaceChildren();
    this.workspace.editor.showFindings([]);
    this.setShown(this.isShown);
  }

  analyse(): void {
    if (this.isBusy) return;
    this.clear();
    this.setBusy(true, "Proving…");
    attempt(this.proveAndRun(), (why): void => {
      this.setBusy(false, this.proofResult ? "" : "The program cannot be analysed:");
      if (this.proofResult) this.showProof("failed", "FAILED: the program could not be run", why);
      else element("results").replaceChildren(message(why));
    });
  }

  private async proveAndRun(): Promise<void> {
    const [draft, others] = [this.workspace.draft, this.comparison.chosen];
    this.proofResult = await this.engine.ask("prove", { draft });
    if (!this.proofResult.shouldRun && others.length === 0) {
      this.setBusy(false, "Done.");
      this.show(this.proofResult.analysis, this.proofResult.offer ? [] : [make("p", "", NO_INPUTS)]);
      return;
    }
    this.setBusy(true, "Measuring…");
    this.showProof("unchecked", "Running the program…");
    const analysis = await this.engine.ask("measure", { drafts: [draft, ...others] });
    this.setBusy(false, "Done.");
    this.show(analysis, []);
    attempt(this.charts.show(1), showError);
  }

  private setBusy(isBusy: boolean, status: string): void {
    this.isBusy = isBusy;
    enable("analyse", !isBusy);
    enable("stop", isBusy);
    this.progress.hidden = !isBusy;
    this.progress.removeAttribute("value");
    setText(element("analysis-status"), status);
  }

  /**
   * Shows the proof while the runs have no result. The proof alone is not the verdict, so `status` and
   * `headline` replace its own, unless it has found a wrong claim.
   */
  private showProof(status: AnalysisStatus, headline: string, why?: string): void {
    if (!this.proofResult) return;
    const { analysis } = this.proofResult;
    const verdict = analysis.status === "wrong" ? {} : { status, headline, conclusions: [] };
    const messages = why === undefined ? analysis.messages : [why, ...analysis.messages];
    this.show({ ...analysis, ...verdict, messages }, []);
  }

  /** Shows a result. `intro` goes at the top of the section about the runs. */
  private show(analysis: AnalysisResult, intro: Node[]): void {
    const { settings, editor } = this.workspace;
    const offer = this.proofResult?.offer;
    if (offer && !this.isBusy) {
      const accept = (): void => {
        settings.add(offer.flags);
        settings.whenApplied((): void => this.analyse());
      };
      intro.push(results.offer(offer, accept));
    }
    this.analysis = analysis;
    const runs = results.runs(analysis, intro, this.charts.element);
    runs.hidden = intro.length === 0 && !analysis.mainTable;
    const [proof, messages] = [results.proof(analysis), analysis.messages.map(message)];
    const middle = analysis.imbalance ? [proof, ...messages] : [...messages, proof];
    element("results").replaceChildren(results.verdict(analysis), ...middle, runs);
    editor.showFindings(analysis.problems);
    this.setShown(this.isShown);
  }
}
