// The page's URL. Its fragment says which view and which program to show.

export const VIEWS = ["hash", "run", "analyse"] as const;
export type ViewName = (typeof VIEWS)[number];

/** A program given in the URL: either the name of an example, or a complete program packed in a link. */
export interface ProgramOrigin {
  kind: "example" | "program";
  value: string;
}

export interface Address {
  view: ViewName;
  origin?: ProgramOrigin;
}

export function currentAddress(): Address {
  const fields = new URLSearchParams(location.hash.slice(1));
  const kind = (["program", "example"] as const).find((kind): boolean => fields.has(kind));
  const view = VIEWS.find((view): boolean => view === fields.get("view")) ?? (kind ? "run" : "hash");
  return { view, origin: kind && { kind, value: fields.get(kind) ?? "" } };
}

export function fragment({ view, origin }: Address): string {
  const fields = new URLSearchParams(origin && { [origin.kind]: origin.value });
  if (view !== "run" || !origin) fields.set("view", view);
  return `#${fields.toString()}`;
}
