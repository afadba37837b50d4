import type { Flight } from './network.js'
import type { Message } from './statement.js'

/**
 * A targeted attack that needs the network on its side, in a way that chance would hardly arrange. A scenario names
 * it as its scheduler. A search stages it now and then, and varies it like any other case.
 */
export interface Ambush<M extends Message = Message> {
  readonly name: string
  readonly summary: string
  /** The run that it is made for. The liars are the last peers. */
  readonly cast: { readonly n: number; readonly f: number; readonly liars: number }
  /** What the liars may do, as a scenario gives it. A search picks one for all of them. */
  readonly behaviors: readonly { readonly use: string; readonly [option: string]: unknown }[]
  /** The time, within the first second, before which a message must not arrive. One that nobody holds takes 1 ms. */
  release(
    flight: Flight & { readonly message: M; readonly fromName: string; readonly toName: string },
  ): number | undefined
}
