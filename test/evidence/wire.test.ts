// Peers and the verifier agree on what is well formed, so that no liar is heard by the one and void to the other.
import { readFile } from 'node:fs/promises'
import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import gsbs from '#agreement/accountable/gsbs/index'
import rala from '#agreement/accountable/rala/index'
import { Fields, isList, isRecord } from '#core'
import { Judge } from '#evidence'
import { resolveScenario } from '#lab'
import { accept, accepts, apple, backing, batch, quorum, swap, swapped, tip, vouches } from './cases.js'
import { edited, type Path, placesIn } from './edits.js'
import { ack, decision, identity, type Made, proposal, roster, sign } from './world.js'

const { lattice } = (await resolveScenario({})).setting
const spares = [{ ...identity('s1'), role: 'spare' }]
const schemasOf = (protocol, members) =>
  protocol.messages(new Fields(members.length, lattice), { n: members.length, f: 1, lattice, members })
const wire = { gsbs: schemasOf(gsbs, roster.members), rala: schemasOf(rala, [...roster.members, ...spares]) }
const judge = new Judge(roster)

const peersAccept = ({ statement: { protocol, message } }: Made): boolean =>
  wire[protocol].some((schema) => v.is(schema, message))

const VOID = /^(the body|a cut) is not laid out/
const OTHERS = [null, -1, 0.5, 0, 99, 2 ** 53 - 1, '', 'ab', 'r2', 'f'.repeat(64), new Uint8Array(1), [], {}]

interface Edit {
  readonly path: Path
  readonly item: unknown
}

/** Each field taken away, and a field added to each map. */
function fieldEdits({ statement }: Made): Edit[] {
  return placesIn(statement.message).flatMap(([path, data]) => {
    if (!isRecord(data)) return []
    const own = Object.keys(data).filter((key) => key !== 'type')
    return [
      ...own.map((key) => ({ path: [...path, key], item: undefined })),
      ...['extra', 'constructor'].map((key) => ({ path: [...path, key], item: 1 })),
    ]
  })
}

/** Each item replaced by others of every type, and each array made longer and shorter. */
function itemEdits({ statement }: Made): Edit[] {
  return placesIn(statement.message).flatMap(([path, data]) => {
    if (path.length === 0 || path[0] === 'type') return []
    const resized = isList(data) ? [data.slice(1), [...data, ...data]] : []
    return [...OTHERS, ...resized].map((item) => ({ path, item }))
  })
}

function reasonOn(made: Made): string {
  const { signer: accused, message } = made.statement
  return ['ack', 'accept'].includes(message.type)
    ? judge.rule({ kind: 'incomparable', accused, statements: [made, made] }).reason
    : judge.rule({ kind: 'invalid-content', accused, statements: [made] }).reason
}

const ledger = [{ bytes: apple.bytes, signature: apple.signature }]
const statements = {
  proposal: proposal('bob', [apple]),
  nack: sign('r1', { type: 'nack', request: 'a'.repeat(64), ledger }),
  ack: ack('r1', [apple, swap]),
  decision: decision('ann', swapped),
  accept: accept('r3', tip(1)),
  batch: batch(2, accepts(quorum))[0],
  backing: backing(vouches)[0],
}

describe.each(Object.entries(statements))('%s', (_, sound) => {
  test('is refused by peers and void to the verifier once a field is missing or extra', () => {
    expect(peersAccept(sound)).toBe(true)
    for (const { path, item } of fieldEdits(sound)) {
      const made = edited(sound, path, item)
      expect(peersAccept(made), path.join('.')).toBe(false)
      expect(reasonOn(made), path.join('.')).toMatch(VOID)
    }
  })

  test('is never void in a form that peers accept', () => {
    const heard = itemEdits(sound)
      .map(({ path, item }) => edited(sound, path, item))
      .filter(peersAccept)
    expect(heard.length).toBeGreaterThan(2)
    for (const made of heard) expect(reasonOn(made)).not.toMatch(VOID)
  })
})

const intent = sign('ann', { type: 'intent', index: 0, add: [identity('s1')], remove: ['r3'] })

test.each(Object.entries({ value: apple, intent, change: swap }))(
  'an entry of kind %s with a missing or extra field is refused by peers and convicts its carrier',
  (_, sound) => {
    const convicts = (entry: Made) =>
      judge.rule({ kind: 'invalid-content', accused: 'bob', statements: [proposal('bob', [entry])] }).valid
    expect([peersAccept(sound), convicts(sound)]).toEqual([true, false])
    for (const { path, item } of fieldEdits(sound)) {
      const entry = edited(sound, path, item)
      expect([peersAccept(entry), convicts(entry)], path.join('.')).toEqual([false, true])
    }
  },
)

test.each([
  ['rala', '## Rules of `a1la` and `rala`'],
  ['gsbs', '## Rules of `gsbs`'],
])('docs/evidence.md gives the fields of every kind that %s signs', async (protocol, heading) => {
  const page = await readFile(new URL('../../docs/evidence.md', import.meta.url), 'utf8')
  const rows = page.slice(page.indexOf(heading)).matchAll(/^\| `(\w+)` +\| `\{(.*?)\}`/gm)
  const bodies = new Map([...rows].reverse().map(([, kind, body]) => [kind, body.match(/\w+(?=:)/g) ?? []]))
  for (const { messageType, entries } of wire[protocol]) {
    const fields = Object.keys(entries).filter((key) => key !== 'type')
    expect(bodies.get(messageType), messageType).toEqual(fields)
  }
})
