// The keys that the user has inserted in the view Hash. They go along to other tables, and survive a reload.

import { readObject, writeItem } from "./storage";

const KEY = "mixlab.keys";
/** More than any table holds. The oldest go first. */
const MAX_KEYS = 200;

function texts(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((item): item is string => typeof item === "string") : [];
}

function withoutRepeats(...lists: string[][]): string[] {
  return [...new Set(lists.flat())];
}

export class UserKeys {
  keys: string[] = [];
  /** Whether the table begins with some examples, as it does until it is emptied. */
  hasExamples = true;
  /** The keys that were in the table each time that it was emptied. The latest table's are first. */
  private setAside: string[] = [];
  private isStored = true;

  constructor() {
    this.read();
    this.hasExamples ||= this.keys.length === 0;
  }

  get areSomeSetAside(): boolean {
    return this.setAside.length > 0;
  }

  add(key: string): void {
    this.change((): void => {
      this.keys = withoutRepeats(this.keys, [key]).slice(-MAX_KEYS);
    });
  }

  empty(): void {
    this.change((): void => {
      this.setAside = withoutRepeats(this.keys, this.setAside).slice(0, MAX_KEYS);
      [this.keys, this.hasExamples] = [[], false];
    });
  }

  bringBack(): void {
    this.change((): void => {
      this.keys = withoutRepeats(this.keys, this.setAside);
      this.setAside = [];
    });
  }

  private read(): void {
    const { keys, hasExamples, setAside } = readObject("localStorage", KEY);
    [this.keys, this.setAside, this.hasExamples] = [texts(keys), texts(setAside), hasExamples !== false];
  }

  /** Another tab may have changed the keys, so they are read first. */
  private change(action: () => void): void {
    const { hasExamples } = this;
    if (this.isStored) this.read();
    this.hasExamples = hasExamples;
    action();
    const { keys, setAside } = this;
    this.isStored = writeItem("localStorage", KEY, { keys, hasExamples: this.hasExamples, setAside });
  }
}
