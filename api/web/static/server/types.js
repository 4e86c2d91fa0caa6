// The station's JSON, as far as the pages read it. /docs has all of it.
// Times named `*_s` are seconds of trace; other times are Unix seconds on the station's clock.

/**
 * @typedef {"high" | "medium" | "low"} Priority
 * @typedef {"viewer" | "clinician" | "admin"} Role
 * @typedef {Record<string, boolean | number | string | null>} Details
 * @typedef {{user: string, role: Role, login_required: boolean, csrf: string}} Session
 * @typedef {{id: string, name: string, ward: string}} Place
 * @typedef {{at_s: number, time: number}} Anchor
 * @typedef {{meaning: string, unit: string, low: number, high: number}} UsualRange
 * @typedef {{name: string, limits: Details, changes: Details}} WardLimits
 * @typedef {{description: string, type: string, minimum: number, maximum: number}} LimitSchema
 */

/**
 * @typedef {object} Station
 * @property {string} title
 * @property {string} version
 * @property {boolean} demo
 * @property {number} longest_pause_s
 * @property {WardLimits[]} wards
 * @property {{properties: Record<string, LimitSchema>}} limit_schema
 * @property {Record<string, UsualRange | undefined>} indices
 */

/**
 * @typedef {object} Patient
 * @property {string} name
 * @property {string} record_number
 * @property {number | null} gestation_weeks
 * @property {boolean} twins
 */

/**
 * @typedef {object} Episode
 * @property {string} id
 * @property {string} bed
 * @property {string} ward
 * @property {number} started
 * @property {number | null} ended
 * @property {"device" | "simulated" | "upload" | "recovered"} origin
 * @property {boolean} identified
 * @property {Patient} patient
 * @property {Details} limits
 * @property {number} revision
 */

/**
 * @typedef {object} Reading
 * @property {number} fetus
 * @property {"figo" | "nichd"} guideline
 * @property {string} category
 * @property {string[]} reasons
 * @property {Record<string, {value: number | null, signal: number, reason: string | null}>} indices
 * @property {{label: string, contribution: number}[]} risk_drivers
 * @property {number | null} contractions_per_10_min
 * @property {string} reactivity
 * @property {boolean} false_signal
 */

/**
 * @typedef {object} BedState
 * @property {string} id
 * @property {string} name
 * @property {string} ward
 * @property {string} device
 * @property {boolean} simulated
 * @property {boolean} connected
 * @property {string | null} offline_reason
 * @property {number | null} fhr
 * @property {number | null} fhr2
 * @property {number | null} mhr
 * @property {number | null} toco
 * @property {number | null} quality
 * @property {number | null} quality2
 * @property {boolean} twin_offset
 * @property {Reading[]} readings
 * @property {TraceEvent[]} recent_events
 * @property {Episode | null} episode
 * @property {{duration_s: number, anchor: Anchor, fills: number, entries: number} | null} progress
 * @property {{by: string, since: number, until: number} | null} pause
 * @property {number[]} gate_quality
 */

/**
 * @typedef {object} Alert
 * @property {number} id
 * @property {string | null} bed
 * @property {string | null} episode
 * @property {string} rule
 * @property {number} fetus
 * @property {Priority} priority
 * @property {Priority} cause_priority
 * @property {boolean} technical
 * @property {"raised" | "acknowledged" | "cleared"} state
 * @property {string} message
 * @property {Details} evidence
 * @property {boolean} audible
 * @property {boolean} active
 * @property {boolean} unanswered
 * @property {boolean} past
 * @property {number} raised_at
 * @property {number} raised_s
 * @property {number} since_s
 * @property {string | null} acknowledged_by
 * @property {number | null} acknowledged_at
 */

/**
 * @typedef {Pick<Alert, "rule" | "priority" | "message" | "raised_s" | "acknowledged_by"
 *   | "acknowledged_at">} AlertSummary
 * @typedef {{kind: string, fetus: number, start_s: number, end_s: number, details: Details}}
 *   TraceEvent
 * @typedef {{id: string, kind: string, at_s: number, text: string, author: string}} Annotation
 * @typedef {{episode: Episode, duration_s: number, anchors: Anchor[], events: TraceEvent[],
 *   annotations: Annotation[], alerts: AlertSummary[]}} Review
 * @typedef {{bed: string, episode: string, first: number}
 *   & Record<"fhr1" | "fhr2" | "mhr" | "toco" | "flags", (number | null)[]>} Samples
 * @typedef {{first_step: number, indices: Record<string, (number | null)[]>}} Trend
 * @typedef {{at_s: number, multiscale_sampen: (number | null)[], recurrence_size: number,
 *   recurrence: string, spectrum_hz: number[], spectrum_bpm: number[], cutoff_bpm: number,
 *   spectrum_reason: string | null}} Pictures
 * @typedef {{id: number, time: number, user: string, action: string, bed: string | null,
 *   episode: string | null, details: Record<string, unknown>}} AuditEntry
 * @typedef {{type: "heartbeat", healthy: boolean, time: number, run: string}} Heartbeat
 * @typedef {Heartbeat | {type: "reset"} | {type: "beds", beds: Place[]} | {type: "alert"} & Alert
 *   | {type: "bed"} & BedState | {type: "samples"} & Samples} Message
 */

export {};
