// The keys that the user has inserted in the view Hash. They go along to every other table, and survive a reload.

import { recall, remember } from "./storage";

const KEY = "mixlab.keys";
/** More than any table holds. The oldest go first. */
const MOST = 200;

function texts(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((item): item is string => typeof item === "string") : [];
}

export class OwnKeys {
  keys: string[];
  /** Whether the table begins with some examples, as it does until it is emptied. */
  hasExamples: boolean;
  /** Those that were in the table when it was emptied. */
  private setAside: string[];

  constructor() {
    const { keys, hasExamples, setAside } = recall("localStorage", KEY);
    [this.keys, this.setAside] = [texts(keys), texts(setAside)];
    this.hasExamples = hasExamples !== false || this.keys.length === 0;
  }

  get areSomeSetAside(): boolean {
    return this.setAside.length > 0;
  }

  add(key: string): void {
    this.keys = [...new Set([...this.keys, key])].slice(-MOST);
    this.store();
  }

  empty(): void {
    if (this.keys.length) this.setAside = this.keys;
    [this.keys, this.hasExamples] = [[], false];
    this.store();
  }

  bringBack(): void {
    [this.keys, this.setAside] = [[...new Set([...this.setAside, ...this.keys])], []];
    this.store();
  }

  private store(): void {
    remember("localStorage", KEY, {
      keys: this.keys,
      hasExamples: this.hasExamples,
      setAside: this.setAside,
    });
  }
}
