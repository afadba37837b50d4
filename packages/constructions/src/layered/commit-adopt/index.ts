// Each peer commits or adopts a proposed value, and if one commits, all have its value. A liar can write the
// register without passing the conflict detector, which breaks that.
import type { Procedure } from '#agreement/shared/procedures/thread'
import type { Json } from '#lattice'
import { commitAdoptProperties } from '../../specifications/tasks.js'
import { RECONFIGURABLE_PAPER } from '../layer.js'
import type { Replica } from '../replica.js'
import { add, conflicts, defineTask, type Input, maxOf, readsRideOnUpdates } from '../tasks.js'

/** One side writes and then checks the flag, and the other raises it and then reads, so one of them sees the other. */
function* propose({ name, value }: Input, replica: Replica): Procedure<Json> {
  const aborted = { type: 'flag', name }
  if (yield* conflicts(replica, `offers/${name}`, value)) {
    yield* replica.update(aborted, { op: 'raise' })
    const written = maxOf(replica, `register/${name}`)
    return { outcome: 'adopt', value: written === undefined ? value : written }
  }
  yield* add(replica, `register/${name}`, value)
  return { outcome: replica.peek(aborted) ? 'adopt' : 'commit', value }
}

export default defineTask('propose', {
  id: 'commit-adopt',
  summary: 'Commit-adopt from a conflict detector, a max register and a flag',
  paper: `${RECONFIGURABLE_PAPER}, section 7`,
  agreements: 2,
  perform: propose,
  properties: commitAdoptProperties,
  departures: [readsRideOnUpdates('Figure 5')],
})
