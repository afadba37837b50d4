/**
 * An error that is an answer to bad input, and so has no stack. Capturing one costs several times what a command does, and
 * a liar can have thousands of commands refused at once.
 */
export class Refusal extends Error {
  constructor(message?: string, options?: ErrorOptions) {
    const { stackTraceLimit } = Error
    // Not an assignment, which would throw where the intrinsics are frozen.
    Reflect.set(Error, 'stackTraceLimit', 0)
    super(message, options)
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
  }
}
