// The user's programs, kept by the browser. Each has an entry of its own, so that opening one never costs another.

import type { Engine } from "./engine";
import type { Draft, StoredProgram } from "./protocol";
import { keysWithPrefix, readObject, readText, removeItem, textOr, wholeNumbers, writeItem } from "./storage";

/** The number is the version of what is stored. What one release writes, every later one reads. */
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
  /** Those that the browser would not take. They last as long as the page. */
  private readonly unstored = new Map<string, ProgramEntry>();
  /** The entries of version 1, migrated. Each stays as it is until it is changed, so an older page still has it. */
  private readonly migrated = new Map<string, { json: string; program: ProgramEntry }>();

  get isAllStored(): boolean {
    return this.unstored.size === 0;
  }

  /** Brings the entries of version 1 into sight. */
  async migrate(engine: Engine): Promise<void> {
    for (const id of keysWithPrefix(OLD_PREFIX)) {
      const [json, old] = [readText("localStorage", OLD_PREFIX + id), read(OLD_PREFIX, id)];
      if (!json || !old || json === this.migrated.get(id)?.json) continue;
      const draft = await engine.ask("migrate", { json });
      this.migrated.set(id, { json, program: { ...old, ...draft } });
    }
  }

  /** With those that are deleted. The latest is first. */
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

  /** The one that this tab had open, or else the latest. */
  current(): ProgramEntry | undefined {
    const all = this.all();
    return all.find(({ id }): boolean => id === readText("sessionStorage", CURRENT)) ?? all[0];
  }

  choose(id: string): void {
    writeItem("sessionStorage", CURRENT, id);
  }

  /** A name that no kept program has: `a.mixal`, or else `a-2.mixal`, and so on. */
  freeName(wanted: string): string {
    const taken = new Set(this.allWithDeleted().map(({ name }): string => name));
    let name = wanted;
    for (let number = 2; taken.has(name); number++) name = wanted.replace(/(\.[^.]*)?$/, `-${number}$1`);
    return name;
  }

  /** In place of an earlier form of it; or beside that, if another tab has changed it since. */
  save(draft: Draft, breakpoints: number[], earlier?: ProgramEntry): ProgramEntry {
    const id = earlier && this.get(earlier.id)?.changed === earlier.changed ? earlier.id : newId();
    const changed = Math.max(Date.now(), (earlier?.changed ?? 0) + 1);
    const entry = this.write({ ...draft, id, breakpoints, changed, isDeleted: false });
    this.choose(entry.id);
    return entry;
  }

  /** Only marks the entry, and so keeps whatever another tab has written there. */
  setDeleted(id: string, isDeleted: boolean): ProgramEntry | undefined {
    const entry = this.get(id);
    return entry && this.write({ ...entry, isDeleted });
  }

  /** Adds a program from a file, unless it is here already. Returns whether that changed anything. */
  import(program: StoredProgram): boolean {
    const duplicates = this.allWithDeleted().filter((entry): boolean => areSame(entry, program));
    if (duplicates.some(({ isDeleted }): boolean => !isDeleted || program.isDeleted)) return false;
    this.write({ ...program, id: duplicates[0]?.id ?? newId() });
    return true;
  }

  /** For good, if it is still deleted. */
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
