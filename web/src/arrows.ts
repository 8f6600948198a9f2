// Draws a listing's jumps as arrows in the margin. The editor renders only the visible lines, so each line
// draws its own piece of each arrow.

import type { JumpArrow } from "./protocol";

/** The maximum number of vertical lanes. Arrows that find no free lane share the last lane. */
const MAX_LANES = 6;
/** In SVG units: the height of a line, the distance between lanes, and the room for an arrowhead. */
const [LINE, LANE, HEAD] = [20, 6, 9];

interface Arrow {
  from: number;
  to: number;
  lane: number;
}

function overlap(a: Arrow, b: Arrow): boolean {
  return Math.min(a.from, a.to) <= Math.max(b.from, b.to) && Math.min(b.from, b.to) <= Math.max(a.from, a.to);
}

export class Arrows {
  readonly width: number;
  private readonly arrows: Arrow[] = [];
  /** The jumps that have no target line, by their own line. */
  private readonly exits = new Map<number, JumpArrow>();

  /**
   * Assigns the lanes. Shorter arrows are nearer to the text, and arrows to the same line may share a lane.
   */
  constructor(jumps: JumpArrow[]) {
    const length = ({ from, to }: JumpArrow): number => Math.abs(from - (to ?? from));
    for (const jump of [...jumps].sort((a, b): number => length(a) - length(b))) {
      if (jump.to === null) {
        this.exits.set(jump.from, jump);
        continue;
      }
      const arrow = { from: jump.from, to: jump.to, lane: 0 };
      const overlapping = this.arrows.filter(
        (other): boolean => other.to !== arrow.to && overlap(arrow, other),
      );
      const taken = new Set(overlapping.map(({ lane }): number => lane));
      while (taken.has(arrow.lane) && arrow.lane < MAX_LANES - 1) arrow.lane++;
      this.arrows.push(arrow);
    }
    const lanes = this.arrows.reduce((most, { lane }): number => Math.max(most, lane + 1), 0);
    this.width = jumps.length ? HEAD + (lanes + 1) * LANE : 0;
  }

  /**
   * Returns the SVG path for the pieces of all arrows beside one line. An arrow leaves below the middle of a
   * line, and arrives above the middle.
   */
  path(line: number): string {
    const [right, leaves, arrives] = [this.width - 1, 0.65 * LINE, 0.4 * LINE];
    const pieces = new Set<string>();
    for (const { from, to, lane } of this.arrows) {
      if (line < Math.min(from, to) || line > Math.max(from, to)) continue;
      const x = this.width - HEAD - lane * LANE;
      const [above, below] = from < to ? [0, LINE] : [LINE, 0];
      const [start, end] = [line === from ? leaves : above, line === to ? arrives : below];
      pieces.add(`M${x} ${start}V${end}`);
      if (line === from) pieces.add(`M${x} ${leaves}H${right}`);
      if (line === to) pieces.add(`M${x} ${arrives}H${right}m-4 -3l4 3l-4 3`);
    }
    const exit = this.exits.get(line);
    if (exit?.isComputed) for (let x = right; x > 6; x -= 5) pieces.add(`M${x} ${leaves}h-2`);
    else if (exit) pieces.add(`M${right} ${leaves}H1`);
    if (exit) pieces.add(`M5 ${leaves - 3}l-4 3l4 3`);
    return [...pieces].join("");
  }
}

/** Creates the SVG element for a path from `Arrows.path`. */
export function drawArrows(width: number, path: string): SVGElement {
  const make = (tag: string): SVGElement => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const [svg, line] = [make("svg"), make("path")];
  svg.setAttribute("viewBox", `0 0 ${width} ${LINE}`);
  svg.setAttribute("preserveAspectRatio", "none");
  svg.style.width = `${width / 14}em`;
  line.setAttribute("d", path);
  svg.append(line);
  return svg;
}
