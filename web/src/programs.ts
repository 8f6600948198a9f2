// Stores the user's programs in the browser. Each program has its own entry, so that opening one program
// never overwrites another.

import type { Engine } from "./engine";
import type { Draft, StoredProgram } from "./protocol";
import { keysWithPrefix, readObject, readText, removeItem, textOr, wholeNumbers, writeItem } from "./storage";

/**
 * The number is the version of the stored format. Every release must read the entries of all earlier
 * releases.
 */
const PREFIX = "mixlab.2.program.";
const OLD_PREFIX = "mixlab.1.program.";
const CURRENT = "mixlab.current";

export interface ProgramEntry extends StoredProgram {
  id: string;
}

function read(prefix: string, id: string): ProgramEntry | undefined {
  const { name, text, cards, maxTime, breakpoints, changed, isDeleted } = readObject(
    "localStorage",
    prefix + id,
  );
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

export class ProgramStore {
  /** The programs that the browser refused to store. They are lost when the page is closed. */
  private readonly unstored = new Map<string, ProgramEntry>();
  /**
   * The entries of version 1, converted. The old entry stays in storage until the program is changed, so that
   * an older version of the page can still read it.
   */
  private readonly migrated = new Map<string, { json: string; program: ProgramEntry }>();

  get isAllStored(): boolean {
    return this.unstored.size === 0;
  }

  /** Converts the entries of version 1, so that they are listed with the other programs. */
  async migrate(engine: Engine): Promise<void> {
    for (const id of keysWithPrefix(OLD_PREFIX)) {
      const [json, old] = [readText("localStorage", OLD_PREFIX + id), read(OLD_PREFIX, id)];
      if (!json || !old || json === this.migrated.get(id)?.json) continue;
      const draft = await engine.ask("migrate", { json });
      this.migrated.set(id, { json, program: { ...old, ...draft } });
    }
  }

  /** Returns all programs, including deleted programs. The most recently changed program is first. */
  allWithDeleted(): ProgramEntry[] {
    const ids = new Set([...keysWithPrefix(PREFIX), ...this.unstored.keys(), ...this.migrated.keys()]);
    return [...ids]
      .flatMap((id): ProgramEntry | [] => this.get(id) ?? [])
      .sort((a, b): number => b.changed - a.changed);
  }

  all(): ProgramEntry[] {
    return this.allWithDeleted().filter(({ isDeleted }): boolean => !isDeleted);
  }

  get(id: string): ProgramEntry | undefined {
    return this.unstored.get(id) ?? read(PREFIX, id) ?? this.migratedEntry(id);
  }

  /** Returns the program that this tab had open, or else the most recently changed program. */
  current(): ProgramEntry | undefined {
    const all = this.all();
    return all.find(({ id }): boolean => id === readText("sessionStorage", CURRENT)) ?? all[0];
  }

  choose(id: string): void {
    writeItem("sessionStorage", CURRENT, id);
  }

  /** Returns a name that no stored program has: `a.mixal`, or else `a-2.mixal`, and so on. */
  freeName(wanted: string): string {
    const taken = new Set(this.allWithDeleted().map(({ name }): string => name));
    let name = wanted;
    for (let number = 2; taken.has(name); number++) name = wanted.replace(/(\.[^.]*)?$/, `-${number}$1`);
    return name;
  }

  /**
   * Stores a program in place of its `earlier` entry. If another tab has changed that entry, the program gets
   * a new entry, so that both versions are kept.
   */
  save(draft: Draft, breakpoints: number[], earlier?: ProgramEntry): ProgramEntry {
    const id = earlier && this.get(earlier.id)?.changed === earlier.changed ? earlier.id : newId();
    const changed = Math.max(Date.now(), (earlier?.changed ?? 0) + 1);
    const entry = this.write({ ...draft, id, breakpoints, changed, isDeleted: false });
    this.choose(entry.id);
    return entry;
  }

  /**
   * Marks a program as deleted or restored. It reads the entry again, to keep any changes from another tab.
   */
  setDeleted(id: string, isDeleted: boolean): ProgramEntry | undefined {
    const entry = this.get(id);
    return entry && this.write({ ...entry, isDeleted });
  }

  /** Adds a program, unless an identical program is already stored. Returns whether anything changed. */
  import(program: StoredProgram): boolean {
    const duplicates = this.allWithDeleted().filter((entry): boolean => areSame(entry, program));
    if (duplicates.some(({ isDeleted }): boolean => !isDeleted || program.isDeleted)) return false;
    this.write({ ...program, id: duplicates[0]?.id ?? newId() });
    return true;
  }

  /** Erases a program permanently, if it is still marked as deleted. */
  erase(id: string): void {
    if (!this.get(id)?.isDeleted) return;
    this.unstored.delete(id);
    this.forgetOld(id);
    removeItem(PREFIX + id);
  }

  private migratedEntry(id: string): ProgramEntry | undefined {
    const old = this.migrated.get(id);
    return old && old.json === readText("localStorage", OLD_PREFIX + id) ? old.program : undefined;
  }

  private forgetOld(id: string): void {
    if (this.migratedEntry(id)) removeItem(OLD_PREFIX + id);
  }

  private write(entry: ProgramEntry): ProgramEntry {
    const { id, ...value } = entry;
    if (writeItem("localStorage", PREFIX + id, value)) {
      this.unstored.delete(id);
      this.forgetOld(id);
    } else {
      this.unstored.set(id, entry);
    }
    return entry;
  }
}
