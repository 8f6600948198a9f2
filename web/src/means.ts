// The panel for the means of many random tables. It has its own worker, so that it never delays a search.

import { Charts } from "./charts";
import { element, message, section, setText } from "./dom";
import { Engine } from "./engine";
import type { MeansReport, ProgramChoice } from "./protocol";

/** Milliseconds between updates of the means, so that the user can watch them change. */
const UPDATE_INTERVAL_MS = 120;

export interface FillSettings {
  choice: ProgramChoice;
  size: number;
  load: number;
  seed: number;
}

export class MeansPanel {
  private readonly engine = new Engine();
  private readonly charts = new Charts(this.engine);
  private fillCount = 0;

  constructor() {
    element("mean-failures").after(this.charts.element);
  }

  get isShown(): boolean {
    return element("hash").classList.contains("with-means");
  }

  /** Shows or hides the means. While they are shown, they replace the listing. */
  setShown(isShown: boolean): void {
    element("hash").classList.toggle("with-means", isShown);
    setText(element("swap"), isShown ? "Show the listing" : "Show the means");
  }

  /** Stops any running measurement, and removes its results. */
  clear(): void {
    this.fillCount++;
    if (element("means").ariaBusy === "true") this.engine.stop();
    this.charts.clear();
    this.show({ failures: [], sections: [], isDone: true });
    this.setShown(false);
    element("swap").hidden = true;
  }

  async fill(fillSettings: FillSettings): Promise<void> {
    this.clear();
    const number = this.fillCount;
    element("means").ariaBusy = "true";
    let means = await this.engine.ask("means", fillSettings);
    element("swap").hidden = false;
    this.setShown(true);
    while (number === this.fillCount) {
      await this.charts.show("own" in fillSettings.choice ? 2 : 1);
      if (number !== this.fillCount) return;
      this.show(means);
      if (means.isDone) return;
      await new Promise((resolve): void => void setTimeout(resolve, UPDATE_INTERVAL_MS));
      if (number === this.fillCount) means = await this.engine.ask("moreMeans", {});
    }
  }

  private show({ failures, sections, isDone }: MeansReport): void {
    element("means").ariaBusy = String(!isDone);
    element("mean-failures").replaceChildren(...failures.map(message));
    element("mean-tables").replaceChildren(...sections.map(section));
  }
}
