// The CodeMirror editor. The library supplies its colours, problems, fixes, hover, completion and formatting.

import {
  acceptCompletion,
  autocompletion,
  type CompletionContext,
  type CompletionResult,
  moveCompletionSelection,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, insertNewline } from "@codemirror/commands";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { type ChangeSpec, EditorState, StateEffect, StateField, type Text } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  highlightSpecialChars,
  hoverTooltip,
  keymap,
  placeholder,
  type Tooltip,
} from "@codemirror/view";

import { breakpoints, toggleBreakpoint } from "./breakpoints";
import { button, element, make, setText, showError, withCode } from "./dom";
import { attempt, type Engine } from "./engine";
import { type MarginNotes, margins, notes, setNotes } from "./margins";
import { marks, setMargin } from "./marks";
import type { AnalysisMargin, Problem, SourceInfo } from "./protocol";
import { type Edit, kindOfEdit, tabAfterLabel } from "./typing";

/** A line and a column, both counted from 0. */
type Position = [number, number];
type Range = [Position, Position];

const setColours = StateEffect.define<DecorationSet>();

const colours = StateField.define<DecorationSet>({
  create: (): DecorationSet => Decoration.none,
  update: (old, change): DecorationSet =>
    (change.effects.find((effect): boolean => effect.is(setColours))?.value as DecorationSet | undefined) ??
    old.map(change.changes),
  provide: (field): ReturnType<typeof EditorView.decorations.from> => EditorView.decorations.from(field),
});

function positionOf(text: Text, offset: number): Position {
  const line = text.lineAt(offset);
  return [line.number - 1, offset - line.from];
}

function offsetsOf(text: Text, range: Range): { from: number; to: number } {
  const offset = ([line, column]: Position): number => text.line(line + 1).from + column;
  return { from: offset(range[0]), to: offset(range[1]) };
}

export class Editor {
  onEdit?: (edit: Edit) => void;
  onBreakpoints?: () => void;
  onRead?: (sourceInfo: SourceInfo) => void;
  /** Called when the user presses the shortcut to run the program. */
  onRun?: () => void;
  /** Called when the user accepts the flags that a problem proposes. */
  onAddFlags?: (flags: string) => void;
  private readonly view = new EditorView({ parent: element("editor") });
  /** The text that was last sent to the library. */
  private lastReadText: Text | undefined;
  /** All problems that are shown for that text, including `findings`. */
  private problems: Problem[] = [];
  /** The problems that an analysis has found. */
  private findings: Problem[] = [];
  private timer = 0;

  constructor(private readonly engine: Engine) {
    this.open("", []);
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  get breakpoints(): number[] {
    return this.view.state.field(breakpoints);
  }

  /** Opens another program, with a new undo history. */
  open(doc: string, breakpointLines: number[]): void {
    const key = (action: () => void) => (): boolean => {
      action();
      return true;
    };
    const extensions = [
      margins((line): void => this.toggleBreakpoint(line)),
      marks,
      colours,
      history(),
      highlightSpecialChars(),
      placeholder("Type MIXAL here, or paste a listing as the book prints it."),
      // Enter must still insert a new line, so no completion is selected until the user chooses one.
      autocompletion({ override: [this.complete.bind(this)], selectOnOpen: false, icons: false }),
      hoverTooltip((_, offset): Promise<Tooltip | null> => this.tooltip(offset)),
      keymap.of([
        { key: "Mod-Enter", run: key((): void => this.onRun?.()) },
        { key: "F9", run: key((): void => this.toggleBreakpoint()) },
        {
          key: "Tab",
          run: (view): boolean =>
            tabAfterLabel(view) ||
            acceptCompletion(view) ||
            (moveCompletionSelection(true)(view) && acceptCompletion(view)),
        },
        // Do not indent the new line, because a label must start in the first column.
        { key: "Enter", run: insertNewline, shift: insertNewline },
        ...defaultKeymap,
        ...historyKeymap,
        ...searchKeymap,
      ]),
      EditorState.tabSize.of(8),
      EditorView.contentAttributes.of({ "aria-label": "MIXAL source", tabindex: "0" }),
      EditorView.updateListener.of((update): void => {
        if (update.docChanged) {
          this.findings = [];
          const edits = update.transactions.map(kindOfEdit);
          this.onEdit?.(edits.find((edit): boolean => edit !== "inPlace") ?? "inPlace");
        }
        const { titles, columns } = update.state.field(notes);
        setText(element("legend"), columns.size ? `In the margin: ${titles.join(", and ")}.` : "");
        if (update.docChanged || update.selectionSet) this.refreshSoon();
      }),
    ];
    this.view.setState(EditorState.create({ doc, extensions }));
    this.view.dispatch({
      effects: breakpointLines.map((line): StateEffect<number> => toggleBreakpoint.of(line)),
    });
    this.findings = [];
    this.reread();
  }

  focus(): void {
    this.view.focus();
  }

  /**
   * Replaces the text. Only the part that differs is changed, so that the cursor and the breakpoints stay.
   */
  rewrite(text: string): void {
    const old = this.text;
    let [from, back] = [0, 0];
    while (from < old.length && old[from] === text[from]) from++;
    const most = Math.min(old.length, text.length) - from;
    while (back < most && old[old.length - 1 - back] === text[text.length - 1 - back]) back++;
    const changes = { from, to: old.length - back, insert: text.slice(from, text.length - back) };
    if (old !== text) this.view.dispatch({ changes });
  }

  private reread(): void {
    this.lastReadText = undefined;
    this.refreshSoon();
  }

  annotate(shown: MarginNotes, scrolls = false): void {
    const { doc } = this.view.state;
    const line = scrolls && shown.here && doc.line(Math.min(shown.here.line + 1, doc.lines));
    this.view.dispatch({ effects: setNotes.of(shown) });
    if (line) this.reveal(line.from);
  }

  /** Shows the marks of an analysis, and scrolls to the first line that is wrong or suspect. */
  mark(margin: AnalysisMargin | undefined): void {
    this.view.dispatch({ effects: setMargin.of(margin) });
    const { doc } = this.view.state;
    const wrong = margin?.marks.find(({ status }): boolean => status === "wrong" || status === "suspect");
    if (wrong && wrong.line < doc.lines) this.reveal(doc.line(wrong.line + 1).from);
  }

  showFindings(findings: Problem[]): void {
    if (findings.length + this.findings.length === 0) return;
    this.findings = findings;
    this.reread();
  }

  toggleBreakpoint(line = positionOf(this.view.state.doc, this.view.state.selection.main.head)[0]): void {
    const toggle = async (): Promise<void> => {
      const text = await this.refresh();
      const stop = this.breakpoints.includes(line) ? line : await this.engine.ask("breakpointLine", { line });
      if (stop === null || !this.isCurrent(text)) return;
      this.view.dispatch({ effects: toggleBreakpoint.of(stop) });
      this.onBreakpoints?.();
    };
    attempt(toggle(), showError);
  }

  async format(): Promise<void> {
    const old = this.view.state.doc;
    const text = await this.engine.ask("format", { text: old.toString() });
    if (!this.isCurrent(old)) return;
    // Change each line separately, so that the breakpoints and the cursor stay on their lines.
    const lines = text.split("\n");
    const changes: ChangeSpec[] = [];
    for (const [i, insert] of lines.slice(0, old.lines).entries()) {
      const { from, to, text } = old.line(i + 1);
      if (text !== insert) changes.push({ from, to, insert });
    }
    const extra = lines.slice(old.lines).map((line): string => `\n${line}`);
    changes.push({
      from: old.line(Math.min(lines.length, old.lines)).to,
      to: old.length,
      insert: extra.join(""),
    });
    this.view.dispatch({ changes });
  }

  private isCurrent(text: Text): boolean {
    return this.view.state.doc === text;
  }

  /** Scrolls only the editor to an offset. The page must not scroll while the user is pressing buttons. */
  private reveal(offset: number): void {
    const { top, bottom } = this.view.lineBlockAt(offset);
    const { scrollTop, clientHeight } = this.view.scrollDOM;
    if (top < scrollTop || bottom > scrollTop + clientHeight - 2 * this.view.defaultLineHeight) {
      this.view.scrollDOM.scrollTop = top - clientHeight / 2;
    }
  }

  private refreshSoon(): void {
    clearTimeout(this.timer);
    const delay = this.lastReadText && !this.isCurrent(this.lastReadText) ? 150 : 0;
    this.timer = window.setTimeout((): void => attempt(this.describeCursor(), showError), delay);
  }

  /**
   * Sends the text to the library if it has changed, and shows the colours and problems. Returns that text.
   */
  async refresh(): Promise<Text> {
    const text = this.view.state.doc;
    if (text === this.lastReadText) return text;
    this.lastReadText = text;
    const sourceInfo = await this.engine.ask("read", { text: text.toString() });
    if (!this.isCurrent(text)) return text;
    const { tokens, problems } = sourceInfo;
    this.onRead?.(sourceInfo);
    const marks = tokens.map(([range, kind]): ReturnType<Decoration["range"]> => {
      const { from, to } = offsetsOf(text, range);
      return Decoration.mark({ class: `token-${kind}` }).range(from, to);
    });
    // An analysis repeats the problems that Kirchhoff's law alone shows, and may add details. So its findings
    // replace the problems that have the same range.
    const found = new Set(this.findings.map(({ range }): string => String(range)));
    const isNew = ({ range }: Problem): boolean => !found.has(String(range));
    this.problems = [...problems.filter(isNew), ...this.findings];
    this.view.dispatch({ effects: setColours.of(Decoration.set(marks, true)) });
    this.showProblems(text);
    return text;
  }

  private showProblems(text: Text): void {
    const diagnostics: Diagnostic[] = [];
    const items = this.problems.map((problem): HTMLElement => {
      const { range, isError, message, help, fix, flags, isAboutInputs } = problem;
      const { from, to } = offsetsOf(text, range);
      const severity = isError ? "error" : "warning";
      const renderMessage = (): HTMLElement =>
        make("span", "", ...withCode(help ? `${message}; ${help}` : message));
      // The action does nothing if the text has changed since the list was made.
      const act = (changes?: ChangeSpec) => (): void => {
        if (!this.isCurrent(text)) return;
        this.view.dispatch({ changes, selection: { anchor: from }, scrollIntoView: true });
        this.focus();
      };
      const actions = fix ? [{ name: fix[0], apply: act({ from, to, insert: fix[1] }) }] : [];
      if (flags) actions.push({ name: "Add these settings", apply: (): void => this.onAddFlags?.(flags) });
      const tooltipActions = actions.map(({ name, apply }) => ({ name: name.replaceAll("`", ""), apply }));
      // The proof needs no inputs, so the Analyse view uses this class to hide problems about missing inputs.
      const markClass = isAboutInputs ? "about-inputs" : "";
      diagnostics.push({
        from,
        to,
        severity,
        message,
        renderMessage,
        actions: tooltipActions,
        markClass,
      });
      const fixes = actions.map(({ name, apply }): HTMLElement => button(name, apply));
      return make(
        "li",
        `${severity} ${markClass}`,
        button(`${severity}, line ${range[0][0] + 1}`, act()),
        renderMessage(),
        ...fixes,
      );
    });
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
    element("problems").replaceChildren(...items);
  }

  /** Shows the hover text for the cursor's position under the editor, for users who have no mouse. */
  private async describeCursor(): Promise<void> {
    const found = await this.hover(this.view.state.selection.main.head);
    element("cursor").replaceChildren(...withCode(found?.text.replaceAll("\n\n", " · ") ?? ""));
  }

  private async hover(offset: number): Promise<{ from: number; to: number; text: string } | null> {
    const text = await this.refresh();
    if (!this.isCurrent(text)) return null;
    const found = await this.engine.ask("hover", { at: positionOf(text, offset) });
    return found && this.isCurrent(text) ? { ...offsetsOf(text, found.range), text: found.text } : null;
  }

  private async tooltip(offset: number): Promise<Tooltip | null> {
    const found = await this.hover(offset).catch((): null => null);
    const create = (): { dom: HTMLElement } => ({
      dom: make("div", "hover", ...withCode(found?.text ?? "")),
    });
    return found && { pos: found.from, end: found.to, above: true, create };
  }

  private async complete(context: CompletionContext): Promise<CompletionResult | null> {
    const word = context.matchBefore(/[\p{L}\d_]+/u);
    if (!word && !context.explicit) return null;
    await this.refresh().catch((): null => null);
    const options = await this.engine.ask("complete", { at: positionOf(context.state.doc, context.pos) });
    return { from: word?.from ?? context.pos, options, validFor: /^[\p{L}\d_]*$/u };
  }
}
