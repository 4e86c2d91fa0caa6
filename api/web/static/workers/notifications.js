// Phones show notifications only through a service worker. This one caches nothing, so that a page
// can never be served from the past.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

async function showFeed() {
  const pages = await worker.clients.matchAll({ type: "window", includeUncontrolled: true });
  const feed = pages.find((page) => new URL(page.url).pathname === "/nurse");
  await (feed ? feed.focus() : worker.clients.openWindow("/nurse"));
}

worker.addEventListener("notificationclick", (event) => event.waitUntil(showFeed()));
