import { apiLimits } from './limits.js'

/** Why a request, or one operation of it, gets no result. */
export class Problem extends Error {
  override readonly name = 'Problem'

  constructor(
    /** As in HTTP. */
    readonly status: number,
    detail: string,
  ) {
    super(detail)
  }
}

export function replicaFull(): Problem {
  return new Problem(429, 'the replica is full; try again shortly')
}

export function answerTooLarge(): Problem {
  return new Problem(413, `the answer is over ${apiLimits.valueBytes} bytes; read by key, and less at once`)
}
