// The first view: choosing a hashing program and its table, and putting keys in.

import type { Origin } from "./address";
import { describe } from "./archive";
import { byId, element, make, message, onClick, onSingleClick, onSubmit, setText, withCode } from "./dom";
import { attempt, type Engine } from "./engine";
import { OwnKeys } from "./keys";
import { MeansPanel } from "./means";
import { Player } from "./playback";
import type { Choice, Draft, Opening } from "./protocol";
import type { Writer } from "./workspace";

const NO_PROGRAM =
  "You have no program yet. Paste one in Write and run, or open Program L there and change it.";
/** The value of the program in hand among the user's programs, if it is an example or from a link. */
const IN_HAND = "in hand";

function radio(method: string): HTMLInputElement | undefined {
  const all = document.querySelectorAll<HTMLInputElement>("#methods input");
  return [...all].find(({ value }): boolean => value === method);
}

export class Hasher {
  /** Where the user's own programs are. The first table is made before there is one. */
  writer: Writer | undefined;
  private readonly player = new Player();
  private readonly means = new MeansPanel();
  private readonly ownKeys = new OwnKeys();
  private readonly key = byId("key", HTMLInputElement);
  private readonly size = byId("size", HTMLSelectElement);
  private readonly seed = byId("seed", HTMLInputElement);
  private readonly programs = byId("own-program", HTMLSelectElement);
  /** The program whose table is on show, and whether that table is a random one. */
  private choice: Choice | undefined;
  private isFilled = false;
  private origin: string | undefined;
  /** What the latest filling was of, so that the same again gets the next seed. */
  private latestFilling = "";
  private openings = 0;

  constructor(private readonly engine: Engine) {
    for (const id of ["methods", "size", "own-program"]) {
      element(id).addEventListener("change", (): void => this.do(this.open()));
    }
    onClick("empty", (): void => {
      this.ownKeys.empty();
      this.do(this.open());
    });
    onSingleClick("bring-back", (): void => {
      this.ownKeys.bringBack();
      this.do(this.open());
    });
    onSubmit("fill-form", (): void => this.do(this.fill()));
    this.seed.addEventListener("input", (): void => void (this.latestFilling = ""));
    onClick("swap", (): void => this.means.setShown(!this.means.isShown));
    onSubmit("key-form", (button): void => this.do(this.search(button !== "look-up")));
    element("source").addEventListener("click", (): void => {
      if (this.method === "own") this.writer?.pick(this.programs.value);
    });
  }

  private get method(): string {
    return document.querySelector<HTMLInputElement>("#methods :checked")?.value ?? "";
  }

  /** Whether the address names one of the book's four programs, or none at all. */
  static needsNoWriter(origin: Origin | undefined): boolean {
    return !origin || (origin.kind === "example" && radio(origin.value.toLowerCase()) !== undefined);
  }

  /** The view comes into sight. `prefersOwn` says that a link has asked for its own program here. */
  async follow(origin: Origin | undefined, prefersOwn: boolean): Promise<void> {
    const named =
      origin?.kind === "example" && origin.value !== this.origin ? origin.value.toLowerCase() : "";
    const wanted = radio(prefersOwn ? "own" : named);
    if (wanted) wanted.checked = true;
    this.origin = origin?.value;
    const isSame = JSON.stringify(this.choice) === JSON.stringify(this.chosen());
    if (!this.choice || !isSame) await this.open();
  }

  /** Brings the list of the user's programs up to date, and returns the one that is chosen. */
  private ownProgram(): Draft | undefined {
    const [chosen, drafts] = [this.programs.value, new Map<string, Draft>()];
    const options: HTMLOptionElement[] = [];
    if (this.writer?.isOpen) {
      const { id = IN_HAND, draft } = this.writer;
      drafts.set(id, draft);
      options.push(new Option(draft.name, id));
    }
    for (const kept of this.writer?.others() ?? []) {
      drafts.set(kept.id, kept);
      options.push(new Option(describe(kept), kept.id));
    }
    this.programs.replaceChildren(...options);
    if (drafts.has(chosen)) this.programs.value = chosen;
    return drafts.get(this.programs.value);
  }

  private chosen(): Choice | undefined {
    if (this.method !== "own") return { method: this.method };
    const own = this.ownProgram();
    return own && { own };
  }

  private async open(): Promise<void> {
    const [opening, choice] = [++this.openings, this.chosen()];
    [this.choice, this.isFilled] = [undefined, false];
    this.means.clear();
    this.programs.hidden = this.method !== "own" || !choice;
    element("source").setAttribute("href", this.method === "own" ? "#view=run" : `#example=${this.method}`);
    if (!choice) {
      this.refuse(make("p", "", NO_PROGRAM));
      return;
    }
    const { keys, hasExamples } = this.ownKeys;
    try {
      const table = await this.engine.ask("table", {
        choice,
        size: Number(this.size.value),
        keys,
        hasExamples,
      });
      if (opening !== this.openings) return;
      this.choice = choice;
      this.show(table);
    } catch (error) {
      if (!("own" in choice)) throw error;
      if (opening === this.openings) this.refuse(message((error as Error).message));
    }
  }

  private refuse(why: HTMLElement): void {
    this.player.pause();
    setText(element("hash-title"), "Your own hashing program");
    element("hash-refusal").replaceChildren(why);
    element("hash").classList.add("refused");
  }

  private show(opening: Opening): void {
    const { program, sizes, nextKey, leftOut } = opening;
    const option = (size: number): HTMLOptionElement =>
      new Option(String(size), undefined, false, String(size) === this.size.value);
    if (this.size.length === 1) this.size.replaceChildren(...sizes.map(option));
    for (const control of document.querySelectorAll<HTMLElement>(".unless-fixed"))
      control.hidden = program.isFixed;
    element("hash").classList.remove("refused");
    element("hash-refusal").replaceChildren();
    setText(element("fill"), program.isFixed ? "Look up every word" : "Fill at random");
    element("look-up").classList.toggle("primary", program.isFixed);
    setText(element("hash-title"), program.title);
    setText(element("letters"), program.letters);
    setText(element("left-out"), leftOut ?? "");
    this.key.value = nextKey;
    this.offerKeys();
    this.player.open(opening);
  }

  private offerKeys(): void {
    const { keys, areSomeSetAside } = this.ownKeys;
    const areSomeAway = areSomeSetAside || (this.isFilled && keys.length > 0);
    element("bring-back").hidden = !areSomeAway || this.method === "table1";
  }

  private do(action: Promise<void>): void {
    const error = element("key-error");
    error.replaceChildren();
    attempt(action, (why): void => error.replaceChildren(make("span", "sentence", ...withCode(why))));
  }

  private async search(inserts: boolean): Promise<void> {
    const opening = this.openings;
    const film = await this.engine.ask("search", { key: this.key.value, inserts });
    if (opening !== this.openings) return;
    if (inserts && film.hasKey && this.method !== "table1") this.ownKeys.add(film.key);
    this.offerKeys();
    this.means.setShown(false);
    this.player.play(film);
    if (document.activeElement === this.key) this.key.select();
    // On a phone, the search would be below the screen.
    if (getComputedStyle(element("live")).position === "sticky") element("key-form").scrollIntoView();
  }

  private async fill(): Promise<void> {
    const { choice, openings } = this;
    if (!choice) return;
    if (!/^\s*\d{1,15}\s*$/.test(this.seed.value))
      throw new Error("the seed must be a whole number of up to 15 digits");
    const [size, load] = [Number(this.size.value), Number(byId("load", HTMLSelectElement).value)];
    const filling = JSON.stringify({ choice, size, load });
    const seed = Number(this.seed.value) + Number(filling === this.latestFilling);
    [this.seed.value, this.latestFilling] = [String(seed), filling];
    const slots = await this.engine.ask("fill", { load, seed });
    if (openings !== this.openings) return;
    this.isFilled = true;
    setText(element("left-out"), "");
    this.offerKeys();
    this.player.showTable(slots);
    await this.means.fill({ choice, size, load, seed });
  }
}
