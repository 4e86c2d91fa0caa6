// The bursts, shaped as IEC 60601-1-8 is publicly described: ten pulses (3 + 2, twice) for high
// priority and three for medium, each with a fundamental under 1 kHz and four harmonics.
// A screen that is not live has a falling tune of its own, so that nobody looks for a bed.

/** @typedef {"high" | "medium" | "lost"} Tone */

const HIGH_HALF_S = [0, 0.23, 0.46, 0.92, 1.15];

/** @type {Record<Tone, {pulse_s: number, rest_s: number, pulses: [at_s: number, hz: number][]}>} */
export const TONES = {
  high: {
    pulse_s: 0.15,
    rest_s: 3,
    pulses: [0, 1.9].flatMap((half_s) =>
      HIGH_HALF_S.map((at_s) => /** @type {[number, number]} */ ([half_s + at_s, 784])),
    ),
  },
  medium: { pulse_s: 0.2, rest_s: 10, pulses: [0, 0.38, 0.76].map((at_s) => [at_s, 523]) },
  lost: {
    pulse_s: 0.24,
    rest_s: 4,
    pulses: [698, 554, 440].map((hz, n) => [n * 0.38, hz]),
  },
};

const HARMONICS = [0.36, 0.22, 0.17, 0.13, 0.1];
const RISE_SHARE = 0.15;

/**
 * One burst and the rest after it, to be played in a loop.
 * @param {BaseAudioContext} context
 * @param {Tone} tone
 */
export function burst(context, tone) {
  const { pulse_s, rest_s, pulses } = TONES[tone];
  const rate_hz = context.sampleRate;
  const length_s = pulses[pulses.length - 1][0] + pulse_s + rest_s;
  const buffer = context.createBuffer(1, Math.ceil(length_s * rate_hz), rate_hz);
  const samples = buffer.getChannelData(0);
  const count = Math.floor(pulse_s * rate_hz);
  for (const [at_s, hz] of pulses) {
    const first = Math.floor(at_s * rate_hz);
    for (let n = 0; n < count; n++) {
      const envelope = Math.min(1, Math.min(n, count - n) / (RISE_SHARE * count));
      const phase = (2 * Math.PI * hz * n) / rate_hz;
      const wave = HARMONICS.reduce((sum, level, k) => sum + level * Math.sin((k + 1) * phase), 0);
      samples[first + n] = envelope * wave;
    }
  }
  return buffer;
}
