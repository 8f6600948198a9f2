// The "All programs" panel, which restores deleted programs, exports and imports.

import { button, element, enable, make, onClick, onToggle, setText, showError } from "./dom";
import { attempt, type Engine } from "./engine";
import { base64Of, download, onFileChosen } from "./files";
import type { ProgramEntry, ProgramStore } from "./programs";
import type { PageCatalogue } from "./protocol";

export function describeProgram({ name, changed }: ProgramEntry): string {
  return `${name}, ${new Date(changed).toLocaleString([], { dateStyle: "short", timeStyle: "short" })}`;
}

function countOfPrograms(count: number): string {
  return count === 1 ? "1 program" : `${count} programs`;
}

export class ArchivePanel {
  onRestore?: (id: string) => void;
  /** Called after programs have been imported or erased. */
  onChange?: () => void;
  /** The programs that will be erased if the user confirms. */
  private toErase: ProgramEntry[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly store: ProgramStore,
    private readonly catalogue: PageCatalogue,
  ) {
    onToggle("all-programs", "archive", (): void => this.list());
    onClick("export", (): void => attempt(this.export(), showError));
    onFileChosen("import", "import-file", (file): void =>
      attempt(this.import(file), (why): void => showError(`cannot import ${file.name}: ${why}`)),
    );
    onClick("erase", (): void => this.askToErase(this.deleted()));
    onClick("erase-for-good", (): void => {
      for (const { id } of this.toErase) store.erase(id);
      this.onChange?.();
    });
  }

  list(): void {
    if (element("archive").hidden) return;
    const item = (entry: ProgramEntry): HTMLElement => {
      const restore = button("Restore", (): void => this.onRestore?.(entry.id));
      restore.ariaLabel = `Restore ${entry.name}`;
      return make("li", "bar", restore, describeProgram(entry));
    };
    const deleted = this.deleted();
    element("deleted").replaceChildren(...deleted.map(item));
    setText(
      element("archive-status"),
      `You have ${countOfPrograms(this.store.all().length)}, not counting ${deleted.length} deleted.`,
    );
    enable("erase", deleted.length > 0);
    this.askToErase([]);
  }

  private deleted(): ProgramEntry[] {
    return this.store.allWithDeleted().filter(({ isDeleted }): boolean => isDeleted);
  }

  private askToErase(toErase: ProgramEntry[]): void {
    this.toErase = toErase;
    element("erase-for-good").hidden = toErase.length === 0;
    setText(element("erase-for-good"), `Yes, erase ${countOfPrograms(toErase.length)} permanently`);
  }

  private async export(): Promise<void> {
    await this.store.migrate(this.engine);
    download(
      "mixlab-programs.json",
      await this.engine.ask("export", { programs: this.store.allWithDeleted() }),
    );
  }

  private async import(file: File): Promise<void> {
    const base64 = await base64Of(file, this.catalogue.maxImportBytes);
    const all = await this.engine.ask("import", { base64 });
    let added = 0;
    for (const program of all) {
      if (this.store.import(program)) added++;
    }
    this.onChange?.();
    setText(
      element("archive-status"),
      `Imported ${countOfPrograms(added)}, and skipped ${all.length - added} that you already have.`,
    );
  }
}
