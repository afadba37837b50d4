// A correct gsbs peer's accepts form a chain, and it shows no decision or tip whose certificate it has not checked.
import * as v from 'valibot'
import { Configuration, encodeStatement, type Endorsement, itemAt, type Signed, type Statement } from '#core'
import { bytes, count, digest } from '../field-types.js'
import { type Cut, reaches } from '../gsbs/cut.js'
import { gsbsFormats, gsbsSlot } from '../gsbs/formats.js'
import { acceptClaim, type Claim, GsbsValidity, vouchClaim } from '../gsbs/validity.js'
import type { Keyring } from '../keyring.js'
import { demand } from '../rejection.js'
import { bodyOf, type ContentRule, type Rules } from './contract.js'

const formats = gsbsFormats({
  count,
  digest,
  position: count,
  signature: bytes,
  payload: v.unknown(),
  perLane: v.array,
  some: v.array,
})
const accept = v.strictObject({ type: v.string(), ...formats.accept })
const carrier = v.variant('type', [
  v.strictObject({ type: v.literal('batch'), ...formats.batch }),
  v.strictObject({ type: v.literal('backing'), ...formats.backing }),
])

/** The one part of being well formed that depends on the roster. */
function checkLanes({ length }: Cut, { roster: { members } }: Keyring): void {
  demand(
    length === members.length,
    `a cut is not laid out with one tip for each of ${members.length} members`,
  )
}

/** The statement that an endorsement stands for, valid or not. */
function expand(
  { signer, period, signature }: Endorsement,
  message: Claim['message'],
  instance: number,
  { roster: { cluster, members } }: Keyring,
): Signed {
  const place = { cluster, epoch: 0, protocol: 'gsbs', instance, slot: gsbsSlot(message), message }
  return { bytes: encodeStatement({ ...place, signer: members[signer]?.name ?? '', period }), signature }
}

/** The rules as whoever has only a roster applies them. */
export function gsbsValidityUnder(keyring: Keyring, instance = 0): GsbsValidity {
  const { members, faults } = keyring.roster
  return new GsbsValidity(
    Configuration.first(members.length, faults),
    (endorsement, message) =>
      typeof keyring.open(expand(endorsement, message, instance, keyring)) !== 'string',
  )
}

const flawOf: ContentRule = (statement, keyring) => {
  const message = bodyOf(carrier, statement)
  checkLanes((message.type === 'batch' ? message.basis : message.decision).cut, keyring)
  const signer = keyring.roster.members.findIndex(({ name }) => name === statement.signer)
  demand(signer >= 0, 'its signer has no lane')
  return gsbsValidityUnder(keyring, statement.instance).flawOf(signer, message)
}

function claimsIn(statement: Statement): Claim[] {
  if (!['batch', 'backing'].includes(statement.message.type)) return []
  const message = bodyOf(carrier, statement)
  if (message.type === 'batch') return [acceptClaim(message.basis)]
  return [acceptClaim(message.decision), ...message.tips.map(vouchClaim)]
}

export const gsbs: Rules = {
  chain: {
    kind: 'accept',
    check: (statement, keyring) => checkLanes(bodyOf(accept, statement).cut, keyring),
    excess(a, b) {
      const [ours, theirs] = [bodyOf(accept, a).cut, bodyOf(accept, b).cut]
      const lane = ours.findIndex((tip, i) => !reaches(itemAt(theirs, i), tip))
      const tip = ours[lane]
      return tip && `batch ${tip.height} (${tip.hash.slice(0, 8)}) of lane ${lane}`
    },
  },
  content: new Map([
    ['batch', flawOf],
    ['backing', flawOf],
  ]),
  endorsed: (statement, keyring) =>
    claimsIn(statement).flatMap(({ message, certificate }) =>
      certificate.map((endorsement) => expand(endorsement, message, statement.instance, keyring)),
    ),
}
