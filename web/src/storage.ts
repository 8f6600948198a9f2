// What the browser keeps for the page. It may refuse a page its storage, or have no room.

function tryOrUndefined<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** `localStorage` lasts, and `sessionStorage` belongs to one tab. */
type Area = "localStorage" | "sessionStorage";

export function readText(area: Area, key: string): string | undefined {
  return tryOrUndefined((): string | null => window[area].getItem(key)) ?? undefined;
}

/** Any of the fields may be missing, or of another type. */
export function readObject(area: Area, key: string): Record<string, unknown> {
  const value = tryOrUndefined((): unknown => JSON.parse(readText(area, key) ?? ""));
  return typeof value === "object" ? { ...value } : {};
}

/** Returns whether the browser took it. */
export function writeItem(area: Area, key: string, value: object | string): boolean {
  try {
    window[area].setItem(key, typeof value === "string" ? value : JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

export function removeItem(key: string): void {
  tryOrUndefined((): void => localStorage.removeItem(key));
}

/** What follows the prefix in each key of `localStorage` that has it. */
export function keysWithPrefix(prefix: string): string[] {
  const keys = tryOrUndefined((): string[] => Object.keys(localStorage)) ?? [];
  return keys.flatMap((key): string[] => (key.startsWith(prefix) ? [key.slice(prefix.length)] : []));
}

export function textOr(value: unknown, otherwise = ""): string {
  return typeof value === "string" ? value : otherwise;
}

export function wholeNumbers(value: unknown): number[] {
  const isWhole = (item: unknown): item is number => Number.isSafeInteger(item) && Number(item) >= 0;
  return Array.isArray(value) ? value.filter(isWhole) : [];
}
