import * as v from 'valibot'
import { everyPeer, mapping, type Operation, type Operations, quoted, ShapeError } from '#core'
import { foundersOf, nameOf } from '../../shared/members.js'
import { parseOperation } from '../../shared/procedures/arguments.js'
import { atMost, type options } from './parameters.js'

const forms = {
  enter: mapping({ op: v.literal('enter') }),
  leave: mapping({ op: v.literal('leave') }),
  read: mapping({ op: v.literal('read') }),
}

export function parseChurnOperation(operation: Operation): { readonly op: keyof typeof forms } {
  return parseOperation(forms, operation)
}

export const operations: Operations<typeof options> = {
  parse(operation, peer, setting) {
    const call = parseChurnOperation(operation)
    if (call.op !== 'enter' || !foundersOf(setting).includes(peer)) return call
    throw new ShapeError(
      ['op'],
      `${quoted(nameOf(setting, peer))} is present from the start; give it the role client or spare`,
    )
  },
  // A drawn operation may begin at any time, so there is only as much churn in all as one delay allows.
  draw(peer, { n, f, members, options }, random) {
    const founders = foundersOf({ members })
    const outsiders = everyPeer(n).filter((other) => !founders.includes(other))
    const allowed = atMost(options.churn, founders.length)
    const entering = outsiders.slice(0, allowed)
    const fewest = founders.length - (allowed - entering.length)
    const mayShrink =
      fewest >= options.minPeers &&
      atMost(options.crashes, fewest) >= f &&
      atMost(options.churn, fewest) >= allowed
    if (entering.includes(peer)) return [{ op: 'enter' }, { op: 'read' }]
    if (outsiders.includes(peer)) return []
    const reads = random.chance(4 / n) ? Array.from({ length: random.int(1, 2) }, () => ({ op: 'read' })) : []
    return mayShrink && founders.indexOf(peer) >= fewest ? [...reads, { op: 'leave' }] : reads
  },
}
