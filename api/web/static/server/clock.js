// Two clocks, neither of them this device's wall clock, which may be set to anything.

const SLEEP_MS = 1000;
let last = { wall: Date.now(), steady: performance.now() };
let slept_ms = 0;

/** Seconds that never run backwards and, unlike `performance.now`, include a device's sleep. */
export function steadyS() {
  const now = { wall: Date.now(), steady: performance.now() };
  const missed_ms = now.wall - last.wall - (now.steady - last.steady);
  if (missed_ms > SLEEP_MS) slept_ms += missed_ms;
  last = now;
  return (now.steady + slept_ms) / 1000;
}

let offset_s = Date.now() / 1000 - steadyS();

/** Unix seconds on the station's clock. */
export function stationTime() {
  return steadyS() + offset_s;
}

/** @param {number} time from a heartbeat */
export function setStationTime(time) {
  offset_s = time - steadyS();
}
