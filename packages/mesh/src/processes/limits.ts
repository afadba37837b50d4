export const meshLimits = {
  /** On one machine. Each takes about 100 MiB. */
  processes: 64,
  /** A launcher and an agent each give the other up after this long without a word. */
  silenceMs: 30_000,
  pingMs: 2000,
  /** How long an agent may take to end its processes. */
  closeMs: 5000,
  /** Of a line that a host's command prints before the agent's first. */
  greetingBytes: 64 * 1024,
  frameBytes: 512 * 1024 * 1024,
} as const
