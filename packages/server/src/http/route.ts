import type * as v from 'valibot'
import type { Backend } from '../backend.js'
import type { Call } from './call.js'
import type { parameters } from './schemas.js'

export const EVENT_STREAM = 'text/event-stream'

export interface Route {
  readonly method: 'GET' | 'POST'
  readonly path: string
  readonly id: string
  readonly summary: string
  /** If given, any other parameter is refused. */
  readonly query?: readonly (keyof typeof parameters)[]
  readonly body?: v.GenericSchema
  readonly answer?: v.GenericSchema
  /** The default is JSON. */
  readonly answerType?: string
  readonly answerHeaders?: Readonly<Record<string, string>>
  /** `public` needs no token, and `always` answers even if the replica has halted or is no member. */
  readonly access?: 'public' | 'always' | 'operator'
  /** Whether it stays open for as long as its caller likes. It then counts as a watch. */
  readonly isLasting?: boolean
  handle(call: Call, backend: Backend): Promise<void> | void
}
