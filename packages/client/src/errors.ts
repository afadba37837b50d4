import type { Command } from '#objects'

/** The operation is wrong or not allowed. It took no effect, and repeating it will not help. */
export class RefusedError extends Error {
  override readonly name = 'RefusedError'

  constructor(
    message: string,
    /** As in HTTP. */
    readonly status = 400,
  ) {
    super(message)
  }
}

/** No answer came in time. An update may still take effect, at any later time. */
export class OutcomeUnknownError extends Error {
  override readonly name: string = 'OutcomeUnknownError'

  constructor(
    readonly reason: string,
    /** The update as it was sent. Passing it to `update` again applies it once in all. */
    readonly command?: Command,
  ) {
    super(`the outcome is unknown: ${reason}`)
  }
}

/** No replica could be reached, so the operation never left and took no effect. Handling it as its parent is safe. */
export class UnavailableError extends OutcomeUnknownError {
  override readonly name = 'UnavailableError'

  constructor(reason: string, command?: Command) {
    super(reason, command)
    this.message = `nothing was sent: ${reason}`
  }
}
