// What the descriptors of `a1la` and `rala` have in common.
import { type Departure, InputError, type Setting } from '#core'
import { clientCount } from './messages.js'

export const PAPER =
  'Freitas de Souza, Kuznetsov, Rieutord and Tucci-Piergiovanni, ' +
  '"Accountability and Reconfiguration: Self-Healing Lattice Agreement"'

export function checkClients(setting: Setting): void {
  if (clientCount(setting) === 0) throw new InputError('a run needs a client; give a peer that role, or none')
}

export const paths = [
  'refinement',
  'fork',
  'incomparable-acks',
  'two-values',
  'forged-ledger',
  'false-decision',
  'false-accusation',
]

export const departures: readonly Departure[] = [
  {
    printed: 'Figure 1 counts a message with a bad signature as guilt.',
    problem: 'Anyone can make such a message in anyone’s name, and so frame a correct peer.',
    instead:
      'Every statement of a proof bears a valid signature of the accused. A bad one counts only inside a good one.',
  },
  {
    printed: 'An ack signs a value or its hash, and answers one numbered proposal.',
    problem:
      'An auditor cannot compare hashes, and would have to take the lattice and its order from the accuser.',
    instead:
      'An ack signs the ids of the whole ledger, compared by inclusion. It is true whoever shows it, so it names no client.',
  },
  {
    printed: 'A client refines its proposal if any of the replies is a nack.',
    problem:
      'A majority of acks is a decision whatever else has arrived, and a nack with nothing new is no reason to refine.',
    instead: 'Majorities of acks decide. A nack counts only if it brings a new, validly signed entry.',
  },
]
