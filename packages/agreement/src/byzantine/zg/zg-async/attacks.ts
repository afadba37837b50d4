import { everyPeer } from '#core'
import { classifierAttacks } from '../attacks.js'
import type { Read, Readings } from './messages.js'

export const attacks = classifierAttacks<Readings, Read>(({ n, peers, self }) => ({
  read: ({ group }) => ({ type: 'read', phase: 'send', origin: peers.indexOf(self), payload: group }),
  proofOf: (acks) => everyPeer(n).map((peer) => acks.find(({ from }) => from === peer)?.origins ?? null),
}))
