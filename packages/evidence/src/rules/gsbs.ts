// A correct gsbs peer's accepts form a chain, and it shows no decision or tip whose certificate it has not checked.
import * as v from 'valibot'
import { byzantineQuorum, encodeStatement, type Endorsement, itemAt, type Message, type Signed } from '#core'
import type { Court } from '../court.js'
import { bytes, count, digest } from '../field-types.js'
import { demand } from '../rejection.js'
import { bodyOf, type ContentRule, type Rules } from './contract.js'

const type = v.string()
const tip = { height: count, hash: digest }
const cut = v.array(v.strictObject(tip))
const certificate = v.array(v.strictObject({ signer: count, period: count, signature: bytes }))
const decision = v.strictObject({ cut, certificate })
const accept = v.strictObject({ type, cut })
const batch = v.strictObject({ type, height: count, basis: decision, payload: v.unknown() })
const tips = v.array(v.strictObject({ lane: count, ...tip, certificate }))
const backing = v.strictObject({ type, decision, tips })

type Tip = v.InferOutput<typeof cut>[number]

interface Decision {
  readonly cut: readonly Tip[]
  readonly certificate: readonly Endorsement[]
}

/** What a quorum is said to have signed, and their signatures. */
interface Claim {
  readonly slot: string | null
  readonly message: Message
  readonly certificate: readonly Endorsement[]
}

/** The one part of being well formed that depends on the roster. */
function checkLanes({ length }: readonly Tip[], { roster: { members } }: Court): void {
  demand(
    length === members.length,
    `a cut is not laid out with one tip for each of ${members.length} members`,
  )
}

function acceptClaim({ cut, certificate }: Decision): Claim {
  const message = { type: 'accept', cut }
  return { slot: null, message, certificate }
}

function vouchClaim({ certificate, ...body }: v.InferOutput<typeof backing>['tips'][number]): Claim {
  return { slot: `vouch/${body.lane}/${body.height}`, message: { type: 'vouch', ...body }, certificate }
}

/** The statements that a certificate stands for, valid or not. */
function expand({ slot, message, certificate }: Claim, instance: number, { roster }: Court): Signed[] {
  const place = { cluster: roster.cluster, epoch: 0, protocol: 'gsbs', instance, slot, message }
  return certificate.map(({ signer, period, signature }) => ({
    bytes: encodeStatement({ ...place, signer: roster.members[signer]?.name ?? '', period }),
    signature,
  }))
}

function holds(claim: Claim, instance: number, court: Court): boolean {
  const { members, faults } = court.roster
  const signers = new Set(claim.certificate.map(({ signer }) => signer))
  return (
    signers.size === claim.certificate.length &&
    signers.size >= byzantineQuorum(members.length, faults) &&
    expand(claim, instance, court).every((signed) => typeof court.open(signed) !== 'string')
  )
}

/** Whether a quorum of the roster accepted the cut. The empty cut needs no certificate. */
export function isGsbsDecision(decision: Decision, court: Court, instance = 0): boolean {
  if (decision.cut.length !== court.roster.members.length) return false
  const isEmpty = decision.cut.every(({ height, hash }) => height === 0 && /^0+$/.test(hash))
  return isEmpty || holds(acceptClaim(decision), instance, court)
}

const batchFlaw: ContentRule = (statement, court) => {
  const { height, basis } = bodyOf(batch, statement)
  checkLanes(basis.cut, court)
  if (!isGsbsDecision(basis, court, statement.instance))
    return 'the decision that it builds on lacks a quorum'
  const parent = basis.cut[court.roster.members.findIndex(({ name }) => name === statement.signer)]?.height
  return parent === height - 1
    ? undefined
    : `it has height ${height} and its parent has height ${parent ?? 0}`
}

const backingFlaw: ContentRule = (statement, court) => {
  const { instance } = statement
  const { decision, tips } = bodyOf(backing, statement)
  checkLanes(decision.cut, court)
  if (!isGsbsDecision(decision, court, instance)) return 'the decision that it shows lacks a quorum'
  const forged = tips.find((shown) => !holds(vouchClaim(shown), instance, court))
  return forged && `batch ${forged.height} of lane ${forged.lane} in it lacks a quorum of vouches`
}

export const gsbs: Rules = {
  chain: {
    kind: 'accept',
    check(statement, court) {
      checkLanes(bodyOf(accept, statement).cut, court)
    },
    excess(a, b) {
      const [ours, theirs] = [bodyOf(accept, a).cut, bodyOf(accept, b).cut]
      for (const [lane, { height, hash }] of ours.entries()) {
        const other = itemAt(theirs, lane)
        if (height > other.height || (height === other.height && hash !== other.hash)) {
          return `batch ${height} (${hash.slice(0, 8)}) of lane ${lane}`
        }
      }
      return undefined
    },
  },
  content: new Map([
    ['batch', batchFlaw],
    ['backing', backingFlaw],
  ]),
  endorsed(statement, court) {
    const claims: Claim[] = []
    if (statement.message.type === 'batch') claims.push(acceptClaim(bodyOf(batch, statement).basis))
    if (statement.message.type === 'backing') {
      const { decision, tips } = bodyOf(backing, statement)
      claims.push(acceptClaim(decision), ...tips.map(vouchClaim))
    }
    return claims.flatMap((claim) => expand(claim, statement.instance, court))
  },
}
