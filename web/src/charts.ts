// Shows the charts that a worker holds. The library draws them again whenever the available space changes.

import { make, showError } from "./dom";
import { attempt, type Engine } from "./engine";
import type { ChartSvg } from "./protocol";

/**
 * In rem: the maximum width of a chart, the minimum width for two charts side by side, and the gap between
 * them.
 */
const [WIDEST, NARROWEST, GAP] = [56, 22, 1];

/**
 * Creates the element for a chart. Inserting the SVG is safe, because the library has escaped all text in it.
 */
function picture({ title, svg }: ChartSvg): HTMLElement {
  const parsed = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  return make("div", "plot", Object.assign(parsed, { role: "img", ariaLabel: title }));
}

export class Charts {
  readonly element = make("div", "charts");
  /** The maximum number of charts side by side, or zero if there is nothing to draw. */
  private maxColumns = 0;
  private space = "";
  private requestCount = 0;

  constructor(private readonly engine: Engine) {
    const fit = (): void => {
      if (JSON.stringify(this.measure()) !== this.space) attempt(this.draw(), showError);
    };
    new ResizeObserver(fit).observe(this.element);
  }

  /** Draws the charts. Call this when the worker has new charts. */
  async show(maxColumns: 1 | 2): Promise<void> {
    this.maxColumns = maxColumns;
    await this.draw();
  }

  clear(): void {
    this.maxColumns = 0;
    this.requestCount++;
    this.element.replaceChildren();
  }

  /** Returns the width and the font size for each chart, in pixels. */
  private measure(): { width: number; font: number } {
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    const room = this.element.getBoundingClientRect().width;
    const half = (room - GAP * rem) / 2;
    const width = this.maxColumns === 2 && half >= NARROWEST * rem ? half : room;
    return { width: Math.floor(Math.min(width, WIDEST * rem)), font: 0.85 * rem };
  }

  private async draw(): Promise<void> {
    const space = this.measure();
    this.space = JSON.stringify(space);
    if (this.maxColumns === 0 || space.width === 0) return;
    const request = ++this.requestCount;
    const drawings = await this.engine.ask("draw", space);
    if (request === this.requestCount) this.element.replaceChildren(...drawings.map(picture));
  }
}
