export const adversaryLimits = {
  /** Of one peer. */
  behaviors: 16,
  /** Copies of one peer that all its behaviours together may run. */
  copies: 16,
  /** Messages that a built-in behaviour keeps, to make others from. */
  remembered: 64,
  /** Messages that `splice` keeps. */
  material: 256,
  /** Copies of one message, or messages in one burst. */
  burst: 10_000,
  /** The longest that a timer can wait. A longer delay is cut to this. */
  waitMs: 2 ** 31 - 1,
  /** Of one network. */
  schedulers: 16,
  /** Of one scheduler. */
  branches: 64,
  /** Packets that an adaptive scheduler chooses among. Later ones wait their turn. */
  choices: 2000,
  /** Classes of message whose delay a scheduler keeps at hand. */
  classes: 10_000,
} as const
