import { type Answer, Problem } from '#store'
import type { Backend } from '../backend.js'
import { serverLimits } from '../limits.js'
import type { Call } from './call.js'

/** Answers with server-sent events. One that has a cut bears it as its id. */
export async function stream(
  call: Call,
  backend: Backend,
  events: AsyncIterable<Answer & { readonly cut?: readonly number[] }>,
): Promise<void> {
  const { request, response } = call
  call.beginEvents()
  if (request.method === 'HEAD') return void response.end()
  // A heartbeat says that silence means no change, which a replica that can learn of none must not say.
  const heartbeat = setInterval(() => {
    const trouble =
      backend.refusal() ??
      (backend.hasQuorum() ? undefined : new Problem(503, 'the replica has no links to a quorum'))
    if (trouble) call.end(trouble)
    else if (!response.writableNeedDrain) response.write(':\n\n')
  }, serverLimits.heartbeatMs)
  try {
    for await (const event of events) await call.event(event, event.cut?.join())
    response.end()
  } finally {
    clearInterval(heartbeat)
  }
}
