// What this screen remembers of itself. Nothing about a patient is ever stored in the browser.

const KEY = "fetoscope.preferences.1";
export const CSS_PX_PER_CM = 96 / 2.54;
export const MIN_VOLUME = 0.3;

const DEFAULTS = {
  theme: "system",
  cmPerMin: 1,
  scale: "50-210",
  pxPerCm: CSS_PX_PER_CM,
  volume: 0.8,
  group: "",
  /** @type {string[]} None means all. */
  myBeds: [],
};

/** @type {Record<string, (value: unknown) => boolean>} */
const VALID = {
  theme: (value) => value === "light" || value === "dark",
  cmPerMin: (value) => value === 2 || value === 3,
  scale: (value) => value === "30-240",
  pxPerCm: (value) => typeof value === "number" && value >= 20 && value <= 80,
  volume: (value) => typeof value === "number" && value >= MIN_VOLUME && value <= 1,
  group: (value) => typeof value === "string",
  myBeds: (value) => Array.isArray(value) && value.every((id) => typeof id === "string"),
};

function stored() {
  try {
    const entries = Object.entries(JSON.parse(localStorage.getItem(KEY) ?? "{}"));
    return Object.fromEntries(entries.filter(([name, value]) => VALID[name]?.(value)));
  } catch {
    return {};
  }
}

/** @type {typeof DEFAULTS} */
export const preferences = { ...DEFAULTS, ...stored() };
export const preferenceChanges = new EventTarget();
const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** @param {Partial<typeof DEFAULTS>} changes */
export function prefer(changes) {
  Object.assign(preferences, changes);
  try {
    localStorage.setItem(KEY, JSON.stringify({ ...stored(), ...changes }));
  } catch {
    // Where storage is forbidden, a choice lasts as long as the page.
  }
  apply();
}

function apply() {
  const system = prefersDark.matches ? "dark" : "light";
  const root = document.documentElement;
  root.dataset.theme = preferences.theme === "system" ? system : preferences.theme;
  root.style.setProperty("--cm", `${preferences.pxPerCm}px`);
  preferenceChanges.dispatchEvent(new Event("change"));
}

prefersDark.addEventListener("change", apply);
apply();
