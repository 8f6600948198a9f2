// Draws a hash table in the style of the book.

import { element, make } from "./dom";
import type { TableSlot } from "./protocol";

/** The maximum number of slots in one column. A chained table of 19 slots may also show its slot 0. */
const MAX_ROWS = 20;
/**
 * The height of a row in the SVG units of the arrows. The style sheet scales the arrows to match the rows.
 */
const ROW = 20;
/** The book's sign for the end of a list. */
const END = "Λ";

export interface Highlights {
  /** The slots that have been probed, in order. */
  probes: number[];
  /** The slot that the current instruction uses. */
  touched: number | null;
  /** The slots that have been written. */
  written: number[];
}

/**
 * Returns the SVG path of the links. A longer link curves out further. Each link arrives slightly above the
 * point where the next link leaves.
 */
function arrows(slots: TableSlot[]): string {
  const middle = (slot: number): number => (slot - (slots[0]?.slot ?? 0) + 0.5) * ROW;
  const arrow = ({ slot, link }: TableSlot): string => {
    if (link === null) return "";
    const [from, to, swing] = [middle(slot) + 3, middle(link) - 3, 14 + 7 * Math.sqrt(Math.abs(link - slot))];
    return `M0 ${from}C${swing} ${from} ${swing} ${to} 1 ${to}m5 -3l-5 3l5 3`;
  };
  return slots.map(arrow).join("");
}

export function drawSlots(slots: TableSlot[], hasLinks: boolean, highlights?: Highlights): void {
  const row = ({ slot, key, link }: TableSlot): HTMLElement => {
    const probe = (highlights?.probes.indexOf(slot) ?? -1) + 1;
    const number = probe ? [make("b", "probe", make("span", "unseen", "probe "), String(probe))] : [];
    const box = make("span", "key", make("span", "", key ?? ""), ...number);
    const item = make("li", "", make("span", "slot", String(slot)), box);
    if (hasLinks) item.append(make("span", "next", String(link ?? (key === null ? "" : END))));
    item.classList.toggle("probed", probe > 0);
    item.classList.toggle("touched", highlights?.touched === slot);
    item.classList.toggle("written", highlights?.written.includes(slot) === true);
    return item;
  };
  const [picture, columns] = [element("picture"), Math.ceil(slots.length / MAX_ROWS)];
  const widest = Math.max(4, ...slots.map(({ key }): number => (key ?? "").length));
  for (const [name, value] of Object.entries({ columns, widest, rows: slots.length })) {
    picture.style.setProperty(`--${name}`, String(value));
  }
  picture.classList.toggle("linked", hasLinks);
  picture.classList.toggle("with-arrows", hasLinks && columns === 1);
  element("slots").replaceChildren(...slots.map(row));
  const svg = picture.querySelector("svg");
  svg?.setAttribute("viewBox", `0 0 ${2 * ROW} ${slots.length * ROW}`);
  svg?.querySelector("path")?.setAttribute("d", arrows(slots));
}
