// Calls a nurse whose phone is in a pocket: vibration, and a notification for each call.
// A notification names the bed and never the patient, since a locked screen shows it.

import { button, setText, show } from "../page/dom.js";
import { toast } from "../page/toast.js";
import { steadyS } from "../server/clock.js";

/** @import { Call } from "./annunciator.js" */

const VIBRATION_MS = {
  high: [200, 80, 200, 80, 200, 300, 200, 80, 200],
  medium: [300, 200, 300, 200, 300],
  lost: [900],
};
const VIBRATE_EVERY_S = { high: 6, medium: 12, lost: 6 };
const MAX_NOTIFICATIONS = 5;

export class Pager {
  element = button("Turn on notifications", () => this.#ask());
  /** @type {ServiceWorkerRegistration | null} */
  #worker = null;
  /** @type {Set<string>} */
  #notified = new Set();
  #vibrated = { key: "", at: 0 };

  constructor() {
    // Only a secure page has service workers.
    navigator.serviceWorker?.register("/static/workers/notifications.js").then((worker) => {
      this.#worker = worker;
    }, toast);
  }

  /** @param {Call[]} calls */
  update(calls) {
    const permission = this.#worker && "Notification" in window ? Notification.permission : null;
    show(this.element, permission !== "granted");
    setText(this.element, permission === "default" ? "Turn on notifications" : "No notifications");
    this.#vibrate(calls[0]);
    if (permission === "granted" && this.#worker?.active) {
      this.#notify(this.#worker, calls.slice(0, MAX_NOTIFICATIONS)).catch(toast);
    }
  }

  /** @param {Call | undefined} call */
  #vibrate(call) {
    if (!call || !navigator.userActivation?.hasBeenActive) return;
    const { key, at } = this.#vibrated;
    if (call.key === key && steadyS() - at < VIBRATE_EVERY_S[call.tone]) return;
    this.#vibrated = { key: call.key, at: steadyS() };
    navigator.vibrate?.(VIBRATION_MS[call.tone]);
  }

  /**
   * @param {ServiceWorkerRegistration} worker
   * @param {Call[]} calls
   */
  async #notify(worker, calls) {
    const before = this.#notified;
    this.#notified = new Set(calls.map((call) => call.key));
    for (const { key, title, text, tone } of calls.filter((call) => !before.has(call.key))) {
      const options = {
        body: text,
        tag: key,
        requireInteraction: true,
        vibrate: VIBRATION_MS[tone],
      };
      await worker.showNotification(title, options);
    }
    if ([...before].every((key) => this.#notified.has(key))) return;
    for (const shown of await worker.getNotifications()) {
      if (!this.#notified.has(shown.tag)) shown.close();
    }
  }

  async #ask() {
    if (!this.#worker || !("Notification" in window)) {
      toast("Notifications need HTTPS and, on an iPhone, this page added to the Home Screen.");
    } else if ((await Notification.requestPermission()) === "denied") {
      toast("Notifications are blocked. Allow them for this site in the browser's settings.");
    }
  }
}
