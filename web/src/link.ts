// The panel that shows a link to the open program, and opens a pasted link.

import { currentAddress, fragment } from "./address";
import { byId, element, onSubmit, onToggle, setText } from "./dom";
import { attempt, type Engine } from "./engine";
import type { Draft } from "./protocol";

/**
 * Whether links include the page's URL. The URL of a file on disk would reveal the sender's folders, and
 * would be useless to anyone else.
 */
const IS_HOSTED = ["http:", "https:"].includes(location.protocol);

export class LinkPanel {
  private readonly field = byId("link-text", HTMLInputElement);
  private requestCount = 0;

  constructor(
    private readonly engine: Engine,
    private readonly draft: () => Draft,
  ) {
    element("link-help").hidden = IS_HOSTED;
    onToggle("link", "linking", (): void => this.update(true));
    const pasted = byId("pasted-link", HTMLInputElement);
    onSubmit("link-form", (): void => {
      // A mail program may have broken the link into lines.
      const found = /(?:program|example)=[^#]*$/.exec(pasted.value.replace(/[\s<>]/g, ""));
      setText(
        element("link-error"),
        found ? "" : "That is not a mixlab link, because it does not contain “program=”.",
      );
      if (!found) return;
      pasted.value = "";
      location.hash = found[0];
    });
  }

  /** Makes the link again. The old link is cleared at once, so that an outdated link is never shown. */
  update(selects = false): void {
    const request = ++this.requestCount;
    this.field.value = "";
    if (element("linking").hidden) return;
    const show = async (): Promise<void> => {
      const value = await this.engine.ask("makeLink", { draft: this.draft() });
      if (request !== this.requestCount) return;
      const link = fragment({ view: currentAddress().view, origin: { kind: "program", value } });
      this.field.value = IS_HOSTED ? new URL(link, location.href).href : link;
      setText(element("link-error"), "");
      if (selects) {
        this.field.focus();
        this.field.select();
      }
    };
    attempt(show(), (why): void => setText(element("link-error"), why));
  }
}
