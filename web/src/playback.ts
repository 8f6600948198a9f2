// One search, played an instruction at a time: the listing, the table's lights, the counts and the clock.

import { byId, element, enable, make, onClick, setText } from "./dom";
import type { Film, Frame, Judgement, Opening, Program, Slot } from "./protocol";
import { drawSlots } from "./slots";

/** A probe stays in sight for so many times as long as another instruction. */
const LINGER = 3;

export class Player {
  private readonly slider = byId("frame", HTMLInputElement);
  private readonly pace = byId("pace", HTMLSelectElement);
  private program: Program | undefined;
  private film: Film | undefined;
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

  /** Another program or table. Its last search is shown as it ended. */
  open(opening: Opening): void {
    this.program = opening.program;
    element("hash").classList.toggle("unpredicted", opening.program.formula === null);
    this.load(opening.film ?? undefined);
    if (opening.film?.frames.length) this.show(opening.film.frames.length - 1);
    else this.showTable(opening.slots);
  }

  play(film: Film): void {
    this.load(film);
    this.playFrom(0);
  }

  /** A table with no search in it. */
  showTable(slots: Slot[]): void {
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

  private load(film: Film | undefined): void {
    this.pause();
    this.film = film;
    this.slider.max = String(film ? film.frames.length - 1 : 0);
    this.slider.disabled = !film;
    enable("play", film !== undefined);
  }

  private playFrom(first: number): void {
    const [frames, pace] = [this.film?.frames ?? [], Number(this.pace.value)];
    const number = pace ? first : frames.length - 1;
    this.show(number);
    if (number >= frames.length - 1) {
      this.pause();
      return;
    }
    const isProbe = frames[number]?.probes !== (frames[number - 1]?.probes ?? 0);
    this.timer = window.setTimeout((): void => this.playFrom(number + 1), isProbe ? LINGER * pace : pace);
    setText(element("play"), "Hold");
  }

  private show(number: number): void {
    const frame = this.film?.frames[number];
    if (!this.film || !frame) return;
    const { frames, before, after, probes, hash, outcome, verdict, judgement } = this.film;
    const writes = (frames: Frame[]): number[] =>
      frames.flatMap(({ slot, writes }): number[] => (writes && slot !== null ? [slot] : []));
    // A slot shows what it will hold once the last store into it is done.
    const toCome = writes(frames.slice(number + 1));
    const written = writes(frames).filter((slot): boolean => !toCome.includes(slot));
    const isLast = number === frames.length - 1;
    const now = (old: Slot): Slot =>
      after.find(({ slot }): boolean => slot === old.slot && (isLast || written.includes(slot))) ?? old;
    const lights = { probes: probes.slice(0, frame.probes), touched: frame.slot, written };
    drawSlots(before.map(now), this.program?.hasLinks ?? false, lights);
    this.slider.valueAsNumber = number;
    this.slider.ariaValueText = `${frame.clock}. ${frame.caption}`;
    this.showFrame(frame);
    const steps = hash.filter((step): boolean => step.frame <= number);
    element("hash-steps").replaceChildren(...steps.map(({ text }): HTMLElement => make("li", "", text)));
    if (isLast) this.showOutcome(outcome, verdict, judgement);
    else this.showOutcome(frame.caption, "", "unchecked");
  }

  private showOutcome(outcome: string, verdict: string, judgement: Judgement): void {
    setText(element("outcome"), outcome);
    setText(element("verdict"), verdict);
    element("verdict").className = `sentence ${judgement}`;
  }

  private showFrame(frame: Frame | undefined): void {
    const { listing = [], names = [], formula } = this.program ?? {};
    const labels = Math.max(0, ...listing.map(({ code }): number => code.indexOf(" ")));
    const rows = listing.map(({ code: padded, frequency, remark }, line): HTMLElement => {
      const code = padded.slice(0, labels) + padded.slice(labels).replace(/^ +/, " ");
      const cells = { code, frequency, count: String(frame?.lines[line] || ""), remark };
      const row = Object.entries(cells).map(([name, text]): HTMLElement => make("td", name, text));
      return make("tr", line === frame?.line ? "here" : "", ...row);
    });
    element("listing").replaceChildren(...rows);
    const count = (name: string, i: number): HTMLElement =>
      make("div", "", make("dt", "", name), make("dd", "", String(frame?.counts[i] ?? 0)));
    element("counts").replaceChildren(...names.map(count));
    setText(element("hash-clock"), frame?.clock ?? "0u");
    setText(element("hash-value"), frame?.prediction?.value ?? "–");
    setText(element("hash-formula"), frame?.prediction?.formula ?? formula ?? "");
    setText(element("instruction"), listing[frame?.line ?? -1]?.code.replace(/ +/g, " ").trim() ?? "");
  }
}
