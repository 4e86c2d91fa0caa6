// Who saw and did what, newest first. The station gives it to admins only.

import { el, row } from "../page/dom.js";
import { dateAndClock, label } from "../page/words.js";
import { json, path } from "../server/requests.js";
import { Listing, PAGE_ROWS } from "./listing.js";

/** @import { AuditEntry } from "../server/types.js" */

/** @param {AuditEntry} entry */
function entryRow({ time, user, action, bed, episode, details }) {
  const facts = Object.entries(details).map(
    ([name, value]) => `${name}: ${typeof value === "string" ? value : JSON.stringify(value)}`,
  );
  const link = episode && el("a", { href: path`#/episode/${episode}` }, episode.slice(0, 8));
  return row(dateAndClock(time, true), user, label(action), bed, link, facts.join(", "));
}

/** @param {string} episode Empty for the whole station. */
export function auditView(episode) {
  /** @type {(shown: AuditEntry[]) => Promise<AuditEntry[]>} */
  const older = (shown) =>
    json("/audit", { query: { episode, before: shown.at(-1)?.id, limit: PAGE_ROWS } });
  const listing = new Listing(
    ["Time", "User", "Action", "Bed", "Episode", "Details"],
    older,
    entryRow,
  );
  const title = episode ? "Audit of one episode" : "Audit";
  return { element: el("section", "records", el("h1", {}, title), listing.element) };
}
