// The editor's breakpoints. Each stays with its instruction as the text changes.

import { StateEffect, StateField, type Text, type Transaction } from "@codemirror/state";

/** Sets or clears the breakpoint on a line. Lines are counted from 0. */
export const toggleBreakpoint = StateEffect.define<number>();

/** Among the lines that a change has written, returns the line nearest to `near` whose text is `code`. */
function rewrittenAs(code: string, near: number, { changes, newDoc }: Transaction): number | undefined {
  const lines: number[] = [];
  changes.iterChangedRanges((_from, _to, from, to): void => {
    for (let number = newDoc.lineAt(from).number; number <= newDoc.lineAt(to).number; number++) {
      const line = newDoc.line(number);
      if (from < line.to && line.from < to && line.text.trim() === code) lines.push(number - 1);
    }
  });
  return lines.sort((a, b): number => Math.abs(a - near) - Math.abs(b - near))[0];
}

/** Returns the number of a line after a change, or `undefined` if the line was deleted. */
function follow(number: number, change: Transaction): number | undefined {
  const line = change.startState.doc.line(number + 1);
  const code = line.text.trim();
  const start = line.from + line.text.indexOf(code);
  const lineAt = (offset: number): number =>
    change.newDoc.lineAt(change.changes.mapPos(offset, 1)).number - 1;
  let result: number | undefined = lineAt(start);
  change.changes.iterChanges((from, to, _from, _to, inserted): void => {
    if (from > start || to < start + code.length || from === to) return;
    const isRetyped = line.from <= from && to <= line.to && inserted.lines === 1 && inserted.length > 0;
    if (!isRetyped) result = rewrittenAs(code, number, change);
  });
  return result;
}

function inOrder(lines: Set<number>, text: Text): number[] {
  return [...lines].filter((line): boolean => line < text.lines).sort((a, b): number => a - b);
}

export const breakpoints = StateField.define<number[]>({
  create: (): number[] => [],
  update(old, change): number[] {
    const toggled = change.effects.filter((effect): boolean => effect.is(toggleBreakpoint));
    if (toggled.length === 0 && !change.docChanged) return old;
    const lines = new Set(old.flatMap((line): number | [] => follow(line, change) ?? []));
    for (const effect of toggled) {
      if (!lines.delete(effect.value as number)) lines.add(effect.value as number);
    }
    return inOrder(lines, change.newDoc);
  },
});
