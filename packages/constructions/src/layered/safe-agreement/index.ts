// Consensus that may answer null while a peer is in the doorway, and for ever if one stops there. A liar can
// write after others have returned, which breaks agreement.
import type { Procedure } from '#agreement/shared/procedures/thread'
import type { Json } from '#lattice'
import { safeAgreementProperties } from '../../specifications/tasks.js'
import { RECONFIGURABLE_PAPER } from '../layer.js'
import type { Replica } from '../replica.js'
import { add, defineTask, type Input, maxOf, membersOf, readsRideOnUpdates } from '../tasks.js'

/** Whoever enters after another has left finds the register written. So it is final once the doorway is empty. */
function* propose({ name, value }: Input, replica: Replica): Procedure<Json> {
  const [entered, left, register] = [`in/${name}`, `out/${name}`, `register/${name}`]
  const { ticket } = replica
  yield* add(replica, entered, ticket)
  if (maxOf(replica, register) === undefined) yield* add(replica, register, value)
  yield* add(replica, left, ticket)
  const agreed = maxOf(replica, register)
  const isEmpty = membersOf(replica, entered).length === membersOf(replica, left).length
  return isEmpty && agreed !== undefined ? { value: agreed } : null
}

export default defineTask('propose', {
  id: 'safe-agreement',
  summary: 'Safe agreement from two sets and a max register',
  paper: `${RECONFIGURABLE_PAPER}, section 7`,
  agreements: 3,
  perform: propose,
  properties: safeAgreementProperties,
  departures: [readsRideOnUpdates('Figure 6')],
})
