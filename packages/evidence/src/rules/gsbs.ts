// A correct gsbs peer's accepts form a chain, and it shows no decision or tip whose certificate it has not checked.
import * as v from 'valibot'
import { byzantineQuorum, type Endorsement, type Message, type Statement } from '#core'
import type { Court } from '../court.js'
import { demand } from '../rejection.js'
import { bodyOf, type ContentRule, type Rules } from './contract.js'

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0))
const tip = { height: count, hash: v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/)) }
const cut = v.array(v.strictObject(tip))
const certificate = v.array(v.object({ signer: count, period: count, signature: v.instance(Uint8Array) }))
const decision = v.object({ cut, certificate })
const accept = v.object({ cut })
const batch = v.object({ height: count, basis: decision })
const backing = v.object({ decision, tips: v.array(v.object({ lane: count, ...tip, certificate })) })

/** What a quorum is said to have signed. */
type Claim = Omit<Statement, 'signer' | 'period'>

function certifies(endorsements: readonly Endorsement[], claim: Claim, court: Court): boolean {
  const { members, faults } = court.roster
  const signers = new Set(endorsements.map(({ signer }) => signer))
  return (
    signers.size === endorsements.length &&
    signers.size >= byzantineQuorum(members.length, faults) &&
    endorsements.every(({ signer, period, signature }) => {
      const member = members[signer]
      return member !== undefined && court.endorses({ ...claim, signer: member.name, period }, signature)
    })
  )
}

function claimOf(instance: number, slot: string | null, message: Message, court: Court): Claim {
  return { cluster: court.roster.cluster, epoch: 0, protocol: 'gsbs', instance, slot, message }
}

/** Whether a quorum of the roster accepted the cut. The empty cut needs no certificate. */
export function isGsbsDecision(
  {
    cut,
    certificate,
  }: {
    readonly cut: Readonly<v.InferOutput<typeof accept>['cut']>
    readonly certificate: readonly Endorsement[]
  },
  court: Court,
  instance = 0,
): boolean {
  if (cut.length !== court.roster.members.length) return false
  if (cut.every(({ height, hash }) => height === 0 && /^0+$/.test(hash))) return true
  const message = { type: 'accept', cut }
  return certifies(certificate, claimOf(instance, null, message, court), court)
}

const batchFlaw: ContentRule = (statement, court) => {
  const { height, basis } = bodyOf(batch, statement)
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
  if (!isGsbsDecision(decision, court, instance)) return 'the decision that it shows lacks a quorum'
  const forged = tips.find(({ certificate, lane, height, hash }) => {
    const message = { type: 'vouch', lane, height, hash }
    return !certifies(certificate, claimOf(instance, `vouch/${lane}/${height}`, message, court), court)
  })
  return forged && `batch ${forged.height} of lane ${forged.lane} in it lacks a quorum of vouches`
}

export const gsbs: Rules = {
  chain: {
    kind: 'accept',
    excess(a, b) {
      const [ours, theirs] = [bodyOf(accept, a).cut, bodyOf(accept, b).cut]
      for (const [lane, { height, hash }] of ours.entries()) {
        const other = theirs[lane]
        demand(other, 'the cuts differ in their number of lanes')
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
}
