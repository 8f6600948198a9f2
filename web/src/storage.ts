// Access to the browser's storage. Any access may fail, because storage may be forbidden or full.

function tryOrUndefined<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** `localStorage` is permanent, and `sessionStorage` belongs to one tab. */
type Area = "localStorage" | "sessionStorage";

export function readText(area: Area, key: string): string | undefined {
  return tryOrUndefined((): string | null => window[area].getItem(key)) ?? undefined;
}

/** Reads a stored JSON object. Any of its fields may be missing, or have an unexpected type. */
export function readObject(area: Area, key: string): Record<string, unknown> {
  const value = tryOrUndefined((): unknown => JSON.parse(readText(area, key) ?? ""));
  return typeof value === "object" ? { ...value } : {};
}

/** Stores a value. Returns whether the browser accepted it. */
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

/** Returns each key of `localStorage` that starts with `prefix`, without that prefix. */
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
