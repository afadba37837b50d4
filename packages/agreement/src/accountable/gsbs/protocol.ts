import type { Context, Field, Fields, Protocol } from '#core'
import { Archive } from './archive.js'
import { attacks } from './attacks.js'
import type { Cargo } from './cargo.js'
import { Engine } from './engine.js'
import { defersSignature, type GsbsMessage, messages, slot } from './messages.js'

export interface Freight<P> {
  payload(is: Fields): Field<P>
  cargo(context: Context<GsbsMessage<P>>, archive: Archive<P>): Cargo<P>
  /** For attacks: a well-formed payload that differs from this one, where there is one. */
  readonly forged: (payload: P) => P
}

/** The protocol, for one kind of payload. */
export function gsbsCarrying<P>(freight: Freight<P>): Protocol<GsbsMessage<P>> {
  return {
    id: 'gsbs',
    summary:
      'Long-lived and signed: each peer has a lane of batches, and peers agree on cuts across the lanes',
    paper: 'Di Luna, Anceaume and Querzoni, "Byzantine Generalized Lattice Agreement", section 8.2',
    timing: 'asynchronous',
    faultModel: 'byzantine',
    resilience: 3,
    lifetime: 'long-lived',
    fifo: true,
    signed: true,
    durable: true,
    messages: (is) => messages(is, freight.payload(is)),
    slot,
    defersSignature,
    create(context) {
      const archive = new Archive<P>(context.load)
      return new Engine(context, archive, freight.cargo(context, archive))
    },
    bounds: [
      {
        measure: 'delays',
        formula: '3 for a lone proposal without faults',
        limit: ({ proposals, faulty }) => (proposals === 1 && faulty === 0 ? 3 : undefined),
      },
    ],
    attacks: attacks(freight.forged),
    paths: ['fetch-batch', 'fetched-certificate', 'show-rival', 'show-decision', 'rejoin'],
    departures: [
      {
        printed:
          'Proposals are sets of values, each with its proof of safety, and accumulate from round to round.',
        problem: 'Every message and every check grows with history.',
        instead:
          'Each peer chains its batches by hash, so a set of batches is one height and hash for each peer. ' +
          'Vouches are the proof of safety.',
      },
      {
        printed: 'Each proposer gathers acknowledgements of its own proposal, and refines it on a refusal.',
        problem: 'n proposers each run their own exchange, and rounds go on with nothing to decide.',
        instead:
          'Every peer signs its own cut to all whenever it grows, and a quorum of equal cuts decides for everyone. ' +
          'A lane waits for its last batch to be decided, which bounds the growth between decisions as rounds do.',
      },
    ],
  }
}
