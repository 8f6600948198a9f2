// Plays a search one instruction at a time. Updates the listing, the highlighted slots, the counts and the
// clock.

import { byId, element, enable, make, onClick, setText } from "./dom";
import type {
  OpenedTable,
  Playback,
  PlaybackFrame,
  ProgramListing,
  SearchVerdict,
  TableSlot,
} from "./protocol";
import { drawSlots } from "./slots";

/** A probe is shown this many times as long as any other instruction. */
const PROBE_SLOWDOWN = 3;

export class Player {
  private readonly slider = byId("frame", HTMLInputElement);
  private readonly pace = byId("pace", HTMLSelectElement);
  private program: ProgramListing | undefined;
  private playback: Playback | undefined;
  private timer = 0;

  constructor() {
    this.slider.addEventListener("input", (): void => {
      this.pause();
      this.show(this.slider.valueAsNumber);
    });
    onClick("play", (): void => {
      if (this.timer) this.pause();
      else this.playFrom(this.slider.value === this.slider.max ? 0 : this.slider.valueAsNumber + 1);
    });
  }

  /** Shows another program or table, at the end of its last search. */
  open(opened: OpenedTable): void {
    this.program = opened.program;
    element("hash").classList.toggle("unpredicted", opened.program.formula === null);
    this.load(opened.lastSearch ?? undefined);
    if (opened.lastSearch?.frames.length) this.show(opened.lastSearch.frames.length - 1);
    else this.showTable(opened.slots);
  }

  play(playback: Playback): void {
    this.load(playback);
    this.playFrom(0);
  }

  /** Shows a table without a search. */
  showTable(slots: TableSlot[]): void {
    this.load(undefined);
    drawSlots(slots, this.program?.hasLinks ?? false);
    this.showFrame(undefined);
    element("hash-steps").replaceChildren();
    this.showOutcome("Type a key.", "", "unchecked");
  }

  pause(): void {
    clearTimeout(this.timer);
    this.timer = 0;
    setText(element("play"), "Play");
  }

  private load(playback: Playback | undefined): void {
    this.pause();
    this.playback = playback;
    this.slider.max = String(playback ? playback.frames.length - 1 : 0);
    this.slider.disabled = !playback;
    enable("play", playback !== undefined);
  }

  private playFrom(first: number): void {
    const [frames, pace] = [this.playback?.frames ?? [], Number(this.pace.value)];
    const number = pace ? first : frames.length - 1;
    this.show(number);
    if (number >= frames.length - 1) {
      this.pause();
      return;
    }
    const isProbe = frames[number]?.probes !== (frames[number - 1]?.probes ?? 0);
    this.timer = window.setTimeout(
      (): void => this.playFrom(number + 1),
      isProbe ? PROBE_SLOWDOWN * pace : pace,
    );
    setText(element("play"), "Pause");
  }

  private show(number: number): void {
    const frame = this.playback?.frames[number];
    if (!this.playback || !frame) return;
    const { frames, before, after, probes, hashSteps, outcome, explanation, verdict } = this.playback;
    const writes = (frames: PlaybackFrame[]): number[] =>
      frames.flatMap(({ slot, writes }): number[] => (writes && slot !== null ? [slot] : []));
    // A slot shows its new contents only after the last store into it.
    const laterWrites = writes(frames.slice(number + 1));
    const written = writes(frames).filter((slot): boolean => !laterWrites.includes(slot));
    const isLast = number === frames.length - 1;
    const currentSlot = (old: TableSlot): TableSlot =>
      after.find(({ slot }): boolean => slot === old.slot && (isLast || written.includes(slot))) ?? old;
    const highlights = { probes: probes.slice(0, frame.probes), touched: frame.slot, written };
    drawSlots(before.map(currentSlot), this.program?.hasLinks ?? false, highlights);
    this.slider.valueAsNumber = number;
    this.slider.ariaValueText = `${frame.clock}. ${frame.caption}`;
    this.showFrame(frame);
    const steps = hashSteps.filter((step): boolean => step.frame <= number);
    element("hash-steps").replaceChildren(...steps.map(({ text }): HTMLElement => make("li", "", text)));
    if (isLast) this.showOutcome(outcome, explanation, verdict);
    else this.showOutcome(frame.caption, "", "unchecked");
  }

  private showOutcome(outcome: string, explanation: string, verdict: SearchVerdict): void {
    setText(element("outcome"), outcome);
    setText(element("verdict"), explanation);
    element("verdict").className = `sentence ${verdict}`;
  }

  private showFrame(frame: PlaybackFrame | undefined): void {
    const { listing = [], countNames = [], formula } = this.program ?? {};
    const labelWidth = Math.max(0, ...listing.map(({ code }): number => code.indexOf(" ")));
    const rows = listing.map(({ code: padded, frequency, remark }, line): HTMLElement => {
      const code = padded.slice(0, labelWidth) + padded.slice(labelWidth).replace(/^ +/, " ");
      const cells = { code, frequency, count: String(frame?.lineCounts[line] || ""), remark };
      const row = Object.entries(cells).map(([name, text]): HTMLElement => make("td", name, text));
      return make("tr", line === frame?.line ? "here" : "", ...row);
    });
    element("listing").replaceChildren(...rows);
    const count = (name: string, i: number): HTMLElement =>
      make("div", "", make("dt", "", name), make("dd", "", String(frame?.counts[i] ?? 0)));
    element("counts").replaceChildren(...countNames.map(count));
    setText(element("hash-clock"), frame?.clock ?? "0u");
    setText(element("hash-value"), frame?.prediction?.value ?? "–");
    setText(element("hash-formula"), frame?.prediction?.formula ?? formula ?? "");
    setText(element("instruction"), listing[frame?.line ?? -1]?.code.replace(/ +/g, " ").trim() ?? "");
  }
}
