// A correct gsbs peer's accepts form a chain, and it shows no decision or tip whose certificate it has not checked.
import * as v from 'valibot'
import { encodeStatement, type Endorsement, itemAt, type Signed, type Statement } from '#core'
import type { Epoch } from '../epochs/chain.js'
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

type Place = Pick<Statement, 'epoch' | 'instance'>

function epochOf({ epoch }: Place, { chain }: Keyring): Epoch {
  const known = chain.epochs[epoch]
  demand(known, `it is of epoch ${epoch}, and no certificates lead there from the roster`)
  return known
}

/** The one part of being well formed that depends on the roster. */
function checkLanes({ length }: Cut, place: Place, keyring: Keyring): void {
  const { lanes } = epochOf(place, keyring).configuration
  demand(length === lanes, `a cut is not laid out with one tip for each of ${lanes} members`)
}

/** The statement that an endorsement stands for, valid or not. */
function expand(
  { signer, period, signature }: Endorsement,
  message: Claim['message'],
  { epoch, instance }: Place,
  { roster: { cluster, members } }: Keyring,
): Signed {
  const place = { cluster, epoch, protocol: 'gsbs', instance, slot: gsbsSlot(message), message }
  return { bytes: encodeStatement({ ...place, signer: members[signer]?.name ?? '', period }), signature }
}

/** The rules as whoever has only a roster applies them. */
export function gsbsValidityUnder(keyring: Keyring, place: Place): GsbsValidity {
  const { configuration, start } = epochOf(place, keyring)
  return new GsbsValidity(
    configuration,
    (endorsement, message) =>
      (place.epoch === 0 || endorsement.period === place.epoch) &&
      typeof keyring.open(expand(endorsement, message, place, keyring)) !== 'string',
    start,
  )
}

const flawOf: ContentRule = (statement, keyring) => {
  const message = bodyOf(carrier, statement)
  checkLanes((message.type === 'batch' ? message.basis : message.decision).cut, statement, keyring)
  const signer = epochOf(statement, keyring).owners.findIndex(({ name }) => name === statement.signer)
  demand(signer >= 0, 'its signer has no lane')
  return gsbsValidityUnder(keyring, statement).flawOf(signer, message)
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
    endsWithEpoch: true,
    check: (statement, keyring) => checkLanes(bodyOf(accept, statement).cut, statement, keyring),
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
      certificate.map((endorsement) => expand(endorsement, message, statement, keyring)),
    ),
}
