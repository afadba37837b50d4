import { ForbiddenError, ObjectError, Refusal } from '#objects'
import { apiLimits } from './limits.js'

/** Why a request, or one operation of it, gets no result. */
export class Problem extends Refusal {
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

export function problemOf(error: unknown): Problem {
  if (error instanceof ObjectError)
    return new Problem(error instanceof ForbiddenError ? 403 : 400, error.message)
  if (error instanceof Problem) return error
  throw error
}

export function orProblem<T>(attempt: () => T): T | Problem {
  try {
    return attempt()
  } catch (error) {
    return problemOf(error)
  }
}

export function isSound<T>(item: T | Problem): item is T {
  return !(item instanceof Problem)
}
