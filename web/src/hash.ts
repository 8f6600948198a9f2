// The first view: a hashing program, its table, and the means of many random tables.

import { byId, element, make, onClick, onSubmit, plot, section, setText, withCode } from "./dom";
import { attempt, type Engine } from "./engine";
import { Player } from "./film";
import type { Means } from "./protocol";

/** Milliseconds between two sets of means, so that the eye can follow them. */
const PACE = 120;

export class Hasher {
  private readonly player = new Player();
  private readonly key = byId("key", HTMLInputElement);
  private readonly size = byId("size", HTMLSelectElement);
  /** Counts what the user has asked for, so that a filling ends when something else is. */
  private requests = 0;
  private fillings = 0;

  constructor(private readonly engine: Engine) {
    for (const id of ["methods", "size"]) {
      element(id).addEventListener("change", (): void => this.do(this.open(false)));
    }
    onClick("empty", (): void => this.do(this.open(true)));
    onClick("fill", (): void => this.do(this.fill()));
    onSubmit("key-form", (button): void => this.do(this.search(button !== "look-up")));
  }

  async open(isEmpty: boolean): Promise<void> {
    this.requests++;
    const method = document.querySelector<HTMLInputElement>("#methods :checked")?.value ?? "";
    const size = Number(this.size.value);
    const opening = await this.engine.ask("table", { method, size, isEmpty });
    const option = (other: number): HTMLOptionElement =>
      new Option(String(other), undefined, false, other === size);
    if (this.size.length === 1) this.size.replaceChildren(...opening.sizes.map(option));
    for (const control of document.querySelectorAll<HTMLElement>(".unless-fixed"))
      control.hidden = opening.isFixed;
    setText(element("fill"), opening.isFixed ? "Look up every word" : "Fill at random");
    element("look-up").classList.toggle("primary", opening.isFixed);
    setText(element("hash-title"), opening.title);
    setText(element("letters"), opening.letters);
    element("source").setAttribute("href", `#example=${method}`);
    this.key.value = opening.nextKey;
    this.showMeans(undefined);
    this.player.open(opening);
  }

  private do(action: Promise<void>): void {
    const error = element("key-error");
    error.replaceChildren();
    attempt(action, (why): void => error.replaceChildren(make("span", "sentence", ...withCode(why))));
  }

  private async search(inserts: boolean): Promise<void> {
    const film = await this.engine.ask("search", { key: this.key.value, inserts });
    this.requests++;
    this.showMeans(undefined);
    this.player.play(film);
    if (document.activeElement === this.key) this.key.select();
  }

  private async fill(): Promise<void> {
    const request = ++this.requests;
    const load = Number(byId("load", HTMLSelectElement).value);
    let means = await this.engine.ask("fill", { load, seed: ++this.fillings });
    this.player.pause();
    if (means.slots) this.player.showTable(means.slots);
    while (request === this.requests) {
      this.showMeans(means);
      if (means.isDone) return;
      await new Promise((resolve): void => void setTimeout(resolve, PACE));
      if (request === this.requests) means = await this.engine.ask("moreTables", {});
    }
  }

  /** They take the place of the listing. */
  private showMeans(means: Means | undefined): void {
    const place = element("means");
    element("hash").classList.toggle("with-means", means !== undefined);
    place.ariaBusy = String(means?.isDone === false);
    const chart = plot(means?.svg ?? null, "The measured means, approaching the book's as tables are added");
    place.replaceChildren(...(means ? [section(means.section), ...chart] : []));
  }
}
