import { namesOf } from '#agreement/shared/members'
import { defineProtocol, type Operation } from '#core'
import { broadcastProperties } from '../../specifications/byzantine.js'
import { broadcastAttacks } from '../attacks.js'
import type { Content } from '../messages.js'
import { PAPER, sharedRegisters } from '../model.js'
import { CkBroadcast, parseBroadcastOperation } from './machine.js'

export default defineProtocol<Content>({
  ...sharedRegisters,
  id: 'ck-broadcast',
  summary: 'Reliable broadcast over shared registers, with a correct majority',
  paper: `${PAPER}, section 6`,
  create: (context) => new CkBroadcast(context),
  operations: {
    parse: (operation, _, setting) => parseBroadcastOperation(operation, setting),
    draw(peer, setting, random) {
      const broadcast = (index: number): Operation => ({
        op: 'broadcast',
        index,
        value: `v${peer + 1}.${index}`,
      })
      const deliveries = (index: number): Operation[] =>
        random
          .shuffled(namesOf(setting))
          .slice(0, 5)
          .map((from) => ({ op: 'deliver', from, index: random.int(0, index) }))
      return [broadcast(0), ...deliveries(0), ...random.shuffled([broadcast(1), ...deliveries(1)])]
    },
  },
  properties: (standard) => [...standard, ...broadcastProperties],
  attacks: broadcastAttacks,
  paths: ['rival-echo'],
  departures: [
    {
      printed: 'Assumption 1: correct peers invoke operations for ever.',
      problem: 'A run would never end.',
      instead: 'Between operations a peer refreshes whenever a register has changed.',
    },
    {
      printed: 'Algorithm 1, line 18: a peer echoes every signed value that it reads.',
      problem: 'A liar can fill the echo registers with rivals for one timestamp.',
      instead:
        'It echoes the first. That one is evidence enough against any other, and becomes half of a proof.',
    },
  ],
})
