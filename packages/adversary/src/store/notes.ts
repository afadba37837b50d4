// What a faulty replica can do with the notes that carry history, snapshots and the certificates of epochs.
import { digestOf } from '#core'
import type { Random } from '#lattice'
import { type Note, payloadOf } from '#store'

export interface NoteLie {
  readonly name: string
  readonly summary: string
  /** The notes to send in place of one. */
  tamper(note: Note, random: Random): readonly Note[]
}

const UNHELPFUL: readonly Note['type'][] = ['supply', 'part', 'epochs', 'handover', 'stored', 'decided']

function falsified(note: Note, random: Random): Note {
  const raised = <T extends { readonly height: number }>(cut: readonly T[]): T[] =>
    cut.map((tip) => ({ ...tip, height: tip.height + random.pick([1, 1000]) }))
  switch (note.type) {
    case 'supply':
      return {
        ...note,
        batches: note.batches.map((batch) => ({ ...batch, payload: payloadOf(['"forged"']) })),
      }
    case 'part':
      return {
        ...note,
        bytes: Buffer.from(
          Buffer.from(note.bytes ?? [])
            .toString('latin1')
            .replace(/\d/g, '7'),
          'latin1',
        ),
      }
    case 'stored':
      return { ...note, header: { ...note.header, list: digestOf(note.header.list) } }
    case 'offer': {
      const { header, signatures } = note.snapshot
      const forged = { ...header, cut: raised(header.cut), weight: 2 ** 40 }
      return { ...note, snapshot: { header: forged, signatures: signatures.slice(random.int(0, 1)) } }
    }
    case 'handover':
      return { ...note, cut: raised(note.cut) }
    case 'epochs':
      return { ...note, certificates: note.certificates.map((each) => ({ ...each, changes: [] })) }
    case 'decided':
      return { ...note, decision: { ...note.decision, cut: raised(note.decision.cut) } }
    default:
      return note
  }
}

export const withholdHistory: NoteLie = {
  name: 'withhold-history',
  summary: 'offers snapshots, and gives no batch, chunk, handover or signature of a snapshot',
  tamper: (note) => (UNHELPFUL.includes(note.type) ? [] : [note]),
}

export const falseHistory: NoteLie = {
  name: 'false-history',
  summary: 'forges the batches, chunks, snapshots, handovers and certificates of epochs that it sends',
  tamper: (note, random) => [random.chance(0.7) ? falsified(note, random) : note],
}

const greedyHistory: NoteLie = {
  name: 'greedy-history',
  summary:
    'keeps asking for batches that are pruned, for chunks that do not exist, and for the snapshots that it knows',
  tamper(note, random) {
    const digest = digestOf(note.type === 'offer' ? note.snapshot.header : note.type)
    const [lane, height] = [random.pick([0, 1, 255]), random.pick([0, 1, 2 ** 40])]
    return [
      note,
      { type: 'fetch', lane, height, hash: digest, floor: 0 },
      { type: 'want', digest, part: random.pick([-1, 0, 100_000]) },
    ]
  },
}

export const noteLies: readonly NoteLie[] = [withholdHistory, falseHistory, greedyHistory]
