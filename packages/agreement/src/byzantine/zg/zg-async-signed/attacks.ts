import type { Endorsement } from '#core'
import { classifierAttacks } from '../attacks.js'
import type { Heard } from '../smugglers.js'
import type { Read, SignedReadings } from './messages.js'

export const attacks = classifierAttacks<SignedReadings, Read>((context) => {
  function endorsementsOf({ signed }: Heard): Endorsement[] {
    const said = signed && context.open(signed)
    return said ? [said.endorsement] : []
  }
  return {
    read: ({ group, write }, acks) => ({
      type: 'read',
      group,
      write,
      certificate: acks.flatMap(endorsementsOf),
    }),
    proofOf: (acks) =>
      acks.flatMap((ack) =>
        endorsementsOf(ack).map((endorsement) => ({ origins: ack.origins, endorsement })),
      ),
  }
})
