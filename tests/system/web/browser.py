"""A real Chromium, and ways to hear it and to come between it and the station."""

from api.jobs.runner import TIME_LIMIT_S
from tests.rigs.station import PASSWORD, until

# A job may have to start a process, and to compile. Wait as long as the station does.
JOB_PATIENCE_MS = 1000 * TIME_LIMIT_S
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}

# These halve what opening a page costs. Each window would load an address bar that takes longer
# than our page, and each of our files would cross another process. Our lists of features replace
# Playwright's, so they repeat what it needs, and what keeps the browser off the network.
FEATURES_OFF = """WebUIOmniboxPopup WebUIOmniboxAimPopup PreloadTopChromeWebUI
SpareRendererForSitePerProcess AimEnabled AvoidCorsURLLoaderRestartOnRedirect
AvoidUnnecessaryBeforeUnloadCheckSync DestroyProfileOnBrowserClose HttpsFirstBalancedModeAutoEnable
HttpsUpgrades LensOverlay MediaRouter NetworkTimeServiceQuerying OptimizationHints PaintHolding
PreconnectToSearch SuppressFullscreenFromUnfocusedView ThirdPartyStoragePartitioning"""
FEATURES_ON = "NetworkServiceInProcess2 CDPScreenshotNewSurface SkipListAccountsWithoutGaiaCookies"
SWITCHES = [
    f"--disable-features={','.join(FEATURES_OFF.split())}",
    f"--enable-features={','.join(FEATURES_ON.split())}",
    "--in-process-gpu",
]

PROBES = """
// Every repeating tone that has been started and not stopped, named by its pitch. Single bursts
// are only counted.
const sources = new Map();
window.bursts = 0;
const { start, stop } = AudioBufferSourceNode.prototype;
AudioBufferSourceNode.prototype.start = function (at) {
  if (this.loop) sources.set(this, at);
  else window.bursts += 1;
  start.call(this, at);
};
AudioBufferSourceNode.prototype.stop = function () { sources.delete(this); stop.call(this); };
window.sounding = () => [...sources]
  .filter(([{ context }, at]) => context.state === "running" && at <= context.currentTime)
  .map(([{ buffer }]) => {
    const wave = buffer.getChannelData(0).subarray(0, buffer.sampleRate / 10);
    const strength = (hz) => wave.reduce(
      (sum, x, n) => sum + x * Math.sin(2 * Math.PI * hz * n / buffer.sampleRate), 0);
    const pitches = Object.entries({ high: 784, medium: 523, lost: 698 });
    return pitches.sort((a, b) => strength(b[1]) - strength(a[1]))[0][0];
  });

// Messages pass through `tamper`, which may change or drop them; `inject` adds one.
const sockets = {};
window.tamper = (message) => message;
window.inject = (feed, message) => sockets[feed].onmessage({ data: JSON.stringify(message) });
window.WebSocket = class extends WebSocket {
  constructor(url) {
    super(url);
    const feed = new URL(url).pathname.split("/").pop();
    sockets[feed] = this;
    this.addEventListener("message", (event) => {
      event.stopImmediatePropagation();
      const data = JSON.stringify(tamper(JSON.parse(event.data), feed));
      if (data) this.onmessage?.({ data });
    });
  }
};

window.vibrations = [];
navigator.vibrate = (pattern) => vibrations.push(pattern);
"""

# The columns of a canvas that hold the colour of FHR1 in the light theme, with its top row in each.
PEN = """(canvas) => {
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const found = {};
  // The lettering above the viewer's paper has coloured fringes.
  const margin = canvas.closest(".viewer") ? 66 * devicePixelRatio : 0;
  for (let n = Math.floor(margin) * width; n < width * height; n++) {
    const inked = data[4 * n + 3] > 110 && data[4 * n] < 70 && data[4 * n + 1] < 100;
    if (inked && data[4 * n + 2] > 105) found[n % width] ??= Math.floor(n / width);
  }
  return found;
}"""


def pen(canvas):
    return {int(x): y for x, y in canvas.evaluate(PEN).items()}


def hears(page, *tones):
    """Wait until exactly these tones are sounding."""
    until(lambda: page.evaluate("sounding()") == list(tones))


def allow_sound(page):
    page.locator("footer").click()


def press(page, name):
    """In the open dialog, if there is one."""
    within = page.locator("dialog") if page.locator("dialog").count() else page
    within.get_by_role("button", name=name, exact=True).click()


def submit(page, name, patience_ms=None):
    page.locator("dialog").get_by_role("button", name=name, exact=True).click()
    page.locator("dialog").wait_for(state="detached", timeout=patience_ms)


def sign_in(page, name, password=PASSWORD):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")


def tile(page, bed):
    return page.locator(f'.tile[data-bed="{bed}"]')


def rate(page, bed):
    return tile(page, bed).locator(".fhr1 .value")


def card(page, text):
    return page.locator(".alert", has_text=text)
