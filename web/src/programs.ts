// The user's programs, kept by the browser. Each has an entry of its own, so that opening one never costs another.

import type { Engine } from "./engine";
import type { Draft, Stored } from "./protocol";
import { forget, keysAfter, recall, recallText, remember, textOr, wholeNumbers } from "./storage";

/** The number is the version of what is stored. What one release writes, every later one reads. */
const PREFIX = "mixlab.2.program.";
const OLD_PREFIX = "mixlab.1.program.";
const CURRENT = "mixlab.current";

export interface Kept extends Stored {
  id: string;
}

function read(prefix: string, id: string): Kept | undefined {
  const { name, text, cards, maxTime, breakpoints, changed, isDeleted } = recall("localStorage", prefix + id);
  if (typeof text !== "string") return undefined;
  return {
    id,
    name: textOr(name, "program.mixal"),
    text,
    cards: textOr(cards),
    maxTime: textOr(maxTime),
    breakpoints: wholeNumbers(breakpoints),
    changed: wholeNumbers([changed])[0] ?? 0,
    isDeleted: isDeleted === true,
  };
}

function newId(): string {
  return crypto.getRandomValues(new Uint32Array(2)).join("-");
}

function areSame(a: Draft, b: Draft): boolean {
  return a.name === b.name && a.text === b.text && a.cards === b.cards && a.maxTime === b.maxTime;
}

export class Shelf {
  /** Those that the browser would not take. They last as long as the page. */
  private readonly unstored = new Map<string, Kept>();
  /** The entries of version 1, migrated. Each stays as it is until it is changed, so an older page still has it. */
  private readonly migrated = new Map<string, { json: string; program: Kept }>();

  get isAllStored(): boolean {
    return this.unstored.size === 0;
  }

  /** Brings the entries of version 1 into sight. */
  async migrate(engine: Engine): Promise<void> {
    for (const id of keysAfter(OLD_PREFIX)) {
      const [json, old] = [recallText("localStorage", OLD_PREFIX + id), read(OLD_PREFIX, id)];
      if (!json || !old || json === this.migrated.get(id)?.json) continue;
      const draft = await engine.ask("migrate", { json });
      this.migrated.set(id, { json, program: { ...old, ...draft } });
    }
  }

  /** With those that are deleted. The latest is first. */
  everything(): Kept[] {
    const ids = new Set([...keysAfter(PREFIX), ...this.unstored.keys(), ...this.migrated.keys()]);
    return [...ids]
      .flatMap((id): Kept | [] => this.get(id) ?? [])
      .sort((a, b): number => b.changed - a.changed);
  }

  all(): Kept[] {
    return this.everything().filter(({ isDeleted }): boolean => !isDeleted);
  }

  get(id: string): Kept | undefined {
    return this.unstored.get(id) ?? read(PREFIX, id) ?? this.old(id);
  }

  /** The one that this tab had open, or else the latest. */
  current(): Kept | undefined {
    const all = this.all();
    return all.find(({ id }): boolean => id === recallText("sessionStorage", CURRENT)) ?? all[0];
  }

  choose(id: string): void {
    remember("sessionStorage", CURRENT, id);
  }

  /** A name that no kept program has: `a.mixal`, or else `a-2.mixal`, and so on. */
  freeName(wanted: string): string {
    const taken = new Set(this.everything().map(({ name }): string => name));
    let name = wanted;
    for (let number = 2; taken.has(name); number++) name = wanted.replace(/(\.[^.]*)?$/, `-${number}$1`);
    return name;
  }

  /** In place of an earlier form of it; or beside that, if another tab has changed it since. */
  keep(draft: Draft, breakpoints: number[], earlier?: Kept): Kept {
    const id = earlier && this.get(earlier.id)?.changed === earlier.changed ? earlier.id : newId();
    const changed = Math.max(Date.now(), (earlier?.changed ?? 0) + 1);
    const kept = this.write({ ...draft, id, breakpoints, changed, isDeleted: false });
    this.choose(kept.id);
    return kept;
  }

  /** Only marks the entry, and so keeps whatever another tab has written there. */
  setDeleted(id: string, isDeleted: boolean): Kept | undefined {
    const kept = this.get(id);
    return kept && this.write({ ...kept, isDeleted });
  }

  /** Adds a program from a file, unless it is here already. Returns whether that changed anything. */
  import(program: Stored): boolean {
    const twins = this.everything().filter((kept): boolean => areSame(kept, program));
    if (twins.some(({ isDeleted }): boolean => !isDeleted || program.isDeleted)) return false;
    this.write({ ...program, id: twins[0]?.id ?? newId() });
    return true;
  }

  /** For good, if it is still deleted. */
  erase(id: string): void {
    if (!this.get(id)?.isDeleted) return;
    this.unstored.delete(id);
    this.forgetOld(id);
    forget(PREFIX + id);
  }

  private old(id: string): Kept | undefined {
    const old = this.migrated.get(id);
    return old && old.json === recallText("localStorage", OLD_PREFIX + id) ? old.program : undefined;
  }

  private forgetOld(id: string): void {
    if (this.old(id)) forget(OLD_PREFIX + id);
  }

  private write(kept: Kept): Kept {
    const { id, ...entry } = kept;
    if (remember("localStorage", PREFIX + id, entry)) {
      this.unstored.delete(id);
      this.forgetOld(id);
    } else {
      this.unstored.set(id, kept);
    }
    return kept;
  }
}
