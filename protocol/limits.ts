/**
 * The bounds of one qrexec call. The agent keeps within them, and dom0 ends a call that does not.
 * SECURITY.md compares them with what the largest honest guest sends.
 */
export const LIMITS = {
  /** One line from the guest. */
  lineBytes: 256 * 1024,
  /** All of the guest's stdout. */
  totalBytes: 32 * 1024 * 1024,
  /** All of the guest's stderr. */
  stderrBytes: 256 * 1024,
  /** Progress events. The agent sends at most one each `progressMs`. */
  events: 100_000,
  progressMs: 250,
  /** Nesting of arrays and objects in one frame. */
  depth: 8,
  /** A guest at work sends a frame each `heartbeatMs`, and is given up after `silenceMs` without one. */
  heartbeatMs: 5_000,
  silenceMs: 60_000,
  /** How long one request may take, however lively the guest. */
  probeMs: 120_000,
  jobMs: 3 * 3_600_000,
  /** One text in a frame, and the lines of one piece of evidence. */
  textLength: 400,
  evidenceLines: 100,
  gpus: 64,
  /** What a guest can put into qubesd's answers: features, the text of an error, and one reply or event. */
  features: 2_000,
  reasonLength: 2_000,
  qubesdBytes: 8 * 1024 * 1024,
  /** One line from dom0, which may carry a file of the user's. */
  requestBytes: 2 * 1024 * 1024,
} as const;
