// A table that is fetched a page at a time. An answer to an earlier question is thrown away.

import { button, el, setText, show, table } from "../page/dom.js";
import { explain } from "../server/requests.js";

export const PAGE_ROWS = 50;

/** @template Item */
export class Listing {
  #fetchPage;
  #toRow;
  /** @type {Item[]} */
  #items = [];
  #question = 0;
  #body = el("tbody");
  #note = el("p", { class: "none", role: "status" });
  #more = button("Show more", () => this.#load(this.#items), { hidden: true });

  /**
   * @param {string[]} headings
   * @param {(shown: Item[]) => Promise<Item[]>} fetchPage Gives what comes after `shown`.
   * @param {(item: Item) => HTMLElement} toRow
   */
  constructor(headings, fetchPage, toRow) {
    this.#fetchPage = fetchPage;
    this.#toRow = toRow;
    this.element = el("div", "listing", table(headings, this.#body), this.#note, this.#more);
    this.reload();
  }

  reload() {
    void this.#load([]);
  }

  /** @param {Item[]} kept */
  async #load(kept) {
    const question = ++this.#question;
    const page = await this.#fetchPage(kept).catch(explain);
    if (question !== this.#question) return;
    const failed = typeof page === "string";
    this.#items = failed ? kept : [...kept, ...page];
    this.#body.replaceChildren(...this.#items.map(this.#toRow));
    setText(this.#note, failed ? page : this.#items.length ? "" : "Nothing was found.");
    show(this.#more, failed ? kept.length : page.length === PAGE_ROWS);
  }
}
