// The keys that the user has inserted in the Hash view. They are inserted in every table that is opened
// later, and survive a reload.

import { readObject, writeItem } from "./storage";

const KEY = "mixlab.keys";
/**
 * The maximum number of keys to store, which is more than any table holds. The oldest keys are dropped first.
 */
const MAX_KEYS = 200;

function texts(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((item): item is string => typeof item === "string") : [];
}

function withoutRepeats(...lists: string[][]): string[] {
  return [...new Set(lists.flat())];
}

export class UserKeys {
  keys: string[] = [];
  /** Whether the table starts with some example keys. This is true until the user empties the table. */
  hasExamples = true;
  /**
   * The keys that were removed each time that the table was emptied. The most recently removed keys are
   * first.
   */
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

  /**
   * Applies a change and stores the result. It reads the keys first, because another tab may have changed
   * them.
   */
  private change(action: () => void): void {
    const { hasExamples } = this;
    if (this.isStored) this.read();
    this.hasExamples = hasExamples;
    action();
    const { keys, setAside } = this;
    this.isStored = writeItem("localStorage", KEY, { keys, hasExamples: this.hasExamples, setAside });
  }
}
