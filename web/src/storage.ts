// What the browser keeps for the page. It may refuse a page its storage, or have no room.

function tolerate<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** `localStorage` lasts, and `sessionStorage` belongs to one tab. */
type Area = "localStorage" | "sessionStorage";

export function recallText(area: Area, key: string): string | undefined {
  return tolerate((): string | null => window[area].getItem(key)) ?? undefined;
}

/** Any of the fields may be missing, or of another type. */
export function recall(area: Area, key: string): Record<string, unknown> {
  const value = tolerate((): unknown => JSON.parse(recallText(area, key) ?? ""));
  return typeof value === "object" ? { ...value } : {};
}

/** Returns whether the browser took it. */
export function remember(area: Area, key: string, value: object | string): boolean {
  try {
    window[area].setItem(key, typeof value === "string" ? value : JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

export function forget(key: string): void {
  tolerate((): void => localStorage.removeItem(key));
}

/** What follows the prefix in each key of `localStorage` that has it. */
export function keysAfter(prefix: string): string[] {
  const keys = tolerate((): string[] => Object.keys(localStorage)) ?? [];
  return keys.flatMap((key): string[] => (key.startsWith(prefix) ? [key.slice(prefix.length)] : []));
}

export function textOr(value: unknown, otherwise = ""): string {
  return typeof value === "string" ? value : otherwise;
}

export function wholeNumbers(value: unknown): number[] {
  const isWhole = (item: unknown): item is number => Number.isSafeInteger(item) && Number(item) >= 0;
  return Array.isArray(value) ? value.filter(isWhole) : [];
}
