// The panel of all the programs: restoring those that are deleted, exporting and importing.

import { button, complain, element, enable, make, onClick, onToggle, setText } from "./dom";
import { attempt, type Engine } from "./engine";
import { base64Of, download, onFileChosen } from "./files";
import type { Kept, Shelf } from "./programs";
import type { Catalogue } from "./protocol";

export function describe({ name, changed }: Kept): string {
  return `${name}, ${new Date(changed).toLocaleString([], { dateStyle: "short", timeStyle: "short" })}`;
}

function programs(count: number): string {
  return count === 1 ? "1 program" : `${count} programs`;
}

export class Archive {
  onRestore?: (id: string) => void;
  /** Programs have been imported or erased. */
  onChange?: () => void;
  /** The programs that the user is being asked about erasing. */
  private doomed: Kept[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly shelf: Shelf,
    private readonly catalogue: Catalogue,
  ) {
    onToggle("all-programs", "archive", (): void => this.list());
    onClick("export", (): void => attempt(this.export(), complain));
    onFileChosen("import", "import-file", (file): void =>
      attempt(this.import(file), (why): void => complain(`cannot import ${file.name}: ${why}`)),
    );
    onClick("erase", (): void => this.askToErase(this.deleted()));
    onClick("erase-for-good", (): void => {
      for (const { id } of this.doomed) shelf.erase(id);
      this.onChange?.();
    });
  }

  list(): void {
    if (element("archive").hidden) return;
    const item = (kept: Kept): HTMLElement => {
      const restore = button("Restore", (): void => this.onRestore?.(kept.id));
      restore.ariaLabel = `Restore ${kept.name}`;
      return make("li", "bar", restore, describe(kept));
    };
    const deleted = this.deleted();
    element("deleted").replaceChildren(...deleted.map(item));
    setText(
      element("archive-status"),
      `${programs(this.shelf.all().length)}, and ${deleted.length} deleted.`,
    );
    enable("erase", deleted.length > 0);
    this.askToErase([]);
  }

  private deleted(): Kept[] {
    return this.shelf.everything().filter(({ isDeleted }): boolean => isDeleted);
  }

  private askToErase(doomed: Kept[]): void {
    this.doomed = doomed;
    element("erase-for-good").hidden = doomed.length === 0;
    setText(element("erase-for-good"), `Yes, erase ${programs(doomed.length)} for good`);
  }

  private async export(): Promise<void> {
    await this.shelf.migrate(this.engine);
    download("mixlab-programs.json", await this.engine.ask("export", { programs: this.shelf.everything() }));
  }

  private async import(file: File): Promise<void> {
    const base64 = await base64Of(file, this.catalogue.mostImportedBytes);
    const all = await this.engine.ask("import", { base64 });
    let added = 0;
    for (const program of all) added += Number(this.shelf.import(program));
    this.onChange?.();
    setText(
      element("archive-status"),
      `Imported ${programs(added)}; ${all.length - added} were here already.`,
    );
  }
}
