// The Hash view, where the user chooses a hashing program and a table size, and inserts keys.

import type { ProgramOrigin } from "./address";
import { describeProgram } from "./archive";
import { byId, element, make, message, onClick, onSingleClick, onSubmit, setText, withCode } from "./dom";
import { attempt, type Engine } from "./engine";
import { UserKeys } from "./keys";
import { MeansPanel } from "./means";
import { Player } from "./playback";
import type { Draft, OpenedTable, ProgramChoice } from "./protocol";
import type { Workspace } from "./workspace";

const NO_PROGRAM =
  "You have no program yet. Go to “Write and run” and paste a program, or open Program L there and edit it.";
/**
 * The id to use for the open program if it is not stored, because it is an example or comes from a link.
 */
const UNSTORED_ID = "unstored";

function radio(method: string): HTMLInputElement | undefined {
  const all = document.querySelectorAll<HTMLInputElement>("#methods input");
  return [...all].find(({ value }): boolean => value === method);
}

export class HashView {
  /** Supplies the user's own programs. It is not yet set when the first table is made. */
  workspace: Workspace | undefined;
  private readonly player = new Player();
  private readonly means = new MeansPanel();
  private readonly userKeys = new UserKeys();
  private readonly key = byId("key", HTMLInputElement);
  private readonly size = byId("size", HTMLSelectElement);
  private readonly seed = byId("seed", HTMLInputElement);
  private readonly programs = byId("own-program", HTMLSelectElement);
  /** The program whose table is shown. */
  private choice: ProgramChoice | undefined;
  /** Whether that table was filled at random. */
  private isFilled = false;
  private origin: string | undefined;
  /** The settings of the latest random fill. Filling again with the same settings uses the next seed. */
  private latestFill = "";
  private openCount = 0;

  constructor(private readonly engine: Engine) {
    for (const id of ["methods", "size", "own-program"]) {
      element(id).addEventListener("change", (): void => this.perform(this.open()));
    }
    onClick("empty", (): void => {
      this.userKeys.empty();
      this.perform(this.open());
    });
    onSingleClick("bring-back", (): void => {
      this.userKeys.bringBack();
      this.perform(this.open());
    });
    onSubmit("fill-form", (): void => this.perform(this.fill()));
    this.seed.addEventListener("input", (): void => void (this.latestFill = ""));
    onClick("swap", (): void => this.means.setShown(!this.means.isShown));
    onSubmit("key-form", (button): void => this.perform(this.search(button !== "look-up")));
    element("source").addEventListener("click", (): void => {
      if (this.method === "own") this.workspace?.pick(this.programs.value);
    });
  }

  private get method(): string {
    return document.querySelector<HTMLInputElement>("#methods :checked")?.value ?? "";
  }

  /** Returns whether the URL names one of the book's four programs, or no program at all. */
  static needsNoWorkspace(origin: ProgramOrigin | undefined): boolean {
    return !origin || (origin.kind === "example" && radio(origin.value.toLowerCase()) !== undefined);
  }

  /** Updates the view when it is shown. `prefersOwn` is true if the URL asks to show its own program here. */
  async follow(origin: ProgramOrigin | undefined, prefersOwn: boolean): Promise<void> {
    const named =
      origin?.kind === "example" && origin.value !== this.origin ? origin.value.toLowerCase() : "";
    const wanted = radio(prefersOwn ? "own" : named);
    if (wanted) wanted.checked = true;
    this.origin = origin?.value;
    const isSame = JSON.stringify(this.choice) === JSON.stringify(this.chosen());
    if (!this.choice || !isSame) await this.open();
  }

  /** Updates the list of the user's programs, and returns the chosen program. */
  private ownProgram(): Draft | undefined {
    const [chosen, drafts] = [this.programs.value, new Map<string, Draft>()];
    const options: HTMLOptionElement[] = [];
    if (this.workspace?.isOpen) {
      const { id = UNSTORED_ID, draft } = this.workspace;
      drafts.set(id, draft);
      options.push(new Option(draft.name, id));
    }
    for (const entry of this.workspace?.others() ?? []) {
      drafts.set(entry.id, entry);
      options.push(new Option(describeProgram(entry), entry.id));
    }
    this.programs.replaceChildren(...options);
    if (drafts.has(chosen)) this.programs.value = chosen;
    return drafts.get(this.programs.value);
  }

  private chosen(): ProgramChoice | undefined {
    if (this.method !== "own") return { method: this.method };
    const own = this.ownProgram();
    return own && { own };
  }

  private async open(): Promise<void> {
    const [openNumber, choice] = [++this.openCount, this.chosen()];
    [this.choice, this.isFilled] = [undefined, false];
    this.means.clear();
    this.programs.hidden = this.method !== "own" || !choice;
    element("source").setAttribute("href", this.method === "own" ? "#view=run" : `#example=${this.method}`);
    if (!choice) {
      this.showRefusal(make("p", "", NO_PROGRAM));
      return;
    }
    const { keys, hasExamples } = this.userKeys;
    try {
      const table = await this.engine.ask("openTable", {
        choice,
        size: Number(this.size.value),
        keys,
        hasExamples,
      });
      if (openNumber !== this.openCount) return;
      this.choice = choice;
      this.show(table);
    } catch (error) {
      if (!("own" in choice)) throw error;
      if (openNumber === this.openCount) this.showRefusal(message((error as Error).message));
    }
  }

  private showRefusal(why: HTMLElement): void {
    this.player.pause();
    setText(element("hash-title"), "Your own hashing program");
    element("hash-refusal").replaceChildren(why);
    element("hash").classList.add("refused");
  }

  private show(opened: OpenedTable): void {
    const { program, sizes, nextKey, leftOut } = opened;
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
    setText(element("letters"), program.legend);
    setText(element("left-out"), leftOut ?? "");
    this.key.value = nextKey;
    this.updateBringBackButton();
    this.player.open(opened);
  }

  private updateBringBackButton(): void {
    const { keys, areSomeSetAside } = this.userKeys;
    const areSomeMissing = areSomeSetAside || (this.isFilled && keys.length > 0);
    element("bring-back").hidden = !areSomeMissing || this.method === "table1";
  }

  private perform(action: Promise<void>): void {
    const error = element("key-error");
    error.replaceChildren();
    attempt(action, (why): void => error.replaceChildren(make("span", "sentence", ...withCode(why))));
  }

  private async search(inserts: boolean): Promise<void> {
    const openNumber = this.openCount;
    const playback = await this.engine.ask("search", { key: this.key.value, inserts });
    if (openNumber !== this.openCount) return;
    if (inserts && playback.hasKey && this.method !== "table1") this.userKeys.add(playback.key);
    this.updateBringBackButton();
    this.means.setShown(false);
    this.player.play(playback);
    if (document.activeElement === this.key) this.key.select();
    // On a phone, the search would otherwise be played below the visible part of the page.
    if (getComputedStyle(element("live")).position === "sticky") element("key-form").scrollIntoView();
  }

  private async fill(): Promise<void> {
    const { choice, openCount } = this;
    if (!choice) return;
    if (!/^\s*\d{1,15}\s*$/.test(this.seed.value))
      throw new Error("the seed must be a whole number of up to 15 digits");
    const [size, load] = [Number(this.size.value), Number(byId("load", HTMLSelectElement).value)];
    const fillSettings = JSON.stringify({ choice, size, load });
    const seed = Number(this.seed.value) + (fillSettings === this.latestFill ? 1 : 0);
    [this.seed.value, this.latestFill] = [String(seed), fillSettings];
    const slots = await this.engine.ask("fill", { load, seed });
    if (openCount !== this.openCount) return;
    this.isFilled = true;
    setText(element("left-out"), "");
    this.updateBringBackButton();
    this.player.showTable(slots);
    await this.means.fill({ choice, size, load, seed });
  }
}
